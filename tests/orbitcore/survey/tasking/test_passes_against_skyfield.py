"""Skyfield has its own frames, time scales, Sun and search for events. Only SGP4 is shared."""

from dataclasses import replace
from datetime import date
from importlib.resources import files

import erfa
import numpy as np
import pytest
from skyfield import almanac
from skyfield.api import EarthSatellite, load, load_file, wgs84
from skyfield.framelib import ICRS

from orbitcore.dynamics.tle import Tle
from orbitcore.earth.constants import ARCSEC, DAY, LIGHT_SPEED
from orbitcore.earth.time import J2000
from orbitcore.formats.tle_writer import tle_lines
from orbitcore.observations.stations import Station
from orbitcore.survey.sensors import Radar, Telescope
from orbitcore.survey.tasking.passes import ephemeris, passes
from orbitcore.survey.tasking.shifts import Shift, night_of
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome
from tests.orbitcore.tles import LOW, NOON

SCALE = load.timescale()
STATION = Station("ALPS", 46.88, 7.47, 950, angles="geometric")
PLACE = wgs84.latlon(STATION.latitude_deg, STATION.longitude_deg, STATION.height_m)
TLES = {
    "sun-synchronous": LOW,
    "low": Tle(1, NOON, 15.9, 0.001, 51.6, 200, 10, 40),
    "high LEO": Tle(2, NOON, 12.6, 0.01, 74, 300, 80, 100),
    "transfer": Tle(3, NOON, 2.3, 0.72, 27, 10, 180, 20),
    "navigation": Tle(4, NOON, 2.0056, 0.005, 55, 140, 30, 250),
}


@pytest.fixture(scope="module")
def planets():
    kernel = load_file(str(files("skyfield_data") / "data" / "de421.bsp"))
    yield kernel
    kernel.close()


def at(seconds):
    return SCALE.tt_jd(J2000, np.asarray(seconds) / DAY)


def seconds(times):
    return (times.whole - J2000 + times.tt_fraction) * DAY


def satellite(tle):
    return EarthSatellite(*tle_lines(tle), ts=SCALE)


@pytest.mark.parametrize("lowest_deg", [0, 15, 50])
def test_rise_culmination_and_set(lowest_deg):
    shift = Shift(Radar(STATION, lowest_elevation_deg=lowest_deg), NOON, NOON + 3 * DAY)
    found = passes([Target(name, tle) for name, tle in TLES.items()], shift)
    assert len(found) > 8
    for name, tle in TLES.items():
        times, events = satellite(tle).find_events(PLACE, at(shift.start), at(shift.end), lowest_deg)
        own = [each for each in found if each.target == name]
        # Skyfield's search stops at half a second, and overlooks a dip between two peaks that its elevations show.
        for event, ours in ((0, [each.rise for each in own]), (2, [each.set for each in own])):
            assert all(np.abs(ours - time).min() < 0.7 for time in seconds(times)[events == event])
            for time in set(ours) - {shift.start, shift.end}:
                around = (satellite(tle) - PLACE).at(at(time + np.array([-0.3, 0.3]))).altaz()[0].degrees
                assert around.min() < lowest_deg < around.max()
        for each in (each for each in own if shift.start < each.culmination < shift.end):
            peaks = times[(events == 1) & (seconds(times) > each.rise) & (seconds(times) < each.set)]
            heights = (satellite(tle) - PLACE).at(peaks).altaz()[0].degrees
            assert each.highest_deg == pytest.approx(heights.max(), abs=0.01)
            assert each.culmination == pytest.approx(
                seconds(peaks)[heights.argmax()], abs=1 + (each.set - each.rise) / 2e3
            )


def test_a_pass_of_seconds_is_found():
    target, day = Target("low", TLES["low"]), (NOON, NOON + DAY)
    for whole in passes([target], Shift(Radar(STATION), *day)):
        grazing = passes([target], Shift(Radar(STATION, lowest_elevation_deg=whole.highest_deg - 0.02), *day))
        (short,) = [each for each in grazing if whole.rise < each.culmination < whole.set]
        assert short.rise < whole.culmination < short.set < short.rise + 10


