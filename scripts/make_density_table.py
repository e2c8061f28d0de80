"""Fit orbitcore/earth/data/density.npz to NRLMSISE-00. Needs pymsis, and takes about half a minute."""

import erfa
import numpy as np
import pymsis

from orbitcore.earth import atmosphere, tables
from orbitcore.earth.atmosphere import SpaceWeather
from orbitcore.earth.constants import DAY
from orbitcore.earth.ephemeris import sun_position
from orbitcore.earth.frames import itrf_to_gcrf
from orbitcore.kernels.arrays import Floats

SAMPLES = 1500
HEIGHTS = atmosphere.LOWEST_HEIGHT + atmosphere.HEIGHT_STEP * np.arange(atmosphere.LEVELS)
LONGITUDES = np.radians(np.arange(0, 360, 36))
SINES, WEIGHTS = np.polynomial.legendre.leggauss(8)  # of latitude, so that the fit weighs equal areas equally

# The table turns with the Sun, so it holds the mean over geographic longitude.
ZONAL_MEAN = {"all_ut_effects": 0, "longitudinal": 0, "mixed_ut_long": 0, "mixed_ap_ut_long": 0}


def draw_weather(random: np.random.Generator) -> SpaceWeather:
    """Mostly days that happened; the rest fill the whole span, so that rare storms are not extrapolated."""
    if random.random() < 0.6:
        return atmosphere.space_weather(int(random.integers(-3600, 9500)))
    mean = np.exp(random.uniform(*np.log(atmosphere.MEAN_FLUX_SPAN)))
    ratio = np.exp(random.uniform(*np.log(atmosphere.FLUX_RATIO_SPAN)))
    ap = np.exp(random.uniform(*np.log(np.add(atmosphere.AP_SPAN, 15)))) - 15
    return SpaceWeather(np.clip(mean * ratio, 55.0, 330.0), mean, ap)


def fit_profile(day: int, weather: SpaceWeather) -> Floats:
    """The (LEVELS, 25) coefficients that best give the model's ln(density) at noon of a day."""
    noon = np.array([day * DAY])
    to_gcrf, _ = itrf_to_gcrf(noon)
    sun_longitude, _ = erfa.c2s(sun_position(noon)[0] @ to_gcrf[0])
    density = pymsis.calculate(
        np.datetime64(tables.date_of(day)) + np.timedelta64(12, "h"),
        np.degrees(LONGITUDES + sun_longitude),
        np.degrees(np.arcsin(SINES)),
        HEIGHTS,
        [weather.flux],
        [weather.mean_flux],
        [[weather.ap] * 7],
        version=0,
        **ZONAL_MEAN,
    )[0, ..., pymsis.Variable.MASS_DENSITY]
    directions = erfa.s2c(LONGITUDES[:, None], np.arcsin(SINES))
    root = np.sqrt(WEIGHTS)[:, None]
    design = root * atmosphere.direction_terms(*np.moveaxis(directions, -1, 0))
    wanted = root * np.log(density.astype(float))
    return np.linalg.lstsq(design.reshape(-1, design.shape[-1]), wanted.reshape(-1, len(HEIGHTS)))[0].T


def main() -> None:
    random = np.random.default_rng(0)
    cases = [(int(random.integers(0, 9000)), draw_weather(random)) for _ in range(SAMPLES)]
    profiles = np.array([fit_profile(*case) for case in cases])
    usable = np.isfinite(profiles).all(axis=(1, 2))  # the model itself fails in a few extreme storms
    design = np.array([atmosphere.weather_terms(*case) for case in cases])[usable]
    solution = np.linalg.lstsq(design, profiles[usable].reshape(len(design), -1))[0]
    coefficients = solution.T.reshape(*profiles.shape[1:], -1).astype(np.float32)
    np.savez_compressed(atmosphere.DENSITY_TABLE, coefficients=coefficients)
    print(f"Wrote {atmosphere.DENSITY_TABLE.name}, {coefficients.shape}, from {usable.sum()} days.")


if __name__ == "__main__":
    main()
