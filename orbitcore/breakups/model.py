"""The NASA standard breakup model (Johnson, Krisko, Liou and Anz-Meador, 2001).

A fragment's size is its characteristic length: the mean of its three dimensions. Size gives a distribution of area to
mass, and area to mass gives one of Δv.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import scipy

from orbitcore.kernels.arrays import Floats

Cause = Literal["explosion", "collision"]
Body = Literal["spacecraft", "rocket body"]

CATASTROPHIC_J_KG = 40_000.0  # the projectile's energy over the target's mass
_MOST_FRAGMENTS = 20_000_000


class _Law(NamedTuple):
    size_exponent: float
    # The mean of log₁₀ Δv in m/s is linear in log₁₀ of area to mass in m²/kg.
    speed_slope: float
    speed_offset: float


_LAWS: dict[Cause, _Law] = {"explosion": _Law(1.6, 0.2, 1.85), "collision": _Law(1.71, 0.9, 2.9)}
_SPEED_SIGMA = 0.4

# Above 11 cm, log₁₀ of area to mass is a mixture of two normals. Each parameter is linear in log₁₀ of size between two
# knots, and constant beyond: the first normal's weight, mean and sigma, then the second's mean and sigma.
_LARGE: dict[Body, tuple[tuple[tuple[float, float], tuple[float, float]], ...]] = {
    "rocket body": (
        ((-1.4, 0.0), (1.0, 0.5)),
        ((-0.5, 0.0), (-0.45, -0.9)),
        ((-1.0, 0.0), (0.55, 0.55)),
        ((-1.0, 0.0), (-0.9, -0.9)),
        ((-1.0, 0.1), (0.28, 0.1)),
    ),
    "spacecraft": (
        ((-1.95, 0.55), (0.0, 1.0)),
        ((-1.1, 0.0), (-0.6, -0.95)),
        ((-1.3, -0.3), (0.1, 0.3)),
        ((-0.7, -0.1), (-1.2, -2.0)),
        ((-0.5, -0.3), (0.5, 0.3)),
    ),
}
_BRIDGE_M = (0.08, 0.11)  # the paper has one law below and one above; between, we blend the two


class Fragments(NamedTuple):
    size_m: Floats
    area_m2: Floats  # the mean cross-section
    mass_kg: Floats
    delta_v: Floats  # (n, 3), the same in every direction

    @property
    def area_to_mass_m2_kg(self) -> Floats:
        return self.area_m2 / self.mass_kg


@dataclass(frozen=True)
class Breakup:
    """Made by `explosion` or `collision`."""

    cause: Cause
    body: Body
    mass_kg: float  # that can go into fragments
    above_one_metre: float  # the power law's count there
    catastrophic: bool = True  # or the parent lives on

    def count(self, smallest_m: float) -> float:
        """How many fragments are larger than this."""
        return self.above_one_metre * smallest_m ** -_LAWS[self.cause].size_exponent

    def fragments(self, smallest_m: float, random: np.random.Generator) -> Fragments:
        """All that are larger than `smallest_m`, less the heaviest if together they outweigh what broke up."""
        if not smallest_m > 0 or self.count(smallest_m) > _MOST_FRAGMENTS:
            raise ValueError(f"smallest_m must be positive, and leave at most {_MOST_FRAGMENTS:,} fragments")
        law, largest_m = _LAWS[self.cause], _intact_size_m(self.mass_kg)
        count = round(self.count(smallest_m)) if smallest_m < largest_m else 0
        size = _sizes(random.random(count), smallest_m, largest_m, law.size_exponent)
        weights, means, sigmas = _area_to_mass_mixture(size, self.body)
        chosen = (random.random(count) > weights.cumsum(axis=0)[:-1]).sum(axis=0), np.arange(count)
        log_ratio = random.normal(means[chosen], sigmas[chosen])
        speed = 10 ** random.normal(law.speed_slope * log_ratio + law.speed_offset, _SPEED_SIGMA) / 1000
        direction = random.standard_normal((count, 3))
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        area = cross_section_m2(size)
        mass = area / 10**log_ratio
        lightest_first = np.argsort(mass)
        kept = np.sort(lightest_first[mass[lightest_first].cumsum() <= self.mass_kg])
        return Fragments(size[kept], area[kept], mass[kept], (speed[:, None] * direction)[kept])


def explosion(mass_kg: float, body: Body = "rocket body", scale: float = 1.0) -> Breakup:
    """`scale` is 1 for an upper stage of 600 to 1,000 kg, and less for a mild event."""
    _check(body, mass_kg, scale)
    return Breakup("explosion", body, mass_kg, 6 * scale)


def collision(target_kg: float, projectile_kg: float, speed_km_s: float, body: Body = "spacecraft") -> Breakup:
    """Below 40 J/g the mass thrown off is the projectile's times the square of its speed in km/s (Krisko, 2011)."""
    _check(body, target_kg, projectile_kg, speed_km_s)
    projectile_kg, target_kg = sorted((projectile_kg, target_kg))
    catastrophic = projectile_kg * (1000 * speed_km_s) ** 2 / 2 / target_kg >= CATASTROPHIC_J_KG
    mass = target_kg + projectile_kg if catastrophic else projectile_kg * speed_km_s**2
    return Breakup("collision", body, mass, 0.1 * mass**0.75, catastrophic)


