"""Earth orientation in the IERS's `finals2000A` files: a line a day, in fixed columns."""

import re

import numpy as np

from orbitcore.earth.constants import DAY
from orbitcore.earth.tables import MJD_OF_DAY_ZERO, DailyTable, date_of, finals_columns, is_measured
from orbitcore.formats.errors import InputError, quoted
from orbitcore.formats.text import lines_of
from orbitcore.formats.times import day_time

_START = re.compile(r"^([ \d]\d)([ \d]\d)([ \d]\d) (\d{5})\.00", re.ASCII | re.MULTILINE)
_NUMBER = re.compile(r" *-?\d*\.\d+", re.ASCII)
_NAMES = ("UT1-UTC", "the pole's x", "the pole's y")
_FLAGS = (16, 57)
_LARGEST = 1.0  # s or arcseconds: leap seconds hold UT1-UTC within 0.9 s, and the pole stays within 0.7″
_LARGEST_STEP = 0.05  # s or arcseconds in a day: several times the largest since 1973


def is_finals(text: str) -> bool:
    return bool(_START.search(text[:1000]))


def read_finals(text: str, filename: str) -> DailyTable:
    """Raises InputError."""
    days: list[int] = []
    rows: list[list[float]] = []
    measured = None
    for number, line in enumerate(map(str.rstrip, lines_of(text, filename)), 1):
        if not line:
            continue
        try:
            day = _day(line)
            if not line[15:]:  # the file ends on days without values
                continue
            row = _values(line)
            if days:
                _check_step(days[-1], rows[-1], day, row)
        except ValueError as error:
            raise InputError(filename, number, str(error)) from None
        days.append(day)
        rows.append(row)
        if is_measured(line):
            measured = day
    if measured is None:
        raise InputError(filename, 1, "there is no measured day, which the flag I would mark")
    return DailyTable(days[0], measured, np.array(rows))


def _day(line: str) -> int:
    if not (start := _START.match(line)):
        raise ValueError(f"{quoted(line[:15])} is not a date and its MJD, such as '20 3 1 58909.00'")
    year, month, day_of_month, mjd = map(int, start.groups())
    date = date_of(mjd - MJD_OF_DAY_ZERO)
    if (date.year % 100, date.month, date.day) != (year, month, day_of_month):
        raise ValueError(f"MJD {mjd} is {date}, not {quoted(line[:6])}")
    return mjd - MJD_OF_DAY_ZERO


def _values(line: str) -> list[float]:
    values = []
    for name, columns in zip(_NAMES, finals_columns(line), strict=True):
        where = f"{name} in columns {columns.start + 1} to {columns.stop}"
        if len(line) < columns.stop:
            raise ValueError(f"the line ends before {where}. The file may be cut short")
        if not _NUMBER.fullmatch(line[columns]) or abs(float(line[columns])) > _LARGEST:
            raise ValueError(f"{where} is {quoted(line[columns].strip())}, not a number between -1 and 1")
        values.append(float(line[columns]))
    if any(line[flag] not in "IP" for flag in _FLAGS):
        raise ValueError("columns 17 and 58 must hold I for measured or P for predicted")
    return values


def _check_step(day_before: int, before: list[float], day: int, row: list[float]) -> None:
    if day != day_before + 1:
        raise ValueError(f"{date_of(day)} follows {date_of(day_before)}. Every day must have one line, in order")
    mjd = day + MJD_OF_DAY_ZERO
    leap = round(day_time(mjd, 0.0) - day_time(mjd - 1, 0.0) - DAY)
    steps = row[0] - before[0] - leap, row[1] - before[1], row[2] - before[2]
    if abs(abs(steps[0]) - 1) < _LARGEST_STEP:
        raise ValueError(
            f"UT1-UTC and this installation disagree on a leap second before {date_of(day)}. "
            "If one was announced, upgrade the package astropy-iers-data"
        )
    for name, step in zip(_NAMES, steps, strict=True):
        if abs(step) > _LARGEST_STEP:
            raise ValueError(f"{name} jumps by {step:+.3f} from the day before, which the Earth cannot do")
