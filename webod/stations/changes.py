"""Adding, correcting and removing a station, for pages and the API alike.

A form must be made and checked under the team's lock, or what it found may no longer be so.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import RestrictedError

from orbitcore.earth.frames import geodetic_to_itrf
from webod.activity.history import record
from webod.activity.live import announce
from webod.catalog.writing import count_change
from webod.common.api_errors import Conflict
from webod.jobs.models import Job
from webod.review import corrections
from webod.stations.forms import StationForm
from webod.stations.models import ABILITIES, Station
from webod.teams.models import User

# These act only while a file is read. Orbits rest on all the other settings but the ABILITIES.
_FOR_READING = (
    "name",
    "sigma_arcsec",
    "sigma_time_s",
    "sigma_range_km",
    "sigma_range_rate_km_s",
    "tdm_range",
    "tdm_doppler",
)
_EVERY_TRACKLET = "Every tracklet"
_APPLIES_TO = dict.fromkeys(_FOR_READING, "Files read from now on") | dict.fromkeys(ABILITIES, "Passes and plans")


class Difference(NamedTuple):
    label: str
    before: Any
    after: Any
    applies_to: str

    @property
    def refits(self) -> bool:
        return self.applies_to == _EVERY_TRACKLET


@dataclass
class Correction:
    """What saving a form would do."""

    differences: list[Difference]
    moved_m: float
    tracklets: int  # that would mean something else
    objects: int  # that would be refitted


@transaction.atomic
def add_station(form: StationForm, user: User) -> Station:
    form.instance.team.lock()
    station = form.save()
    record(station.team, f"Added station {station}", user=user, about=[station])
    announce(station.team, "stations")
    return station


def correction_by(form: StationForm) -> Correction:
    """The form is valid, so its instance has the new values."""
    before, after = Station.objects.get(pk=form.instance.pk), form.instance
    differences = [
        Difference(
            str(field.label), getattr(before, name), getattr(after, name), _APPLIES_TO.get(name, _EVERY_TRACKLET)
        )
        for name, field in form.fields.items()
        if getattr(before, name) != getattr(after, name)
    ]
    moved_m = 1000 * math.dist(_place(before), _place(after))
    if not any(difference.refits for difference in differences):
        return Correction(differences, moved_m, 0, 0)
    return Correction(differences, moved_m, before.tracklets.count(), object_count(before))


def object_count(station: Station) -> int:
    return station.tracklets.filter(link__isnull=False).values("link__object").distinct().count()


@transaction.atomic
def correct_station(form: StationForm, user: User) -> Job | None:
    """Save a valid form. Returns the job that refits the orbits, if any rest on what changed."""
    form.instance.team.lock()
    correction, station = correction_by(form), form.save()
    if not correction.differences:
        return None
    told = "; ".join(f"{label} from {_told(old)} to {_told(new)}" for label, old, new, _ in correction.differences)
    record(station.team, f"Changed station {station}: {told}", user=user, about=[station])
    announce(station.team, "stations")
    if correction.tracklets:
        return corrections.correct_station(station, user)
    count_change(station.team)  # a worker's tracklets in memory carry the station as it was
    return None


@transaction.atomic
def remove_station(station: Station, user: User) -> None:
    """Raises Conflict."""
    station.team.lock()
    try:
        station.delete()
    except RestrictedError:
        raise Conflict(f"{station} has tracklets, so it stays. Withdraw their uploads first.") from None
    record(station.team, f"Removed station {station}", user=user)
    announce(station.team, "stations")


def _place(station: Station) -> np.ndarray:
    latitude, longitude = np.radians([[station.latitude_deg], [station.longitude_deg]])
    return geodetic_to_itrf(latitude, longitude, np.array([station.height_m / 1000]))[0][0]


def _told(value: object) -> object:
    return "none" if value is None else value
