"""Space weather as CelesTrak compiles it, in CSV or in the older fixed columns.

Measured days and the daily forecast are read. The monthly forecast after them is not.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orbitcore.earth.tables import MJD_OF_DAY_ZERO, DailyTable, date_of
from orbitcore.formats.cells import Numbers
from orbitcore.formats.errors import InputError, quoted
from orbitcore.formats.reading import Reading
from orbitcore.formats.table import Table, find_header, spelling
from orbitcore.formats.text import lines_of
from orbitcore.formats.times import parse_date

# In solar flux units the quietest day had 53 and the strongest burst 939. Ap ends at 400.
_SPANS = {"F10.7_OBS": (40, 2000), "F10.7_OBS_CENTER81": (40, 400), "AP_AVG": (0, 400)}
_KIND = "F10.7_DATA_TYPE"
_COLUMNS = ("DATE", _KIND, *_SPANS)
_FIXED_COLUMNS = (slice(112, 118), slice(118, 124), slice(78, 82))
_SECTION = re.compile(r"^BEGIN (OBSERVED|DAILY_PREDICTED)\s*$", re.MULTILINE)


class _Day(NamedTuple):
    line: int
    mjd: int
    is_measured: bool
    values: list[float]


def is_space_weather(text: str) -> bool:
    return bool(_SECTION.search(text) or find_header(text, {spelling(name): name for name in _COLUMNS}))


def read_space_weather(text: str, filename: str) -> DailyTable:
    """Raises InputError."""
    days: list[_Day] = []
    for day in (_from_fixed_columns if _SECTION.search(text) else _from_csv)(text, filename):
        if days and day.mjd != days[-1].mjd + 1:
            this, before = (date_of(each.mjd - MJD_OF_DAY_ZERO) for each in (day, days[-1]))
            raise InputError(filename, day.line, f"{this} follows {before}. Every day must have one row, in order")
        days.append(day)
    if not (measured := [day.mjd for day in days if day.is_measured]):
        raise InputError(filename, 1, "there is no measured day")
    rows = np.array([day.values for day in days])
    return DailyTable(days[0].mjd - MJD_OF_DAY_ZERO, measured[-1] - MJD_OF_DAY_ZERO, rows)


def _from_csv(text: str, filename: str) -> Iterator[_Day]:
    reading = Reading(filename, "space weather")  # takes the note that most columns are not read
    table = Table(text, filename, _COLUMNS, reading)
    for line in table.rows(_COLUMNS, ()):
        if reading.bad_lines:
            break
        table.name(_KIND)  # it may not be empty
        kind = table.choice(_KIND, ("obs", "int", "prd", "prm"))  # observed, interpolated, daily or monthly forecast
        if kind != "prm":
            values = [table.number(name, *span) for name, span in _SPANS.items()]
            yield _Day(line, table.read("DATE", parse_date), kind != "prd", values)
    if reading.bad_lines:
        reading.check()


def _from_fixed_columns(text: str, filename: str) -> Iterator[_Day]:
    section, number, numbers = None, 0, Numbers()
    for number, line in enumerate(map(str.rstrip, lines_of(text, filename)), 1):
        if begun := _SECTION.match(line):
            section = begun[1]
        elif line.startswith("END "):
            section = None
        elif section and line:
            cells = [("the date", line[:10]), *zip(_SPANS, (line[at] for at in _FIXED_COLUMNS), strict=True)]
            if len(line) < _FIXED_COLUMNS[1].stop:
                raise InputError(filename, number, f"the line has {len(line)} characters, not 130")
            values: list[float] = []
            for name, cell in cells:
                try:
                    values.append(_within(numbers.read(cell.strip(), number), name) if values else parse_date(cell))
                except ValueError as error:
                    raise InputError(filename, number, f"{name} {quoted(cell.strip())} {error}") from None
            yield _Day(number, int(values[0]), section == "OBSERVED", values[1:])
    if section:
        raise InputError(filename, number, f"the file ends without END {section}. It may be cut short")


def _within(value: float, name: str) -> float:
    lowest, highest = _SPANS[name]
    if not lowest <= value <= highest:
        raise ValueError(f"is not between {lowest} and {highest}")
    return value
