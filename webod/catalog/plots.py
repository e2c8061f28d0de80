"""The catalog's population, and an object's residuals."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from django.db.models import QuerySet

from orbitcore.catalog.objects import object_name
from webod.catalog.models import STATUSES, Link
from webod.common import plots
from webod.common.plots import Figure, Trace
from webod.observations.quantities import QUANTITIES, Quantity
from webod.teams.models import Team

MOST_OBJECTS = 5000  # a browser draws more points than this too slowly
MOST_TRACKLETS = 300

_MARKERS = {
    "numbered": {"color": plots.ACCENT, "size": 7, "opacity": 0.8},
    "reliable": {"color": plots.ACCENT, "size": 7, "symbol": "circle-open", "line": {"width": 1.3}},
    "candidate": {"color": plots.MUTED, "size": 5, "symbol": "diamond-open"},
}


class Population:
    """Objects as points that lead to their pages. The counts above the plots are their legend."""

    def __init__(self, team: Team, objects: QuerySet) -> None:
        fields = (f"solution__{name}" for name in ("perigee_km", "apogee_km", "inclination_deg", "node_deg"))
        self._team = team
        self._rows = list(objects.order_by("-last_seen").values_list("number", "status", *fields)[:MOST_OBJECTS])

    def heights(self) -> Figure | None:
        heights = [(perigee + apogee) / 2 for _, _, perigee, apogee, _, _ in self._rows]
        wide = bool(heights) and max(heights) > 5 * min(heights) > 0
        scale = {"type": "log", "dtick": "D2"} if wide else {"type": "linear"}
        return self._figure(heights, plots.axis("Mean height (km)", tickformat=",~r", **scale))

    def planes(self) -> Figure | None:
        nodes = [node for *_, node in self._rows]
        return self._figure(nodes, plots.axis("Ascending node (°)", range=[-10, 370], dtick=90))

    def _figure(self, values: list[float], y_axis: dict[str, Any]) -> Figure | None:
        if not values:
            return None
        traces: dict[str, Trace] = {
            status: {"name": name, "mode": "markers", "marker": _MARKERS[status], "hoverinfo": "text"}
            | {key: [] for key in ("x", "y", "text", "customdata")}
            for status, name in STATUSES.items()
        }
        for (number, status, perigee, apogee, inclination, _), value in zip(self._rows, values, strict=True):
            trace = traces[status]
            trace["x"].append(round(inclination, 3))
            trace["y"].append(round(value, 3))
            trace["text"].append(
                f"<b>{object_name(number)}</b><br>{perigee:,.0f} × {apogee:,.0f} km, {inclination:.2f}°"
            )
            trace["customdata"].append(self._team.url("object", f"{number:06d}"))
        return plots.figure(list(traces.values()), plots.axis("Inclination (°)"), y_axis, showlegend=False)


class _Residual(NamedTuple):
    time: str
    value: float
    label: str
    url: str
    series: str | None  # the station, or None if it was rejected


def residuals_figure(links: Sequence[Link]) -> Figure:
    """A panel for each measured quantity, over one time axis, with a colour for each station."""
    panels = _residuals_by_quantity(links)
    stations = sorted({link.tracklet.station.name for link in links})
    styles: dict[str | None, Trace] = {
        name: {"name": plots.plain(name), "marker": {"color": plots.series_colour(index), "size": 5, "opacity": 0.85}}
        for index, name in enumerate(stations)
    }
    styles[None] = {
        "name": "Rejected",
        "marker": {"symbol": "x-thin", "size": 6, "line": {"color": plots.MUTED, "width": 1}},
    }

    traces: list[Trace] = []
    layout: dict[str, Any] = {"height": 80 + 140 * len(panels)}
    in_legend = set()
    for row, (quantity, points) in enumerate(panels.items()):
        suffix = str(row + 1) if row else ""
        reach = _reach([abs(point.value) for point in points if point.series])
        top = 1 - row / len(panels)
        layout[f"yaxis{suffix}"] = plots.axis(
            f"{quantity.name} ({quantity.error_unit.symbol})",
            domain=[top - 0.9 / len(panels), top],
            range=[-1.08 * reach, 1.08 * reach],
            zeroline=True,
        )
        for group, (series, style) in enumerate(styles.items()):
            if shown := [point for point in points if point.series == series]:
                traces.append(
                    {
                        "name": style["name"],
                        "marker": {"symbol": [_symbol(point.value, reach) for point in shown], **style["marker"]},
                        "x": [point.time for point in shown],
                        "y": [min(max(point.value, -reach), reach) for point in shown],
                        "text": [point.label for point in shown],
                        "customdata": [point.url for point in shown],
                        "yaxis": f"y{suffix}",
                        "mode": "markers",
                        "hoverinfo": "text",
                        "legendgroup": str(group),
                        "legendrank": group,
                        "showlegend": series not in in_legend,
                    }
                )
                in_legend.add(series)
    return {"data": traces, "layout": {**layout, "xaxis": plots.axis("Time (UTC)", anchor="free", position=0)}}


def _reach(sizes: list[float]) -> float:
    """Half a panel's height. A few wild points must not flatten the rest, so they are drawn at its edge."""
    return float(min(1.1 * max(sizes), 3 * np.quantile(sizes, 0.9))) if any(sizes) else 1.0


def _symbol(value: float, reach: float) -> str:
    return "circle" if abs(value) <= reach else "triangle-up" if value > 0 else "triangle-down"


def _residuals_by_quantity(links: Sequence[Link]) -> dict[Quantity, list[_Residual]]:
    panels: dict[Quantity, list[_Residual]] = defaultdict(list)
    for link in links:
        tracklet = link.tracklet
        url, station = tracklet.get_absolute_url(), tracklet.station.name
        title = f"<b>{plots.plain(tracklet.label)}</b> {plots.plain(station)}"
        times = [plots.instant(tracklet.start + timedelta(seconds=time)) for time in tracklet.times - tracklet.times[0]]
        for quantity in QUANTITIES[tracklet.kind]:
            unit = quantity.error_unit
            values = link.residuals[:, quantity.column] / unit.size
            for index in np.flatnonzero(np.isfinite(values)):
                value = round(float(values[index]), unit.decimals + 1)
                label = f"{title}<br>{times[index]} UTC<br>{value:+.{unit.decimals}f} {unit.symbol}"
                panels[quantity].append(
                    _Residual(times[index], value, label, url, None if link.rejected[index] else station)
                )
    return {quantity: panels[quantity] for kind in QUANTITIES.values() for quantity in kind if quantity in panels}
