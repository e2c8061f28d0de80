"""Where newer Earth tables come from: files, or addresses that are fetched only when someone asks."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from http.client import HTTPException
from importlib.metadata import version
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import click

from orbitcore.earth.tables import Tables, date_of
from orbitcore.formats.errors import InputError, quoted
from orbitcore.formats.iers_finals import is_finals, read_finals
from orbitcore.formats.space_weather import is_space_weather, read_space_weather
from orbitcore.formats.text import read_texts
from webod.cli.link_input import contents

LARGEST_DOWNLOAD = 2**25  # bytes: eight times the largest of the files
PATIENCE_S = 60


def updated(tables: Tables, source: str) -> Tables:
    """With what is newer in a file or at an address. Raises InputError."""
    content = _download(source) if source.startswith(("http://", "https://")) else contents(Path(source))[0]
    for text in read_texts(content, source):
        if is_space_weather(text.content):
            kind, news = "weather", read_space_weather(text.content, text.name)
        elif is_finals(text.content):
            kind, news = "orientation", read_finals(text.content, text.name)
        else:
            start = quoted(text.content.strip().partition("\n")[0])
            cause = f"this is neither the IERS's finals2000A nor CelesTrak's space weather. It begins {start}"
            raise InputError(text.name, 1, cause)
        table = getattr(tables, kind)
        if date_of(news.measured) > datetime.now(UTC).date() + timedelta(1):  # no later file could replace it
            raise InputError(text.name, 1, f"it claims to be measured up to {date_of(news.measured)}, in the future")
        if not table.touches(news):
            cause = (
                f"it runs from {date_of(news.first)} to {date_of(news.last)}, and the table from "
                f"{date_of(table.first)} to {date_of(table.last)}. Use a longer file, which leaves no gap"
            )
            raise InputError(text.name, 1, cause)
        both = replace(tables, **{kind: table.joined(news)})
        tables = Tables.of(both.orientation, both.weather)
    return tables


def _download(address: str) -> bytes:
    try:
        request = Request(address, headers={"User-Agent": f"WebOD/{version('webod')}"})
        with urlopen(request, timeout=PATIENCE_S) as response:
            content = response.read(LARGEST_DOWNLOAD + 1)
            if len(content) > LARGEST_DOWNLOAD:
                raise ValueError(f"it is larger than {LARGEST_DOWNLOAD // 2**20} MB")
            if response.length:
                raise ValueError(f"the download broke off, {response.length:,} bytes before its end")
            return content
    except HTTPError as error:
        cause = f"the server answered {error.code} {error.reason}"
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        cause = getattr(reason, "strerror", None) or str(reason)
    raise click.ClickException(
        f"cannot fetch {address}: {cause}. Try again, or fetch it elsewhere and name the file. Nothing was stored."
    )
