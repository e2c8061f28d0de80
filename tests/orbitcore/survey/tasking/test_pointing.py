from dataclasses import replace
from datetime import date

import erfa
import numpy as np
import pytest

from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.constants import ARCSEC, DAY, HOUR
from orbitcore.observations.measurements import linearise
from orbitcore.observations.reduction import reduce_observations
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.networks import BISTATIC_SITE
from orbitcore.survey.sensors import Radar, Telescope
from orbitcore.survey.tasking.passes import ephemeris, passes
from orbitcore.survey.tasking.pointing import chance_within
from orbitcore.survey.tasking.shifts import Shift, night_of
from orbitcore.survey.tasking.targets import Target, least_sizes
from orbitcore.survey.visibility import Outcome
from tests.orbitcore.survey.tasking.scenes import TEIDE, night, targets_of
from tests.orbitcore.surveys import START
from tests.orbitcore.tles import LOW, NOON

BIASES = {"ra_az_bias_arcsec": 30.0, "dec_el_bias_arcsec": -20.0, "range_bias_km": 0.4}


def tracklet_of(sensor, track):
    columns = ["az_deg", "el_deg", "range_km", "range_rate_km_s"] if sensor.kind == "radar" else ["ra_deg", "dec_deg"]
    values = np.full((len(track), 4), np.nan)
    values[:, : len(columns)] = np.column_stack([track[name] for name in columns])
    values[:, :2] = np.radians(values[:, :2])
    return Tracklet("", sensor.station, sensor.kind, track["time"], values, np.ones_like(values), np.zeros(len(track)))


@pytest.mark.parametrize(
    "sensor",
    [
        Telescope(replace(TEIDE, **BIASES)),
        Radar(replace(TEIDE, refraction="present", **BIASES)),
        Radar(BISTATIC_SITE),
    ],
)
def test_the_pointing_is_what_the_station_would_report(sensor):
    target = targets_of("leo", 1)[0]
    track = passes([target], Shift(sensor, START, START + DAY))[0].track
    states = propagate([target.orbit], [track["time"]])[0].states
    residuals, _ = linearise(reduce_observations([tracklet_of(sensor, track)]), states)
    assert np.abs(residuals[:, :2]).max() < 0.1 * ARCSEC
    assert not (np.abs(residuals[:, 2:]) > [1e-3, 2e-5]).any()


def test_the_ellipse_is_the_scatter_of_orbits_drawn_from_the_covariance():
    target, sensor = targets_of("leo", 1, 0.1)[0], Telescope(TEIDE)
    orbit = replace(target.orbit, push_sigma=0.0)
    mean = passes([replace(target, orbit=orbit)], Shift(sensor, START, START + DAY))[0].track[5]
    # Each error, one sigma at a time, adds its own square.
    states = orbit.state + np.sqrt(orbit.covariance[:6, :6])
    moved = [ephemeris(Target("", replace(orbit, state=state)), sensor, mean["time"][None])[0] for state in states]
    east = [(each["ra_deg"] - mean["ra_deg"]) * np.cos(np.radians(mean["dec_deg"])) for each in moved]
    offsets = 3600 * np.array([east, [each["dec_deg"] - mean["dec_deg"] for each in moved]])
    axes, sigmas, _ = np.linalg.svd(offsets)
    assert [mean["sigma_major_arcsec"], mean["sigma_minor_arcsec"]] == pytest.approx(sigmas, rel=0.03)
    assert mean["sigma_angle_deg"] == pytest.approx(np.degrees(np.arctan2(*axes[:, 0])) % 180, abs=0.2)


def test_the_chance_within_a_circle_has_its_two_limits():
    line, disc = chance_within(2.0, np.ones(2), np.array([0.0, 1.0]))
    assert (line, disc) == pytest.approx((0.9545, 1 - np.exp(-2)), abs=1e-4)


def test_a_magnitude_needs_a_size_and_a_faint_pass_says_so():
    shift = night(faintest_magnitude=14.0)
    unknown, large, small = (passes(targets_of("leo", 6, size_m=size), shift) for size in (None, 2.0, 0.02))
    lit = [n for n, each in enumerate(unknown) if each.visible]
    assert lit and np.isnan(unknown[lit[0]].track["magnitude"]).all()
    assert small[lit[0]].track["magnitude"] == pytest.approx(large[lit[0]].track["magnitude"] + 10)
    assert {small[n].outcome for n in lit} == {Outcome.TOO_FAINT}
    assert any(large[n].visible for n in lit)


def test_an_inferred_size_is_the_least_that_shows_every_tracklet():
    (target,) = targets_of("geo", 1, size_m=1.0)
    below = erfa.c2s(target.orbit.state[:3])[0] - erfa.era00(2451545.0, START / DAY)
    sensor = Telescope(Station("BELOW", 20, np.degrees(below), 0), faintest_magnitude=16.0)
    bright = replace(sensor, faintest_magnitude=np.inf)
    track = np.concatenate([each.track for each in passes([target], Shift(bright, START, START + DAY))])
    track = track[track["outcome"] == Outcome.SEEN][::20]
    tracklets = [tracklet_of(sensor, track[n : n + 1]) for n in range(len(track))]
    needed = 10 ** ((track["magnitude"].max() - 16) / 5)
    size, nothing = least_sizes([target.orbit] * 2, [tracklets, []], [sensor])
    assert needed <= size < 1.13 * needed
    assert nothing is None
    assert least_sizes([target.orbit], [tracklets], [bright]) == [None]


def test_what_is_always_up_has_one_pass_and_what_is_down_has_none():
    shift = night()
    found = passes(targets_of("geo", 12), shift)
    assert found and len({each.target for each in found}) == len(found)
    assert any((each.rise, each.set) == (shift.start, shift.end) for each in found)
    decayed = Target("decayed", replace(LOW, mean_motion_rev_day=16.3, bstar=0.01))
    assert passes([decayed], Shift(Radar(TEIDE), NOON + 30 * DAY, NOON + 31 * DAY)) == passes([], shift) == []


def test_polar_summer_has_no_night_but_a_radar_works():
    north, day = Station("SVALBARD", 78.15, 16.03, 440), date(2023, 6, 21)
    assert night_of(Telescope(north), day) is None
    shift = night_of(Radar(north), day)
    assert shift.end - shift.start == DAY
    east, west = (night_of(Telescope(replace(TEIDE, longitude_deg=degrees)), day) for degrees in (343.49, -16.51))
    assert east.start == pytest.approx(west.start, abs=1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Shift(Radar(TEIDE), START, START - HOUR),
        lambda: Shift(Radar(TEIDE), START, np.nan),
        lambda: Shift(Radar(TEIDE, slew_deg_s=0), START, START + HOUR),
        lambda: Target("x", LOW, size_m=0.0),
    ],
)
def test_nonsense_is_refused(make):
    with pytest.raises(ValueError, match="must"):
        make()
