"""The surveys of Olmedo et al. (2009). docs/filters.md lists what the paper leaves open, and what is assumed here."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import erfa
import numpy as np

from orbitcore.dynamics.equinoctial import to_states
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import ARCSEC, DAY, EARTH_RADIUS, HOUR
from orbitcore.earth.time import parse_utc
from orbitcore.estimation.filter_model import ProcessNoise
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.networks import BISTATIC_SITE
from orbitcore.survey.noisy_forces import NoisyTruth
from orbitcore.survey.populations import orbits_of, population
from orbitcore.survey.sensors import Radar, Sensor, Telescope, View
from orbitcore.survey.simulation import simulate
from orbitcore.survey.streams import Noise
from orbitcore.survey.visibility import Outcome, first_of

START, DAYS = float(parse_utc("2008-09-15T00:00:00")), 5
NOISE = ProcessNoise(drag=0.15, light=0.15, memory_s=6000.0)
_FOLLOW_UPS = HOUR * np.array([1.0, 2.0])
_LATER_TRACKLETS = 2  # an object seen less often after its first orbit could hardly diverge


@dataclass(frozen=True)
class StripTelescope(Telescope):
    """Surveys the declinations within 17° of the equator, and reports azimuth and elevation."""

    strip_deg: float = 17.0

    kind = "radar"  # the kind of tracklet whose angles are azimuth and elevation

    def window(self, view: View, positions: Floats, size_m: Floats | float) -> Indices:
        outside = abs(erfa.c2s(positions - view.site)[1]) >= math.radians(self.strip_deg)
        return first_of({Outcome.OUT_OF_VIEW: outside}, super().window(view, positions, size_m))

    def measure(self, view: View, states: Floats, random: Noise, sigmas: Floats | None = None) -> Floats:
        values = Radar(self.station, sigma_angle_deg=math.degrees(self.sigma_arcsec * ARCSEC)).measure(
            view, states, random
        )
        return values * [1, 1, np.nan, np.nan]


@dataclass(frozen=True)
class Fence(Radar):
    """Looks south, between 15° and 40° of elevation."""

    def window(self, view: View, positions: Floats, size_m: Floats | float) -> Indices:
        offsets = positions - view.site
        high = view.above(offsets / np.linalg.norm(offsets, axis=1, keepdims=True), 40.0)
        north = np.vecdot(offsets, view.east_north_up[:, 1]) >= 0
        return first_of({Outcome.OUT_OF_VIEW: high | north}, super().window(view, positions, size_m))


_SITES = (
    Station("MARQUESAS", -8.9, -140.1, 800),
    Station("TENERIFE", 28.3, -16.5, 2390),
    Station("CYPRUS", 34.9, 32.9, 1900),
    Station("PERTH", -32.0, 116.1, 400),
)
TELESCOPES = [StripTelescope(site, points=1, sigma_arcsec=1.0, revisit_s=12 * HOUR, detection=0.5) for site in _SITES]
RADAR = Fence(
    BISTATIC_SITE, 4, 25.0, sigma_angle_deg=0.04, sigma_range_rate_km_s=2e-4, farthest_km=4000.0, ranging=False
)


class Seen(NamedTuple):
    kind: str
    owner: int  # in the truth
    opening: list[Tracklet]  # what the first orbit is made of
    later: list[Tracklet]


def _eccentric(count: int, perigees: Floats, apogees: Floats, steepest_deg: float, seed: int) -> list[Orbit]:
    """`perigees` and `apogees` are the bounds of their heights."""
    random = np.random.default_rng(seed)
    low, high = (EARTH_RADIUS + random.uniform(*bounds, count) for bounds in (perigees, apogees))
    node, perigee, longitude = random.uniform(0, math.tau, (3, count))
    shape = abs(high - low) / (high + low) * np.exp(1j * perigee)
    tilt = np.tan(np.arccos(random.uniform(math.cos(math.radians(steepest_deg)), 1, count)) / 2) * np.exp(1j * node)
    states = to_states(np.column_stack([(low + high) / 2, shape.real, shape.imag, tilt.real, tilt.imag, longitude]))
    return orbits_of(START, states, 10 ** random.normal(-1.5, 0.4, count))


def _heights(low: float, high: float) -> Floats:
    return np.array([low, high], float)


def _optical_population(n: int, seed: int) -> dict[str, list[Orbit]]:
    return {
        "MEO": population("meo", n // 6, START, seed),
        "GEO": population("geo", 2 * n // 3, START, seed),
        "GTO": population("gto", n // 16, START, seed),
        "OTH": _eccentric(n // 4, _heights(10000, 34000), _heights(38000, 60000), 30.0, seed),
    }


def _radar_population(n: int, seed: int) -> dict[str, list[Orbit]]:
    lowest = _eccentric(n // 10, _heights(350, 500), _heights(350, 900), 105.0, seed)
    return {
        "LEO": lowest + population("low", 2 * n // 3, START, seed) + population("leo", n // 4, START, seed),
        "MEO": _eccentric(n // 2, _heights(500, 2000), _heights(33000, 40000), 67.0, seed + 1),
        "OTH": population("pleo", n // 7, START, seed),
    }


def _measured(sensor: Sensor, tracklet: Tracklet, states: Floats, random: np.random.Generator) -> Tracklet:
    return replace(tracklet, values=sensor.measure(View.of(sensor.station, tracklet.times), states, random))


def survey(optical: bool, size: int, seed: int, executor: Executor) -> tuple[list[Seen], NoisyTruth]:
    """About `size` objects that have a first orbit and are seen again. Passes are planned without the noise."""
    classes = (_optical_population if optical else _radar_population)(size, seed)
    kinds, orbits = [kind for kind, own in classes.items() for _ in own], [*sum(classes.values(), list[Orbit]())]
    sensors = {sensor.station.name: sensor for sensor in (TELESCOPES if optical else [RADAR])}
    planned = simulate(orbits, [*sensors.values()], START, DAYS, seed, executor=executor)
    truth, random = (
        NoisyTruth(orbits, START + DAYS * DAY + 3 * HOUR, NOISE, seed, executor),
        np.random.default_rng(seed),
    )
    by_owner: dict[int | None, list[Tracklet]] = {}
    for tracklet in planned.tracklets:
        by_owner.setdefault(planned.truth[tracklet.name], []).append(tracklet)

    seen = []
    for owner, kind in enumerate(kinds):
        own = by_owner.get(owner, [])
        opening = _followed_up(own, sensors, truth, owner) if optical else own[:1]
        later = [tracklet for tracklet in own if opening and tracklet.start > opening[-1].end]
        if len(later) >= _LATER_TRACKLETS:
            times = np.array([tracklet.times for tracklet in opening + later])
            path = truth.states(np.full(times.size, owner), times.ravel()).reshape(*times.shape, 6)
            own = [_measured(sensors[t.station.name], t, s, random) for t, s in zip(opening + later, path, strict=True)]
            seen.append(Seen(kind, owner, own[: len(opening)], own[len(opening) :]))
    return seen, truth


def _followed_up(own: list[Tracklet], sensors: dict[str, Sensor], truth: NoisyTruth, owner: int) -> list[Tracklet]:
    """The first detection whose telescope still sees the object one and two hours later, with those two."""
    for tracklet in own:
        times, telescope = tracklet.start + _FOLLOW_UPS, replace(sensors[tracklet.station.name], strip_deg=90.0)
        if telescope.sees(View.of(tracklet.station, times), truth.states(np.full(2, owner), times)[:, :3]).all():
            return [tracklet, *(replace(tracklet, times=time) for time in times[:, None])]
    return []
