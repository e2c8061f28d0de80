from dataclasses import fields
from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from orbitcore.formats.stations_csv import CORRECTIONS, LARGEST_SIGMA_DEG, LARGEST_SIGMA_TIME_S
from orbitcore.formats.table import LONGEST_NAME
from orbitcore.observations import stations
from webod.teams.models import TeamRow

# Only passes, searches and plans rest on these.
ABILITIES = (
    *("kind", "mounts", "lowest_elevation_deg", "field_deg", "slew_deg_s", "settle_s", "look_s"),
    *("highest_sun_deg", "faintest_magnitude", "farthest_km"),
)


def _between(low: float, high: float) -> list[object]:
    return [MinValueValidator(low), MaxValueValidator(high)]


def _correction(name: str, label: str) -> models.FloatField:
    limits = _between(CORRECTIONS[name].lowest, CORRECTIONS[name].highest)
    return models.FloatField(label, default=getattr(stations.Station, name), blank=True, validators=limits)


def _ability(label: str, default: float | None, low: float, high: float, hint: str) -> models.FloatField:
    limits = _between(low, high)
    return models.FloatField(
        label, default=default, null=default is None, blank=True, validators=limits, help_text=hint
    )


class Station(TeamRow):
    """A stored `orbitcore` station, field for field, and what it can be told to do."""

    name = models.CharField(max_length=LONGEST_NAME, help_text="As your observation files spell it.")
    latitude_deg = models.FloatField("latitude (°)", validators=_between(-90, 90), help_text="WGS 84, north positive.")
    longitude_deg = models.FloatField("longitude (°)", validators=_between(-180, 360), help_text="East positive.")
    height_m = models.FloatField("height (m)", validators=_between(-500, 9000), help_text="Above the ellipsoid.")
    angles = models.CharField(
        "RA and Dec",
        max_length=12,
        choices={"astrometric": "Astrometric", "geometric": "Geometric"},
        default="astrometric",
        help_text="Astrometric if reduced against stars.",
    )
    refraction = models.CharField(
        max_length=12,
        choices={"removed": "Removed", "present": "Present"},
        default="removed",
        help_text="In azimuth and elevation.",
    )
    sigma_arcsec = models.FloatField(
        "angle σ (″)",
        null=True,
        blank=True,
        validators=_between(0, 3600 * LARGEST_SIGMA_DEG),
        help_text="Where a file states none.",
    )
    sigma_time_s = models.FloatField(
        "time σ (s)",
        null=True,
        blank=True,
        validators=_between(0, LARGEST_SIGMA_TIME_S),
        help_text="Where a file states none.",
    )
    sigma_range_km = models.FloatField(
        "range σ (km)", null=True, blank=True, validators=_between(0, 1000), help_text="Where a file states none."
    )
    sigma_range_rate_km_s = models.FloatField(
        "range rate σ (km/s)", null=True, blank=True, validators=_between(0, 10), help_text="Where a file states none."
    )
    tdm_range = models.CharField(
        "range in a TDM",
        max_length=12,
        choices={"half": "Half the round trip", "whole": "The whole round trip"},
        default="half",
    )
    tdm_doppler = models.CharField(
        "Doppler in a TDM",
        max_length=12,
        choices={"receding": "Positive when receding", "closing": "Positive when closing"},
        default="receding",
    )
    transmitter_latitude_deg = models.FloatField(
        "transmitter latitude (°)", null=True, blank=True, validators=_between(-90, 90)
    )
    transmitter_longitude_deg = models.FloatField(
        "transmitter longitude (°)", null=True, blank=True, validators=_between(-180, 360)
    )
    transmitter_height_m = models.FloatField(
        "transmitter height (m)", null=True, blank=True, validators=_between(-500, 9000)
    )
    clock_bias_s = _correction("clock_bias_s", "clock bias (s)")
    ra_az_bias_arcsec = _correction("ra_az_bias_arcsec", "RA or azimuth bias (″)")
    dec_el_bias_arcsec = _correction("dec_el_bias_arcsec", "Dec or elevation bias (″)")
    range_bias_km = _correction("range_bias_km", "range bias (km)")
    sigma_scale = _correction("sigma_scale", "real noise (× stated σ)")

    kind = models.CharField(
        max_length=12,
        choices={"auto": "As its data shows", "optical": "Telescope", "radar": "Radar"},
        default="auto",
        help_text="A telescope, if it has no data.",
    )
    mounts = models.PositiveSmallIntegerField(
        default=1, blank=True, validators=_between(0, 20), help_text="That point on their own. With 0 it gets no plan."
    )
    lowest_elevation_deg = _ability("lowest elevation (°)", 15.0, 0, 89, "It looks no lower.")
    field_deg = _ability("field of view (°)", 2.0, 0.01, 90, "The field's side, or the beam's width.")
    slew_deg_s = _ability("slew rate (°/s)", 3.0, 0.01, 10_000, "From one look to the next.")
    settle_s = _ability("settling time (s)", 2.0, 0, 600, "After each slew.")
    look_s = _ability("length of a look (s)", 10.0, 1, 600, "From its first observation to its last.")
    highest_sun_deg = _ability("highest Sun (°)", -12.0, -30, 0, "A telescope works below it.")
    faintest_magnitude = _ability("limiting magnitude", None, 0, 30, "Of a telescope. Empty for no limit.")
    farthest_km = _ability("greatest range (km)", 3000.0, 100, 500_000, "Of a radar.")

    class Meta:
        ordering = ("name",)
        constraints = (models.UniqueConstraint(fields=["team", "name"], name="one_station_a_name"),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.team.url("station", self.pk)

    @cached_property
    def latest_kind(self) -> str | None:
        """Of its tracklets. A query for many stations annotates it."""
        return self.tracklets.order_by("-start").values_list("kind", flat=True).first()

    @property
    def is_radar(self) -> bool:
        if self.kind != "auto":
            return self.kind == "radar"
        return self.transmitter_latitude_deg is not None or self.latest_kind == "radar"

    def to_core(self) -> stations.Station:
        return stations.Station(**{field.name: getattr(self, field.name) for field in fields(stations.Station)})


class ListedStation(TeamRow):
    """An entry of a long list, such as the MPC's. It becomes a station once a file names it, or someone chooses it."""

    name = models.CharField(max_length=LONGEST_NAME)
    source = models.CharField(max_length=255)  # the list's file
    values = models.JSONField()  # the fields of an `orbitcore` station

    class Meta:
        ordering = ("name",)
        constraints = (models.UniqueConstraint(fields=["team", "name"], name="one_listed_station_a_name"),)

    def __str__(self) -> str:
        return self.name

    def to_core(self) -> stations.Station:
        return stations.Station(**self.values)
