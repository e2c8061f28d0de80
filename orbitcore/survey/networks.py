"""Stations to simulate with, and the sensors that a scenario puts on them."""

from dataclasses import fields, replace
from typing import Any

from orbitcore.formats.errors import quoted
from orbitcore.formats.stations import read_stations
from orbitcore.formats.stations_csv import CORRECTIONS
from orbitcore.observations.stations import Station
from orbitcore.survey.photometry import Camera
from orbitcore.survey.scenario import MOST_SENSORS, Radars, Scenario, Sensors, Telescopes
from orbitcore.survey.sensors import Radar, Sensor, Telescope
from orbitcore.survey.settings import Path, SettingError

# The seven sites of Dimare et al. (2011), to 0.01°.
TELESCOPE_SITES = (
    Station("TEIDE", 28.30, -16.51, 2390),
    Station("HAO", -18.15, -140.88, 6),
    Station("FALKLAND", -51.71, -57.84, 30),
    Station("NEW-NORCIA", -31.05, 116.19, 244),
    Station("MALARGUE", -35.77, -69.40, 1509),
    Station("GRAN-SASSO", 42.50, 13.55, 1439),
    Station("PICO-DE-VARA", 37.80, -25.22, 579),
)
RADAR_SITES = (Station("RADAR-NORTH", 47.0, 5.0, 200), Station("RADAR-SOUTH", -44.0, 170.0, 500))
# Laid out like GRAVES: a receiver in Provence, and a transmitter near Dijon, 370 km north of it.
BISTATIC_SITE = Station(
    "BISTATIC",
    44.07,
    5.53,
    900,
    transmitter_latitude_deg=47.35,
    transmitter_longitude_deg=5.52,
    transmitter_height_m=200,
)
_BUILT_IN = {station.name: station for station in (*TELESCOPE_SITES, *RADAR_SITES, BISTATIC_SITE)}

# The share of overcast nights. The paper prints none, so these are rough guesses from each site's climate.
_CLOUD = dict(zip(TELESCOPE_SITES, (0.25, 0.5, 0.75, 0.4, 0.35, 0.55, 0.65), strict=True))
_USUAL_CLOUD = 0.4
_UNCORRECTED: dict[str, Any] = {each.name: each.default for each in fields(Station) if each.name in CORRECTIONS}


def sensors_of(scenario: Scenario) -> list[Sensor]:
    """Raises SettingError, or InputError for a stations file."""
    clouds = _CLOUD | {site.station: site.cloud for site in scenario.stations if site.cloud is not None}
    sensors: list[Sensor] = []
    for key in ("telescopes", "radars"):
        for index, table in enumerate(getattr(scenario, key)):
            for station in _stations(scenario, table, (key, index, "stations")):
                if any(other.station.name == station.name and other.station != station for other in sensors):
                    raise SettingError((key, index), f"two different stations are named {quoted(station.name)}")
                sensors.append(_sensor(table, station, clouds.get(station, _USUAL_CLOUD)))
                if len(sensors) > MOST_SENSORS:
                    raise SettingError((key, index), f"a scenario may have at most {MOST_SENSORS} sensors")
    return sensors


def _stations(scenario: Scenario, table: Sensors, path: Path) -> list[Station]:
    listed = read_stations(scenario.files[table.file], table.file) if table.file else []
    # A simulated station has no bias for the reduction to take out.
    listed = [replace(station, **_UNCORRECTED) for station in listed]
    own = [site.station for site in scenario.stations]
    known = _BUILT_IN | {station.name: station for station in (*own, *listed)}
    for n, name in enumerate(table.stations):
        if name not in known:
            some = ", ".join([*known][-20:])
            raise SettingError(path, f"there is no station {quoted(name)}. There are {some}")
        if name in table.stations[:n]:
            raise SettingError(path, f"stations has {quoted(name)} twice")
    usual = RADAR_SITES if isinstance(table, Radars) else TELESCOPE_SITES
    return [known[name] for name in table.stations] or listed or own or [*usual]


def _sensor(table: Sensors, station: Station, cloud: float) -> Sensor:
    """The errors that a station states take the place of the table's."""
    given = vars(table) | {key: value for key, value in vars(station).items() if key.startswith("sigma") and value}
    given |= {"station": station}
    if not isinstance(table, Telescopes):
        return _made(Radar, given | {"sigma_angle_deg": (station.sigma_arcsec or 0) / 3600 or given["sigma_angle_deg"]})
    return _made(
        Telescope, given | {"camera": _made(Camera, given), "cloud": cloud if table.cloud is None else table.cloud}
    )


def _made(kind: type, given: dict[str, Any]) -> Any:
    return kind(**{each.name: given[each.name] for each in fields(kind) if each.name in given})
