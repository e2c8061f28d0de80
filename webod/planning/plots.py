"""Passes and looks on a station's sky, and through the night."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from orbitcore.earth.time import format_utc
from orbitcore.kernels.arrays import Records
from orbitcore.survey.tasking.passes import Pass
from orbitcore.survey.tasking.search import Search
from orbitcore.survey.tasking.tables import Row
from orbitcore.survey.visibility import Outcome
from webod.common import plots
from webod.common.plots import Figure, Trace
from webod.observations.sky import dome
from webod.planning.models import REASONS, Shift
from webod.planning.targets import address_of
from webod.teams.models import Team

MOST_LOOKS = 2000  # in a plot, and so many passes:
MOST_PASSES = 60
_MOST_CLOUDS = 6
_MOST_POINTS = 600  # of a track

_COLOURS = dict(zip(REASONS, map(plots.series_colour, (0, 2, 4, 1)), strict=True))  # as in planning.css
_SYMBOLS = dict(zip(REASONS, ("circle", "diamond", "triangle-up", "square-open"), strict=True))
_ON_SKY = "Azimuth %{theta:.1f}, elevation %{r:.1f}°"
_BELOW = {"legend": {"orientation": "h", "y": -0.08, "yanchor": "top"}}


def timeline(shifts: Sequence[Shift], chosen: Shift | None) -> Figure | None:
    """A row a station: its hours, and a tick for each minute in which it has a look."""
    working = [shift for shift in shifts if shift.start]
    if not working:
        return None
    addresses = [shift.get_absolute_url() for shift in working]
    hours = {
        "type": "bar",
        "orientation": "h",
        "name": "Hours of work",
        "showlegend": False,
        "y": list(range(len(working))),
        "base": [plots.instant(shift.start) for shift in working],
        "x": [1000 * (shift.end - shift.start).total_seconds() for shift in working],
        "width": 0.8,
        "marker": {
            "color": plots.ACCENT_WASH,
            "line": {"color": [plots.ACCENT if shift == chosen else "var(--line)" for shift in working], "width": 1},
        },
        "hovertext": [f"{shift.start:%H:%M} to {shift.end:%H:%M} UTC" for shift in working],
        "hoverinfo": "text",
        "customdata": addresses,
    }
    traces: list[Trace] = [hours]
    for reason, name in REASONS.items():
        marks = [(row, minute) for row, shift in enumerate(working) for minute in shift.minutes.get(reason, ())]
        if marks:
            times = [f"{working[row].start + timedelta(minutes=minute):%Y-%m-%d %H:%M}" for row, minute in marks]
            marker = {"symbol": "line-ns-open", "size": 13, "color": _COLOURS[reason], "line": {"width": 1.5}}
            trace = {"name": name, "x": times, "y": [row for row, _ in marks], "mode": "markers", "marker": marker}
            traces.append(trace | {"hoverinfo": "skip"})
    names = {"tickvals": hours["y"], "ticktext": [plots.plain(shift.station.name) for shift in working]}
    y = names | {"range": [len(working) - 0.5, -0.5], "showgrid": False, "fixedrange": True}
    return plots.figure(traces, plots.axis("Time (UTC)", type="date"), y, height=90 + 26 * len(working))


def look_figures(team: Team, shift: Shift, rows: Sequence[Row]) -> dict[str, Figure]:
    """A station's looks by time and elevation, and on its sky. A point leads to its target."""
    by_time, on_sky = [], []
    for reason, name in REASONS.items():
        if own := [row for row in rows if row["reason"] == reason]:
            times, azimuths, elevations = ([row[key] for row in own] for key in ("time_utc", "az_deg", "el_deg"))
            shared = {
                "name": name,
                "mode": "markers",
                "marker": {"color": _COLOURS[reason], "symbol": _SYMBOLS[reason], "size": 7 if len(rows) < 300 else 4},
                "text": [f"{row['target']} at {str(row['start_utc'])[11:19]} UTC" for row in own],
                "customdata": [address_of(team, str(row["target"])) for row in own],
            }
            hover = "%{text}<br>Elevation %{y:.1f}°<extra></extra>"
            by_time.append(shared | {"x": times, "y": elevations, "hovertemplate": hover})
            hover = f"%{{text}}<br>{_ON_SKY}<extra></extra>"
            on_sky.append(shared | {"type": "scatterpolar", "theta": azimuths, "r": elevations, "hovertemplate": hover})
    x = plots.axis("Time (UTC)", type="date", range=[plots.instant(shift.start), plots.instant(shift.end)])
    y = plots.axis("Elevation (°)", range=[0, 92], dtick=30)
    return {"night": plots.figure(by_time, x, y), "sky": dome(on_sky, showlegend=False)}


