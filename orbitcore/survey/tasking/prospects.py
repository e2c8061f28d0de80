"""What looks at a target would be worth: its openings, and the covariance update that each would bring."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np
from numpy.lib.recfunctions import repack_fields

from orbitcore.dynamics.elements import OrbitClass, elements_of, orbit_class
from orbitcore.dynamics.propagation import Trajectory
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.kernels.pieces import piece
from orbitcore.observations.measurements import BY_TIME, linearise
from orbitcore.observations.reduction import OBSERVATION, place
from orbitcore.observations.tracklets import MEASUREMENTS, RANGE
from orbitcore.survey.sensors import Radar
from orbitcore.survey.tasking.envelope import HORIZON, POSITION, Envelope, largest_sigmas, spreads_of
from orbitcore.survey.tasking.errors import error_roots, in_gcrf
from orbitcore.survey.tasking.looks import Reason
from orbitcore.survey.tasking.passes import Lookout, divide
from orbitcore.survey.tasking.paths import Paths
from orbitcore.survey.tasking.pointing import chance_within, local_offsets, sky_axes, sky_ellipses
from orbitcore.survey.tasking.shifts import Shift, span_of_shifts
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome, View, unit

_LONGEST_OPENING = 0.15  # radians of the orbit: a parabola then gives the direction to 0.03°
_SURE = 0.9  # a target that is less likely than this to be in the field needs a search
_NEGLECTED = 10 * DAY  # four days later an object counts as lost
_FIELD_SIGMAS = 2.0  # an object is about to be lost if, in a week, the widest field will not hold these
_LOWEST_HEIGHT = 100.0  # km
_NEGLIGIBLE = 1e-3  # in sigmas of a measurement: an error with less effect than this cannot be learnt

OPENING = np.dtype(
    [
        ("owner", np.int64),
        ("shift", np.int64),
        ("start", float),
        ("end", float),
        ("offsets", float, (3, 3)),  # as in `Opening`
        ("probability", float),
        # Two observations that tell as much as a look's tracklet in the middle of the opening.
        ("times", float, 2),
        ("site", float, 3),  # at the first
        ("states", float, (2, 6)),
        ("rows", float, (2, MEASUREMENTS, 6)),  # their partials by the state, in sigmas
    ]
)

_KEPT = ["shift", "start", "end", "offsets", "probability"]


class Forecast(NamedTuple):
    """A target's errors a week on, in units of its envelope, as they depend on what tonight could tell."""

    roots: Floats  # (6, k): of k standard normals that looks can measure
    floor: Floats  # (2, 3, 3): the spreads of all the rest

    def norms(self, information: Floats) -> Floats:
        """The larger of the two, for each of (n, k, k) information matrices of those normals."""
        covariances = self.roots @ np.linalg.solve(information, self.roots.T)
        return largest_sigmas(self.floor + np.stack([covariances[:, :3, :3], covariances[:, 3:, 3:]], axis=1)).max(
            axis=1
        )


@dataclass(frozen=True, eq=False)
class Prospect:
    reason: Reason
    outcome: Outcome | None  # the nearest that any pass came to being seen; None if it has come down
    blur: float  # its error tonight, in radii of the widest field at the height of its perigee
    needs_search: bool
    period: float
    openings: Records  # those in which it is surely in the field
    designs: Floats  # (openings, measurements, k)
    forecast: Forecast


@piece
def prospects_of(
    shifts: Sequence[Shift], envelopes: Mapping[OrbitClass, Envelope], formal: bool, targets: Sequence[Target]
) -> list[Prospect]:
    start, end = span_of_shifts(shifts)
    paths, outcomes, found = Paths(targets, start, end), np.full(len(targets), Outcome.TOO_LOW), []
    for index, shift in enumerate(shifts):
        lookout = Lookout(paths, shift)
        np.maximum.at(outcomes, lookout.owners, lookout.outcomes)
        found.append(_openings(paths, lookout, shift, index))
    openings = np.concatenate(found)
    openings = openings[np.argsort(openings["owner"], kind="stable")]
    by_target = np.split(openings, np.searchsorted(openings["owner"], np.arange(1, len(targets))))
    trajectories = paths.trajectories([np.append(own["times"], [start, end + HORIZON]) for own in by_target])
    states = paths.at(np.arange(len(targets)), np.full(len(targets), start))
    return [
        _prospect(
            target, state, Outcome(outcome), own, trajectories[row], shifts, envelopes[orbit_class(state)], formal
        )
        for row, (target, state, outcome, own) in enumerate(zip(targets, states, outcomes, by_target, strict=True))
    ]


