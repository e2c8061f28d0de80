"""Plans and passes as rows for an API, and as CSV. What is not known is None in a row, and empty in a file."""

import math
from collections.abc import Sequence
from typing import Any, TextIO

import numpy as np

from orbitcore.earth.time import format_utc
from orbitcore.formats.table import write_table
from orbitcore.kernels.arrays import Records
from orbitcore.survey.tasking.looks import Look
from orbitcore.survey.tasking.passes import Pass
from orbitcore.survey.tasking.pointing import POINTING
from orbitcore.survey.visibility import Outcome

# The decimals of each field of a POINTING record.
_DECIMALS = {
    **{"ra_deg": 6, "dec_deg": 6, "ra_rate_arcsec_s": 3, "dec_rate_arcsec_s": 3},
    **{"az_deg": 5, "el_deg": 5, "az_rate_deg_s": 6, "el_rate_deg_s": 6},
    **{"range_km": 3, "range_rate_km_s": 5, "phase_deg": 1, "magnitude": 1},
    **{"sigma_major_arcsec": 2, "sigma_minor_arcsec": 2, "sigma_angle_deg": 1},
}
POINTING_COLUMNS = ("time_utc", *_DECIMALS)
LOOK_COLUMNS = (
    *("station", "kind", "mount", "target", "reason", "start_utc", "end_utc", *POINTING_COLUMNS),
    *("probability", "norm_before", "norm_after", "why"),
)
PASS_COLUMNS = (
    *("station", "target", "rise_utc", "culmination_utc", "set_utc", "highest_deg", "outcome"),
    *("visible_from_utc", "visible_to_utc", *POINTING_COLUMNS),
)

Row = dict[str, str | float | None]


def _rounded(value: float, decimals: int) -> float | None:
    return round(value, decimals) if math.isfinite(value) else None


def _texts(times: Sequence[Sequence[float]]) -> list[list[str]]:
    return np.reshape(format_utc(np.ravel(times)), (len(times), -1)).tolist() if times else []


def pointing_rows(track: Records) -> list[Row]:
    columns = [[_rounded(value, decimals) for value in track[name].tolist()] for name, decimals in _DECIMALS.items()]
    times = format_utc(track["time"]) if len(track) else []
    return [dict(zip(POINTING_COLUMNS, row, strict=True)) for row in zip(times, *columns, strict=True)]


def look_rows(looks: Sequence[Look]) -> list[Row]:
    """A row a look. The pointing is that of its middle."""
    middles = pointing_rows(np.array([look.track[1] for look in looks], POINTING))
    rows = [
        (
            *(look.station, look.kind, look.mount, look.target, look.reason, *span, *middle.values()),
            *(_rounded(value, 3) for value in (look.probability, look.norm_before, look.norm_after)),
            look.why,
        )
        for look, span, middle in zip(looks, _texts([(look.start, look.end) for look in looks]), middles, strict=True)
    ]
    return [dict(zip(LOOK_COLUMNS, row, strict=True)) for row in rows]


def pass_rows(station: str, passes: Sequence[Pass]) -> list[Row]:
    """A row for each visible part, and one for a pass that has none. The pointing is that of its highest sample."""
    parts = [(each, part) for each in passes for part in each.visible or [(each.rise, each.set)]]
    highest = pointing_rows(np.array([_highest(each.track, *part) for each, part in parts], POINTING))
    times = _texts([(each.rise, each.culmination, each.set, *part) for each, part in parts])
    rows: list[tuple[Any, ...]] = [
        (
            *(station, each.target, *texts[:3], round(each.highest_deg, 2)),
            *(("visible", *texts[3:]) if each.outcome == Outcome.SEEN else (each.outcome.label, None, None)),
            *sample.values(),
        )
        for (each, _), sample, texts in zip(parts, highest, times, strict=True)
    ]
    return [dict(zip(PASS_COLUMNS, row, strict=True)) for row in rows]


def _highest(track: Records, start: float, end: float) -> Records:
    return track[np.where((track["time"] >= start) & (track["time"] <= end), track["el_deg"], -np.inf).argmax()]


def write_rows(stream: TextIO, columns: Sequence[str], rows: Sequence[Row]) -> None:
    write_table(stream, columns, (["" if (cell := row[name]) is None else cell for name in columns] for row in rows))


def write_plan(stream: TextIO, looks: Sequence[Look]) -> None:
    write_rows(stream, LOOK_COLUMNS, look_rows(looks))


def write_passes(stream: TextIO, station: str, passes: Sequence[Pass]) -> None:
    write_rows(stream, PASS_COLUMNS, pass_rows(station, passes))