def _arcs(name: str, tracks: Sequence[Records], colour: str) -> list[Trace]:
    """Dotted where it cannot be seen, solid where it can, and with a ring where it begins."""
    gap = np.zeros(1, tracks[0].dtype)
    gap["el_deg"], gap["time"] = np.nan, tracks[0]["time"][0]
    joined = np.concatenate([part for track in tracks for part in (track, gap)])
    up, seen = joined["el_deg"] >= 0, joined["outcome"] == Outcome.SEEN
    first = np.zeros(len(joined), bool)
    first[np.cumsum([0, *(len(track) + 1 for track in tracks[:-1])])] = True
    shared = {
        "type": "scatterpolar",
        "name": plots.plain(name),
        "legendgroup": plots.plain(name),
        "theta": joined["az_deg"].round(2).tolist(),
        "mode": "lines",
    }
    hover = {
        "text": [time[5:].replace("T", " ") for time in format_utc(joined["time"], 0)],
        "hovertemplate": f"%{{text}} UTC<br>{_ON_SKY}<extra>%{{fullData.name}}</extra>",
    }
    quiet = {"showlegend": False, "hoverinfo": "skip"}
    parts: list[tuple[Any, Trace]] = [
        (up, hover | {"showlegend": False, "line": {"color": colour, "width": 1, "dash": "2px,3px"}}),
        (up & seen, {"hoverinfo": "skip", "line": {"color": colour, "width": 2}}),
        (up & first, quiet | {"mode": "markers", "marker": {"color": colour, "size": 6, "symbol": "circle-open"}}),
    ]
    return [shared | style | {"r": _or_gaps(np.where(shown, joined["el_deg"], np.nan), 2)} for shown, style in parts]


def _or_gaps(values: np.ndarray, decimals: int) -> list[float | None]:
    return np.where(np.isfinite(values), values.round(decimals), None).tolist()  # type: ignore[call-overload]


def passes_figure(by_station: Mapping[str, Sequence[Pass]], most: int = MOST_PASSES) -> Figure | None:
    """The first passes, each station's on its own sky."""
    rises = sorted(each.rise for own in by_station.values() for each in own)[:most]
    traces = [
        trace
        for index, (name, own) in enumerate(by_station.items())
        if (tracks := [each.track for each in own if each.rise <= rises[-1]])
        for trace in _arcs(name, tracks, plots.series_colour(index))
    ]
    return dome(traces, **_BELOW) if traces else None


def elevations_figure(by_station: Mapping[str, Sequence[Pass]]) -> Figure:
    """A stem for each pass, up to its highest elevation."""
    traces = [
        {
            "name": plots.plain(name),
            "x": format_utc([each.culmination for each in own], 0),
            "y": (highest := [round(each.highest_deg, 1) for each in own]),
            "mode": "markers",
            "marker": {
                "color": plots.series_colour(index),
                "size": 7,
                "symbol": ["circle" if each.visible else "circle-open" for each in own],
            },
            "error_y": {"array": [0] * len(own), "arrayminus": highest, "width": 0, "thickness": 1},
            "hovertemplate": "%{y}° at %{x|%m-%d %H:%M:%S} UTC",
        }
        for index, (name, own) in enumerate(by_station.items())
        if own
    ]
    return plots.figure(traces, plots.axis("Time (UTC)"), plots.axis("Highest elevation (°)", range=[0, 92], dtick=30))


