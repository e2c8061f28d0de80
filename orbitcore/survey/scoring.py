"""A catalog held against the truth of a simulated survey."""

import math
from collections import Counter
from dataclasses import dataclass

from orbitcore.catalog.objects import Catalog
from orbitcore.dynamics.elements import OrbitClass, orbit_class
from orbitcore.survey.simulation import Survey

_FINDABLE = 5  # tracklets in the survey
_ENOUGH = 3  # tracklets of one object in a right orbit


@dataclass(frozen=True)
class Score:
    """Candidates do not count. An orbit is right if at least three of its tracklets, and 90%, are of one object.

    An object is findable if it has five tracklets or more. Shares run from 0 to 1, and a share of nothing is NaN.
    """

    orbits: int
    false_orbits: int  # those that are not right
    duplicates: int  # right orbits beyond an object's first
    findable: dict[OrbitClass, int]
    found_by_class: dict[OrbitClass, float]
    found: float  # the share of the findable objects that have a right orbit
    linked: float  # the share of their tracklets that are in their largest right orbit
    mislinked: float  # the share of the tracklets in orbits that are clutter or of another object
    largest: dict[int, int]  # by index in `Survey.orbits`: the number of that object's largest right orbit


def _share(part: int, whole: int) -> float:
    return part / whole if whole else math.nan


def score(catalog: Catalog, survey: Survey) -> Score:
    published = [item for item in catalog.objects.values() if item.status != "candidate"]
    right, own_tracklets = [], 0
    for item in published:
        votes = Counter(owner for name in item.links if (owner := survey.truth[name]) is not None)
        for owner, count in votes.most_common(1):
            own_tracklets += count
            if count >= _ENOUGH and 10 * count >= 9 * len(item.links):
                right.append((count, owner, item.number))
    right.sort()
    largest = {owner: number for _, owner, number in right}
    held = {owner: count for count, owner, _ in right}

    sightings = Counter(owner for owner in survey.truth.values() if owner is not None)
    classes = {
        owner: orbit_class(survey.orbits[owner].state) for owner in sorted(sightings) if sightings[owner] >= _FINDABLE
    }
    findable = Counter(classes.values())
    found = Counter(name for owner, name in classes.items() if owner in largest)
    in_orbits = sum(len(item.links) for item in published)
    return Score(
        orbits=len(published),
        false_orbits=len(published) - len(right),
        duplicates=len(right) - len(largest),
        findable=dict(findable),
        found_by_class={name: found[name] / count for name, count in findable.items()},
        found=_share(found.total(), findable.total()),
        linked=_share(sum(held.get(owner, 0) for owner in classes), sum(sightings[owner] for owner in classes)),
        mislinked=_share(in_orbits - own_tracklets, in_orbits),
        largest=largest,
    )
