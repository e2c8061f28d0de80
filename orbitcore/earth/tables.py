"""The daily tables that age: Earth orientation and space weather. Newer ones can take the place of those bundled.

The bundled flux and Ap are from NRC Canada and GFZ Potsdam, as compiled by CelesTrak. The orientation is the IERS's,
from the astropy-iers-data package.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, lru_cache, wraps
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numpy as np
from astropy_iers_data import IERS_A_FILE

from orbitcore.kernels.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

DAY_ZERO = date(2000, 1, 1)
MJD_OF_DAY_ZERO = 51544
HOW_TO_EXTEND = "`webod data update` extends it"


def date_of(day: int) -> date:
    return DAY_ZERO + timedelta(day)


@dataclass(frozen=True, eq=False)
class DailyTable:
    """A row for each day from `first`. Those after the day `measured` are forecasts. Days count from 2000-01-01."""

    first: int
    measured: int
    rows: Floats

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1

    def touches(self, other: Self) -> bool:
        return self.first <= other.last + 1 and other.first <= self.last + 1

    def joined(self, other: "DailyTable") -> "DailyTable":
        """Where both have a day, the one that was measured for longer counts, or else `other`."""
        older, newer = sorted((self, other), key=lambda table: table.measured)
        if not older.touches(newer):
            return newer
        before = older.rows[: max(newer.first - older.first, 0)]
        after = older.rows[newer.last + 1 - older.first :]
        return DailyTable(min(older.first, newer.first), newer.measured, np.concatenate([before, newer.rows, after]))


@dataclass(frozen=True)
class Tables:
    """Make them with `of`. Two are equal if their content is."""

    orientation: DailyTable = field(compare=False)  # UT1 - UTC in s, and the pole's x and y in arcseconds
    weather: DailyTable = field(compare=False)  # the observed F10.7, its mean over the 81 days around, and Ap
    digest: str

    @classmethod
    def of(cls, orientation: DailyTable, weather: DailyTable) -> Self:
        digest = hashlib.sha256()
        for table in (orientation, weather):
            digest.update(b"%d %d %d " % (table.first, table.measured, table.last) + table.rows.tobytes())
        return cls(orientation, weather, digest.hexdigest())

    def joined(self, other: "Tables") -> "Tables":
        return Tables.of(self.orientation.joined(other.orientation), self.weather.joined(other.weather))


def finals_columns(line: str) -> tuple[slice, slice, slice]:
    """Where a line of `finals2000A` has UT1-UTC and the pole's x and y: Bulletin B's final values, if it has any."""
    if line[134:]:
        return slice(154, 165), slice(134, 144), slice(144, 154)
    return slice(58, 68), slice(18, 27), slice(37, 46)


def is_measured(line: str) -> bool:
    return line[16] == line[57] == "I"


@cache
def bundled() -> Tables:
    # The package's own file needs no checks, and astropy's reader takes half a second over it.
    lines = [line for line in map(str.rstrip, Path(IERS_A_FILE).read_text("ascii").splitlines()) if line[15:]]
    first = int(lines[0][7:12]) - MJD_OF_DAY_ZERO
    rows = np.array([[float(line[columns]) for columns in finals_columns(line)] for line in lines])
    orientation = DailyTable(first, first + sum(map(is_measured, lines)) - 1, rows)

    path = Path(__file__).with_name("data") / "space-weather.csv.gz"
    record = np.loadtxt(path, [("date", "datetime64[D]"), ("values", float, 3)], delimiter=",", skiprows=1)
    first, last = ((day - DAY_ZERO).days for day in record["date"][[0, -1]].tolist())
    return Tables.of(orientation, DailyTable(first, last, record["values"].copy()))


_default: Tables | None = None
_pinned: ContextVar[Tables | None] = ContextVar("tables", default=None)


def in_use() -> Tables:
    return _pinned.get() or _default or bundled()


def use_by_default(tables: Tables | None) -> None:
    """For every thread of the process that is not inside `using`. None stands for those bundled."""
    global _default
    _default = tables


@contextmanager
def using(tables: Tables) -> Iterator[None]:
    """For this thread, whatever the default becomes meanwhile."""
    token = _pinned.set(tables)
    try:
        yield
    finally:
        _pinned.reset(token)


def cached(size: int) -> Callable[[Function], Function]:
    """`lru_cache` for a function whose result depends on the tables in use."""

    def decorate(function: Function) -> Function:
        @lru_cache(size)
        def under(tables: Tables, *args: Any) -> Any:
            with using(tables):
                return function(*args)

        return cast(Function, wraps(function)(lambda *args: under(in_use(), *args)))

    return decorate
