"""The networks that the benchmarks observe with."""

from orbitcore.survey.networks import RADAR_SITES, TELESCOPE_SITES
from orbitcore.survey.sensors import Radar, Telescope

TRAILS = [Telescope(site, points=2, spacing_s=1, sigma_arcsec=2, detection=0.5) for site in TELESCOPE_SITES]
STARES = [Telescope(site, points=5, spacing_s=15, sigma_arcsec=0.8, detection=0.4) for site in TELESCOPE_SITES]
RADARS = [Radar(site) for site in RADAR_SITES]
