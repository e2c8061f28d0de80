"""Whole surveys, held against their truth."""

import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from orbitcore.earth.constants import DAY, HOUR
from orbitcore.survey.networks import TELESCOPE_SITES
from orbitcore.survey.scoring import score
from orbitcore.survey.sensors import Telescope
from tests.orbitcore.surveys import MINUTES, RADARS, START, TRAILS, link, only, survey_of


def assert_clean(catalog, survey, found=0.97, linked=0.97):
    result = score(catalog, survey)
    assert (result.false_orbits, result.duplicates) == (0, 0)
    assert result.found >= found and result.linked >= linked
    assert max(Counter(name for member in catalog.objects.values() for name in member.links).values()) == 1
    return result


def methods(catalog):
    return {each.method for member in catalog.objects.values() for each in member.links.values()}


def between(survey, first_day, last_day):
    return [each for each in survey.tracklets if first_day <= (each.start - START) / DAY < last_day]


@pytest.fixture(scope="module")
def mixed():
    survey = survey_of({"leo": 70, "pleo": 20, "molniya": 6, "gto": 6}, TRAILS, 4, clutter=0.03)
    return survey, link(survey.tracklets)


def test_trails_of_every_low_and_eccentric_class(mixed):
    survey, catalog = mixed
    assert set(assert_clean(catalog, survey).findable) == {"LEO", "PLEO", "HLEO"}
    assert methods(catalog) >= {"circular", "integrals", "attribution"}
    assert all(np.isfinite(each.chi2) for member in catalog.objects.values() for each in member.links.values())
    for member in catalog.objects.values():
        assert (member.status == "numbered") == (len(member.links) > 10)


def test_high_orbits_with_shared_slots():
    survey = survey_of({"geo": 36, "meo": 10, "gto": 8}, MINUTES, 4, clutter=0.02)
    assert_clean(link(survey.tracklets), survey)


def test_radar():
    survey = survey_of({"low": 60}, RADARS, 3, clutter=0.02)
    catalog = link(survey.tracklets)
    assert_clean(catalog, survey)
    assert "radar" in methods(catalog)


@pytest.mark.parametrize("method", ["integrals", "virtual-debris"])
def test_one_method_alone(method):
    survey = survey_of({"leo": 12, "pleo": 12}, TRAILS, 3)
    catalog = link(survey.tracklets, method=method)
    assert_clean(catalog, survey, found=0.9, linked=0.9)
    assert methods(catalog) - {"attribution", "look-back", "identification"} == {method}


@pytest.mark.parametrize(
    "uploads",
    [
        pytest.param([(0, 1), (1, 2), (2, 3), (3, 4)], marks=pytest.mark.long),
        [(0, 1), (2, 4), (1, 2)],
        [(3, 4), (2, 3), (1, 2), (0, 1)],
        pytest.param([(n / 4, (n + 1) / 4) for n in range(16)], marks=pytest.mark.long),
    ],
    ids=["a day at a time", "a night late", "backwards", "every six hours"],
)
def test_the_order_of_arrival_hardly_matters(mixed, uploads):
    survey, catalog = mixed
    whole = score(catalog, survey)
    pieces = assert_clean(link(*(between(survey, *days) for days in uploads)), survey)
    assert abs(pieces.found - whole.found) <= 0.0101 and abs(pieces.linked - whole.linked) <= 0.01
    assert len(whole.largest.keys() ^ pieces.largest.keys()) <= 0.0101 * len(whole.largest)


def test_the_catalog_depends_neither_on_threads_nor_on_names_or_order(mixed):
    survey, catalog = mixed
    renamed = [replace(each, name=each.name[::-1]) for each in reversed(survey.tracklets)]
    other = link(renamed, threads=1)
    assert other.objects.keys() == catalog.objects.keys()
    for number, member in catalog.objects.items():
        assert {name[::-1] for name in other.objects[number].links} == member.links.keys()
        assert (other.objects[number].orbit.state == member.orbit.state).all()


def test_single_points_join_known_orbits():
    sensors = [replace(sensor, points=1) if n % 2 else sensor for n, sensor in enumerate(TRAILS)]
    survey = survey_of({"leo": 20}, sensors, 4)
    assert sum(len(each.times) == 1 for each in survey.tracklets) > 50
    assert_clean(link(survey.tracklets), survey, found=0.9, linked=0.93)


def test_optical_and_radar_tracklets_end_in_one_orbit():
    survey = survey_of({"low": 20}, TRAILS + RADARS, 3)
    catalog = link(survey.tracklets)
    assert_clean(catalog, survey)
    kinds = [{catalog.tracklets[name].kind for name in member.links} for member in catalog.objects.values()]
    assert kinds.count({"optical", "radar"}) >= 15


def test_gaps_of_days():
    survey = survey_of({"leo": 15, "pleo": 5}, TRAILS, 14)
    nights = only(survey, [each for day in (0, 4, 9, 13) for each in between(survey, day, day + 14 * HOUR / DAY)])
    assert_clean(link(nights.tracklets), nights, found=0.94, linked=0.94)


@pytest.mark.parametrize("liars", [{"TEIDE", "HAO"}, {site.name for site in TELESCOPE_SITES}], ids=["two", "all"])
@pytest.mark.parametrize(
    "factor", [pytest.param(3, marks=pytest.mark.long), 10, pytest.param(30, marks=pytest.mark.long)]
)
def test_observers_who_understate_their_errors(liars, factor):
    survey = survey_of({"leo": 25}, [replace(sensor, sigma_arcsec=5.0) for sensor in TRAILS], 4)
    told = [
        replace(each, sigmas=each.sigmas / factor) if each.station.name in liars else each for each in survey.tracklets
    ]
    assert_clean(link(told), survey, found=0.95, linked=0.95)


def test_a_time_error_in_each_observation():
    sensors = [Telescope(site, points=3, spacing_s=5.0, sigma_time_s=0.05, detection=0.4) for site in TELESCOPE_SITES]
    survey = survey_of({"leo": 20}, sensors, 3)
    catalog = link(survey.tracklets)
    assert_clean(catalog, survey)
    assert np.median([member.rms for member in catalog.objects.values()]) == pytest.approx(1.0, abs=0.15)


def test_objects_seen_once_give_no_orbit():
    survey = survey_of({"leo": 500, "pleo": 100}, TRAILS, 1)
    once = {survey.truth[each.name]: each for each in survey.tracklets}
    assert len(once) > 400
    assert score(link([*once.values()]), survey).orbits == 0


def test_the_warm_up_leaves_nothing_to_compile():
    """In a process of its own, where no other test has called a kernel."""
    script = """
import sys
from numba.core.dispatcher import Dispatcher
from orbitcore.pipeline.estimators import Estimator, fit_object
from orbitcore.pipeline.warmup import warm_up
from tests.orbitcore.surveys import *

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("orbitcore")]
    kernels = [item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)]
    return {(item.__name__, signature) for item in kernels for signature in item.signatures}

warm_up()
before = compiled()
link(survey_of({"low": 6, "pleo": 6}, TRAILS + RADARS, 2, clutter=0.2).tracklets)
with ThreadPoolExecutor(1) as executor:
    fit_object(survey_of({"low": 1}, RADARS, 1).tracklets, Estimator("cloud", lambda members: None), executor)
print(compiled() - before)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
