"""From stations files to a team's stations. A short file is taken whole, and a long list kept to choose from."""

from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field

from django.db import transaction

from orbitcore.formats.errors import InputError, warn
from orbitcore.formats.reading import Reading
from orbitcore.observations.stations import Station
from webod.activity.history import record
from webod.activity.live import announce
from webod.common.words import counted
from webod.stations import models
from webod.teams.models import Team, User

LONG_LIST = 50  # more stations than a team has of its own
_POSITION = ("latitude_deg", "longitude_deg", "height_m")
_MOST_NAMED = 10


def stations_by_name(team: Team) -> dict[str, Station]:
    return {row.name: row.to_core() for row in team.stations.all()}


@dataclass
class Directory:
    """The stations that observations may name: the team's, and those of files that are read but not yet stored."""

    team: Team
    new: dict[str, Station] = field(default_factory=dict)
    lists: list[Reading] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.own = stations_by_name(self.team)

    def look_up(self, names: Collection[str]) -> dict[str, Station]:
        """Those that a long list has. The latest list comes first."""
        listed = {row.name: row.to_core() for row in self.team.listedstations.filter(name__in=names)}
        for reading in self.lists:
            listed |= {name: reading.stations[name] for name in names if name in reading.stations}
        return listed

    def read(self, reading: Reading, skip_bad: bool) -> None:
        """Take in a stations file. Raises InputError, and gives an InputWarning for what it leaves out."""
        is_long = len(reading.stations) > LONG_LIST
        reading.check(skip_bad or is_long)
        if is_long:
            self.lists.append(reading)
            return
        for name, station in reading.stations.items():
            if known := self.own.get(name) or self.new.get(name):
                _compare(known, station, reading)
            else:
                self.new[name] = station

    def use(self, stations: Iterable[Station]) -> None:
        self.new |= {station.name: station for station in stations if station.name not in self.own}

    def catch_up(self) -> bool:
        """Take in the stations that others have added meanwhile. False if one is no longer as the files were read."""
        now = stations_by_name(self.team)
        if self.own.keys() - now.keys() or any(
            now.get(name, old) != old for name, old in (self.own | self.new).items()
        ):
            return False
        self.own, self.new = now, {name: station for name, station in self.new.items() if name not in now}
        return True

    def store(self, user: User) -> None:
        team = self.team
        for reading in self.lists:
            models.ListedStation.objects.bulk_create(
                (
                    models.ListedStation(team=team, name=name, source=reading.filename[:255], values=asdict(station))
                    for name, station in reading.stations.items()
                ),
                update_conflicts=True,
                unique_fields=["team", "name"],
                update_fields=["source", "values"],
            )
            record(team, f"Listed {counted(len(reading.stations), 'station')} from {reading.filename}", user=user)
        rows = models.Station.objects.bulk_create(models.Station(team=team, **asdict(new)) for new in self.new.values())
        if rows:
            record(team, f"Added {counted(len(rows), 'station')}", user=user, about=rows)
        if rows or self.lists:
            announce(team, "stations")


@transaction.atomic
def take_listed(team: Team, user: User, names: list[str]) -> list[str]:
    """Make stations of some listed ones. Returns the names of those that are new."""
    team.lock()
    directory = Directory(team)
    directory.use(directory.look_up(names).values())
    directory.store(user)
    return list(directory.new)


@transaction.atomic
def forget_lists(team: Team, user: User) -> None:
    """The stations that were taken from them stay."""
    team.lock()
    if count := team.listedstations.all().delete()[0]:
        record(team, f"Cleared the list of {counted(count, 'station')}", user=user)
        announce(team, "stations")


def named(names: list[str]) -> str:
    if len(names) > _MOST_NAMED or not names:
        return counted(len(names), "new station")
    return f"station{'s' * (len(names) > 1)} {', '.join(names)}"


def _compare(known: Station, station: Station, reading: Reading) -> None:
    """A file changes no station, since orbits may rest on it."""
    where, defaults = (reading.filename, reading.station_lines[station.name]), asdict(Station("", 0, 0, 0))
    for name, value in asdict(station).items():
        if value != (stored := getattr(known, name)):
            cause = f"station {station.name!r} is already known with {name} {stored}, not {value}"
            if name in _POSITION:
                raise InputError(*where, f"{cause}. Correct it on its page, or use another name")
            if value != defaults[name]:
                warn(*where, f"{cause}, and stays so. Its page can change that")
