"""Time is a float: seconds of TT since J2000. It is uniform, and resolves 0.1 µs in this century."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import repeat

import erfa
import numpy as np
from astropy.time import Time
from astropy.utils import iers
from numpy.typing import ArrayLike

from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats

J2000 = 2451545.0

iers.conf.auto_download = False
iers.conf.auto_max_age = None  # or astropy raises once its bundled tables are a month old


class StaleDataWarning(UserWarning):
    """A time lies outside a bundled table, so nominal values stand in."""


@contextmanager
def _any_year() -> Iterator[None]:
    """ERFA calls a year without known leap seconds dubious; `frames` warns of that once, and in plainer words."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*dubious year", erfa.ErfaWarning)
        yield


def to_astropy(seconds: ArrayLike) -> Time:
    days, rest = np.divmod(np.asarray(seconds, dtype=float), DAY)
    return Time(J2000 + days, rest / DAY, format="jd", scale="tt")


def from_astropy(time: Time) -> Floats:
    with _any_year():
        tt = time.tt
    return (tt.jd1 - J2000) * DAY + tt.jd2 * DAY


def to_utc(seconds: ArrayLike) -> Time:
    with _any_year():
        return to_astropy(seconds).utc


def parse_utc(texts: str | Sequence[str]) -> Floats:
    """Seconds from ISO 8601 UTC text, such as `2020-03-01T00:07:46.524`. Raises ValueError."""
    with _any_year():
        return from_astropy(Time(texts, format="isot", scale="utc"))


def format_utc(seconds: ArrayLike, digits: int = 3) -> list[str]:
    """ISO 8601 UTC text for each time."""
    utc = to_utc(np.atleast_1d(seconds))
    utc.precision = digits
    with _any_year():
        return [str(text) for text in utc.isot]


def to_datetimes(seconds: ArrayLike) -> list[datetime]:
    """Aware datetimes, for display and for queries. A leap second reads as the second before it."""
    utc = to_utc(np.atleast_1d(seconds))
    with _any_year():
        *date, clock = erfa.d2dtf("UTC", 6, utc.jd1, utc.jd2)
    parts = *date, clock["h"], clock["m"], np.minimum(clock["s"], 59), clock["f"]
    return [*map(datetime, *(part.tolist() for part in parts), repeat(UTC))]
