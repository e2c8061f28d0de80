"""How bright an object is, and what a camera makes of its trail: sections 4 and 5 of Dimare et al. (2011)."""

from dataclasses import dataclass

import numpy as np

from orbitcore.earth.constants import ARCSEC, ASTRONOMICAL_UNIT
from orbitcore.kernels.arrays import Floats

_METRE_MAGNITUDE = 33.0  # the absolute magnitude of a 1 m sphere with an albedo of 0.1
_SLOPE = 0.15  # G of the H-G phase law
# For an aperture of 1 m, a second and a pixel of 1.5″. The paper gives neither; the first is set so that about as many
# of its objects are never seen.
_ELECTRONS_AT_MAGNITUDE_0 = 9e9
_SKY_ELECTRONS, _SKY_PIXEL_ARCSEC = 130.0, 1.5


def magnitude(size_m: Floats | float, range_km: Floats | float, phase: Floats | float) -> Floats:
    """The apparent magnitude of a sunlit sphere of this diameter, by the H-G law (Bowell et al., 1989)."""
    half = np.tan(np.asarray(phase) / 2)
    lit = (1 - _SLOPE) * np.exp(-3.33 * half**0.63) + _SLOPE * np.exp(-1.87 * half**1.22)
    return _METRE_MAGNITUDE + 5 * np.log10(range_km / ASTRONOMICAL_UNIT / size_m) - 2.5 * np.log10(lit + 1e-30)


@dataclass(frozen=True)
class Camera:
    """The defaults are the paper's telescope. A `rate` is the image's across the camera, in rad/s: 0 if tracked."""

    aperture_m: float = 1.0
    pixel_arcsec: float = 1.5
    exposure_s: float = 1.0
    sky_brightness: float = 1.0  # in dark skies
    least_snr: float = 6.0
    fastest_arcsec_s: float = 2000.0

    def snr(self, magnitudes: Floats, rate: Floats | float) -> Floats:
        """Of the whole trail: equation 2."""
        signal = self._signal(magnitudes)
        return signal / np.sqrt(signal + self._pixel_noise * self._pixels(rate))

    def end_error_arcsec(self, magnitudes: Floats, rate: Floats | float) -> Floats:
        """How well the ends of a faint trail are found: equation 3. For a bright one the star catalog decides."""
        each = self._signal(magnitudes) / self._pixels(rate)
        return self.pixel_arcsec * (each + self._pixel_noise) / each**2

    def _signal(self, magnitudes: Floats) -> Floats:
        return _ELECTRONS_AT_MAGNITUDE_0 * self.aperture_m**2 * self.exposure_s * 10 ** (-0.4 * magnitudes)

    def _pixels(self, rate: Floats | float) -> Floats:
        return np.maximum(rate / ARCSEC * self.exposure_s / self.pixel_arcsec, 1.0)

    @property
    def _pixel_noise(self) -> float:
        gathered = (self.aperture_m * self.pixel_arcsec / _SKY_PIXEL_ARCSEC) ** 2 * self.exposure_s
        return _SKY_ELECTRONS * self.sky_brightness * gathered


def smallest_for_radar_m(range_km: Floats, size_at_2000_km_m: float) -> Floats:
    """An echo falls with the fourth power of range, and grows with the square of size: equation 9."""
    return size_at_2000_km_m * (range_km / 2000) ** 2
