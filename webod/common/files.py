"""Files that come from a browser, and go to one."""

from collections.abc import Callable
from typing import NamedTuple, TextIO

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from orbitcore.formats.errors import InputError
from webod.common.body_limit import upload_megabytes


class TooLargeError(InputError):
    pass


class File(NamedTuple):
    name: str
    content: bytes


def receive(uploaded: list[UploadedFile]) -> list[File]:
    """Django has kept large files on disk, so those that are too much are refused before they fill the memory."""
    total = 0
    for file in uploaded:
        total += file.size
        if total > settings.LARGEST_UPLOAD:
            raise TooLargeError(file.name, 1, f"one upload holds at most {upload_megabytes()} MB. Send it in parts")
    return [File(file.name, file.read()) for file in uploaded]


def download(filename: str, content: bytes = b"", content_type: str = "application/octet-stream") -> HttpResponse:
    return HttpResponse(
        content, content_type, headers={"Content-Disposition": content_disposition_header(True, filename)}
    )


def download_csv(filename: str, write: Callable[[TextIO], None]) -> HttpResponse:
    response = download(filename, content_type="text/csv; charset=utf-8")
    write(response)
    return response
