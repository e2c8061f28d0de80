"""What looks at a target would be worth: its openings, and the covariance update that each would bring."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import erfa
import numpy as np

from orbitcore.dynamics.elements import OrbitClass, elements_of, orbit_class
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.pieces import piece
from orbitcore.observations.measurements import BY_TIME, linearise
from orbitcore.observations.reduction import OBSERVATION, place
from orbitcore.observations.tracklets import MEASUREMENTS, RANGE
from orbitcore.survey.sensors import Radar, Sensor
from orbitcore.survey.tasking.envelope import HORIZON, POSITION, Envelope, largest_sigmas, spreads_of
from orbitcore.survey.tasking.errors import error_roots, track_axes, turned
from orbitcore.survey.tasking.looks import Reason
from orbitcore.survey.tasking.openings import LONGEST_OPENING, OPENING, openings_of, states_in
from orbitcore.survey.tasking.passes import Lookout, divide
from orbitcore.survey.tasking.paths import Paths
from orbitcore.survey.tasking.pointing import chance_within, sky_axes, sky_ellipses
from orbitcore.survey.tasking.shifts import Shift, span_of_shifts
from orbitcore.survey.tasking.targets import Target
from orbitcore.survey.visibility import Outcome, View, unit

_SURE = 0.9  # a target that is less likely than this to be in the field needs a search
_NEGLECTED = 10 * DAY  # four days later an object counts as lost
_BLURRED = 0.5  # a sigma, in radii of the widest field at the height of perigee, at which an object may be missed
_LOWEST_HEIGHT = 100.0  # km
_NEGLIGIBLE = 1e-3  # in sigmas of a measurement: an error with less effect than this cannot be learnt

# A look in the middle of an opening, as two observations that tell as much as its tracklet.
_TRIAL = np.dtype(
    [
        ("owner", np.int64),
        ("times", float, 2),
        ("rows", float, (2, MEASUREMENTS, 6)),  # their partials by the state in the orbit's own axes, in sigmas
        ("axes", float, (3, 3)),  # those axes, and the target's offset from the station, at the first
        ("offset", float, 3),
    ]
)


class Forecast(NamedTuple):
    """A target's errors a week on, in units of its envelope, as they depend on what tonight could tell."""

    roots: Floats  # (6, k): of k standard normals that looks can measure
    floor: Floats  # (2, 3, 3): the spreads of all the rest

    def norms(self, information: Floats) -> Floats:
        """The larger of the two, for each of (n, k, k) information matrices of those normals."""
        covariances = self.roots @ np.linalg.solve(information, self.roots.T)
        spreads = np.stack([covariances[:, :3, :3], covariances[:, 3:, 3:]], axis=1)
        return largest_sigmas(self.floor + spreads).max(axis=1)


@dataclass(frozen=True, eq=False)
class Prospect:
    reason: Reason
    outcome: Outcome | None  # the nearest that any pass came to being seen; None if it has come down
    blur: float  # its sigma tonight, in the unit of _BLURRED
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
    paths, everyone = Paths(targets, start, end), np.arange(len(targets))
    outcomes, openings, trials = _all_openings(paths, shifts)
    owned = np.split(np.arange(len(trials)), np.searchsorted(trials["owner"], everyone[1:]))
    # The week is most of the work, and is spared a target that no sensor can see.
    times = [np.append(trials["times"][own], [start, end + HORIZON if len(own) else start]) for own in owned]
    trajectories = paths.trajectories(times).values()
    honest = [error_roots(trajectory) for trajectory in trajectories]
    chosen = [error_roots(trajectory, formal) for trajectory in trajectories] if formal else honest

    radii = np.array([shift.field_radius for shift in shifts])
    openings["covariance"] = np.concatenate([spreads_of(roots[:-2:2])[:, POSITION] for roots in honest])
    major, minor, _ = sky_ellipses(trials["offset"], trials["axes"].mT @ openings["covariance"] @ trials["axes"])
    openings["probability"] = chance_within(radii[openings["shift"]], major, minor)
    states = paths.at(everyone, np.full(len(targets), start))
    elements = elements_of(states)
    sigmas = largest_sigmas(np.array([spreads_of(roots[-2:])[:, POSITION] for roots in honest]))
    tonight, later = sigmas.T / (radii.max() * np.maximum(elements.perigee_height, _LOWEST_HEIGHT))

    prospects = []
    for row, (target, own, roots) in enumerate(zip(targets, owned, chosen, strict=True)):
        sure, size = openings["probability"][own] >= _SURE, roots.shape[-1]
        designs = trials["rows"][own[sure]] @ roots[:-2].reshape(len(own), 2, 6, size)[sure]
        at_horizon = roots[-1] / envelopes[orbit_class(states[row])].half_axes.reshape(6, 1)
        prospects.append(
            Prospect(
                _reason(target, end, later[row]),
                Outcome(outcomes[row]) if len(own) or np.isfinite(states[row, 0]) else None,
                float(tonight[row]),
                not sure.any() and bool(len(own) or tonight[row] > _BLURRED),
                float(elements.period[row]),
                openings[own[sure]],
                *_measurable(designs.reshape(len(designs), 2 * MEASUREMENTS, size), at_horizon),
            )
        )
    return prospects


