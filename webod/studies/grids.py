"""The small tables of one report, or of two side by side."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from orbitcore.survey.report import Report
from webod.common.templatetags.figures import NOTHING, number, percent

LETTERS = "AB"

_Line = tuple[str, str, Callable[[Any], str]]
_EFFICIENCY: list[_Line] = [
    ("objects", "Objects", number),
    ("found", "Orbits computed", number),
    ("without_orbit", "Seen, without an orbit", number),
    ("few_tracklets", "… with one or two tracklets", number),
    ("never_seen", "Never seen", number),
    ("of_all", "Efficiency, of all", percent),
    ("of_findable", "… of those with three tracklets", percent),
    ("above_radar", "… above the radar curve", percent),
    ("median_tracklets", "Median tracklets an object", number),
]
_STATIONS: list[_Line] = [
    ("tracklets", "Tracklets", number),
    ("share", "Share", percent),
    ("linked", "Linked", percent),
    ("objects", "Objects", number),
    ("only_here", "Only here", number),
]


class Grid(NamedTuple):
    corner: str
    columns: list[str]  # each is split among the `letters`, if there are any
    rows: list[tuple[str, list[str]]]
    letters: str


def totals(report: Report) -> dict[str, str]:
    """The headline figures by their names."""
    total = report["classes"][0]
    return {
        "Found": f"{number(total['found'])} of {number(total['objects'])}",
        "Of the findable": percent(total["of_findable"]),
        "Never seen": number(total["never_seen"]),
        "False orbits": number(len(report["false_orbits"])),
        "Tracklets": number(report["tracklets"]),
        "Linked": percent(report["linked"]),
        "Mislinked": percent(report["mislinked"]),
        "Median error (m)": number(report["median_error_m"]),
    }


def efficiency(reports: Sequence[Report]) -> Grid:
    """Tables 2 to 5 of Dimare et al. (2011)."""
    columns = _by_name(reports, "classes")
    rows = [
        (label, [cell for own in columns.values() for cell in _cells(own, key, form)])
        for key, label, form in _EFFICIENCY
    ]
    return _grid("", [*columns], rows, reports)


def stations(reports: Sequence[Report]) -> Grid:
    named = _by_name(reports, "stations").items()
    rows = [(name, [cell for key, _, form in _STATIONS for cell in _cells(own, key, form)]) for name, own in named]
    return _grid("Station", [label for _, label, _ in _STATIONS], rows, reports)


def misses(reports: Sequence[Report]) -> list[tuple[str, str, list[int]]]:
    """Each reason with its meaning, and its objects in each report."""
    return [
        (name, next(filter(None, own))["meaning"], [row["objects"] if row else 0 for row in own])
        for name, own in _by_name(reports, "missed").items()
    ]


def _by_name(reports: Sequence[Any], key: str) -> dict[str, list[Any]]:
    """Each name's row in each report, or None where it has none."""
    tables = [{row["name"]: row for row in report[key]} for report in reports]
    return {name: [table.get(name) for table in tables] for table in tables for name in table}


def _cells(rows: list[Any], key: str, form: Callable[[Any], str]) -> list[str]:
    return [form(row[key]) if row else NOTHING for row in rows]


def _grid(corner: str, columns: list[str], rows: list[tuple[str, list[str]]], reports: Sequence[Report]) -> Grid:
    return Grid(corner, columns, rows, LETTERS if len(reports) > 1 else "")
