"""The stations file: a row a telescope or radar."""

import math
from collections.abc import Iterable
from typing import TextIO

from orbitcore.formats.table import Table, write_table
from orbitcore.formats.text import read_text
from orbitcore.observations.stations import Station

_REQUIRED = ("station", "latitude_deg", "longitude_deg", "height_m")
_OPTIONAL = ("angles", "refraction", "sigma_arcsec", "sigma_time_s")

LARGEST_SIGMA_DEG = 30
LARGEST_SIGMA_TIME_S = 600


def read_stations(data: bytes, filename: str) -> list[Station]:
    """Raises InputError."""
    table = Table(read_text(data, filename), filename, _REQUIRED + _OPTIONAL)
    stations: list[Station] = []
    lines: dict[str, int] = {}
    for line in table.rows(_REQUIRED, _OPTIONAL):
        station = _station(table)
        if lines.setdefault(station.name, line) != line:
            raise table.error(f"station {station.name!r} is already on line {lines[station.name]}")
        stations.append(station)
    return stations


def _station(table: Table) -> Station:
    longitude = table.number("longitude_deg", -180, 360)
    sigma = table.number("sigma_arcsec", 0, 3600 * LARGEST_SIGMA_DEG, required=False)
    time_sigma = table.number("sigma_time_s", 0, LARGEST_SIGMA_TIME_S, required=False)
    return Station(
        name=table.name("station"),
        latitude_deg=table.number("latitude_deg", -90, 90),
        longitude_deg=round(longitude - 360, 12) if longitude > 180 else longitude,
        height_m=table.number("height_m", -500, 9000),
        angles=table.choice("angles", ("astrometric", "geometric")),
        refraction=table.choice("refraction", ("removed", "present")),
        sigma_arcsec=sigma if sigma > 0 else None,
        sigma_time_s=None if math.isnan(time_sigma) else time_sigma,
    )


def write_stations(stream: TextIO, stations: Iterable[Station]) -> None:
    fields = ("name", *_REQUIRED[1:], *_OPTIONAL)
    rows = ([getattr(station, field) for field in fields] for station in stations)
    write_table(stream, _REQUIRED + _OPTIONAL, (["" if cell is None else cell for cell in row] for row in rows))
