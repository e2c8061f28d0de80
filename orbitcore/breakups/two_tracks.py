"""Do two tracklets, or a few, come from one break-up? After Axon, with a search for the epoch and a test by chance."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import scipy

from orbitcore.breakups.chance import FLAT, on_rings
from orbitcore.breakups.ejection import MOST_SIGHTINGS, refit, sighting_of, sources_of
from orbitcore.breakups.manifold import Curve, curves, distances
from orbitcore.breakups.one_object import one_object_evidence
from orbitcore.breakups.parents import circular_stand_ins, near_parents, possible_parents
from orbitcore.breakups.search import CELL, Case, by_parent, first_cells, origin_of, search, suspect_of
from orbitcore.catalog.events import Origin, Suspect
from orbitcore.catalog.known import forecast
from orbitcore.catalog.objects import Catalog
from orbitcore.dynamics.equinoctial import motions_of
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.observations.attributables import ALONG, DISTANCE, RATE_ALONG
from orbitcore.observations.compression import attributables_of
from orbitcore.observations.tracklets import Tracklet

Verdict = Literal["one object", "common origin", "nothing"]

MOST_TRACKLETS = 50
LONGEST_SPAN = 8 * DAY
_STRANGER = 12.0  # what a tracklet that does not fit costs in evidence
_MISFIT = -3.0  # the evidence of a tracklet that does not
_CONVINCING = 5.0  # evidence, for some parent in the whole catalog
_SMALLEST_CATALOG = 100  # a smaller one says too little of how crowded a parent's plane is
_RARITY = 3.0  # in evidence: two tracks of one object are that much commoner than two of a break-up
_MOST_SUSPECTS = 6


class Distances(NamedTuple):
    """Between a suspect and the manifold. NaN where the tracklets have no meeting near it."""

    times: Floats
    distances_km: Floats


@dataclass(frozen=True, eq=False)
class Analysis:
    verdict: Verdict
    evidence: float  # the log of the odds that the tracklets left some object of the catalog together, against chance
    origin: Origin | None  # by the first suspect
    suspects: tuple[Suspect, ...]  # the likeliest first
    distances: tuple[Distances, ...]  # for each suspect
    manifold: tuple[Curve, ...]  # at the likeliest time first; there may be one without any suspect
    kicks: dict[str, Floats]  # the Δv from the origin, for each tracklet that fits it


def _attributables(tracklets: Sequence[Tracklet]) -> Records:
    if not 2 <= len({tracklet.name for tracklet in tracklets}) == len(tracklets) <= MOST_TRACKLETS:
        raise ValueError(f"A common origin needs from 2 to {MOST_TRACKLETS} different tracklets.")
    attributables = attributables_of(tracklets)
    for tracklet, measured in zip(tracklets, attributables["measured"], strict=True):
        if not (measured[ALONG] and (measured[RATE_ALONG] or measured[DISTANCE])):
            raise ValueError(f"Tracklet {tracklet.name} has no admissible region: it needs two directions, or a range.")
    if np.ptp(attributables["time"]) > LONGEST_SPAN:
        raise ValueError(f"The tracklets are more than {LONGEST_SPAN / DAY:.0f} days apart, too far to trace back.")
    return attributables


def _as_one_fragment(case: Case, cells: Records) -> float:
    """The evidence that the tracklets are all of one fragment, from any of the cells."""
    case = case.sample(MOST_SIGHTINGS)
    count, blurs = len(case.attributables), np.sqrt(np.trace(cells["covariance"], axis1=1, axis2=2))
    apart = case.ejections(cells, blurs)
    last = apart[sighting_of(apart) == count - 1]
    sources = sources_of(cells["time"], case.states(cells), blurs, cells["scale"])
    together = refit(
        sources, case.attributables, last["source"], np.tile(np.arange(count), (len(last), 1)), last["mean"]
    )
    gains = together["evidence"] - np.bincount(apart["source"], apart["evidence"], len(cells))[last["source"]]
    return float(scipy.special.logsumexp([*(cells["evidence"][last["source"]] + gains), -math.inf]))


def _distances(case: Case, best: Records, start: float, end: float) -> Distances:
    """Over the whole time searched, and more finely about the best."""
    whole = first_cells(case.parents[[best["parent"]]], start, end)["time"]
    close = best["time"] + np.linspace(-1, 1, 41) ** 3 / motions_of(case.parents[best["parent"]]["mean"])
    cells = np.zeros(len(times := np.unique([*whole, *close[close < end]])), CELL)
    cells["parent"], cells["time"] = best["parent"], times
    return Distances(times, distances(case, cells))


def _manifold_alone(attributables: Records, start: float, end: float) -> list[Curve]:
    """Without a suspect: where the tracklets meet with the least difference of velocity."""
    circles = circular_stand_ins(attributables[:2])
    circles = circles[np.isfinite(circles["mean"]).all(axis=1)]
    case = Case.of(attributables, circles, np.full(len(attributables), -_STRANGER))
    return next(filter(None, (curves(case, cell) for cell in search(case, first_cells(circles, start, end))[:3])), [])


def analyse(
    tracklets: Sequence[Tracklet], catalog: Catalog, reach: float = 2 * DAY, executor: Executor | None = None
) -> Analysis:
    """Look for a common origin up to `reach` seconds before the first tracklet, among a catalog's objects and TLEs.

    Raises `ValueError`, in words for an analyst, if the tracklets cannot be analysed.
    """
    tracklets = sorted(tracklets, key=lambda tracklet: (tracklet.start, tracklet.name))
    attributables, names = _attributables(tracklets), [tracklet.name for tracklet in tracklets]
    end = float(attributables["time"].min())
    others = [
        member for member in catalog.objects.values() if member.catalog_number or member.links.keys().isdisjoint(names)
    ]
    everyone = possible_parents(others, forecast(catalog.tles, end))
    parents, crowd = near_parents(everyone, attributables, share=0.6), max(len(everyone), _SMALLEST_CATALOG)

    # An unknown object is as likely to be some catalogued one's neighbour as to be anywhere.
    neighbours = on_rings(parents, attributables)
    rows = np.vstack([np.zeros(len(names)), *(neighbours - math.log(len(neighbours) * crowd))])
    chances = scipy.special.logsumexp(rows, axis=0) - math.log(2)
    case = Case.of(attributables, parents, chances - _STRANGER)
    cells = search(case, first_cells(parents, end - reach, end), executor)
    # Or they are all of one constellation's plane, which is hardly rarer than that one of them is.
    one_plane = scipy.special.logsumexp([*neighbours[FLAT].sum(axis=-1).ravel(), -math.inf]) - math.log(
        len(neighbours[FLAT]) * crowd
    )
    cells["evidence"] -= _STRANGER * len(names) + np.logaddexp(0.0, one_plane - chances.sum())
    ranked = by_parent(cells)[:_MOST_SUSPECTS]
    ranked = ranked[ranked["evidence"] > 0]
    evidence = float(scipy.special.logsumexp([*cells["evidence"], -_STRANGER]) - math.log(crowd))

    fits = case.ejections(ranked[:1], np.sqrt(np.trace(ranked[:1]["covariance"], axis1=1, axis2=2)))
    fits = fits[fits["evidence"] - chances[sighting_of(fits)] > _MISFIT]
    kicks = {names[n]: kick for n, kick in zip(sighting_of(fits), fits["miss"][:, 3:], strict=True)}
    verdict: Verdict = "nothing"
    # Two tracks of one object meet at every epoch. It may be any object, or one that left a suspect.
    again = one_object_evidence(attributables) - chances[1:].sum()
    if again > 0 and max(again, _as_one_fragment(case, cells) - math.log(crowd)) + _RARITY > evidence:
        verdict = "one object"
    elif evidence > _CONVINCING and len(kicks) == len(names):
        verdict = "common origin"

    gaps = tuple(_distances(case, best, end - reach, end) for best in ranked)
    manifold = (curves(case, ranked[0]) if len(ranked) else []) or _manifold_alone(attributables, end - reach, end)
    suspects = tuple(suspect_of(case, best, gap) for best, gap in zip(ranked, distances(case, ranked), strict=True))
    origin = origin_of(case, cells, ranked[0]) if len(ranked) else None
    return Analysis(verdict, evidence, origin, suspects, gaps, tuple(manifold), kicks)
