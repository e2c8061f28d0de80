"""Optical and radar observations as CSV: a row an observation."""

import difflib
import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import starmap
from typing import Literal, NamedTuple, TextIO

import numpy as np

from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.earth.time import format_utc, parse_utc
from orbitcore.formats.errors import InputError, quoted, warn
from orbitcore.formats.stations_csv import LARGEST_SIGMA_DEG, LARGEST_SIGMA_TIME_S
from orbitcore.formats.table import Table, write_table
from orbitcore.kernels.arrays import Floats, Indices
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, MEASUREMENTS, Tracklet

Kind = Literal["optical", "radar"]
DEGREE = math.radians(1)
LONGEST_TRACKLET = DAY


class _Measurement(NamedTuple):
    column: str
    lowest: float
    highest: float
    unit: float


class _Sigma(NamedTuple):
    column: str
    highest: float
    unit: float
    default: float  # where neither the row nor its station states one


_OPTICAL_SIGMA = _Sigma("sigma_arcsec", 3600 * LARGEST_SIGMA_DEG, ARCSEC, default=10)
_RADAR_SIGMA = _Sigma("sigma_angle_deg", LARGEST_SIGMA_DEG, DEGREE, default=0.1)

# In the order of the columns of `Tracklet.values`.
_LAYOUTS: dict[Kind, list[tuple[_Measurement, _Sigma]]] = {
    "optical": [
        (_Measurement("ra_deg", -180, 360, DEGREE), _OPTICAL_SIGMA),
        (_Measurement("dec_deg", -90, 90, DEGREE), _OPTICAL_SIGMA),
    ],
    "radar": [
        (_Measurement("az_deg", -180, 360, DEGREE), _RADAR_SIGMA),
        (_Measurement("el_deg", -5, 90, DEGREE), _RADAR_SIGMA),
        (_Measurement("range_km", 50, 400_000, 1), _Sigma("sigma_range_km", 1000, 1, default=0.1)),
        (_Measurement("range_rate_km_s", -12, 12, 1), _Sigma("sigma_range_rate_km_s", 10, 1, default=0.005)),
    ],
}
_KEYS = ("tracklet", "station", "time_utc")
_TIME_SIGMA = "sigma_time_s"


def _measurements(kind: Kind) -> list[_Measurement]:
    return [measurement for measurement, _ in _LAYOUTS[kind]]


def _sigmas(kind: Kind) -> list[_Sigma]:
    return list(dict.fromkeys(sigma for _, sigma in _LAYOUTS[kind]))


def _columns(kind: Kind) -> list[str]:
    return [*_KEYS, *(m.column for m in _measurements(kind)), *(s.column for s in _sigmas(kind)), _TIME_SIGMA]


class _Rows(NamedTuple):
    """A file's rows as arrays, in its own units."""

    names: list[str]  # of the tracklets, in the order in which they first appear
    stations: list[Station]  # of the tracklets
    owners: Indices  # each row's tracklet
    lines: Indices
    times: Floats
    numbers: dict[str, Floats]  # by column


def read_observations_csv(text: str, filename: str, stations: Mapping[str, Station]) -> list[Tracklet]:
    table = Table(text, filename, dict.fromkeys(_columns("optical") + _columns("radar")))
    kind = _kind_of(table)
    rows = _read_rows(table, kind, stations)
    values = _values(rows, kind, filename)
    sigmas = _value_sigmas(rows, kind, values, filename)
    clocks = np.array([station.sigma_time_s or 0.0 for station in rows.stations])[rows.owners]
    time_sigmas = np.where(np.isnan(rows.numbers[_TIME_SIGMA]), clocks, rows.numbers[_TIME_SIGMA])

    order = np.lexsort((rows.times, rows.owners))
    ends = np.cumsum(np.bincount(rows.owners))
    starts = np.concatenate([[0], ends[:-1]])
    _check_times(rows, order, starts, filename)
    times, values, sigmas, time_sigmas = (column[order] for column in (rows.times, values, sigmas, time_sigmas))
    parts = map(slice, starts.tolist(), ends.tolist())
    return [
        Tracklet(name, station, kind, times[part], values[part], sigmas[part], time_sigmas[part])
        for name, station, part in zip(rows.names, rows.stations, parts, strict=True)
    ]


def _kind_of(table: Table) -> Kind:
    for kind in _LAYOUTS:
        if any(measurement.column in table for measurement in _measurements(kind)):
            return kind
    if "latitude_deg" in table:
        raise table.error("this is a file of stations, not of observations")
    raise table.error("the header has neither ra_deg and dec_deg, nor any of az_deg, el_deg, range_km, range_rate_km_s")


def _read_rows(table: Table, kind: Kind, stations: Mapping[str, Station]) -> _Rows:
    limits = [(m.column, m.lowest, m.highest) for m in _measurements(kind)]
    limits += [(sigma.column, 0, sigma.highest) for sigma in _sigmas(kind)] + [(_TIME_SIGMA, 0, LARGEST_SIGMA_TIME_S)]
    required = [*_KEYS, "ra_deg", "dec_deg"] if kind == "optical" else _KEYS
    cells = [(*limit, limit[0] in required) for limit in limits if limit[0] in table]
    tracklets: dict[str, tuple[int, Station, int]] = {}  # its index, station and first line
    owners, lines, numbers, times = array("q"), array("q"), array("d"), []
    for line in table.rows(required, _columns(kind)):
        name, station = table.name("tracklet"), _station(table, stations)
        owner, first_station, first_line = tracklets.setdefault(name, (len(tracklets), station, line))
        if station.name != first_station.name:
            raise table.error(
                f"tracklet {name!r} is from {station.name!r} here, but from {first_station.name!r} on line "
                f"{first_line}. A tracklet is one pass over one station"
            )
        owners.append(owner)
        lines.append(line)
        times.append(table.time("time_utc"))
        numbers.extend(starmap(table.number, cells))
    columns = {column: np.full(len(lines), np.nan) for column, _, _ in limits if column not in table}
    columns.update(zip((cell[0] for cell in cells), np.reshape(numbers, (len(lines), -1)).T, strict=True))
    sites = [station for _, station, _ in tracklets.values()]
    return _Rows(list(tracklets), sites, np.asarray(owners), np.asarray(lines), parse_utc(times), columns)


