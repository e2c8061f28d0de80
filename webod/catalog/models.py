from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from django.db import models

from orbitcore.catalog import objects as core
from orbitcore.dynamics.orbit import DRAG, FIRST_PUSH, LIGHT, Orbit
from orbitcore.earth.time import to_datetimes
from orbitcore.estimation.impulse import Manoeuvre
from orbitcore.observations.tracklets import MEASUREMENTS
from webod.common.fields import ArrayField
from webod.observations.models import Tracklet
from webod.teams.models import TeamRow

STATUSES = {"numbered": "Numbered", "reliable": "Reliable", "candidate": "Candidate"}
RETIRED = {"merged": "Merged", "dissolved": "Dissolved", "rejected": "Rejected"}
CUSTODIES = {"tracked": "Tracked", "lost": "Lost", "re-entered": "Re-entered"}
ORBIT_CLASSES = ("LEO", "PLEO", "HLEO", "MEO", "GEO", "HIGH")


@dataclass(frozen=True)
class LinkMethod:
    label: str
    explanation: str


METHODS = {
    "circular": LinkMethod("Circular pairing", "The object grew from two tracklets on one near-circular orbit."),
    "radar": LinkMethod("Radar pairing", "The object grew from a radar pass and a partner on one orbit."),
    "integrals": LinkMethod(
        "Keplerian integrals", "The object grew from two tracklets of equal energy and angular momentum."
    ),
    "virtual-debris": LinkMethod(
        "Virtual debris", "The object grew from a pair that a sample of an admissible region led to."
    ),
    "attribution": LinkMethod("Attribution", "It lay where the object's orbit predicted it."),
    "look-back": LinkMethod("Look-back", "It was left over, until a new or better orbit explained it."),
    "identification": LinkMethod("Identification", "It came with another orbit that proved to be the same object."),
    "recognition": LinkMethod("Recognition", "It lay where a known object's TLE predicted it."),
    "break-up": LinkMethod("Break-up", "The object grew from a tracklet and the place and time of a break-up."),
    "manual": LinkMethod("By hand", "An analyst linked it."),
}


class CatalogObjectQuerySet(models.QuerySet):
    def current(self) -> CatalogObjectQuerySet:
        """Without those that were merged, dissolved or rejected."""
        return self.filter(status__in=STATUSES)

    def waiting(self) -> CatalogObjectQuerySet:
        """The candidates that an analyst might confirm or reject."""
        return self.filter(status="candidate", confirmed=False, borrowed=False)

    def for_lists(self) -> CatalogObjectQuerySet:
        """With the figures of each one's orbit and its norms, but none of their arrays."""
        arrays = ("parameters", "covariance", "outlook__honest", "outlook__formal")
        return self.select_related("solution__outlook").defer(*(f"solution__{name}" for name in arrays))

    def counts(self) -> dict[str, int]:
        """Of the current objects: in all, by status, and how many are known ones."""
        by_status = {status: models.Count("pk", filter=models.Q(status=status)) for status in STATUSES}
        return self.current().aggregate(total=models.Count("pk"), **by_status, known=models.Count("catalog_number"))


