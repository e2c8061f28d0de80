"""Times as people write them, read one at a time so that a fault has a line.

Each ValueError says what is wrong in words that follow the value.
"""

import re
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Literal

import erfa

from orbitcore.earth.constants import DAY, HOUR
from orbitcore.earth.time import J2000

FIRST_YEAR, LAST_YEAR = 1957, 2099
TT_MINUS = {"TT": 0.0, "TDB": 0.0, "TAI": 32.184, "GPS": 51.184}  # TDB is never 2 ms from TT
SCALES = ("UTC", *TT_MINUS)
MJD_ZERO = 2400000.5
DateOrder = Literal["day-first", "month-first"]
OPEN_DATE = re.compile(r"(?<![\d.:/-])(\d\d?)([-/.])(\d\d?)\2 ?\d{4}(?!\d)", re.ASCII)  # which is the month?

_MJD_ORDINAL = date(1858, 11, 17).toordinal()
_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:size]: number for number, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_TIME = re.compile(
    r"(.{6,30}?)(?:T|,?\s+|_)(\d\d?):(\d\d):(\d\d(?:[.,]\d*)?)\s*([AP]M)?\s*(?:Z|UTC?|GMT)?\s*([+-]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_USUAL_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d(?:\.\d*)?)Z?", re.ASCII)
_COMPACT_TIME = re.compile(r"(\d{8})T?(\d\d)(\d\d)(\d\d(?:[.,]\d*)?)Z?()()", re.ASCII)
_LONGEST = 64  # characters, which also bounds the search among spaces
_OUT_OF_YEARS = f"is not between the years {FIRST_YEAR} and {LAST_YEAR}"
_NO_SUCH_TIME = "is no date and time of the calendar"


def parse_time(text: str, scale: str = "UTC", order: DateOrder | None = None) -> float:
    """Seconds of TT since J2000 from a date and a time of day. `order` is for dates such as 01/02/2020."""
    if usual := _USUAL_TIME.fullmatch(text):
        return _minute(usual[1], scale) + float(usual[2])
    match = len(text) <= _LONGEST and (_TIME.fullmatch(text) or _COMPACT_TIME.fullmatch(text))
    if not match:
        raise ValueError("is not a date and a time with seconds, such as 2020-03-01T00:07:46.524")
    day, hour, minute, second, half, zone = match.groups("")
    mjd, hours, minutes = parse_date(day, order), int(hour), int(minute)
    if half and not 1 <= hours <= 12:
        raise ValueError(_NO_SUCH_TIME)
    if half:
        hours = hours % 12 + 12 * (half.upper() == "PM")
    if zone and hours < 24 and minutes < 60:
        ahead = (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)) * (-1 if zone[0] == "-" else 1)
        if abs(ahead) > 14 * 60:
            raise ValueError("has a time zone that does not exist")
        days, rest = divmod(60 * hours + minutes - ahead, 24 * 60)
        mjd, (hours, minutes) = mjd + days, divmod(rest, 60)
    return clock_time(mjd, hours, minutes, float(second.replace(",", ".")), scale)


def clock_time(mjd: int, hour: int, minute: int, second: float, scale: str = "UTC") -> float:
    if hour > 23 or minute > 59:
        raise ValueError(_NO_SUCH_TIME)
    if second >= 60 and second >= 60 + (_leap(mjd) if (hour, minute, scale) == (23, 59, "UTC") else 0):
        raise ValueError("has more seconds than that minute had")
    return day_time(mjd, HOUR * hour + 60 * minute, scale) + second


def day_time(mjd: int, seconds: float, scale: str = "UTC") -> float:
    """The time so many seconds into a day."""
    if not _FIRST_MJD <= mjd <= _LAST_MJD:
        raise ValueError(_OUT_OF_YEARS)
    midnight = (mjd + MJD_ZERO - J2000) * DAY
    if scale != "UTC":
        return midnight + (seconds + TT_MINUS[scale])
    ahead, drift = _tai_minus_utc(mjd)
    return midnight + (seconds * (1 + drift) + ahead + TT_MINUS["TAI"])


@lru_cache(maxsize=4096)
def mjd_of(year: int, month: int, day: int) -> int:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(_OUT_OF_YEARS)
    try:
        return date(year, month, day).toordinal() - _MJD_ORDINAL
    except (ValueError, OverflowError):
        raise ValueError(_NO_SUCH_TIME) from None


def mjd_of_ordinal(year: int, day_of_year: int) -> int:
    mjd = mjd_of(year, 1, 1) + day_of_year - 1
    if not mjd_of(year, 1, 1) <= mjd <= mjd_of(year, 12, 31):
        raise ValueError(_NO_SUCH_TIME)
    return mjd


def full_year(two_digits: int) -> int:
    """Nothing was in orbit before 1957."""
    return two_digits + (1900 if two_digits >= FIRST_YEAR % 100 else 2000)


_FIRST_MJD, _LAST_MJD = mjd_of(FIRST_YEAR, 1, 1), mjd_of(LAST_YEAR, 12, 31)


@lru_cache(maxsize=4096)
def _minute(text: str, scale: str) -> float:
    mjd = mjd_of(int(text[:4]), int(text[5:7]), int(text[8:10]))
    return clock_time(mjd, int(text[11:13]), int(text[14:16]), 0.0, scale)


@lru_cache(maxsize=4096)
def parse_date(text: str, order: DateOrder | None = None) -> int:
    """Its MJD."""
    parts = re.findall(r"[0-9]+|[^-/.,\s0-9]+", text.casefold())
    numbers = [int(part) for part in parts if part.isascii() and part.isdigit()]
    shape = "".join(str(len(part)) if part.isascii() and part.isdigit() else "M" for part in parts).replace("1", "2")
    month = next((_MONTH[part] for part in parts if part in _MONTH), None)
    if shape == "422":
        return mjd_of(*numbers)
    if shape == "43":
        return mjd_of_ordinal(*numbers)
    if shape == "8":
        return mjd_of(numbers[0] // 10_000, numbers[0] // 100 % 100, numbers[0] % 100)
    if month and shape in ("4M2", "2M4", "M24"):
        return mjd_of(max(numbers), month, min(numbers))
    if shape == "224" and order:
        day, month = numbers[:2] if order == "day-first" else numbers[1::-1]
        return mjd_of(numbers[2], month, day)
    raise ValueError("has no date with the year first and in full, such as 2020-03-01")


@cache
def _tai_minus_utc(mjd: int) -> tuple[float, float]:
    """At midnight, and its rate, which was not zero before 1972."""
    day = date(1858, 11, 17) + timedelta(mjd)
    # The bare ufunc does not warn that a year without known leap seconds is dubious.
    midnight, noon = erfa.ufunc.dat(day.year, day.month, day.day, [0.0, 0.5])[0].tolist()
    return midnight, (noon - midnight) / (DAY / 2)


def _leap(mjd: int) -> int:
    return round(_tai_minus_utc(mjd + 1)[0] - _tai_minus_utc(mjd)[0])
