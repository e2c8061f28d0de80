"""SGP4 elements fitted to a numerical orbit's prediction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from orbitcore.dynamics.elements import elements_of
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.dynamics.tle import Tle, teme_to_gcrf
from orbitcore.earth.constants import DAY
from orbitcore.earth.time import J2000, to_datetimes
from orbitcore.kernels.arrays import Floats

SPAN = 3 * DAY
_EPOCH_STEP = 27  # s: the fewest whole seconds that eight decimals of a day hold exactly
# Shares of the span. Steps of the golden ratio fall evenly on an orbit of any period.
_SAMPLES = np.sort(np.append(np.arange(79) * (math.sqrt(5) - 1) / 2 % 1, 1.0))
_GOOD_RMS = 10.0  # km. Past it, as in the last days before a re-entry, a shorter span serves better
_SHORTEST_SPAN = 600.0
_FAR = 1e5  # km, for where SGP4 fails
_BSTAR_WEIGHT = 10.0  # km: holds B* near zero where drag is too weak to tell it
# The unknowns: mean motion, e cos ϖ, e sin ϖ, tan(i/2) cos Ω, tan(i/2) sin Ω, mean longitude and B*.
_NUDGES = np.array([1e-7, 1e-7, 1e-7, 1e-8, 1e-8, 1e-7, 1e-6])


@dataclass(frozen=True)
class TleFit:
    """The errors are distances from the orbit, after the elements are rounded to a TLE's digits."""

    tle: Tle  # without a number or a name
    span: float  # from the TLE's epoch on
    rms_km: float
    largest_km: float


def fit_tles(orbits: Sequence[Orbit]) -> list[TleFit | None]:
    """Each orbit's TLE, for the days after its epoch. None for one that is coming down at its epoch."""
    if not orbits:
        return []
    epochs = np.array([orbit.epoch for orbit in orbits])
    clocks = to_datetimes(epochs)
    epochs -= [(3600 * at.hour + 60 * at.minute + at.second) % _EPOCH_STEP + at.microsecond / 1e6 for at in clocks]
    fits: list[TleFit | None] = [None] * len(orbits)
    waiting, span = list(range(len(orbits))), SPAN
    while waiting and span >= _SHORTEST_SPAN:
        times = epochs[waiting, None] + span * _SAMPLES
        trajectories = propagate([orbits[index] for index in waiting], list(times))
        for index, own, trajectory in zip(waiting, times, trajectories, strict=True):
            if np.isfinite(trajectory.states).all():
                fits[index] = _fit(own, trajectory.states) or fits[index]
        waiting = [index for index in waiting if _needs_shorter(fits[index], orbits[index])]
        span /= 2
    return fits


def _needs_shorter(fit: TleFit | None, orbit: Orbit) -> bool:
    """Elements that are fitted to less than two revolutions say little of the next."""
    return fit is None or (fit.rms_km > _GOOD_RMS and fit.span >= 4 * elements_of(orbit.state).period)


class _Arc:
    """Positions in TEME, and how far from them SGP4 is."""

    def __init__(self, times: Floats, states: Floats) -> None:
        self.epoch = float(times[0])
        self.states = (states.reshape(-1, 2, 3) @ teme_to_gcrf(times)).reshape(-1, 6)
        days, rest = np.divmod(times, DAY)
        self._dates = J2000 + days, rest / DAY

    def offsets(self, tle: Tle) -> Floats:
        errors, positions, _ = tle.satrec.sgp4_array(*self._dates)
        offsets = positions - self.states[:, :3]
        offsets[errors != 0] = _FAR
        return offsets

    def misses(self, values: Floats) -> Floats:
        return np.append(self.offsets(_tle(self.epoch, values)), _BSTAR_WEIGHT * values[-1])

    def partials(self, values: Floats) -> Floats:
        here = self.misses(values)
        return np.array([self.misses(nudged) - here for nudged in values + np.diag(_NUDGES)]).T / _NUDGES


def _fit(times: Floats, states: Floats) -> TleFit | None:
    arc = _Arc(times, states)
    start = _first_guess(arc.states[0])
    if not np.isfinite(start).all():
        return None
    # With `full_output`, a fit that stops early is no warning: its error is measured below, whatever it is.
    values, *_ = scipy.optimize.leastsq(arc.misses, start, Dfun=arc.partials, full_output=True, ftol=1e-3, maxfev=40)
    tle = _rounded(_tle(arc.epoch, values))
    distances = np.linalg.norm(arc.offsets(tle), axis=1)
    if not distances.max() < _FAR:
        return None
    return TleFit(tle, float(times[-1] - times[0]), math.sqrt(np.mean(distances**2)), float(distances.max()))


def _first_guess(state: Floats) -> Floats:
    elements = elements_of(state)
    perigee = elements.node + elements.argument_of_perigee
    eccentricity = elements.eccentricity * np.array([math.cos(perigee), math.sin(perigee)])
    tilt = math.tan(elements.inclination / 2) * np.array([math.cos(elements.node), math.sin(elements.node)])
    return np.array([DAY / elements.period, *eccentricity, *tilt, perigee + elements.mean_anomaly, 0.0])


def _tle(epoch: float, values: Floats) -> Tle:
    motion, e_cos, e_sin, tilt_cos, tilt_sin, longitude, bstar = values.tolist()
    node, perigee = math.atan2(tilt_sin, tilt_cos), math.atan2(e_sin, e_cos)
    angles = 2 * math.atan(math.hypot(tilt_cos, tilt_sin)), node, perigee - node, longitude - perigee
    inclination, node, argument, anomaly = (math.degrees(angle) % 360 for angle in angles)
    return Tle(0, epoch, motion, math.hypot(e_cos, e_sin), inclination, node, argument, anomaly, bstar)


def _rounded(tle: Tle) -> Tle:
    return replace(
        tle,
        mean_motion_rev_day=round(tle.mean_motion_rev_day, 8),
        eccentricity=round(tle.eccentricity, 7),
        inclination_deg=round(tle.inclination_deg, 4),
        node_deg=round(tle.node_deg, 4) % 360,
        perigee_argument_deg=round(tle.perigee_argument_deg, 4) % 360,
        mean_anomaly_deg=round(tle.mean_anomaly_deg, 4) % 360,
        bstar=float(f"{tle.bstar:.4e}") if abs(tle.bstar) >= 1e-10 else 0.0,
    )