def cross_section_m2(size_m: Floats) -> Floats:
    return np.where(size_m < 0.00167, 0.540424 * size_m**2, 0.556945 * size_m**2.0047077)


def share_slower(speeds: Floats, cause: Cause, body: Body, smallest_m: float = 0.1) -> Floats:
    """The share of the fragments larger than `smallest_m` whose Δv is under each speed, in km/s."""
    law = _LAWS[cause]
    size = _sizes((np.arange(200) + 0.5) / 200, smallest_m, math.inf, law.size_exponent)
    weights, means, sigmas = _area_to_mass_mixture(size, body)
    log_speeds = np.log10(np.maximum(1000 * np.asarray(speeds), 1e-9))[..., None, None]
    deviates = (log_speeds - law.speed_slope * means - law.speed_offset) / np.hypot(
        law.speed_slope * sigmas, _SPEED_SIGMA
    )
    return (weights * scipy.special.ndtr(deviates)).sum(axis=-2).mean(axis=-1)


def _check(body: Body, *numbers: float) -> None:
    if body not in _LARGE:
        raise ValueError(f"a body is 'spacecraft' or 'rocket body', not {body!r}")
    if not all(0 < number < math.inf for number in numbers):
        raise ValueError("a break-up's masses, speed and scale must be positive")


def _intact_size_m(mass_kg: float) -> float:
    """That of a sphere with the paper's density for whole objects, 92.937 size^-0.74 kg/m³."""
    return (6 * mass_kg / (92.937 * math.pi)) ** (1 / 2.26)


def _sizes(shares: Floats, smallest_m: float, largest_m: float, exponent: float) -> Floats:
    """The power law's quantiles."""
    return smallest_m * (1 - shares * (1 - (smallest_m / largest_m) ** exponent)) ** (-1 / exponent)


def _area_to_mass_mixture(size_m: Floats, body: Body) -> tuple[Floats, Floats, Floats]:
    """The weights, means and sigmas, each (3, n), of the normals that make up log₁₀ of area to mass."""
    log_size = np.log10(size_m)
    weight, mean_1, sigma_1, mean_2, sigma_2 = (np.interp(log_size, *knots) for knots in _LARGE[body])
    large = np.interp(size_m, _BRIDGE_M, (0, 1))
    small_mean = np.interp(log_size, (-1.75, -1.25), (-0.3, -1.0))
    small_sigma = 0.2 + 0.1333 * np.maximum(log_size + 3.5, 0)
    return (
        np.array([large * weight, large * (1 - weight), 1 - large]),
        np.array([mean_1, mean_2, small_mean]),
        np.array([sigma_1, sigma_2, small_sigma]),
    )
