"""Simulated telescopes and radars: when each can see an object, and what it then measures."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import erfa
import numpy as np

from orbitcore.earth.constants import ARCSEC, HOUR, LIGHT_SPEED
from orbitcore.earth.ephemeris import earth_velocity
from orbitcore.earth.frames import geodetic_to_itrf
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.observations.reduction import refraction, sites_at
from orbitcore.observations.stations import Station
from orbitcore.survey.photometry import Camera, magnitude, smallest_for_radar_m
from orbitcore.survey.streams import Noise
from orbitcore.survey.visibility import Outcome, first_of, galactic_latitude, is_sunlit, unit
from orbitcore.survey.visibility import View as View


class Verdict(NamedTuple):
    """What looks under a clear sky would give, a row each."""

    outcomes: Indices
    sigmas: Floats  # rows of `Tracklet.sigmas`
    magnitudes: Floats  # NaN for a radar
    snr: Floats  # NaN without a camera


@dataclass(frozen=True)
class Sensor(ABC):
    station: Station
    points: int = 2  # in a tracklet
    spacing_s: float = 1.0
    sigma_time_s: float = 0.0  # of each observation's time
    lowest_elevation_deg: float = 15.0
    revisit_s: float = 4 * HOUR  # a pass gives one tracklet, and a longer one gives one in each such stretch
    detection: float = 1.0  # the chance that it does
    best_share: float = 1.0  # of the pass or stretch, by `cost`: the tracklet is taken somewhere in it
    # For looks that are planned. In a survey a sensor is never busy.
    field_deg: float = 6.66  # the side of its field, or the width of its beam
    slew_deg_s: float = 6.66
    settle_s: float = 1.0
    mounts: int = 3  # that point on their own

    kind: ClassVar[Literal["optical", "radar"]]

    def __post_init__(self) -> None:
        if self.points < 1 or self.spacing_s <= 0 or self.revisit_s <= 0:
            raise ValueError("a sensor's points, spacing_s and revisit_s must be positive")
        if not 0 <= self.detection <= 1 or self.sigma_time_s < 0 or (self.sigmas <= 0).any():
            raise ValueError("a sensor's detection must be from 0 to 1, and its sigmas positive")
        if not 0 < self.best_share <= 1:
            raise ValueError("a sensor's best_share must be above 0, and at most 1")

    @property
    @abstractmethod
    def sigmas(self) -> Floats:
        """A row of `Tracklet.sigmas`, for a bright object."""

    @abstractmethod
    def window(self, view: View, positions: Floats, size_m: Floats | float) -> Indices:
        """An `Outcome` for each of the view's times. A run of SEEN is a pass, in which the sensor may try."""

    @abstractmethod
    def cost(self, view: View, positions: Floats) -> Floats:
        """Least in the best part of a pass."""

    @abstractmethod
    def measure(self, view: View, states: Floats, random: Noise, sigmas: Floats | None = None) -> Floats:
        """`Tracklet.values`, with the noise of `sigmas`: a row a time, or else the sensor's own."""

    def sees(self, view: View, positions: Floats) -> Flags:
        """Whether a large object is in the sensor's window."""
        return self.window(view, positions, math.inf) == Outcome.SEEN

    def judge(self, view: View, states: Floats, size_m: Floats | float, following: Floats | None = None) -> Verdict:
        """`following` is how a telescope turns against the stars, like `View.motion`. Without it, `tracking` says."""
        sigmas, nothing = np.tile(self.sigmas, (len(states), 1)), np.full(len(states), np.nan)
        return Verdict(self.window(view, states[:, :3], size_m), sigmas, nothing, nothing)

    def _noisy_angles(self, directions: Floats, random: Noise, sigmas: Floats | None) -> tuple[Floats, Floats]:
        """Noise along the line of sight changes nothing, so this is round on the sky, even at a pole."""
        sigma = self.sigmas[0] if sigmas is None else sigmas[:, :1]
        longitude, latitude = erfa.c2s(directions + sigma * random.standard_normal(directions.shape))
        return longitude % math.tau, latitude


