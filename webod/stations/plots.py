"""Stations on the map, and a station's tracklets by day."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from django.db.models import CharField, Count
from django.db.models.functions import Cast, Left

from webod.common import plots
from webod.common.earth import east_of_greenwich, map_line, world_map
from webod.common.plots import Figure, Trace
from webod.stations.models import Station

DAYS_SHOWN = 90
_MOST_LABELLED = 25
_LABEL_DEG = 80, 7  # the room that a name takes on a narrow map
_PLACE = "%{text}<br>Latitude %{y:.4f}°, longitude %{x:.4f}°<extra></extra>"


def station_map(stations: Iterable[Station], own: Station | None = None) -> Figure:
    """With `own`, that one stands out."""
    stations = list(stations)
    if own is None:
        return world_map([*_transmitters(stations), _marks(stations, plots.ACCENT, len(stations) <= _MOST_LABELLED)])
    others = [station for station in stations if station != own]
    return world_map([*_transmitters([own]), _marks(others, plots.MUTED, False), _marks([own], plots.ACCENT, True)])


def _transmitters(stations: list[Station]) -> Iterator[Trace]:
    """Each bistatic radar's, with a line to its receiver."""
    for station in stations:
        if sender := station.to_core().transmitter:
            line = map_line([station.longitude_deg, sender.longitude_deg], [station.latitude_deg, sender.latitude_deg])
            yield {**line, "mode": "lines", "line": {"color": plots.ACCENT, "width": 1}, "hoverinfo": "skip"}
            yield {
                "x": [east_of_greenwich(sender.longitude_deg)],
                "y": [sender.latitude_deg],
                "text": [f"Transmitter of {plots.plain(station.name)}"],
                "customdata": [station.get_absolute_url()],
                "mode": "markers",
                "marker": {"color": plots.ACCENT, "size": 9, "symbol": "triangle-up-open"},
                "hovertemplate": _PLACE,
            }


def _label_side(station: Station, stations: list[Station]) -> str:
    """To the left, if the map's edge or another station is in the way."""
    east, (width, height) = east_of_greenwich(station.longitude_deg), _LABEL_DEG
    beside = [other for other in stations if abs(other.latitude_deg - station.latitude_deg) < height]
    obstacles = [180, *(east_of_greenwich(other.longitude_deg) for other in beside)]
    return "middle left" if any(0 < obstacle - east < width for obstacle in obstacles) else "middle right"


def _marks(stations: list[Station], colour: str, labelled: bool) -> Trace:
    return {
        "x": [east_of_greenwich(station.longitude_deg) for station in stations],
        "y": [station.latitude_deg for station in stations],
        "text": [plots.plain(station.name) for station in stations],
        "customdata": [station.get_absolute_url() for station in stations],
        "mode": "markers+text" if labelled else "markers",
        "marker": {"color": colour, "size": 9, "line": {"color": plots.SURFACE, "width": 1.5}},
        "textposition": [_label_side(station, stations) for station in stations] if labelled else "middle right",
        "textfont": {"color": plots.INK, "size": 11},
        "hovertemplate": _PLACE,
    }


def daily_figure(station: Station, last: datetime) -> Figure:
    day = Left(Cast("start", CharField()), 10)  # on SQLite, Django's own dates call Python for every row
    since = last.replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(DAYS_SHOWN - 1)
    counts = dict(station.tracklets.filter(start__gte=since).annotate(day=day).values_list("day").annotate(Count("pk")))
    bars = {
        "type": "bar",
        "x": list(counts),
        "y": list(counts.values()),
        "width": 0.8 * 86_400_000,
        "marker": {"color": plots.ACCENT},
        "hovertemplate": "%{x|%Y-%m-%d}: %{y:,}<extra></extra>",
    }
    first = min(datetime.fromisoformat(min(counts)).date(), last.date() - timedelta(6))
    span = [f"{first - timedelta(1)} 12:00", f"{last.date()} 12:00"]
    x = plots.axis("Day (UTC)", type="date", range=span)
    return plots.figure([bars], x, plots.axis("Tracklets"), showlegend=False)
