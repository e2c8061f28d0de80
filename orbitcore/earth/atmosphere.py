"""Air density under each day's space weather, from a table fitted to NRLMSISE-00 (Picone et al. 2002).

`scripts/make_density_table.py` makes the table. From 160 km up it is within 3 to 7% RMS of the model at a point,
mostly for want of longitude terms, and within 1% in the mean over a day.
"""

import math
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from orbitcore.earth import tables
from orbitcore.earth.time import StaleDataWarning
from orbitcore.kernels.arrays import Floats

LOWEST_HEIGHT = 100.0  # geodetic
HEIGHT_STEP = 20.0
LEVELS = 121

YEAR_DAYS = 365.2422
DENSITY_TABLE = Path(__file__).with_name("data") / "density.npz"
_FLARE = 1.2  # times the five-day median


class SpaceWeather(NamedTuple):
    flux: float  # F10.7 of the day before, in solar flux units
    mean_flux: float  # over the 81 days around
    ap: float


# The medians since 1990, and the span that the table was fitted over.
NOMINAL = SpaceWeather(105.0, 105.0, 7.0)
MEAN_FLUX_SPAN = (62.0, 250.0)
FLUX_RATIO_SPAN = (0.55, 2.1)
AP_SPAN = (0.0, 280.0)


@tables.cached(4)
def _record() -> tuple[int, Floats]:
    """The first day of the record, and a `SpaceWeather` row for each day from then on."""
    table = tables.in_use().weather
    flux, mean_flux, ap = table.rows.T
    # A radio burst during the day's one measurement can double it, and does not heat the air.
    usual = np.median(sliding_window_view(np.pad(flux, 2, mode="edge"), 5), axis=1)
    flux = np.where(flux > _FLARE * usual, usual, flux)
    return table.first + 1, np.column_stack([flux[:-1], mean_flux[1:], ap[1:]])


def space_weather(day: int) -> SpaceWeather:
    """What drove the atmosphere on a day, counted from 2000-01-01. Outside the record: nominal values and a warning."""
    first, rows = _record()
    if 0 <= day - first < len(rows):
        return SpaceWeather(*rows[day - first].tolist())
    warnings.warn(
        f"Space weather is known from {tables.date_of(first)} to {tables.date_of(first + len(rows) - 1)}. Outside "
        f"that, drag assumes F10.7 = {NOMINAL.flux:.0f} and Ap = {NOMINAL.ap:.0f}, so low orbits are predicted less "
        f"well; {tables.HOW_TO_EXTEND}.",
        StaleDataWarning,
        stacklevel=1,
    )
    return NOMINAL


def _scaled(value: float, span: tuple[float, float], offset: float = 0.0) -> float:
    """The logarithm of `value + offset`, held within its span and mapped onto -1 to 1."""
    return float(np.interp(math.log(value + offset), np.log(np.add(span, offset)), (-1, 1)))


def weather_terms(day: float, weather: SpaceWeather) -> Floats:
    """What the table is linear in: powers of the space weather, times harmonics of the season."""
    mean = _scaled(weather.mean_flux, MEAN_FLUX_SPAN)
    ratio = _scaled(weather.flux / weather.mean_flux, FLUX_RATIO_SPAN)
    storm = _scaled(weather.ap, AP_SPAN, offset=15.0)
    terms = []
    for harmonic, degree in enumerate((5, 3, 2, 1, 0)):  # the weaker a harmonic, the lower its polynomial
        phase = math.tau * harmonic * day / YEAR_DAYS
        terms += [
            wave * mean**i * ratio**j * storm**k
            for wave in ((math.cos(phase), math.sin(phase)) if harmonic else (1.0,))
            for i in range(degree + 1)
            for j in range(degree + 1 - i)
            for k in range(degree + 1 - i - j)
        ]
    return np.array(terms)


def direction_terms(x: Floats, y: Floats, z: Floats) -> Floats:
    """What a profile's columns multiply, for unit positions with z at the pole and x in the Sun's meridian.

    They span the spherical harmonics to degree 4.
    """
    return np.stack([y**c * z**b * x**a for c in (0, 1) for b in range(5 - c) for a in range(5 - c - b)], axis=-1)


@cache
def _table() -> Floats:
    with np.load(DENSITY_TABLE) as file:
        return file["coefficients"].astype(float)


@tables.cached(512)
def density_profile(day: int) -> Floats:
    """A day's atmosphere, (LEVELS, 25): a level's row times `direction_terms` is ln(density in kg/m³).

    The day of a time is floor(seconds / DAY + 0.5).
    """
    return _table() @ weather_terms(day, space_weather(day))
