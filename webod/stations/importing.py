"""From a stations file to a team's stations."""

from dataclasses import asdict

from django.db import transaction

from orbitcore.formats.errors import InputError
from orbitcore.formats.stations_csv import read_stations
from orbitcore.formats.table import Table
from orbitcore.formats.text import read_text
from orbitcore.observations.stations import Station
from webod.common.files import File
from webod.stations import models
from webod.teams.models import Team


def holds_stations(file: File) -> bool:
    """Whether its header is that of a stations file, sound or not."""
    try:
        table = _table(file)
    except InputError:
        return False
    return "latitude_deg" in table and "tracklet" not in table


def stations_by_name(team: Team) -> dict[str, Station]:
    return {row.name: row.to_core() for row in team.stations.all()}


def read_new_stations(file: File, known: dict[str, Station]) -> dict[str, Station]:
    """A known station may be in the file again, but not with other values: stored orbits may rest on them."""
    stations = {station.name: station for station in read_stations(file.content, file.name)}
    for name, station in stations.items():
        stored = asdict(known.get(name, station))
        for field, value in asdict(station).items():
            if value != stored[field]:
                cause = f"station {name!r} is already known with {field} {stored[field]}, not {value}. Use another name"
                raise InputError(file.name, _line_of(name, file), cause)
    return {name: station for name, station in stations.items() if name not in known}


def store_stations(team: Team, stations: dict[str, Station]) -> None:
    models.Station.objects.bulk_create(models.Station(team=team, **asdict(station)) for station in stations.values())


@transaction.atomic
def import_stations(team: Team, files: list[File]) -> int:
    """Add all the files' stations, or none. Returns how many were new, or raises InputError."""
    before = team.stations.count()
    for file in files:
        store_stations(team, read_new_stations(file, stations_by_name(team)))
    return team.stations.count() - before


def _table(file: File) -> Table:
    return Table(read_text(file.content, file.name), file.name, ("station", "latitude_deg", "longitude_deg"))


def _line_of(name: str, file: File) -> int:
    table = _table(file)
    return next(line for line in table.rows(["station"], []) if table.name("station") == name)
