"""The groups of a panel only save time: the screen keeps the same tracklets when it is given them one by one."""

import numpy as np
import pytest

from orbitcore.dynamics.secular import to_mean
from orbitcore.earth.constants import DAY
from orbitcore.linkage.panel import panel_of
from orbitcore.linkage.screen import screen_tracklets
from orbitcore.observations.compression import attributables_of
from tests.orbitcore.surveys import RADARS, START, TRAILS, survey_of


@pytest.fixture(scope="module")
def survey():
    return survey_of({"low": 30, "leo": 30, "pleo": 20, "molniya": 10, "geo": 10}, TRAILS + RADARS, 1)


@pytest.mark.parametrize("looseness", [1, 30, 1000])
@pytest.mark.parametrize("reach", [0.4 * DAY, np.inf])
def test_no_group_hides_a_tracklet(survey, looseness, reach):
    attributables = attributables_of(survey.tracklets)
    order = np.argsort(attributables["time"])
    panel, means = panel_of(attributables[order]), to_mean(np.array([orbit.state for orbit in survey.orbits]))
    sigmas = looseness * np.tile([0.1, 1e-5, 1e-5, 1e-5, 1e-5, 1e-4, 1e-7], (len(means), 1))
    orbits = means, sigmas, np.full(len(means), START), reach
    found = screen_tracklets(panel, *orbits)
    alone = [screen_tracklets(panel_of(attributables[[n]]), *orbits)[:, 0].tolist() for n in order]
    assert found.tolist() == sorted([orbit, i] for i, own in enumerate(alone) for orbit in own)
    true = {
        (survey.truth[survey.tracklets[n].name], i)
        for i, n in enumerate(order)
        if attributables["time"][n] < START + reach
    }
    assert len(true & {*map(tuple, found.tolist())}) > 0.98 * len(true) > 100


def test_nothing_to_screen(survey):
    means = to_mean(survey.orbits[0].state[None])
    assert screen_tracklets(panel_of(attributables_of([])), means, 0 * means, np.zeros(1), DAY).shape == (0, 2)
