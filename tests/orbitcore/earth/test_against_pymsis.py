"""The density table against NRLMSISE-00 itself."""

import warnings

import erfa
import numpy as np
import pymsis
import pytest

from orbitcore.earth import atmosphere
from orbitcore.earth.atmosphere import HEIGHT_STEP, LEVELS, LOWEST_HEIGHT, density_profile, space_weather
from orbitcore.earth.constants import DAY
from orbitcore.earth.ephemeris import sun_position
from orbitcore.earth.frames import itrf_to_gcrf
from orbitcore.earth.time import StaleDataWarning


def day_of(date):
    return int((np.datetime64(date) - np.datetime64("2000-01-01")).astype(int))


def log_errors(days, lowest, highest, points=20, **switches):
    """ln(table / model) at random places and hours."""
    random = np.random.default_rng(1)
    errors = []
    for day in days:
        seconds = random.uniform(0, DAY, points)
        longitude, latitude = random.uniform(-np.pi, np.pi, points), np.arcsin(random.uniform(-1, 1, points))
        height = random.uniform(lowest, highest, points)
        flux, mean_flux, ap = (np.full(points, value) for value in space_weather(day))
        dates = np.datetime64("2000-01-01") + day + seconds.astype("timedelta64[s]")
        place = np.degrees(longitude), np.degrees(latitude), height
        model = pymsis.calculate(dates, *place, flux, mean_flux, np.tile(ap[:, None], 7), version=0, **switches)[:, 0]

        times = (day - 0.5) * DAY + seconds
        sun_longitude, _ = erfa.c2s(np.einsum("ni,nij->nj", sun_position(times), itrf_to_gcrf(times)[0]))
        x, y, z = erfa.s2c(longitude - sun_longitude, latitude).T
        basis = np.array([y**c * z**b * x**a for c in (0, 1) for b in range(5 - c) for a in range(5 - c - b)])
        levels = LOWEST_HEIGHT + HEIGHT_STEP * np.arange(LEVELS)
        table = [
            np.interp(h, levels, column) for h, column in zip(height, basis.T @ density_profile(day).T, strict=True)
        ]
        errors.append(table - np.log(model))
    return np.array(errors)


@pytest.mark.parametrize(("lowest", "highest", "rms"), [(160, 300, 0.035), (300, 1000, 0.07), (1000, 2500, 0.07)])
def test_density_over_three_solar_cycles(lowest, highest, rms):
    """Most of this error is the model's dependence on longitude, which the table averages out."""
    errors = log_errors(range(-3600, 9500, 131), lowest, highest)
    assert np.sqrt(np.mean(errors**2)) < rms
    assert abs(errors.mean()) < 0.01


def test_density_against_the_model_without_its_longitude_terms():
    errors = log_errors(range(-3600, 9500, 131), 160, 2500, all_ut_effects=0, longitudinal=0)
    assert np.sqrt(np.mean(errors**2)) < 0.04


@pytest.mark.parametrize("date", ["2003-10-29", "2024-05-11", "2008-12-01", "2002-01-15"])
def test_mean_density_in_great_storms_and_at_the_ends_of_the_cycle(date):
    assert abs(log_errors([day_of(date)], 300, 700, points=400).mean()) < 0.03


def test_a_day_takes_the_flux_of_the_day_before():
    assert space_weather(day_of("2026-03-14")) == (120.3, 126.4, 40)


def test_a_radio_burst_is_not_taken_for_the_days_flux():
    # 302 was measured on 2005-09-13, between days of 118 and 117.
    assert space_weather(day_of("2005-09-14")).flux == pytest.approx(118, abs=2)


@pytest.mark.parametrize("date", ["1985-01-01", "2040-01-01"])
def test_outside_the_record_nominal_values_stand_in_with_one_warning(date):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        weathers = {space_weather(day_of(date) + later) for later in range(3)}
    assert weathers == {atmosphere.NOMINAL}
    assert [warning.category for warning in caught] == [StaleDataWarning]
