"""UTC as people write it, checked one value at a time so that a fault has a line."""

import re
from datetime import datetime
from functools import lru_cache

from orbitcore.earth.time import format_utc, parse_utc

FIRST_YEAR, LAST_YEAR = 1957, 2099

_TIME = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?(?:T| +)\d\d?:\d\d):(\d\d)(?:[.,](\d{1,9})\d*)? *(?:Z|UTC|GMT)?([+-]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def iso_utc(text: str) -> str:
    """The form that `parse_utc` takes. The ValueError says what is wrong, in words that follow the value."""
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError("is not a time with the year first and with seconds, such as 2020-03-01T00:07:46.524")
    minute, second, fraction, offset = match.groups("0")
    if offset.strip("+-:0"):
        raise ValueError("has a time zone other than UTC")
    minute = _iso_minute(minute)
    if second >= "60" and not (second == "60" and _has_leap_second(minute)):
        raise ValueError("has more seconds than that minute had")
    return f"{minute}:{second}.{fraction}"


@lru_cache(maxsize=1024)
def _iso_minute(text: str) -> str:
    year, month, day, hour, minute = map(int, re.findall(r"\d+", text))
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"is not between the years {FIRST_YEAR} and {LAST_YEAR}")
    try:
        return datetime(year, month, day, hour, minute).isoformat()[:-3]
    except ValueError:
        raise ValueError("is no date and time of the calendar") from None


@lru_cache(maxsize=64)
def _has_leap_second(minute: str) -> bool:
    return format_utc(parse_utc(minute + ":59.5") + 1)[0].startswith(minute)
