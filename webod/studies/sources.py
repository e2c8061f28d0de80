"""The files that a new scenario may name. None comes from the server's disk."""

import io
from collections.abc import Sequence
from contextlib import suppress

from django.db.models import QuerySet

from orbitcore.earth.time import format_utc
from orbitcore.formats.errors import InputError
from orbitcore.formats.orbits_csv import write_entries
from orbitcore.formats.packing import unpack
from orbitcore.formats.stations import holds_stations, read_stations
from orbitcore.formats.stations_csv import write_stations
from orbitcore.formats.table import write_table
from orbitcore.formats.text import read_texts
from webod.common.files import File
from webod.known.exporting import entry_of
from webod.planning.sensors import stations_of
from webod.studies.models import Study, StudyFile
from webod.teams.models import Team

CATALOG, KNOWN, STATIONS = "team-catalog.csv", "team-known.csv", "team-stations.csv"
TEAM_FILES = {CATALOG: "The team's catalog", KNOWN: "The team's known objects", STATIONS: "The team's stations"}

_OMM_KEYWORDS = {
    "NORAD_CAT_ID": "catalog_number",
    "MEAN_MOTION": "mean_motion_rev_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "node_deg",
    "ARG_OF_PERICENTER": "perigee_argument_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "BSTAR": "bstar",
    "OBJECT_NAME": "name",
}


class Sources:
    """Those that were sent, then those of the study that is being varied, then snapshots of the team's data."""

    def __init__(self, team: Team, sent: Sequence[File] = (), original: Study | None = None) -> None:
        """Raises InputError."""
        self.team = team
        self.sent: dict[str, bytes] = {}
        self.scenario: File | None = None
        for file in (member for each in sent for member in _unbundled(each)):
            if file.name in self.sent or (self.scenario and _is_scenario(file)):
                raise InputError(file.name, 1, "a study takes one scenario, and one file of each name")
            if _is_scenario(file):
                self.scenario = file
            else:
                self.sent[file.name] = file.content
        self._kept = original.read(StudyFile.Use.INPUT) if original else {}
        self._files = self._kept | self.sent

    def fetch(self, name: str) -> bytes | None:
        if name not in self._files and name in TEAM_FILES and (rows := self._rows(name)).exists():
            self._files[name] = _snapshot(name, rows)
        return self._files.get(name)

    def choices(self, of_stations: bool) -> dict[str, str]:
        """The files of stations, or those of orbits, each with its name for people."""
        own = (STATIONS,) if of_stations else (CATALOG, KNOWN)
        labels = {name: TEAM_FILES[name] for name in own if self._rows(name).exists()}
        for name, content in (self._kept | self.sent).items():
            if _lists_stations(name, content) == of_stations:
                is_old = name in TEAM_FILES and name not in self.sent
                labels[name] = f"{TEAM_FILES[name]}, as in the original" if is_old else name
        return labels

    def station_names(self, name: str) -> list[str]:
        """No names for a faulty file, of which the scenario will tell."""
        with suppress(InputError):
            return [station.name for station in read_stations(self.fetch(name) or b"", name)]
        return []

    def of_other_kind(self, name: str, is_radar: bool) -> set[str]:
        """The stations in a file that are known to be telescopes if radars are wanted, or the reverse."""
        stations = stations_of(self.team) if name == STATIONS else []
        return {station.name for station in stations if station.is_radar != is_radar}

    def _rows(self, name: str) -> QuerySet:
        if name == CATALOG:
            objects = self.team.catalogobjects.current().exclude(status="candidate").exclude(custody="re-entered")
            return objects.select_related("solution").order_by("number")
        if name == KNOWN:
            return self.team.elementsets.filter(latest=True).order_by("catalog_number")
        return self.team.stations.all()


def _is_scenario(file: File) -> bool:
    return file.name.lower().endswith(".toml")


def _unbundled(file: File) -> list[File]:
    """A zip archive with a scenario in it stands for its members, as a study's own download does."""
    if not file.name.lower().endswith(".zip"):
        return [file]
    members = [File(name.rpartition("/")[2], content) for content, name in unpack(file.content, file.name)]
    return members if any(map(_is_scenario, members)) else [file]


def _lists_stations(name: str, content: bytes) -> bool:
    with suppress(InputError):
        return any(map(holds_stations, read_texts(content, name)))
    return False


def _snapshot(name: str, rows: QuerySet) -> bytes:
    stream = io.StringIO()
    if name == CATALOG:
        write_entries(stream, [*map(entry_of, rows)])
    elif name == KNOWN:  # as OMMs, since a TLE has no room for every catalog number
        epochs, *columns = zip(*rows.values_list("epoch", *_OMM_KEYWORDS.values()), strict=True)
        write_table(stream, ["EPOCH", *_OMM_KEYWORDS], zip(format_utc(epochs, 6), *columns, strict=True))
    else:
        write_stations(stream, [station.to_core() for station in rows])
    return stream.getvalue().encode()
