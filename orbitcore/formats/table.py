"""CSV as people and spreadsheets save it, and CSV that is safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import TextIO, TypeVar

from orbitcore.formats.errors import InputError, quoted, warn
from orbitcore.formats.text import lines_of
from orbitcore.formats.times import iso_utc

LONGEST_NAME = 100
Choice = TypeVar("Choice", bound=str)

_TITLE_LINES = 100
_NOTHING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# Where a spreadsheet would start a formula, also one that splits lines at semicolons.
_FORMULA = re.compile(r"(^|;)(?=\s*[=+\-@])")
_GUARDED = re.compile(r"(^|;)'(?=\s*[=+\-@])")


def _column_name(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.casefold()).strip("_")


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names)


class Table:
    """A table whose header is the first line that names two of the `known` columns.

    `rows` steps through it, and the other methods read a cell of the current row or raise InputError.
    """

    def __init__(self, text: str, filename: str, known: Collection[str]) -> None:
        self.filename = filename
        self._lines = lines_of(text, filename)
        self.line, self._delimiter, self._header = self._find_header(known)
        self._index = {name: index for index, name in enumerate(self._header) if name}
        self._cells: list[str] = []
        self._decimal_mark: tuple[str, int] | None = None  # and the line where it was first seen
        self._usual_number = re.compile("-?[0-9]+").fullmatch
        for name in known:
            if self._header.count(name) > 1:
                raise self.error(f"the header has the column {name} twice")

    def _find_header(self, known: Collection[str]) -> tuple[int, str, list[str]]:
        for number, line in enumerate(islice(self._lines, _TITLE_LINES), 1):
            for delimiter in ",;\t|":
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                names = [_column_name(cell) for cell in cells]
                if len(set(names).intersection(known)) >= 2:
                    while not names[-1]:
                        names.pop()
                    return number, delimiter, names
        raise InputError(self.filename, 1, f"found no CSV header with columns such as {_listed(islice(known, 4))}")

    def __contains__(self, column: str) -> bool:
        return column in self._index

    def error(self, cause: str) -> InputError:
        return InputError(self.filename, self.line, cause)

    def rows(self, required: Sequence[str], optional: Sequence[str]) -> Iterator[int]:
        """Make each row the current one in turn, and give its line."""
        if missing := [name for name in required if name not in self]:
            raise self.error(f"the header lacks {_listed(missing)}. It has {quoted(_listed(self._index))}")
        if unread := [name for name in self._index if name not in (*required, *optional)]:
            warn(self.filename, self.line, f"these columns are not read: {quoted(_listed(unread))}")
        header_line, width, empty = self.line, len(self._header), True
        for cells in self._records():
            if len(cells) < width or any(cells[width:]):
                raise self.error(f"the header has {width} cells, but this row has {len(cells)}")
            self._cells, empty = cells, False
            yield self.line
        if empty:
            raise InputError(self.filename, header_line, "there are no rows under the header")

    def _records(self) -> Iterator[list[str]]:
        """The cells of each row that holds data."""
        reader = csv.reader(self._lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)
        first = self.line = self.line + 1
        try:
            for record in reader:
                cells = [*map(str.strip, record)]
                if any(cells) and not self._is_aside(cells):
                    yield cells
                self.line = first + reader.line_num
        except csv.Error:
            raise self.error("a quotation mark is not closed, or text follows the closing one") from None

    def _is_aside(self, cells: list[str]) -> bool:
        """Whether a row is a comment, or the header again, as in joined files."""
        if cells[0].startswith("#") and not any(cells[1:]):
            return True
        width = len(self._header)
        # Looking at one letter first keeps this test cheap.
        alike = len(cells) >= width and cells[width - 1][:1].casefold() == self._header[-1][0]
        return alike and [*map(_column_name, cells[:width])] == self._header

    def _cell(self, column: str) -> str:
        index = self._index.get(column)
        return "" if index is None else self._cells[index]

    def name(self, column: str) -> str:
        text = self._cell(column)
        if not text:
            raise self.error(f"{column} is empty")
        if len(text) > LONGEST_NAME:
            raise self.error(f"{column} {quoted(text)} is longer than {LONGEST_NAME} characters")
        if not text.isprintable():
            text = " ".join(text.split())  # no-break spaces, tabs and line breaks
            if not text.isprintable():
                raise self.error(f"{column} {quoted(text)} holds a character that cannot be shown")
        return _GUARDED.sub(r"\1", text) if "'" in text else text

    def choice(self, column: str, choices: Sequence[Choice]) -> Choice:
        """The first choice stands for an empty cell."""
        text = self._cell(column)
        for choice in choices:
            if text.casefold() in (choice, ""):
                return choice
        raise self.error(f"{column} {quoted(text)} is neither {' nor '.join(choices)}")

    def time(self, column: str) -> str:
        """Text for `parse_utc`, which is far quicker on a whole column."""
        text = self._cell(column)
        try:
            return iso_utc(text)
        except ValueError as error:
            raise self.error(f"{column} {quoted(text)} {error}" if text else f"{column} is empty") from None

    def number(self, column: str, lowest: float, highest: float, required: bool = True) -> float:
        """NaN for an empty cell or an absent column, unless it is required."""
        text = self._cell(column)
        if not self._usual_number(text):
            text = self._unusual_number(column, text)
            if not text:
                if required:
                    raise self.error(f"{column} has no value")
                return math.nan
        value = float(text.replace(",", "."))
        if not lowest <= value <= highest:
            raise self.error(f"{column} {quoted(text)} is not between {lowest:g} and {highest:g}")
        return value

    def _unusual_number(self, column: str, text: str) -> str:
        """The number in a cell that is no plain one with the file's decimal mark, or nothing if it means none."""
        if text.casefold() in _NOTHING:
            return ""
        text = text.replace("−", "-")
        if not _NUMBER.fullmatch(text):
            raise self.error(f"{column} {quoted(text)} is not a plain decimal number")
        if mark := "." if "." in text else "," if "," in text else None:
            first, line = self._decimal_mark = self._decimal_mark or (mark, self.line)
            if mark != first:  # then one of them may group thousands: 2,390 or 2.390 could be either
                raise self.error(
                    f"{column} {quoted(text)} has '{mark}' in it, but line {line} has '{first}' in a number. "
                    "Use one decimal mark, and do not group thousands"
                )
            self._usual_number = re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?").fullmatch
        return text


def write_table(stream: TextIO, header: Sequence[str], rows: Iterable[Iterable[str | float]]) -> None:
    """Write CSV. NaN becomes an empty cell, and text that a spreadsheet would run gets an apostrophe before it."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_written, row) for row in rows)


def _written(cell: str | float) -> str | float:
    if isinstance(cell, str):
        return cell if _NUMBER.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)
    return "" if math.isnan(cell) else cell