def track_figures(track: Records) -> dict[str, Figure]:
    """One stretch on the sky, and its elevation, rate, brightness and uncertainty in time."""
    track = track[:: -(-len(track) // _MOST_POINTS)]
    curves = {
        "Elevation (°)": track["el_deg"],
        "Rate (″/s)": np.hypot(track["ra_rate_arcsec_s"], track["dec_rate_arcsec_s"]),
        "Magnitude": np.where(track["outcome"] > Outcome.SHADOW, track["magnitude"], np.nan),
        "Range (km)": track["range_km"],
        "σ (″)": track["sigma_major_arcsec"],
    }
    curves = {title: values for title, values in curves.items() if np.isfinite(values).any()}
    style = {"x": format_utc(track["time"]), "mode": "lines", "line": {"color": plots.ACCENT, "width": 1.5}}
    traces = [
        style | {"y": _or_gaps(values, 2), "yaxis": plots.panel(row), "name": title}
        for row, (title, values) in enumerate(curves.items())
    ]
    axes = [plots.axis(title, autorange="reversed" if title == "Magnitude" else True) for title in curves]
    layout = plots.panels(axes, plots.axis("Time (UTC)"), height=80) | {"showlegend": False}
    sky = dome(_arcs("", [track], plots.ACCENT), showlegend=False)
    return {"sky": sky, "curves": {"data": traces, "layout": layout}}


def search_figures(found: Search, rows: Sequence[Row], start: float, end: float) -> dict[str, Figure]:
    """The fields on the sky, with the virtual debris at the times of the likeliest; and each field's chance."""
    likeliest = sorted(range(len(rows)), key=lambda index: -found.fields[index].probability)[:_MOST_CLOUDS]
    traces: list[Trace] = [
        {
            "type": "scatterpolar",
            "name": f"Debris at field {index + 1}",
            "theta": found.debris[index][:, 0].round(2).tolist(),
            "r": found.debris[index][:, 1].round(2).tolist(),
            "mode": "markers",
            "marker": {"size": 3, "color": plots.series_colour(rank + 1), "opacity": 0.6},
            "hoverinfo": "skip",
            "visible": True if rank == 0 else "legendonly",
        }
        for rank, index in enumerate(likeliest)
    ]
    text = [
        f"Field {n + 1} at {str(row['start_utc'])[11:19]} UTC: {row['probability']:.1%}" for n, row in enumerate(rows)
    ]
    shared: Trace = {"name": "Fields", "mode": "markers", "text": text, "hovertemplate": "%{text}<extra></extra>"}
    shared["marker"] = {"symbol": "square-open", "size": 8, "color": plots.ACCENT}
    times, azimuths, elevations = ([row[key] for row in rows] for key in ("time_utc", "az_deg", "el_deg"))
    traces.append(shared | {"type": "scatterpolar", "theta": azimuths, "r": elevations})
    chances = shared | {"x": times, "y": [100 * look.probability for look in found.fields]}
    x, y = plots.axis("Time (UTC)", range=format_utc([start, end])), plots.axis("Chance (%)", rangemode="tozero")
    return {"sky": dome(traces, **_BELOW), "chances": plots.figure([chances], x, y, showlegend=False)}


def norms_figure(norms: np.ndarray) -> Figure | None:
    """How the norms in position and in velocity, the two columns, are distributed."""
    if not len(norms):
        return None
    ordered, rows = np.sort(norms, axis=0), np.unique(np.linspace(0, len(norms) - 1, _MOST_POINTS).astype(int))
    traces = [
        {
            "name": name,
            "x": [ordered[0, column], *ordered[rows, column].tolist()],
            "y": [0, *(100 * (rows + 1) / len(norms)).tolist()],
            "mode": "lines",
            "line": {"shape": "hv", "color": plots.series_colour(column), "width": 2},
            "hovertemplate": "%{y:.1f}% up to %{x:.3~g}",
        }
        for column, name in enumerate(("Position", "Velocity"))
    ]
    edge = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1}
    x = plots.axis("Envelope norm", type="log", dtick=1)
    y = plots.axis("Objects with no more (%)", range=[0, 102])
    return plots.figure(traces, x, y, shapes=[edge | {"line": {"color": plots.MUTED, "width": 1, "dash": "4px,3px"}}])
