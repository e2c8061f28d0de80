"""A station's sky with the Earth's shadow and the phase angle, as in Figures 3 to 5 of Dimare et al. (2011)."""

import math
from collections.abc import Sequence
from typing import Any

import erfa
import numpy as np

from orbitcore.earth.constants import DAY, EARTH_RADIUS, HOUR
from orbitcore.earth.time import format_utc
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.observations.reduction import reduce_observations
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.report import Sky
from orbitcore.survey.visibility import View, is_sunlit

_AXIS_DEG = np.arange(-90.0, 91.0, 3.0)


def solar_time(station: Station, after: float, hour: float) -> float:
    """The first time after another at which the station's mean solar time is this hour, to a minute or so."""
    return after + (hour - _solar_hour(station, after)) % 24 * HOUR


def sky_of(station: Station, time: float, height_km: float = 1400.0) -> Sky:
    """For objects at this height."""
    view = View.of(station, np.array([time]))
    east, north = np.radians(np.meshgrid(_AXIS_DEG, _AXIS_DEG))
    from_zenith = np.hypot(east, north)
    shrink = np.sinc(from_zenith / math.pi)
    sights = np.stack([east * shrink, north * shrink, np.cos(from_zenith)], axis=-1) @ view.east_north_up[0]
    rise = np.vecdot(sights, view.site)
    reach = np.sqrt(rise**2 + (EARTH_RADIUS + height_km) ** 2 - np.vecdot(view.site, view.site)) - rise
    positions, above = view.site + reach[..., None] * sights, from_zenith <= math.pi / 2
    return Sky(
        station=station.name,
        time_utc=format_utc(time, 0)[0],
        solar_hour=round(_solar_hour(station, time), 2),
        height_km=height_km,
        sun_elevation_deg=round(math.degrees(math.asin(view.to_sun[0] @ view.east_north_up[0, 2])), 1),
        axis_deg=_AXIS_DEG.tolist(),
        phase_deg=_cells(np.degrees(view.phase(positions)).round(1), above),
        shadow=_cells(1 - is_sunlit(positions, view.to_sun), above),
    )


def trails_on_sky(tracklets: Sequence[Tracklet]) -> dict[str, list[Any]]:
    """Where each began on its station's sky: the columns station, azimuth_deg, elevation_deg and phase_deg."""
    places = np.empty((len(tracklets), 3))
    for station in {tracklet.station for tracklet in tracklets}:
        rows = [n for n, tracklet in enumerate(tracklets) if tracklet.station == station]
        own = [tracklets[n] for n in rows]
        firsts = reduce_observations(own)[np.cumsum([0] + [len(tracklet.times) for tracklet in own[:-1]])]
        view = View.of(station, firsts["time"])
        azimuth, elevation = erfa.c2s(np.vecdot(view.east_north_up[:, [1, 0, 2]], firsts["sight"][:, None]))
        places[rows] = np.column_stack([azimuth % math.tau, elevation, view.phase(view.site + firsts["sight"])])
    columns = dict(
        zip(("azimuth_deg", "elevation_deg", "phase_deg"), np.degrees(places).round(1).T.tolist(), strict=True)
    )
    return {"station": [tracklet.station.name for tracklet in tracklets], **columns}


def _solar_hour(station: Station, time: float) -> float:
    return (12 + time % DAY / HOUR + station.longitude_deg / 15) % 24


def _cells(values: Floats | Indices, shown: Flags) -> list[list[Any]]:
    return np.where(shown, values.astype(object), np.array(None)).tolist()
