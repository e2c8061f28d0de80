from __future__ import annotations

from typing import Any

from django.db import models

from orbitcore.observations import stations, tracklets
from orbitcore.observations.tracklets import MEASUREMENTS
from webod.common.fields import ArrayField, JsonTextField
from webod.common.words import counted
from webod.observations.quantities import QUANTITIES, Quantity, sensor_of
from webod.stations.models import Station
from webod.teams.models import TeamRow, User
from webod.teams.roles import Role

KINDS = {"optical": "Optical", "radar": "Radar"}
STATES = {"held": "Held", "accepted": "Accepted", "withdrawn": "Withdrawn"}


class Upload(TeamRow):
    """A file of observations. Files that came together share a job."""

    job = models.ForeignKey("jobs.Job", models.RESTRICT, null=True, related_name="uploads")  # none if nothing is new
    held = models.BooleanField(default=False)  # it waits for a decision, and has no tracklets yet
    filename = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    digest = models.CharField(max_length=64, default="")  # SHA-256
    format = models.CharField(max_length=80, default="")
    tracklet_count = models.PositiveIntegerField(default=0)  # that are stored under it
    repeated_count = models.PositiveIntegerField(default=0)  # that the team already had, wholly or in part
    first_time = models.DateTimeField(null=True)
    last_time = models.DateTimeField(null=True)
    uploaded_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True)  # its tracklets are gone, and its bytes are kept
    answers: Any = JsonTextField(default=dict)  # to what the file leaves open
    summary: Any = JsonTextField(default=dict)  # what was understood: see `summary.py`

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return self.team.url("upload", self.pk)

    @property
    def state(self) -> str:
        return "withdrawn" if self.withdrawn_at else "held" if self.held else "accepted"

    @property
    def warnings(self) -> list[str]:
        """What the reader assumed, and how much it left out."""
        notes = [note for note in self.summary.get("notes", []) if note["kind"] == "warning"]
        told = [f"{self}, line {note['line']}: {note['cause']}" for note in notes]
        if bad := self.summary.get("bad_lines"):
            told.append(f"{self}: left out {counted(bad, 'bad line')}.")
        return told

    def yields_to(self, user: User, role: int) -> bool:
        """Whether this person may decide on it, or withdraw it."""
        return role >= Role.ANALYST or (role >= Role.OBSERVER and self.uploaded_by_id == user.pk)


class Original(TeamRow):
    """An upload's bytes as they came, in a table of their own so that no list ever reads them."""

    upload = models.OneToOneField(Upload, models.CASCADE, primary_key=True)
    content = models.BinaryField()


class TrackletQuerySet(models.QuerySet):
    def to_core(self) -> list[tracklets.Tracklet]:
        """In the order in which they were read."""
        fields = "pk", "station", "kind", "times", "values", "sigmas", "time_sigmas", "target"
        rows = list(self.order_by("pk").values_list(*fields))
        used = Station.objects.filter(pk__in={station for _, station, *_ in rows})
        by_key = {station.pk: station.to_core() for station in used}
        return [tracklets.Tracklet(str(key), by_key[station], *rest) for key, station, *rest in rows]


class Tracklet(TeamRow):
    """A stored `orbitcore` tracklet. Its observations never change."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="tracklets")
    job = models.ForeignKey("jobs.Job", models.RESTRICT, null=True, related_name="tracklets")  # that links it
    station = models.ForeignKey(Station, models.RESTRICT, related_name="tracklets")
    label = models.TextField()  # as the file has it; another file may use the same
    target = models.TextField(blank=True)  # what the observer took the object for
    kind = models.CharField(max_length=8, choices=KINDS)
    start = models.DateTimeField()
    observation_count = models.PositiveIntegerField()
    fingerprint = models.CharField(max_length=32)  # of the station, times and values
    processed = models.BooleanField(default=False)  # the pipeline has seen it
    times = ArrayField()
    values = ArrayField(columns=MEASUREMENTS)
    sigmas = ArrayField(columns=MEASUREMENTS)
    time_sigmas = ArrayField()

    objects = TrackletQuerySet.as_manager()

    class Meta:
        indexes = (
            # It holds all that the list filters by, so that a search need not read the observations.
            models.Index(
                fields=["team", "start", "id", "kind", "station", "upload", "label", "target"], name="tracklet_list"
            ),
            models.Index(fields=["station", "start"], name="tracklets_of_a_station"),
            models.Index(fields=["target", "team"], name="tracklets_of_a_label"),
            models.Index(fields=["team", "processed"], condition=models.Q(processed=False), name="waiting_tracklets"),
        )
        constraints = (models.UniqueConstraint(fields=["team", "fingerprint"], name="observations_count_once"),)

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return self.team.url("tracklet", self.pk)

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return QUANTITIES[sensor_of(self.kind, self.values)]

    @property
    def sensor(self) -> str:
        """What took it, in a word or two."""
        sensor = sensor_of(self.kind, self.values)
        is_bistatic = sensor == "radar" and self.station.transmitter_latitude_deg is not None
        return "Bistatic radar" if is_bistatic else sensor.capitalize()

    @property
    def duration_s(self) -> float:
        return float(self.times[-1] - self.times[0])

    def to_core(self, station: stations.Station | None = None) -> tracklets.Tracklet:
        """Its name is the row's key, since labels are not unique."""
        return tracklets.Tracklet(
            name=str(self.pk),
            station=station or self.station.to_core(),
            kind=self.kind,
            times=self.times,
            values=self.values,
            sigmas=self.sigmas,
            time_sigmas=self.time_sigmas,
            target=self.target,
        )


class LabelBlock(TeamRow):
    """The labels of a few thousand tracklets as one text, which is searched many times faster than their rows."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="label_blocks")
    first_time = models.DateTimeField()
    last_time = models.DateTimeField()
    keys = ArrayField(dtype="<i8")
    text = models.TextField()  # a line a key: see `search.py`