def _prospect(
    target: Target,
    state: Floats,
    outcome: Outcome,
    openings: Records,
    trajectory: Trajectory,
    shifts: Sequence[Shift],
    envelope: Envelope,
    formal: bool,
) -> Prospect:
    """The trajectory is at the openings' times, then at the plan's start and a week after its end."""
    radii, elements = np.array([shift.field_radius for shift in shifts]), elements_of(state)
    honest, states = error_roots(trajectory), openings["states"].reshape(-1, 6)
    positions = in_gcrf(honest[:-2:2], states[::2])[:, :3]
    ellipses = sky_ellipses(states[::2, :3] - openings["site"], positions @ positions.mT)
    openings["probability"] = chance_within(radii[openings["shift"]], *ellipses[:2])
    sure = openings["probability"] >= _SURE

    roots = error_roots(trajectory, formal) if formal else honest
    designs = openings["rows"].reshape(-1, MEASUREMENTS, 6) @ in_gcrf(roots[:-2], states)
    designs = designs.reshape(len(openings), 2 * MEASUREMENTS, roots.shape[-1])[sure]
    designs, forecast = _measurable(designs, roots[-1] / envelope.half_axes.reshape(6, 1))

    field_km = radii.max() * max(elements.perigee_height, _LOWEST_HEIGHT)
    blur, later = largest_sigmas(spreads_of(honest[-2:])[:, POSITION]) / field_km
    unseen_for = span_of_shifts(shifts)[1] - (target.orbit.epoch if target.last_seen is None else target.last_seen)
    is_safe = unseen_for < _NEGLECTED and later < 1 / _FIELD_SIGMAS
    reason: Reason = "confirm" if target.status == "candidate" else "improve" if is_safe else "rescue"
    kept = repack_fields(openings[_KEPT][sure])
    needs_search = not sure.any() and bool(len(openings) or blur > 1 / _FIELD_SIGMAS)
    return Prospect(
        reason,
        outcome if np.isfinite(state).all() else None,
        blur,
        needs_search,
        elements.period,
        kept,
        designs,
        forecast,
    )


def _openings(paths: Paths, lookout: Lookout, shift: Shift, index: int) -> Records:
    """Each visible part that is long enough for a look, cut into pieces."""
    spans, _ = lookout.visible()
    ends = np.stack([paths.at(spans.owners, times) for times in (spans.starts, spans.ends)])
    radian_s = (np.linalg.norm(ends[..., :3], axis=-1) / np.linalg.norm(ends[..., 3:], axis=-1)).min(axis=0)
    lengths = spans.ends - spans.starts
    counts = np.minimum(np.ceil(lengths / (_LONGEST_OPENING * radian_s)), lengths // shift.look_s).astype(np.int64)
    rows, starts = divide(spans, counts, lambda n, count: n / count)
    openings = np.zeros(len(rows), OPENING)
    if not len(rows):
        return openings
    owners, length = spans.owners[rows], lengths[rows] / counts[rows]
    openings["owner"], openings["shift"], openings["start"], openings["end"] = owners, index, starts, starts + length
    times = (starts[:, None] + length[:, None] * [0, 0.5, 1]).ravel()
    offsets = local_offsets(View.of(shift.sensor.station, times), paths.at(owners.repeat(3), times))
    openings["offsets"] = offsets.reshape(-1, 3, 3)
    _linearise(openings, paths, shift)
    return openings


def _linearise(openings: Records, paths: Paths, shift: Shift) -> None:
    """Two points, as far apart as a tracklet's are in the mean square, share its weight."""
    sensor, owners = shift.sensor, openings["owner"].repeat(2)
    half = sensor.spacing_s * math.sqrt((sensor.points**2 - 1) / 12)
    times = ((openings["start"] + openings["end"])[:, None] / 2 + [-half, half]).ravel()
    states, observations, view = (
        paths.at(owners, times),
        np.zeros(len(times), OBSERVATION),
        View.of(sensor.station, times),
    )
    place(observations, [sensor.station] * len(times), times + sensor.station.clock_bias_s)
    sights = observations["sight"] = unit(states[:, :3] - view.site)
    observations["to_longitude"], observations["to_latitude"] = sky_axes(*erfa.c2s(sights)).swapaxes(0, 1)
    scale = sensor.station.sigma_scale * math.sqrt(2 / sensor.points)
    sigmas = np.fmax(sensor.judge(view, states, paths.sizes_m[owners]).sigmas, sensor.sigmas)
    if isinstance(sensor, Radar) and not sensor.ranging:
        sigmas[:, RANGE] = np.nan
    observations["sigma"], observations["time_sigma"] = (
        scale * np.nan_to_num(sigmas, nan=np.inf),
        scale * sensor.sigma_time_s,
    )
    openings["times"], openings["states"] = times.reshape(-1, 2), states.reshape(-1, 2, 6)
    openings["site"] = view.site[::2]
    openings["rows"] = linearise(observations, states)[1][..., :BY_TIME].reshape(-1, 2, MEASUREMENTS, 6)


def _measurable(designs: Floats, at_horizon: Floats) -> tuple[Floats, Forecast]:
    """Of some tens of errors a night's looks can tell about ten. The others go into the floor, once and for all."""
    _, effects, basis = np.linalg.svd(designs.reshape(-1, designs.shape[-1]), full_matrices=False)
    basis = basis[effects > _NEGLIGIBLE]
    roots = at_horizon @ basis.T
    return designs[:, designs.any(axis=(0, 2))] @ basis.T, Forecast(roots, spreads_of(at_horizon - roots @ basis))
