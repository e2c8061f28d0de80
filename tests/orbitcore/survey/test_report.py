import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import DAY
from orbitcore.observations.stations import Station
from orbitcore.survey.facts import Facts, TrueObject, TrueStation, TrueTracklet
from orbitcore.survey.reporting import Claim, report_of
from orbitcore.survey.scenario import Population
from orbitcore.survey.scenario_file import preset
from orbitcore.survey.study import Study
from orbitcore.survey.visibility import Outcome

STATE, START, DAYS = np.array([7800.0, 0, 0, 0, 7.15, 0]), 7400 * DAY, 10
# Each object's tracklets by day, and their sigma. Those of day 0 are from the station A, and the others from B.
SEEN = {
    "a": ([0, 0, 0, 1, 1, 1, 2], 1),
    "b": ([0, 0, 0], 1),
    "c": ([0, 1, 1], 1),
    "d": ([0, 2, 4, 6], 1),
    "e": ([1, 1, 1], 9),
    "f": ([1, 1, 1], 1),
    "g": ([0, 9], 1),
    "h": ([], 1),
    "i": ([], 1),
}
CLAIMS = {"W1": "a0 a1 a2 a3", "W2": "a4 a5 a6", "W3": "b0 b1 x", "W4": "c0 c1"}


@pytest.fixture(scope="module")
def report():
    objects, tracklets = [], {"x": TrueTracklet(None, "A", 0.5, 1.0)}
    for n, (name, (days, sigma)) in enumerate(SEEN.items()):
        passes = np.zeros(len(Outcome), int)
        passes[[Outcome.DAYLIGHT, Outcome.CLOUD, Outcome.SEEN]] = (9, 1, len(days)) if name != "i" else 0
        kind, size_m = ("LEO", 0.1) if n < 4 else ("PLEO", 0.09)  # the radar sees 0.098 m at 1,400 km
        objects.append(TrueObject(name, "g", kind, size_m, 1400.0, 1500.0, 74.0, None, passes, STATE))
        tracklets |= {f"{name}{k}": TrueTracklet(n, "AB"[day > 0], day + 0.5, sigma) for k, day in enumerate(days)}
    stations = [TrueStation(Station(name, 0, 0, 0), "optical", passes) for name in "ABC"]
    orbit = Orbit(START + DAYS * DAY, STATE + np.eye(6)[2] * 0.025)
    claims = {name: Claim(own.split(), orbit, name != "W4") for name, own in CLAIMS.items()}
    return json.loads(
        json.dumps(report_of(Facts("n", START, DAYS, objects, tracklets, stations), claims), allow_nan=False)
    )


def column(rows, key):
    return [row[key] for row in rows]


def test_each_miss_has_its_reason(report):
    reasons = ["", "mislinked", "unconfirmed", "far apart", "inaccurate", "not linked", "few tracklets", "cloud"]
    assert column(report["objects"], "missed") == [*reasons, "too low"]
    assert column(report["missed"], "objects") == [1] * 8


def test_the_tables_of_a_small_catalog(report):
    assert [[*row.values()] for row in report["classes"]] == [
        ["All", 9, 1, 6, 1, 2, 6, 1 / 9, 1 / 6, 1 / 4, 3],
        ["LEO", 4, 1, 3, 0, 0, 4, 1 / 4, 1 / 4, 1 / 4, 3.5],
        ["PLEO", 5, 0, 3, 1, 2, 2, 0, 0, None, 2],
    ]
    assert report["false_orbits"] == [{"name": "W3", "tracklets": {"b": 2, "clutter": 1}}]
    assert report["duplicates"] == [{"name": "W2", "of": "a", "tracklets": 3}]
    assert (report["orbits"], report["linked"], report["mislinked"], report["median_error_m"]) == (3, 4 / 23, 0.1, 25)
    bins = [[*row.values()] for row in report["tracklets_per_object"]]
    assert bins == [[0, 0, 2, 0], [1, 2, 1, 0], [3, 4, 5, 0], [5, 7, 1, 1]]
    assert column(report["by_day"], "findable") == [2, 5, 5, 5, 6, 6, 6, 6, 6, 6]
    assert column(report["by_day"], "found") == [None] * 9 + [1]
    shares = [[row[key] for key in ("tracklets", "linked", "objects", "only_here")] for row in report["stations"]]
    assert shares == [[10, 0.6, 5, 1], [16, 0.25, 6, 2], [0, None, 0, 0]]
    baseline = report["radar_curves"][0]
    assert math.isclose(np.interp(1400, baseline["perigee_km"], baseline["size_m"]), 0.32 * 0.49, rel_tol=1e-3)


def test_a_study_goes_on_from_a_checkpoint_as_if_it_had_not_stopped():
    scenario = replace(preset("small"), populations=[Population(count=8, smallest_m=0.2)])
    with ThreadPoolExecutor(1) as executor:
        study = Study(scenario, executor)
        study.advance()
        saved = study.checkpoint()
        for each in (study, resumed := Study(scenario, executor, checkpoint=saved)):
            while not each.finished:
                each.advance()
        report = study.report()
        assert report == resumed.report()
    assert len(saved.days) == 1
    assert report["classes"][0]["found"] == report["by_day"][-1]["found"] >= 6
    assert column(report["objects"], "found_on_day").count(1) == report["by_day"][0]["found"]
    assert not report["false_orbits"]
    assert 0 < report["median_error_m"] < 200
