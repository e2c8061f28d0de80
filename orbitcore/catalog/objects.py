"""The catalog, and the changes that the pipeline makes to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from orbitcore.catalog.decisions import Decisions
from orbitcore.catalog.events import Event
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.tle import Tle
from orbitcore.estimation.impulse import Manoeuvre
from orbitcore.kernels.arrays import Flags, Floats
from orbitcore.observations.tracklets import Tracklet

Status = Literal["candidate", "reliable", "numbered"]
Custody = Literal["tracked", "lost", "re-entered"]
Method = Literal[
    "circular",
    "radar",
    "integrals",
    "virtual-debris",
    "attribution",
    "look-back",
    "identification",
    "recognition",
    "break-up",
    "manual",  # an analyst's link, which the pipeline never undoes
]


@dataclass(frozen=True, eq=False)
class Link:
    """Why a tracklet belongs to an object, and how it fitted the last orbit whose arc held it."""

    method: Method
    chi2: float  # of the test that made the link
    residuals: Floats  # observed minus computed, shaped like `Tracklet.values`; angles on the sky
    rejected: Flags  # (n,) observations left out of the fit
    start: float  # the tracklet's


@dataclass(frozen=True, eq=False)
class CatalogObject:
    number: int  # kept for life, and never given again
    status: Status
    orbit: Orbit
    rms: float  # of the residuals in the fitted arc, in sigmas
    links: dict[str, Link]  # by tracklet name
    catalog_number: int | None = None  # of the known object that it is
    borrowed: bool = False  # it has too few tracklets for an orbit of its own, and has its TLE's
    confirmed: bool = False  # by an analyst, so the pipeline never removes it
    manoeuvres: tuple[Manoeuvre, ...] = ()  # in time order. Its orbit rests only on the tracklets after the last
    custody: Custody = "tracked"
    reentry: float | None = None  # when its orbit came down
    shelved: int = 0  # further links, which are not at hand: see `shelf`

    @property
    def name(self) -> str:
        return object_name(self.number)

    @property
    def size(self) -> int:
        """How many tracklets it has."""
        return len(self.links) + self.shelved

    @cached_property
    def first_seen(self) -> float:
        return min([link.start for link in self.links.values()], default=-math.inf)

    @property
    def is_reviewed(self) -> bool:
        """Whether an analyst has vouched for it, so that no other object may take its tracklets."""
        return self.confirmed or any(link.method == "manual" for link in self.links.values())


def object_name(number: int) -> str:
    return f"W{number:06d}"


@dataclass
class Changes:
    """What one batch did. A tracklet that no object lists any more is unlinked."""

    updated: dict[int, CatalogObject] = field(default_factory=dict)  # new or changed, each with all its links
    merged: dict[int, int] = field(default_factory=dict)  # each lost number, and the updated one that it leads to
    dissolved: set[int] = field(default_factory=set)  # shown by later data to be no object
    next_number: int = 1
    events: dict[int, Event] = field(default_factory=dict)  # new or changed


@dataclass
class Catalog:
    """The objects, and every tracklet that the pipeline has seen, linked or not."""

    objects: dict[int, CatalogObject] = field(default_factory=dict)
    tracklets: dict[str, Tracklet] = field(default_factory=dict)
    next_number: int = 1
    tles: Sequence[Tle] = ()  # of the known objects, any number of each
    decisions: Decisions = field(default_factory=Decisions)
    events: dict[int, Event] = field(default_factory=dict)

    def apply(self, tracklets: list[Tracklet], changes: Changes) -> None:
        """Take in a batch and the changes that it led to."""
        self.tracklets.update((tracklet.name, tracklet) for tracklet in tracklets)
        for number in (*changes.merged, *changes.dissolved):
            self.objects.pop(number, None)
        self.objects.update(changes.updated)
        self.events.update(changes.events)
        self.next_number = changes.next_number
