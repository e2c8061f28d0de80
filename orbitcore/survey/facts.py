"""The truth of a simulated survey, as far as a report needs it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitcore.dynamics.elements import elements_of, orbit_class
from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.world import World


class TrueObject(NamedTuple):
    """Its class and elements are those at the start, or at its birth."""

    name: str
    group: str
    orbit_class: str
    size_m: float
    perigee_km: float
    apogee_km: float
    inclination_deg: float
    catalog_number: int | None
    passes: Indices  # by `Outcome`
    last_state: Floats  # at the end; NaN if it is gone


class TrueTracklet(NamedTuple):
    owner: int | None  # None for clutter
    station: str
    day: float  # since the start
    sigma_arcsec: float  # NaN for a radar


class TrueStation(NamedTuple):
    station: Station
    kind: str
    passes: Indices


@dataclass(frozen=True, eq=False)
class Facts:
    name: str
    start: float
    days: int
    objects: list[TrueObject]
    tracklets: dict[str, TrueTracklet]
    stations: list[TrueStation]

    @property
    def end(self) -> float:
        return self.start + self.days * DAY


def facts_of(world: World, days: int) -> Facts:
    """Of a world that has been observed for this many days."""
    objects, end = world.objects, world.start + days * DAY
    first, count = np.array([orbit.state for orbit in objects.orbits]), len(objects.orbits)
    last = np.where(objects.deaths[:, None] > end, world.truth.states(np.arange(count), np.full(count, end)), np.nan)
    elements = elements_of(first)
    shape = objects.sizes_m.round(4), elements.perigee_height.round(1), elements.apogee_height.round(1)
    numbers = np.column_stack([*shape, np.degrees(elements.inclination).round(2)]).tolist()
    known, passes = map(objects.catalog_numbers.get, range(count)), world.by_object.copy()
    columns = objects.names, objects.groups, map(orbit_class, first), *zip(*numbers, strict=True), known, passes, last
    kinds: dict[Station, set[str]] = {}
    for sensor in world.sensors:
        kinds.setdefault(sensor.station, set()).add(sensor.kind)
    return Facts(
        name=world.scenario.name,
        start=world.start,
        days=days,
        objects=list(map(TrueObject, *columns)),
        tracklets={each.name: _true_tracklet(each, world) for each in world.tracklets},
        stations=[
            TrueStation(station, " and ".join(sorted(own)), world.by_station[station.name].copy())
            for station, own in kinds.items()
        ],
    )


def _true_tracklet(tracklet: Tracklet, world: World) -> TrueTracklet:
    sigma = round(float(tracklet.sigmas[0, 0]) / ARCSEC, 2) if tracklet.kind == "optical" else math.nan
    day = max(math.floor((tracklet.start - world.start) / DAY * 1e5) / 1e5, 0.0)
    return TrueTracklet(world.owners[tracklet.name], tracklet.station.name, day, sigma)
