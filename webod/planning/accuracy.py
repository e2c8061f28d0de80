"""One object against its envelope, for its page and the API. It does not wait for the worker."""

from dataclasses import asdict
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitcore.earth.time import to_datetimes
from orbitcore.survey.tasking.envelope import HORIZON, angular_errors_arcsec
from webod.catalog.models import CatalogObject
from webod.planning.models import Goal
from webod.planning.rating import or_null, outlooks_of, rate


class Accuracy(NamedTuple):
    """Its numbers are None if the orbit comes down before that time."""

    time: datetime
    covariance: str
    norm: float | None
    position_norm: float | None
    velocity_norm: float | None
    velocity_error: float | None
    angular_error_arcsec: float | None
    inside: bool
    trackable: bool
    sigmas: dict[str, float]
    envelope: dict[str, float]


def accuracy_of(item: CatalogObject, goal: Goal) -> Accuracy:
    solution = item.solution
    outlook = getattr(solution, "outlook", None) or outlooks_of([item])[0]
    rate([outlook], goal)
    spreads, envelope = getattr(outlook, goal.covariance).reshape(1, 2, 3, 3), goal.envelopes[solution.orbit_class]
    shares = np.sqrt(np.diagonal(spreads[0], axis1=1, axis2=2)) / envelope.half_axes
    return Accuracy(
        to_datetimes(solution.epoch + HORIZON)[0],
        goal.covariance,
        *(outlook.norm, outlook.position_norm, outlook.velocity_norm, outlook.velocity_error),
        angular_error_arcsec=or_null(angular_errors_arcsec(spreads, np.array([solution.perigee_km]))[0]),
        inside=outlook.norm is not None and outlook.norm <= 1,
        trackable=bool(outlook.trackable),
        sigmas={axis: half * share for (axis, half), share in zip(asdict(envelope).items(), shares.flat, strict=True)},
        envelope=asdict(envelope),
    )
