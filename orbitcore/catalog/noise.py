"""Stated errors are often too small. Each station's real ones are learnt from its residuals on published orbits."""

import numpy as np

from orbitcore.catalog.draft import Draft
from orbitcore.kernels.arrays import Indices
from orbitcore.observations.attributables import RATE_ALONG
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, RANGE, RANGE_RATE
from orbitcore.thresholds import FAIR_TRIAL, PROVEN_SHARE, PROVEN_SHARE_IF_SCALED, TOLERATED_RMS

_RECENT = 200  # tracklets of each station


def _excess(draft: Draft, rows: Indices) -> float:
    """The RMS of one station's residuals in sigmas, for its worst kind of measurement."""
    observations, starts = draft.sightings.observations(rows)
    links = [draft.objects[draft.owner[name]].links[name] for name in map(draft.name, rows.tolist())]
    residuals = np.concatenate([link.residuals for link in links])
    rates = np.repeat(draft.sightings.attributables(rows)["value"][:, RATE_ALONG], np.diff(starts))
    variances = observations["sigma"] ** 2
    variances[:, [LONGITUDE, LATITUDE]] += ((rates * observations["time_sigma"]) ** 2 / 2)[:, None]
    variances[:, RANGE] += (observations["range_rate"] * observations["time_sigma"]) ** 2
    squares = (residuals**2 / variances)[~np.concatenate([link.rejected for link in links])]
    kinds = (squares[:, [LONGITUDE, LATITUDE]], squares[:, RANGE], squares[:, RANGE_RATE])
    return max((float(np.sqrt(np.nanmean(kind))) for kind in kinds if np.isfinite(kind).any()), default=1.0)


def learn_errors(draft: Draft, rows: Indices) -> dict[str, float]:
    """Scale the sigmas of the stations whose residuals among `rows` (in time order) show the need, and say by what."""
    draft.sightings.scale_errors({})
    published = draft.sightings.by_station(rows[draft.held_by(rows, draft.having("reliable", "numbered"))])
    excesses = {station: _excess(draft, own[-_RECENT:]) for station, own in published.items()}
    factors = {station: excess for station, excess in excesses.items() if excess > TOLERATED_RMS}
    draft.sightings.scale_errors(factors)
    return factors


def unproven_stations(draft: Draft, rows: Indices, factors: dict[str, float]) -> set[str]:
    """The stations whose sigmas, though scaled by the learnt `factors`, may be what keeps them from linking."""
    unproven = set()
    for station, own in draft.sightings.by_station(rows).items():
        linked = own[draft.held_by(own, draft.objects)]
        # A gate lets only the smaller errors through, so a factor learnt from a minority is too low.
        enough = len(linked) >= (PROVEN_SHARE_IF_SCALED if station in factors else PROVEN_SHARE) * len(own)
        if len(own) >= FAIR_TRIAL and not (enough and _excess(draft, linked[-_RECENT:]) <= TOLERATED_RMS):
            unproven.add(station)
    return unproven