class CatalogObject(TeamRow):
    """An object keeps its row and its number for life, even once it is merged or dissolved."""

    number = models.PositiveIntegerField()
    status = models.CharField(max_length=10, choices=STATUSES | RETIRED)
    merged_into = models.ForeignKey("self", models.RESTRICT, null=True, related_name="absorbed")
    solution = models.OneToOneField("OrbitSolution", models.SET_NULL, null=True, related_name="+")  # the latest
    rms = models.FloatField()
    tracklet_count = models.PositiveIntegerField()
    first_seen = models.DateTimeField()
    last_seen = models.DateTimeField()
    # Of its first link, and of the first of those last ones that a job loads.
    first_start = models.FloatField(default=0.0)
    tail_start = models.FloatField(default=0.0)
    confirmed = models.BooleanField(default=False)  # by an analyst
    stale = models.BooleanField(default=False)  # its observations were withdrawn or corrected, and a refit is due

    custody = models.CharField(max_length=10, choices=CUSTODIES, default="tracked")
    reentry = models.FloatField(null=True)
    manoeuvres = ArrayField(columns=len(Manoeuvre._fields), default=list)

    # Of the known object that it is.
    catalog_number = models.PositiveIntegerField(null=True)
    known_name = models.TextField(blank=True)
    designator = models.TextField(blank=True)
    borrowed = models.BooleanField(default=False)  # its orbit is the TLE's

    objects = CatalogObjectQuerySet.as_manager()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["team", "number"], name="one_object_a_number"),)
        # It holds all that the list counts and joins by, so that neither reads the rows.
        indexes = (models.Index(fields=["team", "status", "solution", "catalog_number"], name="object_list"),)

    def __str__(self) -> str:
        return core.object_name(self.number)

    def get_absolute_url(self) -> str:
        return self.team.url("object", f"{self.number:06d}")

    def survivor(self) -> CatalogObject:
        """The object that this one's name leads to."""
        return self.merged_into.survivor() if self.merged_into else self

    def merged_objects(self) -> list[CatalogObject]:
        """Those whose names lead to this one, by however many merges."""
        found, last = [], [self]
        while last := list(CatalogObject.objects.filter(merged_into__in=last).order_by("number")):
            found += last
        return found

    @property
    def burns(self) -> tuple[Manoeuvre, ...]:
        return tuple(Manoeuvre(*row) for row in self.manoeuvres.tolist())

    @property
    def reentered_at(self) -> datetime | None:
        return None if self.reentry is None else to_datetimes(self.reentry)[0]

    @property
    def burn_readings(self) -> list[dict[str, Any]]:
        """Its manoeuvres as people and scripts read them."""
        times = to_datetimes([burn.time for burn in self.burns]) if self.burns else []
        parts = ("size", "sigma", "radial", "along", "across")
        return [
            {"time": time, "time_sigma_s": burn.time_sigma}
            | {f"{part}_m_s": 1000 * getattr(burn, part) for part in parts}
            for time, burn in zip(times, self.burns, strict=True)
        ]

    @property
    def is_current(self) -> bool:
        return self.status in STATUSES


class OrbitSolution(TeamRow):
    """A stored `orbitcore` orbit. A new fit is a new row."""

    object = models.ForeignKey(CatalogObject, models.CASCADE, related_name="solutions")
    job = models.ForeignKey("jobs.Job", models.RESTRICT, null=True, related_name="solutions")  # none if by hand
    epoch = models.FloatField()
    parameters = ArrayField()  # in the order of the covariance
    covariance = ArrayField()
    push_sigma = models.FloatField()

    # Osculating, derived from the state, for lists and plots.
    orbit_class = models.CharField(max_length=4)
    perigee_km = models.FloatField()
    apogee_km = models.FloatField()
    eccentricity = models.FloatField()
    inclination_deg = models.FloatField()
    node_deg = models.FloatField()
    period_min = models.FloatField()

    def to_core(self) -> Orbit:
        size = round(np.sqrt(self.covariance.size))
        return Orbit(
            epoch=self.epoch,
            state=self.parameters[:DRAG],
            drag_m2_kg=float(self.parameters[DRAG]),
            light_m2_kg=float(self.parameters[LIGHT]),
            pushes=self.parameters[FIRST_PUSH:],
            covariance=self.covariance.reshape(size, size),
            push_sigma=self.push_sigma,
        )


class Link(TeamRow):
    """A stored `orbitcore` link: why a tracklet belongs to an object, and how it fits."""

    tracklet = models.OneToOneField(Tracklet, models.CASCADE, primary_key=True)
    object = models.ForeignKey(CatalogObject, models.CASCADE, related_name="links", db_index=False)
    start = models.FloatField(default=0.0)  # the tracklet's, so that an object's last links are found without the rest
    method = models.CharField(max_length=20)
    chi2 = models.FloatField()
    residuals = ArrayField(columns=MEASUREMENTS)
    rejected = ArrayField(dtype="?")

    class Meta:
        indexes = (
            models.Index(fields=["object", "start"], name="links_of_an_object"),
            models.Index(fields=["team", "method"], condition=models.Q(method="manual"), name="manual_links"),
        )

    def to_core(self) -> core.Link:
        return core.Link(self.method, self.chi2, self.residuals, self.rejected, self.start)

    @property
    def why(self) -> LinkMethod:
        return METHODS[self.method]

    @property
    def rms(self) -> float:
        """Of the residuals that were kept, in the sigmas that the file states; NaN if none was."""
        kept = (self.residuals / self.tracklet.sigmas)[~self.rejected]
        kept = kept[np.isfinite(kept)]
        return float(np.sqrt(np.mean(kept**2))) if kept.size else np.nan
