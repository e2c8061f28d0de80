"""A tracklet's likely objects and partners, with work that stays bounded however large the team's data is."""

from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from orbitcore.catalog import likely
from orbitcore.dynamics.orbit import DRAG
from orbitcore.kernels.arrays import Records
from orbitcore.observations.compression import attributables_of
from orbitcore.thresholds import LONGEST_ARC
from webod.catalog.models import METHODS, CatalogObject
from webod.cluster.computing import computing
from webod.observations.models import Tracklet

PARTNER_REACH = timedelta(days=3)
_SHORTLIST = 32  # orbits that are propagated numerically
_MOST_OBSERVATIONS = 20_000  # of the tracklets that are tried as partners
_FAR_OFF = 1e7  # a χ² that is no near miss
_MOST_LISTED = 10


@dataclass
class LikelyObject:
    object: CatalogObject
    chi2: float
    freedom: int
    fits: bool
    vagueness: float
    age_h: float  # from the orbit's epoch to the tracklet


@dataclass
class Partner:
    tracklet: Tracklet
    chi2: float
    method: str
    gap_h: float
    perigee_km: float
    apogee_km: float
    inclination_deg: float

    @property
    def method_label(self) -> str:
        return METHODS[self.method].label


@dataclass
class Likely:
    objects: list[LikelyObject]
    partners: list[Partner]
    objects_tried: int
    partners_tried: int


def likely_for(tracklet: Tracklet) -> Likely:
    attributable = attributables_of([tracklet.to_core()])
    with computing("light") as executor:
        objects, objects_tried = _objects(tracklet, attributable, executor)
        partners, partners_tried = _partners(tracklet, attributable, executor)
    return Likely(objects, partners, objects_tried, partners_tried)


def _objects(tracklet: Tracklet, attributable: Records, executor: Executor) -> tuple[list[LikelyObject], int]:
    time, objects = float(attributable["time"][0]), tracklet.team.catalogobjects
    recent = objects.current().filter(solution__epoch__range=(time - LONGEST_ARC, time + LONGEST_ARC))
    orbits = list(recent.values_list("pk", "solution__epoch", "solution__parameters"))
    if not orbits:
        return [], 0
    keys, epochs, parameters = zip(*orbits, strict=True)
    states = np.array([own[:DRAG] for own in parameters])
    nearest = [keys[row] for row in likely.nearest_orbits(attributable[0], states, np.array(epochs), _SHORTLIST)]
    rows = list(objects.filter(pk__in=nearest).select_related("solution").order_by("number"))
    ranked = likely.likely_orbits(attributable, [row.solution.to_core() for row in rows], executor)
    return [
        LikelyObject(rows[row], chi2, freedom, fits, vagueness, (time - rows[row].solution.epoch) / 3600)
        for row, chi2, freedom, fits, vagueness in ranked[:_MOST_LISTED]
        if chi2 < _FAR_OFF
    ], len(orbits)


def _partners(tracklet: Tracklet, attributable: Records, executor: Executor) -> tuple[list[Partner], int]:
    tracklets = tracklet.team.tracklets
    others = tracklets.filter(pk__in=_nearest_unlinked(tracklet)).to_core()
    ranked = likely.likely_partners(attributable, attributables_of(others), executor)[:_MOST_LISTED] if others else []
    rows = tracklets.select_related("station").in_bulk([int(others[partner.row].name) for partner in ranked])
    return [
        Partner(
            tracklet=rows[int(others[row].name)],
            chi2=chi2,
            method=method,
            gap_h=(others[row].start - tracklet.times[0]) / 3600,
            perigee_km=elements.perigee_height,
            apogee_km=elements.apogee_height,
            inclination_deg=np.degrees(elements.inclination),
        )
        for row, chi2, method, elements in ranked
    ], len(others)


def _nearest_unlinked(tracklet: Tracklet) -> list[int]:
    start, most = tracklet.start, likely.MOST_PARTNERS_TRIED
    free = tracklet.team.tracklets.filter(link=None).exclude(pk=tracklet.pk)
    sized = free.values_list("start", "pk", "observation_count")
    before = sized.filter(start__gt=start - PARTNER_REACH, start__lt=start).order_by("-start")[:most]
    after = sized.filter(start__gte=start, start__lt=start + PARTNER_REACH).order_by("start")[:most]
    nearest = sorted([*before, *after], key=lambda row: abs(row[0] - start))[:most]
    sizes = np.cumsum([count for *_, count in nearest])
    return [key for _, key, _ in nearest[: sizes.searchsorted(_MOST_OBSERVATIONS) + 1]]
