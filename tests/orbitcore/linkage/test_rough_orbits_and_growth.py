from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest

from orbitcore.earth.constants import DAY
from orbitcore.linkage.growth import grow, members_of
from orbitcore.linkage.rough_orbits import pair_circular, pair_radar
from orbitcore.observations.compression import attributables_of
from orbitcore.thresholds import SHORTEST_GAP
from tests.orbitcore.surveys import MINUTES, RADARS, TRAILS, survey_of

CASES = {
    "low trails": ({"leo": 40}, TRAILS, pair_circular),
    "high orbits": ({"meo": 20, "geo": 6}, MINUTES, pair_circular),
    "radar": ({"low": 60}, RADARS, pair_radar),
}


@pytest.fixture(scope="module", params=CASES)
def paired(request):
    kinds, sensors, pairing = CASES[request.param]
    survey = survey_of(kinds, sensors, 2)
    attributables = attributables_of(survey.tracklets)
    order = np.argsort(attributables["time"])
    owners = np.array([survey.truth[tracklet.name] for tracklet in survey.tracklets])
    with ThreadPoolExecutor(2) as executor:

        def find(fresh):
            return pairing(attributables[order], fresh, DAY, executor)

        pairs = find(np.ones(len(order), bool))
        yield attributables[order], owners[order], find, pairs, grow(attributables[order], pairs, executor)


def test_nearly_every_true_pair_is_found(paired):
    attributables, owners, _, pairs, _ = paired
    times = attributables["time"]
    true = {
        (i, j)
        for owner in set(owners)
        for i, j in combinations(np.flatnonzero(owners == owner), 2)
        if SHORTEST_GAP <= times[j] - times[i] <= DAY
    }
    assert len(true & set(zip(pairs["first"], pairs["second"], strict=True))) > 0.98 * len(true) > 100


def test_only_pairs_with_a_fresh_member_are_sought(paired):
    attributables, _, find, pairs, _ = paired
    fresh = np.arange(len(attributables)) % 5 == 0
    expected = pairs[fresh[pairs["first"]] | fresh[pairs["second"]]]
    assert find(fresh)[["first", "second"]].tolist() == expected[["first", "second"]].tolist()


def test_pairs_grow_to_whole_objects(paired):
    _, owners, _, _, hypotheses = paired
    grown = Counter()
    for hypothesis in hypotheses:
        if len(own := set(owners[members_of(hypothesis)])) == 1:
            grown |= Counter({own.pop(): int(hypothesis["size"])})
    wanted = {owner: min(count, 7) for owner, count in Counter(owners).items() if count >= 4}
    assert sum(grown[owner] >= size for owner, size in wanted.items()) >= 0.9 * len(wanted) > 10
