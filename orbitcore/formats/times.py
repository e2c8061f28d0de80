"""UTC as people write it, checked one value at a time so that a fault has a line."""

import re
from datetime import datetime
from functools import lru_cache

from orbitcore.earth.time import format_utc, parse_utc

FIRST_YEAR, LAST_YEAR = 1957, 2099

_TIME = re.compile(
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:T| +)(\d\d?):(\d\d):(\d\d)(?:[.,](\d+))? *(?:Z|UTC|GMT)?([+-]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def iso_utc(text: str) -> str:
    """The form that `parse_utc` takes. The ValueError says what is wrong, in words that follow the value."""
    match = _TIME.fullmatch(text)
    if not match:
        raise ValueError("is not a time with the year first and with seconds, such as 2020-03-01T00:07:46.524")
    *fields, fraction, offset = match.groups()
    if offset and offset.strip("+-:0"):
        raise ValueError("has a time zone other than UTC")
    year, month, day, hour, minute, second = map(int, fields)
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"is not between the years {FIRST_YEAR} and {LAST_YEAR}")
    try:
        start = datetime(year, month, day, hour, minute).isoformat()[:-3]
    except ValueError:
        raise ValueError("is no date and time of the calendar") from None
    if second >= 60 and not (second == 60 and _has_leap_second(start)):
        raise ValueError("has more seconds than that minute had")
    return f"{start}:{fields[-1]}.{(fraction or '0')[:9]}"


@lru_cache(maxsize=64)
def _has_leap_second(minute: str) -> bool:
    return format_utc(parse_utc(minute + ":59.5") + 1)[0].startswith(minute)
