"""Where a station must point to see a state, how fast that moves, and how sure it is."""

import math
from typing import Any

import erfa
import numpy as np

from orbitcore.earth.constants import ARCSEC, EARTH_ROTATION
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.observations.stations import Station
from orbitcore.survey.sensors import Radar, Sensor, Telescope
from orbitcore.survey.tasking.errors import track_axes
from orbitcore.survey.visibility import View

# Angles and range are as the station reports them. The rate of RA is on the sky, and that of azimuth is the axis's.
# The ellipse is of one sigma, and its angle is that of the major axis, from north through east.
POINTING = np.dtype(
    [
        *((name, float) for name in ("time", "ra_deg", "dec_deg", "ra_rate_arcsec_s", "dec_rate_arcsec_s")),
        *((name, float) for name in ("az_deg", "el_deg", "az_rate_deg_s", "el_rate_deg_s")),
        *((name, float) for name in ("range_km", "range_rate_km_s", "phase_deg", "magnitude")),
        *((name, float) for name in ("sigma_major_arcsec", "sigma_minor_arcsec", "sigma_angle_deg")),
        ("outcome", np.int64),
    ]
)
_QUARTER_TURN = (np.arange(32) + 0.5) * math.pi / 64


class _NoNoise:
    def standard_normal(self, size: Any, /) -> Floats:
        return np.zeros(size)


def local_offsets(view: View, states: Floats) -> Floats:
    """East, north and up from the station."""
    return np.vecdot(view.east_north_up, (states[..., :3] - view.site)[..., None, :])


def horizon_rates(station: Station, view: View, states: Floats) -> tuple[Floats, Floats]:
    """Those of azimuth and elevation."""
    latitude, offsets = math.radians(station.latitude_deg), local_offsets(view, states)
    spin = EARTH_ROTATION * np.array([0.0, math.cos(latitude), math.sin(latitude)])
    motion = np.vecdot(view.east_north_up, (states[:, 3:] - view.site_velocity)[:, None]) - np.cross(spin, offsets)
    (east, north, up), (to_east, to_north, to_up) = offsets.T, motion.T
    level = east**2 + north**2
    climb = to_up * level - up * (east * to_east + north * to_north)
    return (north * to_east - east * to_north) / level, climb / np.sqrt(level) / (level + up**2)


def sky_axes(ra: Floats, dec: Floats) -> Floats:
    """(n, 2, 3): the unit vectors toward east and north."""
    return np.stack([erfa.s2c(ra + math.pi / 2, 0.0), erfa.s2c(ra, dec + math.pi / 2)], axis=1)


def sky_ellipses(offsets: Floats, covariances: Floats) -> tuple[Floats, Floats, Floats]:
    """The major and minor sigma and the position angle, of positions at these offsets from a station."""
    axes = sky_axes(*erfa.c2s(offsets)) / np.linalg.norm(offsets, axis=1)[:, None, None]
    (east, mixed), (_, north) = (axes @ covariances @ axes.mT).transpose(1, 2, 0)
    middle, half = (north + east) / 2, np.hypot((north - east) / 2, mixed)
    return (
        np.sqrt(middle + half),
        np.sqrt(np.maximum(middle - half, 0)),
        np.arctan2(2 * mixed, north - east) / 2 % math.pi,
    )


def chance_within(radius: Floats | float, major: Floats, minor: Floats) -> Floats:
    """That a normal error with these sigmas stays inside a circle."""
    spread = np.hypot(major[:, None] * np.cos(_QUARTER_TURN), minor[:, None] * np.sin(_QUARTER_TURN)) + 1e-30
    return 1 - np.exp(-((np.reshape(radius, (-1, 1)) / spread) ** 2) / 2).mean(axis=1)


def pointings(sensor: Sensor, times: Floats, states: Floats, sizes_m: Floats | float, covariances: Floats) -> Records:
    """A POINTING record for each state. The covariances are of the positions: radial, along and across."""
    station, rows = sensor.station, np.zeros(len(times), POINTING)
    if not len(times):
        return rows
    view = View.of(station, times)
    ra, dec = Telescope(station).measure(view, states, _NoNoise())[:, :2].T
    az, el, rows["range_km"], rows["range_rate_km_s"] = Radar(station).measure(view, states, _NoNoise()).T
    rates = np.vecdot(sky_axes(ra, dec), view.motion(states)[:, None])
    rows["ra_rate_arcsec_s"], rows["dec_rate_arcsec_s"] = rates.T / ARCSEC
    rows["az_rate_deg_s"], rows["el_rate_deg_s"] = np.degrees(horizon_rates(station, view, states))

    around, above = (ra, dec) if sensor.kind == "optical" else (az, el)
    around += station.ra_az_bias_arcsec * ARCSEC
    above += station.dec_el_bias_arcsec * ARCSEC
    rows["range_km"] += station.range_bias_km
    rows["ra_deg"], rows["dec_deg"], rows["az_deg"], rows["el_deg"] = np.degrees(
        [ra % math.tau, dec, az % math.tau, el]
    )

    verdict = sensor.judge(view, states, sizes_m)
    rows["time"], rows["outcome"], rows["magnitude"] = times, verdict.outcomes, verdict.magnitudes
    rows["phase_deg"] = np.degrees(view.phase(states[:, :3]))
    axes = track_axes(states)
    major, minor, angle = sky_ellipses(states[:, :3] - view.site, axes.mT @ covariances @ axes)
    rows["sigma_major_arcsec"], rows["sigma_minor_arcsec"] = major / ARCSEC, minor / ARCSEC
    rows["sigma_angle_deg"] = np.degrees(angle)
    return rows
