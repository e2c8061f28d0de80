"""From a file's bytes to its text: the one place that unpacks and decodes."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator

from orbitcore.formats.errors import InputError, quoted, warn

LARGEST_FILE = 256 * 2**20  # bytes, packed or unpacked
LONGEST_LINE = 10_000

_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "this is a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "this is a workbook. Save the sheet as CSV",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_LINE = re.compile(r".*\n|.+")


def read_text(data: bytes, filename: str) -> str:
    """The text of a plain or gzipped file, with every line ending as a line feed."""
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data, filename)
    if len(data) > LARGEST_FILE:
        raise InputError(filename, 1, f"the file holds more than {LARGEST_FILE // 2**20} MB. Split it")
    for signature, cause in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(filename, 1, cause)
    text = _decode(data, filename).replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have byte-order marks inside, web pages zero-width spaces, and DOS programs end on Ctrl-Z.
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a"))
    if control := _CONTROL.search(text):
        raise InputError(filename, text.count("\n", 0, control.start()) + 1, "this is binary data, not text")
    if not text or text.isspace():
        raise InputError(filename, 1, "the file is empty")
    return text


def lines_of(text: str, filename: str) -> Iterator[str]:
    """Each line with its ending, without a second copy of the text in memory."""
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > LONGEST_LINE:
            raise InputError(filename, number, f"the line is longer than {LONGEST_LINE:,} characters")
        yield match[0]


def _gunzip(data: bytes, filename: str) -> bytes:
    """Stops just past the size limit, however much more there is."""
    unpacked = bytearray()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while len(unpacked) <= LARGEST_FILE and (piece := file.read1(2**16)):
                unpacked += piece
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        fault = "breaks off" if isinstance(error, EOFError) else "is damaged"
        raise InputError(filename, unpacked.count(b"\n") + 1, f"the gzip data {fault}. Copy the file again") from None
    return bytes(unpacked)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without its mark, UTF-16 shows by the zero half of each Latin character.
    for encoding, high, low in (("UTF-16LE", data[1:64:2], data[:64:2]), ("UTF-16BE", data[:64:2], data[1:64:2])):
        if high.count(0) > len(high) / 2 and all(low):
            return encoding
    return None


def _decode(data: bytes, filename: str) -> str:
    encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        at = error.start
    before = data[:at].decode(encoding or "UTF-8", "replace")
    line = before.count("\n") + 1
    if encoding:
        raise InputError(filename, line, f"the file begins as {encoding}, but is cut or damaged here")
    # A few accents are too little to detect a code page by, and two files must spell a station's name alike.
    text = data.decode("cp1252", "replace")
    if not _CONTROL.search(text):
        sample = quoted(text[max(at - 12, text.rfind("\n", 0, at) + 1) : at + 12].splitlines()[0])
        warn(filename, line, f"not UTF-8, so read as Windows-1252. If {sample} looks wrong, save the file as UTF-8")
    return text