def test_the_visible_part_is_sunlit_under_a_dark_sky(planets):
    found = passes([Target(name, tle) for name, tle in TLES.items()], Shift(Telescope(STATION), NOON, NOON + 2 * DAY))
    assert {each.outcome for each in found} >= {Outcome.SEEN, Outcome.DAYLIGHT}
    assert any(each.visible and each.visible != ((each.rise, each.set),) for each in found)
    for each in found:
        edges, margin = np.ravel(each.visible), 3 + (each.set - each.rise) / 1e3  # the shadows are not quite alike
        times = np.concatenate([np.linspace(each.rise, each.set, 12), edges - 1.1 * margin, edges + 1.1 * margin])
        times = times[(times > each.rise) & (times < each.set)]
        times = times[np.abs(times[:, None] - edges).min(axis=1, initial=np.inf) > margin]
        sun = (planets["earth"] + PLACE).at(at(times)).observe(planets["sun"]).apparent().altaz()[0].degrees
        expected = satellite(TLES[each.target]).at(at(times)).is_sunlit(planets) & (sun < -12)
        assert (np.searchsorted(edges, times) % 2 == 1).tolist() == expected.tolist()


@pytest.mark.parametrize("name", TLES)
def test_pointing_and_rates(name, planets):
    track = np.concatenate(
        [p.track for p in passes([Target(name, TLES[name])], Shift(Telescope(STATION), NOON, NOON + DAY))]
    )
    track, sat = track[::8], satellite(TLES[name])
    # Skyfield's positions of satellites are instantaneous.
    left = at(track["time"] - track["range_km"] / LIGHT_SPEED)
    offsets = (sat.at(left).position.km - PLACE.at(at(track["time"])).position.km).T
    ours = erfa.s2c(*np.radians([track["ra_deg"], track["dec_deg"]])) * track["range_km"][:, None]
    assert (
        np.linalg.norm(ours - offsets, axis=1).max() < 0.015 + 1e-6 * track["range_km"].max()
    )  # it has no polar motion

    seen = (sat - PLACE).at(at(track["time"]))
    el, az, _, el_rate, az_rate, range_rate = seen.frame_latlon_and_rates(PLACE)
    assert erfa.seps(az.radians, el.radians, *np.radians([track["az_deg"], track["el_deg"]])).max() < 12 * ARCSEC
    assert track["el_rate_deg_s"] == pytest.approx(el_rate.degrees.per_second, rel=2e-3, abs=2e-5)
    assert track["az_rate_deg_s"] == pytest.approx(az_rate.degrees.per_second, rel=2e-3, abs=2e-5)
    assert track["range_rate_km_s"] == pytest.approx(range_rate.km_per_s, abs=3e-3)
    dec, _, _, dec_rate, ra_rate, _ = seen.frame_latlon_and_rates(ICRS)
    assert track["dec_rate_arcsec_s"] == pytest.approx(dec_rate.arcseconds.per_second, rel=1e-3, abs=0.4)
    assert track["ra_rate_arcsec_s"] == pytest.approx(
        ra_rate.arcseconds.per_second * np.cos(dec.radians), rel=1e-3, abs=0.4
    )
    to_sun = (planets["sun"] - planets["earth"]).at(left).position.km.T - sat.at(left).position.km.T
    assert track["phase_deg"] == pytest.approx(np.degrees(erfa.sepp(to_sun, -offsets)), abs=0.03)


def test_angles_reduced_against_stars_are_astrometric(planets):
    """Skyfield's astrometric place has the light time in the barycentric frame, which is what stars give."""
    tle, times = TLES["navigation"], NOON + np.linspace(0, DAY, 7)
    track = ephemeris(Target("", tle), Telescope(replace(STATION, angles="astrometric")), times)
    ra, dec, _ = (planets["earth"] + PLACE).at(at(times)).observe(planets["earth"] + satellite(tle)).radec()
    assert erfa.seps(ra.radians, dec.radians, *np.radians([track["ra_deg"], track["dec_deg"]])).max() < 0.5 * ARCSEC


def test_dusk_and_dawn(planets):
    shift = night_of(Telescope(STATION), date(2020, 3, 1))
    times, states = almanac.find_discrete(at(NOON), at(NOON + DAY), almanac.dark_twilight_day(planets, PLACE))
    dusk, dawn = seconds(times)[states == 1][0], seconds(times)[states == 2][-1]
    assert dusk - 3 < shift.start < dusk + 33
    assert dawn - 33 < shift.end < dawn + 3