def _station(table: Table, stations: Mapping[str, Station]) -> Station:
    name = table.name("station")
    if name in stations:
        return stations[name]
    folded = {known.casefold(): known for known in stations}
    alike = difflib.get_close_matches(name.casefold(), folded, n=1)
    advice = f"Is it {folded[alike[0]]!r}? If not, add it" if alike else "Add it"
    raise table.error(f"unknown station {quoted(name)}. {advice} to the stations")


def _values(rows: _Rows, kind: Kind, filename: str) -> Floats:
    values = np.full((len(rows.lines), MEASUREMENTS), np.nan)
    for index, measurement in enumerate(_measurements(kind)):
        values[:, index] = rows.numbers[measurement.column] * measurement.unit
    values[values[:, LONGITUDE] < 0, LONGITUDE] += math.tau
    lone = np.isnan(values[:, LONGITUDE]) != np.isnan(values[:, LATITUDE])
    values[lone, LONGITUDE] = values[lone, LATITUDE] = np.nan
    if (empty := np.isnan(values).all(axis=1)).any():
        raise InputError(filename, int(rows.lines[empty][0]), "the row has no range, range rate or pair of angles")
    if lone.any():
        warn(filename, rows.lines[lone][0], f"an angle without the other is not used ({_count(lone.sum())})")
    return values


def _value_sigmas(rows: _Rows, kind: Kind, values: Floats, filename: str) -> Floats:
    """A sigma of zero is one that was not stated: no sensor is perfect, and observers' programs write it so."""
    sigmas = np.full_like(values, np.nan)
    of_station = np.array([station.sigma_arcsec or np.nan for station in rows.stations])[rows.owners] * ARCSEC
    for sigma in _sigmas(kind):
        covered = [index for index, (_, its) in enumerate(_LAYOUTS[kind]) if its == sigma]
        measured = ~np.isnan(values[:, covered[0]])
        stated = rows.numbers[sigma.column] * sigma.unit
        if LONGITUDE in covered:
            stated = np.where(stated > 0, stated, of_station)
        if (lacking := measured & ~(stated > 0)).any():
            cause = f"{sigma.column} is missing or zero, so {sigma.default:g} is assumed ({_count(lacking.sum())})"
            warn(filename, rows.lines[lacking][0], cause)
            stated[lacking] = sigma.default * sigma.unit
        sigmas[:, covered] = np.where(measured, stated, np.nan)[:, None]
    return sigmas


def _count(rows: int) -> str:
    return "in this row" if rows == 1 else f"in {rows:,} rows from here on"


def _check_times(rows: _Rows, order: Indices, starts: Indices, filename: str) -> None:
    """`order` sorts the rows by tracklet and time, and `starts` says where each tracklet then begins."""
    owners, times, lines = rows.owners[order], rows.times[order], rows.lines[order]
    repeated = np.flatnonzero((np.diff(owners) == 0) & (np.diff(times) == 0)) + 1
    if repeated.size:
        row = repeated[lines[repeated].argmin()]
        cause = f"tracklet {rows.names[owners[row]]!r} already has this time on line {lines[row - 1]}"
        raise InputError(filename, int(lines[row]), cause)
    late = np.flatnonzero(times - times[starts[owners]] > LONGEST_TRACKLET)
    if late.size:
        row = late[lines[late].argmin()]
        cause = (
            f"this time is more than a day after that of line {lines[starts[owners[row]]]}, in the same tracklet "
            f"{rows.names[owners[row]]!r}. Give each pass a label of its own"
        )
        raise InputError(filename, int(lines[row]), cause)


def write_observations(stream: TextIO, tracklets: Sequence[Tracklet]) -> None:
    """Write tracklets that are all optical or all radar."""
    kinds = {tracklet.kind for tracklet in tracklets}
    if len(kinds) != 1:
        raise ValueError("a CSV file holds either optical or radar tracklets, and at least one")
    kind = kinds.pop()
    write_table(stream, _columns(kind), _written_rows(tracklets, kind))


def _written_rows(tracklets: Sequence[Tracklet], kind: Kind) -> Iterator[list[str | float]]:
    times, values, sigmas, time_sigmas = (
        np.concatenate([getattr(tracklet, field) for tracklet in tracklets])
        for field in ("times", "values", "sigmas", "time_sigmas")
    )
    columns = {m.column: values[:, index] / m.unit for index, m in enumerate(_measurements(kind))}
    columns |= {sigma.column: sigmas[:, index] / sigma.unit for index, (_, sigma) in enumerate(_LAYOUTS[kind])}
    numbers = np.column_stack([*columns.values(), time_sigmas]).round(9)
    owners = (tracklet for tracklet in tracklets for _ in tracklet.times)
    for tracklet, time, row in zip(owners, format_utc(times, 6), numbers, strict=True):
        yield [tracklet.name, tracklet.station.name, time, *row.tolist()]