@dataclass(frozen=True)
class Telescope(Sensor):
    """Sees a sunlit object while its own sky is dark. Without a camera, it does so at any size."""

    sigma_arcsec: float = 1.0  # of a bright object
    highest_sun_deg: float = -12.0
    camera: Camera | None = None
    faintest_magnitude: float = math.inf  # a plain limit, with a camera or in place of one
    tracking: bool = False  # it follows each object, whose light then stays in one pixel
    farthest_km: float = math.inf  # a survey for low orbits does not look for what lies beyond
    moon_deg: float = 0.0  # it sees nothing this near the Moon
    galactic_deg: float = 0.0  # nor this near the galactic plane
    cloud: float = 0.0  # the share of its nights that are overcast

    kind = "optical"

    @property
    def sigmas(self) -> Floats:
        return np.array([self.sigma_arcsec, self.sigma_arcsec, np.nan, np.nan]) * ARCSEC

    def window(self, view: View, positions: Floats, size_m: Floats | float) -> Indices:
        offset = positions - view.site
        return first_of(
            {
                Outcome.TOO_LOW: ~view.above(unit(offset), self.lowest_elevation_deg),
                Outcome.OUT_OF_VIEW: np.vecdot(offset, offset) >= self.farthest_km**2,
                Outcome.DAYLIGHT: view.above(view.to_sun, self.highest_sun_deg),
                Outcome.SHADOW: ~is_sunlit(positions, view.to_sun),
            }
        )

    def cost(self, view: View, positions: Floats) -> Floats:
        return view.phase(positions)

    def judge(self, view: View, states: Floats, size_m: Floats | float, following: Floats | None = None) -> Verdict:
        outcomes, sigmas, _, snr = super().judge(view, states, size_m)
        offset = states[:, :3] - view.site
        by_moon = erfa.sepp(offset, view.to_moon) < math.radians(self.moon_deg)
        failures = {
            Outcome.MOON: by_moon & view.above(view.to_moon, 0),
            Outcome.GALACTIC_PLANE: np.abs(galactic_latitude(unit(offset))) < math.radians(self.galactic_deg),
        }
        magnitudes = magnitude(size_m, np.linalg.norm(offset, axis=1), view.phase(states[:, :3]))
        failures[Outcome.TOO_FAINT] = magnitudes > self.faintest_magnitude
        if camera := self.camera:
            motion = view.motion(states)
            usual = self.tracking * motion
            turning = usual if following is None else np.where(np.isnan(following), usual, following)
            rate = np.linalg.norm(motion - turning, axis=1)
            snr = camera.snr(magnitudes, rate)
            failures[Outcome.TOO_FAST] = np.linalg.norm(motion, axis=1) > camera.fastest_arcsec_s * ARCSEC
            failures[Outcome.TOO_FAINT] |= snr < camera.least_snr
            sigmas[:, :2] = ARCSEC * np.maximum(self.sigma_arcsec, camera.end_error_arcsec(magnitudes, rate))[:, None]
        return Verdict(first_of(failures, outcomes), sigmas, magnitudes, snr)

    def measure(self, view: View, states: Floats, random: Noise, sigmas: Floats | None = None) -> Floats:
        sight = unit(view.when_light_left(states)[0] - view.site)
        if self.station.angles == "astrometric":
            sight = unit(sight - earth_velocity(view.times) / LIGHT_SPEED)
        return np.column_stack([*self._noisy_angles(sight, random, sigmas), np.full((len(sight), 2), np.nan)])


@dataclass(frozen=True)
class Radar(Sensor):
    """Sees what is large and near enough, by day and night. It is bistatic if its station has a transmitter."""

    points: int = 4
    spacing_s: float = 4.0
    sigma_angle_deg: float = 0.1
    sigma_range_km: float = 0.02
    sigma_range_rate_km_s: float = 0.001
    farthest_km: float = 2000.0
    ranging: bool = True  # one that sends a continuous wave measures Doppler alone
    size_at_2000_km_m: float = 0.0  # the smallest that it sees at that range

    kind = "radar"

    @property
    def sigmas(self) -> Floats:
        angle = math.radians(self.sigma_angle_deg)
        return np.array([angle, angle, self.sigma_range_km, self.sigma_range_rate_km_s])

    def window(self, view: View, positions: Floats, size_m: Floats | float) -> Indices:
        offset = positions - view.site
        low = ~view.above(unit(offset), self.lowest_elevation_deg)
        if sender := self.station.transmitter:
            source, axes = self._beside(view, sender)
            low |= np.vecdot(positions - source, axes) < 0
        return first_of(
            {
                Outcome.TOO_LOW: low,
                Outcome.OUT_OF_VIEW: np.vecdot(offset, offset) >= self.farthest_km**2,
                Outcome.TOO_FAINT: size_m < smallest_for_radar_m(self.cost(view, positions), self.size_at_2000_km_m),
            }
        )

    def cost(self, view: View, positions: Floats) -> Floats:
        """The range, or the geometric mean of a bistatic radar's two legs."""
        sender = self.station.transmitter
        source = self._beside(view, sender)[0] if sender else view.site
        return np.sqrt(np.linalg.norm(positions - view.site, axis=-1) * np.linalg.norm(positions - source, axis=-1))

    def _beside(self, view: View, sender: Station) -> tuple[Floats, Floats]:
        """The transmitter's position and zenith. They are fixed in the receiver's axes."""
        places = np.array([(each.latitude_deg, each.longitude_deg, each.height_m) for each in (self.station, sender)])
        sites, axes = geodetic_to_itrf(np.radians(places[:, 0]), np.radians(places[:, 1]), places[:, 2] / 1000)
        baseline, zenith = axes[0] @ (sites[1] - sites[0]), axes[0] @ axes[1, 2]
        return view.site + baseline @ view.east_north_up, zenith @ view.east_north_up

    def measure(self, view: View, states: Floats, random: Noise, sigmas: Floats | None = None) -> Floats:
        position, velocity, delay = view.when_light_left(states)
        down = position - view.site
        sender = self.station.transmitter
        source, source_velocity = (
            sites_at([sender] * len(down), view.times)[:2] if sender else (view.site, view.site_velocity)
        )
        up = position - source
        up += (delay + np.linalg.norm(up, axis=1, keepdims=True) / LIGHT_SPEED) * source_velocity  # when it was sent
        distance = (np.linalg.norm(down, axis=1) + np.linalg.norm(up, axis=1)) / 2
        distance = np.where(self.ranging, distance, np.nan)
        rate = (
            np.vecdot(unit(down), velocity - view.site_velocity) + np.vecdot(unit(up), velocity - source_velocity)
        ) / 2
        north_east_up = np.vecdot(view.east_north_up[:, [1, 0, 2]], unit(down)[:, None])
        azimuth, elevation = self._noisy_angles(north_east_up, random, sigmas)
        if self.station.refraction == "present":
            airless, height = elevation, np.array(self.station.height_m / 1000)
            for _ in range(4):  # the formula takes the apparent elevation
                elevation = airless + refraction(elevation, height)
        errors = (self.sigmas if sigmas is None else sigmas)[..., 2:] * random.standard_normal((len(rate), 2))
        return np.column_stack([azimuth, elevation, np.column_stack([distance, rate]) + errors])
