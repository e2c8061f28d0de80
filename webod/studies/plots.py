"""The figures of one report, or of two together."""

import math
from collections.abc import Sequence
from typing import Any

from orbitcore.survey.report import Day, ObjectRow, Report
from orbitcore.survey.visibility import Outcome
from webod.common import plots
from webod.common.plots import Figure, Trace
from webod.studies.grids import LETTERS

_MISSED = plots.series_colour(1)
_DASHED: dict[str, Any] = {"width": 1.2, "dash": "4px,3px"}
_SIZES_CM = [step * 10**power for power in range(-1, 5) for step in (1, 2, 3, 5, 7)]
_MARKED_DAYS = 14  # a longer curve needs no marks

# The outcomes of passes that share a colour.
_OUTCOMES = {
    "Seen": ([Outcome.SEEN], plots.ACCENT),
    "Too faint or fast": ([Outcome.TOO_FAINT, Outcome.TOO_FAST, Outcome.OVERLOOKED], _MISSED),
    "Moon or Milky Way": ([Outcome.MOON, Outcome.GALACTIC_PLANE], plots.series_colour(2)),
    "Cloud": ([Outcome.CLOUD], plots.series_colour(5)),
    "Shadow": ([Outcome.SHADOW], plots.MUTED),
    "Daylight": ([Outcome.DAYLIGHT], "var(--line)"),
    "Out of reach": ([Outcome.OUT_OF_VIEW, Outcome.TOO_LOW], plots.series_colour(6)),
}


def figures_of(report: Report) -> dict[str, Figure]:
    return {
        "growth": growth(report["by_day"], report["days"], len(report["objects"])),
        "classes": _by_class(report),
        "sizes": _sizes(report, report["objects"]),
        "counts": _tracklets_per_object(report),
        "passes": _passes(report),
    }


def figures_together(reports: Sequence[Report]) -> dict[str, Figure]:
    """The two scatter plots have the same axes."""
    days, everything = max(report["days"] for report in reports), [row for each in reports for row in each["objects"]]
    shares, errors, figures = [], [], {}
    for n, (letter, report) in enumerate(zip(LETTERS, reports, strict=True)):
        line, rows = {"color": plots.series_colour(2 * n)}, report["by_day"]
        shares.append(_curve(f"{letter}, of all", rows, [day["of_all"] for day in rows], line))
        shares.append(_curve(f"{letter}, of the findable", rows, [day["of_findable"] for day in rows], line | _DASHED))
        errors.append(_errors(letter, report, line))
        figures[f"sizes-{letter}"] = _sizes(report, everything)
    figures["efficiency"] = _by_day(shares, days, _share_axis())
    x = plots.axis("Position error at the end (m)", type="log", dtick=1)
    figures["errors"] = plots.figure(errors, x, _share_axis("Share of all objects"))
    return figures


def growth(days: Sequence[Any], length: int, objects: int) -> Figure:
    series: list[tuple[str, str, dict[str, Any]]] = [
        ("Found", "found", {"color": plots.ACCENT}),
        ("Findable", "findable", {"color": plots.ACCENT} | _DASHED),
        ("Seen", "seen", {"color": plots.MUTED, "width": 1}),
        ("False orbits", "false_orbits", {"color": "var(--danger)", "width": 1}),
    ]
    traces = [_curve(name, days, [day[key] for day in days], line) for name, key, line in series]
    traces[0] |= {"fill": "tozeroy", "fillcolor": plots.ACCENT_WASH}
    return _by_day(traces, length, plots.axis("Objects", range=[0, 1.02 * objects]))


def _by_class(report: Report) -> Figure:
    days, (_, *classes) = report["by_day"], report["classes"]
    traces = [_curve("All", days, [day["of_all"] for day in days], {"color": plots.INK})] if len(classes) > 1 else []
    for n, row in enumerate(classes):
        shares = [(day["found_by_class"] or {}).get(row["name"], 0) / row["objects"] for day in days]
        traces.append(_curve(row["name"], days, shares, {"color": plots.series_colour(n), "width": 1.5}))
    return _by_day(traces, report["days"], _share_axis())


def _errors(name: str, report: Report, line: dict[str, Any]) -> Trace:
    errors = sorted(row["error_m"] for row in report["objects"] if row["error_m"] is not None)
    shares = [round(n / len(report["objects"]), 5) for n in range(1, len(errors) + 1)]
    style = {"mode": "lines", "line": line | {"shape": "hv"}, "hovertemplate": "%{y} within %{x:,.0f} m"}
    return {"name": name, "x": errors, "y": shares, **style}


