"""A catalog held against the truth of a simulated survey."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from orbitcore.catalog.objects import Catalog
from orbitcore.dynamics.elements import OrbitClass, orbit_class
from orbitcore.survey.simulation import Survey

FINDABLE = 5  # tracklets in the survey
ENOUGH = 3  # tracklets of one object in a right orbit

Key = TypeVar("Key", int, str)  # an orbit's number or name


class Verdicts(NamedTuple, Generic[Key]):
    largest: dict[int, Key]  # each found object's largest right orbit
    held: dict[int, int]  # how many of its tracklets are in that
    duplicates: dict[Key, int]  # the other right orbits, with their objects
    false: list[Key]
    foreign: int  # tracklets that are not of their orbit's main object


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


def judge_orbits(orbits: Mapping[Key, Collection[str]], owners: Mapping[str, int | None]) -> Verdicts[Key]:
    """From the names of each orbit's tracklets, and each tracklet's object."""
    right, false, foreign = [], [], 0
    for key, names in orbits.items():
        votes = Counter(owner for name in names if (owner := owners[name]) is not None)
        owner, count = max(votes.items(), key=lambda vote: vote[1], default=(0, 0))
        foreign += len(names) - count
        if count >= ENOUGH and 10 * count >= 9 * len(names):
            right.append((count, owner, key))
        else:
            false.append(key)
    right.sort()
    largest = {owner: key for _, owner, key in right}
    duplicates = {key: owner for _, owner, key in right if largest[owner] != key}
    return Verdicts(largest, {owner: count for count, owner, _ in right}, duplicates, false, foreign)


def score(catalog: Catalog, survey: Survey) -> Score:
    published = {item.number: item.links for item in catalog.objects.values() if item.status != "candidate"}
    largest, held, duplicates, false, foreign = judge_orbits(published, survey.truth)
    sightings = Counter(owner for owner in survey.truth.values() if owner is not None)
    classes = {
        owner: orbit_class(survey.orbits[owner].state) for owner in sorted(sightings) if sightings[owner] >= FINDABLE
    }
    findable = Counter(classes.values())
    found = Counter(name for owner, name in classes.items() if owner in largest)
    return Score(
        orbits=len(published),
        false_orbits=len(false),
        duplicates=len(duplicates),
        findable=dict(findable),
        found_by_class={name: found[name] / count for name, count in findable.items()},
        found=_share(found.total(), findable.total()),
        linked=_share(sum(held.get(owner, 0) for owner in classes), sum(sightings[owner] for owner in classes)),
        mislinked=_share(foreign, sum(map(len, published.values()))),
        largest=largest,
    )
