"""Where on the sky observations lie: RA and Dec as a chart, azimuth and elevation as the dome above a station."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import erfa
import numpy as np
from django.db.models import QuerySet

from orbitcore.earth.time import format_utc
from orbitcore.kernels.arrays import Flags, Floats
from orbitcore.observations.reduction import reduce_observations, sites_at
from orbitcore.observations.tracklets import LATITUDE, LONGITUDE, Tracklet
from webod.common import plots
from webod.common.plots import Figure, Trace
from webod.teams.models import Team

_AT = {"optical": "RA %{x:.3f}°, Dec %{y:.3f}°", "radar": "Azimuth %{theta:.2f}, elevation %{r:.2f}°"}
_MOST_NAMED = 12  # groups in a legend
_MOST_POINTS = 500  # of one tracklet


class Spot(NamedTuple):
    """A tracklet's place on the sky, in degrees."""

    kind: str
    longitude: float
    latitude: float
    label: str
    group: str  # what its colour tells
    address: str = ""


def place_of(values: Floats) -> tuple[float, float] | None:
    """The angles of the middle observation that has any."""
    middle = values[len(values) // 2].tolist()
    if math.isfinite(middle[LONGITUDE]):
        return round(math.degrees(middle[LONGITUDE]) % 360, 3), round(math.degrees(middle[LATITUDE]), 3)
    seen = values[np.isfinite(values[:, LONGITUDE])]
    return place_of(seen) if len(seen) else None


def sky_of(team: Team, tracklets: QuerySet) -> dict[str, Figure]:
    """Stored tracklets, by whether they are linked. Each point leads to its own."""
    folder = team.url("tracklets")
    spots = [
        Spot(kind, *place, label, "Linked" if link else "Not linked", f"{folder}{key}/")
        for key, kind, label, values, link in tracklets.values_list("pk", "kind", "label", "values", "link")
        if (place := place_of(values))
    ]
    return sky_figures(spots, {"Linked": plots.ACCENT, "Not linked": plots.series_colour(1)})


def sky_figures(spots: Iterable[Spot], colours: dict[str, str] | None = None) -> dict[str, Figure]:
    """A figure for each kind of tracklet among the spots."""
    groups: dict[str, dict[str, list[Spot]]] = defaultdict(lambda: defaultdict(list))
    for spot in spots:
        groups[spot.kind][spot.group].append(spot)
    figures = {}
    for kind, own in sorted(groups.items()):
        size = 7 if sum(map(len, own.values())) < 200 else 4
        traces = [
            {
                **_placed(kind, [spot.longitude for spot in members], [spot.latitude for spot in members]),
                "name": plots.plain(group),
                "mode": "markers",
                "marker": {"size": size, "color": colours[group] if colours else plots.series_colour(index)},
                "text": [plots.plain(spot.label) for spot in members],
                "customdata": [spot.address for spot in members],
                "hovertemplate": f"%{{text}}<br>{_AT[kind]}<extra>%{{fullData.name}}</extra>",
            }
            for index, (group, members) in enumerate(sorted(own.items()))
        ]
        figures[kind] = (_whole_sky if kind == "optical" else dome)(traces, showlegend=len(own) <= _MOST_NAMED)
    return figures


def track_figures(tracklet: Tracklet, rejected: Flags | None = None) -> dict[str, Figure]:
    """One tracklet's path above its station and, if it is optical, among the stars. Nothing if it has no angles."""
    rows = np.flatnonzero(np.isfinite(tracklet.values[:, LONGITUDE]))
    if not len(rows):
        return {}
    rows = rows[:: -(-len(rows) // _MOST_POINTS)]
    times = np.array([time[11:] for time in format_utc(tracklet.times[rows])])
    left_out = np.zeros(len(rows), bool) if rejected is None else rejected[rows]

    def path(kind: str, longitudes: Floats, latitudes: Floats) -> list[Trace]:
        marks = (
            ("Observations", np.ones(len(rows), bool), {"size": 5, "color": plots.ACCENT}),
            ("First", rows == rows[0], {"size": 11, "color": plots.ACCENT, "symbol": "circle-open"}),
            ("Rejected", left_out, {"size": 9, "color": "var(--danger)", "symbol": "x-thin-open"}),
        )
        return [
            {
                **_placed(kind, longitudes[shown].round(6).tolist(), latitudes[shown].round(6).tolist()),
                "name": name,
                "mode": "lines+markers" if name == "Observations" else "markers",
                "showlegend": name != "Observations",
                "marker": marker,
                "line": {"color": plots.ACCENT_SOFT, "width": 1.5},
                "text": times[shown].tolist(),
                "hovertemplate": f"%{{text}} UTC<br>{_AT[kind]}<extra></extra>",
            }
            for name, shown, marker in marks
            if shown.any()
        ]

    figures = {"dome": dome(path("radar", *np.degrees(_above_station(tracklet))[:, rows]))}
    if tracklet.kind == "optical":
        ra, dec = np.degrees(tracklet.values[rows][:, [LONGITUDE, LATITUDE]]).T
        stretch = 1 / max(float(np.cos(np.radians(dec.mean()))), 0.05)  # so that the path has its true direction
        x = plots.axis("Right ascension (°)", autorange="reversed")
        y = plots.axis("Declination (°)", scaleanchor="x", scaleratio=stretch)
        figures["stars"] = plots.figure(path("optical", np.unwrap(ra % 360, period=360), dec), x, y)
    return figures


def _above_station(tracklet: Tracklet) -> Floats:
    """A row of azimuths, and one of elevations."""
    axes = sites_at([tracklet.station] * len(tracklet.times), tracklet.times)[2]
    east_north_up = np.einsum("nij,nj->ni", axes, reduce_observations([tracklet])["sight"])
    azimuth, elevation = erfa.c2s(east_north_up[:, [1, 0, 2]])
    return np.array([erfa.anp(azimuth), elevation])


def _placed(kind: str, longitudes: list[float], latitudes: list[float]) -> Trace:
    if kind == "optical":
        return {"x": longitudes, "y": latitudes}
    return {"type": "scatterpolar", "theta": longitudes, "r": latitudes}


def _whole_sky(traces: list[Trace], **layout: Any) -> Figure:
    """East is to the left, as on a star chart."""
    x = plots.axis("Right ascension (°)", range=[360, 0], nticks=13)
    return plots.figure(traces, x, plots.axis("Declination (°)", range=[-90, 90], nticks=7), **layout)


def dome(traces: list[Trace], **layout: Any) -> Figure:
    lowest = min([0.0, *(elevation for trace in traces for elevation in trace["r"] if elevation is not None)])
    lines = {"gridcolor": "var(--line)", "linecolor": "var(--line)", "ticks": ""}
    compass = {"tickvals": [0, 90, 180, 270], "ticktext": ["N", "E", "S", "W"]}
    polar = {
        "bgcolor": plots.SURFACE,
        "angularaxis": {**lines, **compass, "rotation": 90, "direction": "clockwise"},
        "radialaxis": {
            **lines,
            "range": [90, lowest],
            "tickvals": [30, 60],
            "ticktext": ["30°", "60°"],
            "showline": False,
        },
    }
    margin, legend = {"l": 24, "r": 24, "t": 24, "b": 24}, {"orientation": "v", "y": 1, "yanchor": "top"}
    return {"data": traces, "layout": {"polar": polar, "margin": margin, "legend": legend, **layout}}
