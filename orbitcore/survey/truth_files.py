"""A simulated survey as files: those that a real one would give, and the truth beside them."""

import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, get_args

import numpy as np

from orbitcore.dynamics.elements import OrbitClass
from orbitcore.earth.time import format_utc
from orbitcore.formats.errors import InputError, quoted
from orbitcore.formats.observations_csv_writer import write_observations
from orbitcore.formats.places import HIGHEST_M, LOWEST_M
from orbitcore.formats.stations_csv import write_stations
from orbitcore.formats.table import Table, write_table
from orbitcore.formats.text import read_text
from orbitcore.formats.tle_writer import tle_lines
from orbitcore.kernels.arrays import Indices
from orbitcore.observations.stations import Station
from orbitcore.survey.facts import Facts, TrueObject, TrueStation, TrueTracklet, facts_of
from orbitcore.survey.scenario_file import write_scenario
from orbitcore.survey.visibility import Outcome
from orbitcore.survey.world import World

Read = Callable[[str], tuple[bytes, str]]  # a file's content, and its name for messages

_PASSES = tuple(outcome.name.lower() for outcome in Outcome)
_STATE = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
_SHAPE = {"size_m": (0, 1000), "perigee_km": (-7000, 1e8), "apogee_km": (-7000, 1e9), "inclination_deg": (0, 180)}
_PLACE = {"latitude_deg": (-90, 90), "longitude_deg": (-180, 360), "height_m": (LOWEST_M, HIGHEST_M)}
_COLUMNS = {
    "survey.csv": ("start_utc", "days", "name"),
    "objects.csv": ("object", "group", "class", *_SHAPE, "catalog_number", *_PASSES, *_STATE),
    "stations.csv": ("station", *_PLACE, "kind", *_PASSES),
    "links.csv": ("tracklet", "object", "station", "day", "sigma_arcsec"),
}
# Those that only some surveys have.
OPTIONAL_FILES = ("optical.csv", "radar.csv", "catalog.tle")


def survey_files(world: World, days: int | None = None) -> dict[str, str]:
    """The text of each file by its name, once the world has been observed for these days, or all of its own."""
    facts = facts_of(world, days or world.scenario.days)
    files = {"stations.csv": _text(write_stations, [each.station for each in facts.stations])}
    for kind in ("optical", "radar"):
        if tracklets := [tracklet for tracklet in world.tracklets if tracklet.kind == kind]:
            files[f"{kind}.csv"] = _text(write_observations, tracklets)
    if world.objects.tles:
        files["catalog.tle"] = "".join(f"{line}\n" for tle in world.objects.tles for line in tle_lines(tle))
    files["truth/scenario.toml"] = write_scenario(world.scenario, whole=True)
    return files | {f"truth/{name}": _text(write_table, _COLUMNS[name], rows) for name, rows in _rows(facts).items()}


def read_facts(read: Read) -> Facts:
    """From the files under truth/. Raises InputError."""
    table = next(_table(read, "survey.csv"))
    head = table.cell("name"), table.time("start_utc"), int(table.number("days", 1, 366))
    objects = [_object(table) for table in _table(read, "objects.csv")]
    stations = [
        TrueStation(Station(table.name("station"), *_numbers(table, _PLACE)), table.cell("kind"), _passes(table))
        for table in _table(read, "stations.csv")
    ]
    owners = {"": None} | {each.name: n for n, each in enumerate(objects)}
    names, tracklets = {each.station.name for each in stations}, {}
    for table in _table(read, "links.csv"):
        owner, station, name = table.cell("object"), table.name("station"), table.name("tracklet")
        if owner not in owners:
            raise table.error(f"object {quoted(owner)} is not in objects.csv")
        if station not in names:
            raise table.error(f"station {quoted(station)} is not in stations.csv")
        if name in tracklets:
            raise table.error(f"tracklet {quoted(name)} is listed twice")
        sigma = table.number("sigma_arcsec", 0, math.inf, required=False)
        tracklets[name] = TrueTracklet(owners[owner], station, table.number("day", 0, head[2] + 1), sigma)
    return Facts(*head, objects, tracklets, stations)


def _text(write: Callable[..., None], *contents: Any) -> str:
    stream = io.StringIO()
    write(stream, *contents)
    return stream.getvalue()


def _rows(facts: Facts) -> dict[str, Iterable[Sequence[Any]]]:
    return {
        "survey.csv": [(format_utc(facts.start, 0)[0], facts.days, facts.name)],
        "objects.csv": (
            (*head, number or "", *passes.tolist(), *state.round(9).tolist())
            for *head, number, passes, state in facts.objects
        ),
        "stations.csv": (
            (station.name, *(getattr(station, column) for column in _PLACE), kind, *passes.tolist())
            for station, kind, passes in facts.stations
        ),
        "links.csv": (
            (name, "" if owner is None else facts.objects[owner].name, *rest)
            for name, (owner, *rest) in facts.tracklets.items()
        ),
    }


def _table(read: Read, name: str) -> Iterator[Table]:
    """The table at each of its rows."""
    data, filename = read(name)
    table = Table(read_text(data, filename), filename, _COLUMNS[name])
    empty = True
    for _ in table.rows(_COLUMNS[name], ()):
        empty = False
        yield table
    if empty:  # or only ones that pass for a spreadsheet's totals
        raise InputError(filename, table.header_line, "there are no rows under the header")


def _numbers(table: Table, limits: dict[str, Any]) -> Any:
    return [table.number(column, *own) for column, own in limits.items()]


def _passes(table: Table) -> Indices:
    return np.array([table.number(column, 0, 1e12) for column in _PASSES], np.int64)


def _object(table: Table) -> TrueObject:
    if (kind := table.cell("class")) not in get_args(OrbitClass):
        raise table.error(f"class {quoted(kind)} is none of {', '.join(get_args(OrbitClass))}")
    number = table.number("catalog_number", 0, 999_999_999, required=False)
    return TrueObject._make(
        [
            *(table.name("object"), table.cell("group"), kind, *_numbers(table, _SHAPE)),
            None if math.isnan(number) else int(number),
            _passes(table),
            np.array([table.number(column, -1e9, 1e9, required=False) for column in _STATE]),
        ]
    )
