"""A team's stations as the sensors that `orbitcore` plans for, and their nights."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from orbitcore.earth.constants import ARCSEC
from orbitcore.observations.tracklets import LATITUDE, RANGE, RANGE_RATE
from orbitcore.survey.sensors import Radar, Sensor, Telescope
from orbitcore.survey.tasking.shifts import night_of
from webod.catalog.ephemeris import seconds_of
from webod.observations.models import Tracklet
from webod.stations.models import Station
from webod.teams.models import Team

_POINTS = 3  # observations of a look
_TYPICAL = 25  # of a station's latest tracklets tell how good its next will be
_DAY = timedelta(days=1)


def stations_of(team: Team) -> QuerySet:
    latest = Tracklet.objects.filter(station=OuterRef("pk")).order_by("-start").values("kind")[:1]
    return team.stations.annotate(latest_kind=Subquery(latest))


def sensor_of(station: Station) -> Sensor:
    shared: dict[str, Any] = {
        name: getattr(station, name) for name in ("lowest_elevation_deg", "field_deg", "slew_deg_s", "settle_s")
    }
    shared |= {"mounts": max(station.mounts, 1), "points": _POINTS, "spacing_s": station.look_s / (_POINTS - 1)}
    place = station.to_core()
    if station.is_radar:
        return Radar(place, **shared, farthest_km=station.farthest_km)
    faintest = math.inf if station.faintest_magnitude is None else station.faintest_magnitude
    return Telescope(
        place, **shared, highest_sun_deg=station.highest_sun_deg, faintest_magnitude=faintest, tracking=True
    )


def with_noise(sensor: Sensor, station: Station) -> Sensor:
    """With the median errors that its latest tracklets state, or else with the station's own."""
    latest = station.tracklets.filter(kind=sensor.kind).order_by("-start")[:_TYPICAL]
    rows = list(latest.values_list("sigmas", "time_sigmas"))
    sigmas = np.concatenate([np.empty((0, len(sensor.sigmas))), *(own for own, _ in rows)])
    angle, distance, rate = (_median(sigmas[:, column]) for column in (LATITUDE, RANGE, RANGE_RATE))
    arcsec = angle / ARCSEC or station.sigma_arcsec or sensor.sigmas[LATITUDE] / ARCSEC
    clock_s = _median(np.concatenate([[], *(own for _, own in rows)])) or station.sigma_time_s or 0.0
    if not isinstance(sensor, Radar):
        return replace(sensor, sigma_arcsec=arcsec, sigma_time_s=clock_s)  # type: ignore[call-arg]
    return replace(
        sensor,
        sigma_angle_deg=arcsec / 3600,
        sigma_range_km=distance or station.sigma_range_km or sensor.sigma_range_km,
        sigma_range_rate_km_s=rate or station.sigma_range_rate_km_s or sensor.sigma_range_rate_km_s,
        sigma_time_s=clock_s,
        ranging=bool(distance) or not rows,
    )


def _median(values: np.ndarray) -> float:
    """0 if none is known."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0


def _since_noon(station: Station, time: datetime) -> datetime:
    """Local mean time less twelve hours, whose date is that of the night."""
    return time + timedelta(hours=math.remainder(station.longitude_deg, 360) / 15 - 12)


def tonight(stations: Sequence[Station]) -> date:
    """The night that is under way at a station, or else its next. Of several stations, the middle one's."""
    now = timezone.now()
    return statistics.median_high([_tonight_at(station, now) for station in stations] or [now.date()])  # type: ignore[type-var]


def _tonight_at(station: Station, now: datetime) -> date:
    local = _since_noon(station, now)
    shift = night_of(sensor_of(station), local.date()) if local.hour >= 12 else None
    return local.date() + _DAY if shift and shift.end < seconds_of(now) else local.date()


def night_after(stations: Sequence[Station], time: datetime) -> date:
    """The first night that lies wholly after a time at every station."""
    return max((_since_noon(station, time).date() for station in stations), default=time.date()) + _DAY
