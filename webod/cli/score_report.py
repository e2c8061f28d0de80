"""A study's report on a terminal, and as files."""

import io
import json
from collections.abc import Sequence
from typing import Any

from orbitcore.formats.table import write_table
from orbitcore.survey.report import ObjectRow, Report
from webod.common.words import counted

REPORT_FILES = ("report.json", "report-objects.csv")
_MOST_DAYS, _MOST_FALSE = 12, 10  # rows that are printed; the file has them all
_EFFICIENCY = {
    "objects": "Objects",
    "found": "Found",
    "without_orbit": "Seen, and not found",
    "few_tracklets": "  with 1 or 2 tracklets",
    "never_seen": "Never seen",
    "of_all": "Found, of all",
    "of_findable": "  of those with 3 or more",
    "above_radar": "  of those above the radar curve",
}


def report_files(report: Report) -> dict[str, str]:
    objects: list[Any] = report["objects"]
    table, columns = io.StringIO(), list(ObjectRow.__annotations__)
    write_table(table, columns, (["" if row[key] is None else row[key] for key in columns] for row in objects))
    texts = json.dumps(report, ensure_ascii=False, allow_nan=False) + "\n", table.getvalue()
    return dict(zip(REPORT_FILES, texts, strict=True))


def report_lines(report: Report) -> list[str]:
    classes: list[Any] = report["classes"]
    days = report["by_day"][:: -(1 + (len(report["by_day"]) - 1) // _MOST_DAYS)][::-1]
    error = report["median_error_m"]
    lines = [
        f"{report['name']}: {counted(report['days'], 'day')} from {report['start_utc']} UTC, "
        f"{counted(report['tracklets'], 'tracklet')} ({report['clutter']:,} of clutter)",
        *_table(
            ["", *(each["name"] for each in classes)],
            *([label, *(each[key] for each in classes)] for key, label in _EFFICIENCY.items()),
            ["Median tracklets", *(f"{each['median_tracklets']:g}" for each in classes)],
        ),
        "",
        f"Orbits     {report['orbits']:,}, with {len(report['false_orbits']):,} false and "
        f"{counted(len(report['duplicates']), 'duplicate')}",
        f"Tracklets  {_cell(report['linked'])} linked, {_cell(report['mislinked'])} mislinked",
        *([] if error is None else [f"Error      {error:,.0f} m, the median at the end"]),
    ]
    for orbit in report["false_orbits"][:_MOST_FALSE]:
        parts = ", ".join(f"{count} of {name}" for name, count in orbit["tracklets"].items())
        lines.append(f"False      {orbit['name']}: {parts}")
    if report["missed"]:
        lines += ["", "Missed"]
        lines += [f"{each['objects']:>7,}  {each['name']:<15} {each['meaning']}" for each in report["missed"]]
    keys = "day", "tracklets", "seen", "findable", "found", "of_all", "of_findable"
    lines += _rows(days, keys, ("Day", "Tracklets", "Seen", "With 3 or more", "Found", "Of all", "Of those"))
    headings = "Station", "Tracklets", "Share", "Linked", "Objects", "Only here"
    return lines + _rows(report["stations"], ("name", "tracklets", "share", "linked", "objects", "only_here"), headings)


def _rows(rows: Sequence[Any], keys: Sequence[str], headings: Sequence[str]) -> list[str]:
    return _table(headings, *([row[key] for key in keys] for row in rows))


def _cell(value: object) -> str:
    """A float is a share."""
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.1%}"
    return "–" if value is None else str(value)


def _table(*rows: Sequence[object]) -> list[str]:
    cells = [[*map(_cell, row)] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return ["", *("  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells)]