def _curve(name: str, days: Sequence[Day], values: list[Any], line: dict[str, Any]) -> Trace:
    mode = "lines+markers" if len(days) <= _MARKED_DAYS else "lines"
    x = [day["day"] for day in days]
    return {"name": name, "x": x, "y": values, "mode": mode, "line": line, "marker": {"size": 4}, "cliponaxis": False}


def _by_day(traces: list[Trace], length: int, y: dict[str, Any]) -> Figure:
    x = plots.axis("End of day", range=[0.9, length + 0.1], dtick=math.ceil(length / 12))
    return plots.figure(traces, x, y, hovermode="x unified")


def _share_axis(title: str = "Share found") -> dict[str, Any]:
    return plots.axis(title, range=[0, 1.02], tickformat=".0%", hoverformat=".1%")


def _sizes(report: Report, framed: Sequence[ObjectRow]) -> Figure:
    """Figure 7 of Dimare et al. (2011). The axes hold the `framed` objects."""
    size = 6 if len(report["objects"]) < 300 else 4
    marks = {
        "Found": {"size": size, "color": plots.ACCENT},
        "Missed": {"size": size + 2, "color": _MISSED, "line": {"width": 1.5}},
    }
    traces: list[Trace] = []
    for name, marker in marks.items():
        rows = [row for row in report["objects"] if bool(row["missed"]) == (name == "Missed")]
        shapes = [
            ("circle" if row["orbit_class"] == "LEO" else "diamond") + "-open" * bool(row["missed"]) for row in rows
        ]
        traces.append(
            {
                "name": name,
                "x": [round(row["perigee_km"], 1) for row in rows],
                "y": [round(100 * row["size_m"], 2) for row in rows],
                "text": [_described(row) for row in rows],
                "mode": "markers",
                "marker": marker | {"symbol": shapes},
                "hovertemplate": "%{text}<br>%{y} cm at %{x:,.0f} km<extra></extra>",
            }
        )
    sizes = [math.log10(100 * row["size_m"]) for row in framed]
    for curve, line in zip(report["radar_curves"], (_DASHED, {"width": 1.2}), strict=True):
        points = {"x": curve["perigee_km"], "y": [100 * each for each in curve["size_m"]]}
        style = {"mode": "lines", "line": line | {"color": plots.MUTED}, "hoverinfo": "skip"}
        traces.append({"name": curve["name"].capitalize(), **points, **style})
    lowest, highest = (limit(row["perigee_km"] for row in framed) for limit in (min, max))
    margin = 0.04 * (highest - lowest) + 5
    x = plots.axis("Perigee (km)", range=[lowest - margin, highest + margin])
    y = plots.axis("Size (cm)", type="log", range=[min(sizes) - 0.12, max(sizes) + 0.12], tickvals=_SIZES_CM)
    return plots.figure(traces, x, y)


def _described(row: ObjectRow) -> str:
    return (
        f"{row['name']}, {row['orbit_class']}, tracklets: {row['tracklets']}<br>{row['missed'].capitalize() or 'Found'}"
    )


def _tracklets_per_object(report: Report) -> Figure:
    bins = report["tracklets_per_object"]
    spans = [f"{row['least']}" if row["least"] == row["most"] else f"{row['least']}–{row['most']}" for row in bins]
    counts = [[row["found"] for row in bins], [row["objects"] - row["found"] for row in bins]]
    traces = [
        {"type": "bar", "name": name, "x": spans, "y": y, "marker": {"color": colour}}
        for name, y, colour in zip(("Found", "Missed"), counts, (plots.ACCENT, _MISSED), strict=True)
    ]
    return _stacked(traces, plots.axis("Tracklets", type="category"), plots.axis("Objects"), hovermode="x unified")


def _passes(report: Report) -> Figure:
    stations, traces = report["stations"], []
    names = [plots.plain(row["name"]) for row in stations]
    for name, (outcomes, colour) in _OUTCOMES.items():
        counts = [sum(row["passes"][outcome.label] for outcome in outcomes) for row in stations]
        if any(counts):
            bar = {"type": "bar", "orientation": "h", "marker": {"color": colour}}
            traces.append({"name": name, "x": counts, "y": names, **bar})
    y = {"type": "category", "autorange": "reversed"}
    return _stacked(traces, plots.axis("Passes"), y, hovermode="y unified", height=130 + 24 * len(stations))


def _stacked(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return plots.figure(traces, x, y, barmode="stack", legend={"traceorder": "normal"}, **layout)
