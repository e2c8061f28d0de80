"""Plans and passes as CSV."""

from collections.abc import Iterator, Sequence
from typing import TextIO

import numpy as np

from orbitcore.earth.time import format_utc
from orbitcore.formats.table import write_table
from orbitcore.kernels.arrays import Record
from orbitcore.survey.tasking.looks import Look
from orbitcore.survey.tasking.passes import Pass
from orbitcore.survey.visibility import Outcome

# The decimals of each field of a POINTING record.
_DECIMALS = {
    **{"ra_deg": 6, "dec_deg": 6, "ra_rate_arcsec_s": 3, "dec_rate_arcsec_s": 3},
    **{"az_deg": 5, "el_deg": 5, "az_rate_deg_s": 6, "el_rate_deg_s": 6},
    **{"range_km": 3, "range_rate_km_s": 5, "phase_deg": 1, "magnitude": 1},
    **{"sigma_major_arcsec": 2, "sigma_minor_arcsec": 2, "sigma_angle_deg": 1},
}
_PLAN = ("station", "mount", "target", "reason", "start_utc", "end_utc", "time_utc", *_DECIMALS)
_PASSES = (
    *("station", "target", "rise_utc", "culmination_utc", "set_utc", "highest_deg", "outcome"),
    *("visible_from_utc", "visible_to_utc", "time_utc", *_DECIMALS),
)

Row = list[str | float]


def _cells(pointing: Record) -> Row:
    return [round(float(pointing[name]), decimals) for name, decimals in _DECIMALS.items()]


def _texts(times: Sequence[Sequence[float]]) -> list[list[str]]:
    return np.reshape(format_utc(np.ravel(times)), (len(times), -1)).tolist() if times else []


def write_plan(stream: TextIO, looks: Sequence[Look]) -> None:
    """A row a look. The pointing is that of its middle, at `time_utc`."""
    rows: Iterator[Row] = (
        [
            *(look.station, look.mount, look.target, look.reason, start, end, middle, *_cells(look.track[1])),
            *(round(look.probability, 3), round(look.norm_before, 3), round(look.norm_after, 3), look.why),
        ]
        for look, (start, middle, end) in zip(looks, _texts([look.track["time"] for look in looks]), strict=True)
    )
    write_table(stream, (*_PLAN, "probability", "norm_before", "norm_after", "why"), rows)


def write_passes(stream: TextIO, station: str, passes: Sequence[Pass]) -> None:
    """A row for each visible part, and one for a pass that has none. The pointing is at the highest sample in it."""
    parts = [(each, part) for each in passes for part in each.visible or [(each.rise, each.set)]]
    samples = [_highest(each, *part) for each, part in parts]
    times = [
        (each.rise, each.culmination, each.set, *part, sample["time"])
        for (each, part), sample in zip(parts, samples, strict=True)
    ]
    rows: Iterator[Row] = (
        [
            *(station, each.target, *texts[:3], round(each.highest_deg, 2)),
            *(("visible", *texts[3:5]) if each.outcome == Outcome.SEEN else (each.outcome.label, "", "")),
            *(texts[5], *_cells(sample)),
        ]
        for (each, _), sample, texts in zip(parts, samples, _texts(times), strict=True)
    )
    write_table(stream, _PASSES, rows)


def _highest(each: Pass, start: float, end: float) -> Record:
    inside = (each.track["time"] >= start) & (each.track["time"] <= end)
    return each.track[np.where(inside, each.track["el_deg"], -np.inf).argmax()]
