"""Newer tables in place of the bundled ones."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from astropy.utils import iers

from orbitcore.earth import tables
from orbitcore.earth.atmosphere import space_weather
from orbitcore.earth.constants import DAY, EARTH_ROTATION
from orbitcore.earth.environment import environment_between
from orbitcore.earth.frames import earth_angles
from orbitcore.earth.tables import DailyTable, Tables

A_DAY = 7000


def table(first, measured, last, value):
    return DailyTable(first, measured, np.full((last - first + 1, 3), float(value)))


@pytest.mark.parametrize(
    ("other", "first", "measured", "values"),
    [
        (table(12, 13, 16, 2), 10, 13, "1122222"),
        (table(8, 11, 13, 2), 8, 12, "2211111"),  # an older file adds only the days before
        (table(11, 12, 13, 2), 10, 12, "12221"),
        (table(15, 15, 15, 2), 10, 15, "111112"),
        (table(17, 17, 18, 2), 17, 17, "22"),
    ],
)
def test_the_table_that_was_measured_for_longer_counts(other, first, measured, values):
    joined = table(10, 12, 14, 1).joined(other)
    assert (joined.first, joined.measured, joined.rows[:, 0].tolist()) == (first, measured, [*map(int, values)])


@pytest.fixture
def changed():
    """UT1 is 0.1 s later, and Ap is 100."""
    orientation, weather = tables.bundled().orientation, tables.bundled().weather
    stormy = weather.rows.copy()
    stormy[:, 2] = 100
    return Tables.of(
        DailyTable(orientation.first, orientation.measured, orientation.rows + np.array([0.1, 0, 0])),
        DailyTable(weather.first, weather.measured, stormy),
    )


def test_nothing_that_was_cached_outlives_its_tables(changed):
    time = A_DAY * DAY
    angle, usual = earth_angles(np.array([time]))[0], environment_between(time, time)
    with tables.using(changed):
        assert earth_angles(np.array([time]))[0] - angle == pytest.approx(0.1 * EARTH_ROTATION, rel=1e-5)
        other = environment_between(time, time)
    assert (other.hours - usual.hours).max(axis=1) == pytest.approx(0.1 * EARTH_ROTATION, abs=5e-7)  # single precision
    assert not np.allclose(other.atmosphere, usual.atmosphere)
    assert np.array_equal(environment_between(time, time).atmosphere, usual.atmosphere)


def test_a_thread_keeps_its_tables_while_the_default_changes(changed):
    usual = space_weather(A_DAY)
    try:
        with tables.using(tables.bundled()), ThreadPoolExecutor(1) as others:
            tables.use_by_default(changed)
            assert space_weather(A_DAY) == usual != others.submit(space_weather, A_DAY).result()
        assert space_weather(A_DAY).ap == 100
    finally:
        tables.use_by_default(None)


def test_the_bundled_orientation_is_what_astropy_reads():
    finals, table = iers.IERS_A.read(iers.IERS_A_FILE), tables.bundled().orientation
    assert table.first + tables.MJD_OF_DAY_ZERO == finals["MJD"][0].value
    assert table.measured - table.first + 1 == finals.meta["predictive_index"]
    assert np.array_equal(table.rows, np.column_stack([finals[name].value for name in ("UT1_UTC", "PM_x", "PM_y")]))