def _reason(target: Target, end: float, blur_in_a_week: float) -> Reason:
    if target.status == "candidate":
        return "confirm"
    unseen_for = end - (target.orbit.epoch if target.last_seen is None else target.last_seen)
    return "improve" if unseen_for < _NEGLECTED and blur_in_a_week < _BLURRED else "rescue"


def _all_openings(paths: Paths, shifts: Sequence[Shift]) -> tuple[Indices, Records, Records]:
    """Each target's best outcome; and the openings and their trials, in the order of the targets."""
    outcomes = np.full(len(paths.states), Outcome.TOO_LOW)
    openings, trials = [np.zeros(0, OPENING)], [np.zeros(0, _TRIAL)]
    for index, shift in enumerate(shifts):
        lookout = Lookout(paths, shift)
        np.maximum.at(outcomes, lookout.owners, lookout.outcomes)
        owners, times = _cut(paths, lookout, shift)
        if len(owners):
            view, states = View.of(shift.sensor.station, times), paths.at(owners.repeat(3), times)
            openings.append(openings_of(index, view, states, paths.sizes_m[owners]))
            trials.append(_trials(shift.sensor, owners, openings[-1]))
    all_trials = np.concatenate(trials)
    order = np.argsort(all_trials["owner"], kind="stable")
    return outcomes, np.concatenate(openings)[order], all_trials[order]


def _cut(paths: Paths, lookout: Lookout, shift: Shift) -> tuple[Indices, Floats]:
    """The visible parts in pieces that each hold a look: the owner of each, and its start, middle and end."""
    spans, _ = lookout.visible()
    ends = np.stack([paths.at(spans.owners, times) for times in (spans.starts, spans.ends)])
    radian_s = (np.linalg.norm(ends[..., :3], axis=-1) / np.linalg.norm(ends[..., 3:], axis=-1)).min(axis=0)
    lengths = spans.ends - spans.starts
    counts = np.minimum(np.ceil(lengths / (LONGEST_OPENING * radian_s)), lengths // shift.look_s).astype(np.int64)
    rows, starts = divide(spans, counts, lambda n, count: n / count)
    return spans.owners[rows], (starts[:, None] + (lengths[rows] / counts[rows])[:, None] * [0, 0.5, 1]).ravel()


def _trials(sensor: Sensor, owners: Indices, openings: Records) -> Records:
    """The two observations are as far apart as a tracklet's are in the mean square, and share its weight."""
    station, half = sensor.station, sensor.spacing_s * math.sqrt((sensor.points**2 - 1) / 12)
    times = ((openings["start"] + openings["end"])[:, None] / 2 + [-half, half]).ravel()
    view, states = View.of(station, times), states_in(openings.repeat(2), times)
    sigmas = np.fmax(sensor.judge(view, states, openings["size_m"].repeat(2)).sigmas, sensor.sigmas)
    if isinstance(sensor, Radar) and not sensor.ranging:
        sigmas[:, RANGE] = np.nan

    observations, offsets = np.zeros(len(times), OBSERVATION), states[:, :3] - view.site
    place(observations, [station] * len(times), times + station.clock_bias_s)
    observations["sight"] = unit(offsets)
    observations["to_longitude"], observations["to_latitude"] = sky_axes(*erfa.c2s(offsets)).swapaxes(0, 1)
    scale = station.sigma_scale * math.sqrt(2 / sensor.points)
    observations["sigma"] = np.where(np.isnan(sigmas), np.inf, scale * sigmas)
    observations["time_sigma"] = scale * sensor.sigma_time_s

    trials, axes = np.zeros(len(owners), _TRIAL), track_axes(states)
    rows = turned(axes, linearise(observations, states)[1][..., :BY_TIME].mT).mT
    trials["owner"] = owners
    trials["times"] = times.reshape(-1, 2)
    trials["rows"] = rows.reshape(-1, 2, MEASUREMENTS, 6)
    trials["axes"], trials["offset"] = axes[::2], offsets[::2]
    return trials


def _measurable(designs: Floats, at_horizon: Floats) -> tuple[Floats, Forecast]:
    """Of some tens of errors a night's looks can tell about ten. The others go into the floor, once and for all."""
    designs = designs[:, designs.any(axis=(0, 2))]
    _, effects, basis = np.linalg.svd(designs.reshape(-1, designs.shape[-1]), full_matrices=False)
    basis = basis[effects > _NEGLIGIBLE]
    roots = at_horizon @ basis.T
    return designs @ basis.T, Forecast(roots, spreads_of(at_horizon - roots @ basis))
