import csv
import io
import math
from dataclasses import replace

import ccsds_ndm
import numpy as np
import pytest

from orbitcore.catalog.objects import CatalogObject, Link
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import DAY, GM_EARTH
from orbitcore.formats.events_csv import write_events
from orbitcore.formats.links_csv import write_links
from orbitcore.formats.observations import read_observations
from orbitcore.formats.observations_csv_writer import write_observations
from orbitcore.formats.orbits_csv import write_orbits
from orbitcore.formats.stations import read_stations
from orbitcore.formats.stations_csv import write_stations
from orbitcore.formats.tdm_writer import tdm_text
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet

STATE = np.array([8000.0, 0, 0, 0, 0.6, 0.8]) * [1, 1, 1, *[math.sqrt(GM_EARTH / 8000)] * 3]
FACTOR = np.random.default_rng(0).normal(size=(8, 8)) * 1e-4
LINK = Link("circular", 1.234, np.zeros((1, 4)), np.zeros(1, bool), 0.0)
OBJECT = CatalogObject(7, "reliable", Orbit(64.184, STATE, covariance=FACTOR @ FACTOR.T), 0.9, {"a": LINK, "b": LINK})
ORDINARY = ["T000001", "007", "-5", "+1.5", "98067A-1", "a,b", 'say "x"', "O'Neil", "'quoted", "a=b", "#1", "Ångström"]
ORDINARY += ["<a&b>", "5%41 [km]"]
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "x;=1+1"]


def written(writer, *arguments):
    stream = io.StringIO()
    writer(stream, *arguments)
    return stream.getvalue()


def rows(writer, *arguments):
    return list(csv.DictReader(io.StringIO(written(writer, *arguments))))


def test_links_list_every_tracklet_and_its_copies():
    assert written(write_links, ["c", "a"], [OBJECT], {"again": "a"}).splitlines() == [
        "tracklet,object,method,chi2",
        "c,,,",
        "a,W000007,circular,1.23",
        "again,W000007,circular,1.23",
    ]


def test_ordinary_labels_are_unchanged_and_formulas_are_disarmed():
    labels = [row["tracklet"] for row in rows(write_links, [*ORDINARY, *FORMULAS, "\t=1"], [])]
    assert labels == [*ORDINARY, "'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "x;'=1+1", "'\t=1"]


def test_an_orbit_at_its_own_epoch():
    (row,) = rows(write_orbits, [OBJECT])
    assert list(row.values())[:5] == ["W000007", "reliable", "", "2", "2000-01-01T12:00:00.000000"]
    assert list(row)[:5] == ["object", "status", "catalog_number", "tracklets", "epoch_utc"]
    assert [float(row[name]) for name in ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")] == STATE.tolist()
    for name, place in {"cx_x": (0, 0), "cz_y": (2, 1), "cx_dot_z": (3, 2), "cz_dot_y_dot": (5, 4)}.items():
        assert float(row[name]) == OBJECT.orbit.covariance[place]
    assert (row["class"], row["semi_major_axis_km"], row["inclination_deg"]) == ("LEO", "8000.0", "53.1301")


def test_half_a_period_later_an_orbit_is_on_the_other_side():
    (row,) = rows(write_orbits, [OBJECT], 64.184 + 3560)
    assert row["epoch_utc"] == "2000-01-01T12:59:20.000000"
    assert float(row["x_km"]) == pytest.approx(-8000, abs=30)
    assert float(row["cy_y"]) > 100 * OBJECT.orbit.covariance[1, 1]


def test_an_orbit_that_comes_down_stays_at_its_own_epoch():
    falling = replace(OBJECT, number=2, orbit=replace(OBJECT.orbit, state=STATE * [1, 1, 1, 1, 0.8, 0.8]))
    with pytest.warns(UserWarning, match="come down before the epoch.*: W000002.$"):
        epochs = [row["epoch_utc"][:10] for row in rows(write_orbits, [OBJECT, falling], DAY)]
    assert epochs == ["2000-01-01", "2000-01-02"]


def test_an_empty_catalog_has_headers():
    assert written(write_orbits, [], 0.0).splitlines() == written(write_orbits, [OBJECT]).splitlines()[:1]
    assert written(write_events, []).startswith("event,time_utc,parent,fragments,tracklets,")


def random_tracklet(name, station, kind, random):
    count = random.integers(1, 9)
    values = random.uniform([0, 0, 200, -8], [math.tau, 1.5, 4e4, 8], (count, 4))
    sigmas = random.uniform(1e-6, 1e-2, (count, 4))
    sigmas[:, 1] = sigmas[:, 0]
    absent = [[2, 3]] if kind == "optical" else [[], [0, 1], [2], [3], [0, 1, 3]]
    for row in range(count):
        columns = absent[random.integers(len(absent))]
        values[row, columns] = sigmas[row, columns] = np.nan
    times = random.uniform(-3e8, 8e8) + np.cumsum(random.uniform(0.01, 100, count))
    return Tracklet(name, station, kind, times, values, sigmas, random.uniform(0, 0.1, count))


OBSERVATION_WRITERS = {
    "csv": lambda tracklets: written(write_observations, tracklets),
    "tdm": tdm_text,
    "tdm in xml": lambda tracklets: tdm_text(tracklets, xml=True),
}


@pytest.mark.filterwarnings("ignore:.*as fast as the Doppler")  # the values are random
@pytest.mark.parametrize("kind", ["optical", "radar"])
@pytest.mark.parametrize("writer", OBSERVATION_WRITERS.values(), ids=OBSERVATION_WRITERS)
@pytest.mark.parametrize("seed", range(5))
def test_what_is_written_reads_back(kind, writer, seed):
    random = np.random.default_rng(seed)
    names = ORDINARY + FORMULAS
    stations = [Station(name, *random.uniform([-90, -180, 0], [90, 180, 5000]).tolist()) for name in names]
    stations[0] = replace(stations[0], angles="geometric", refraction="present", sigma_arcsec=2.0, sigma_time_s=0.0)
    assert read_stations(written(write_stations, stations).encode(), "stations.csv") == stations

    tracklets = [random_tracklet(name, station, kind, random) for name, station in zip(names, stations, strict=True)]
    tracklets[1:] = [replace(tracklet, target=tracklet.name) for tracklet in tracklets[1:]]
    data = writer(tracklets).encode()
    again = read_observations(data, "observations.csv", dict(zip(names, stations, strict=True)))
    for before, after in zip(tracklets, again, strict=True):
        assert (after.name, after.station, after.kind) == (before.name, before.station, kind)
        assert after.target == before.target
        for field, tolerance in {"times": 1e-6, "values": 1e-9, "sigmas": 1e-9, "time_sigmas": 1e-9}.items():
            np.testing.assert_allclose(getattr(after, field), getattr(before, field), rtol=0, atol=tolerance)


@pytest.mark.filterwarnings("ignore:.*as fast as the Doppler")
@pytest.mark.parametrize(("xml", "transmitter", "path"), [(False, None, "1,2,1"), (True, 3.0, "3,2,1")])
def test_a_tdm_is_to_the_standard_and_overrules_the_conventions_of_its_station(xml, transmitter, path):
    station, random = Station("Ondřejov", 0, 0, 0, tdm_range="whole", tdm_doppler="closing"), np.random.default_rng(1)
    station = replace(station, transmitter_latitude_deg=transmitter, transmitter_longitude_deg=transmitter)
    tracklets = [random_tracklet(kind, station, kind, random) for kind in ("optical", "radar")]
    text = tdm_text(tracklets, xml)
    assert path in text
    counts = [len(segment.data.observations) for segment in ccsds_ndm.from_str(text).body.segments]
    assert counts == [np.isfinite(tracklet.values).sum() for tracklet in tracklets]
    for before, after in zip(tracklets, read_observations(text.encode(), "", {station.name: station}), strict=True):
        np.testing.assert_allclose(after.values, before.values, rtol=0, atol=1e-9)


def test_two_kinds_do_not_go_in_one_file():
    station, random = Station("s", 0, 0, 0), np.random.default_rng(0)
    with pytest.raises(ValueError, match="either optical or radar"):
        written(write_observations, [random_tracklet(kind, station, kind, random) for kind in ("optical", "radar")])
