"""A station's sky at any hour of a study: Figures 3 to 5 of Dimare et al. (2011)."""

import json
from typing import Any

import numpy as np
import scipy
from django import forms

from orbitcore.earth.constants import DAY
from orbitcore.earth.time import parse_utc
from orbitcore.observations.stations import Station
from orbitcore.survey.report import Sky
from orbitcore.survey.sky import sky_of, solar_time
from webod.common import plots
from webod.common.notices import gathering
from webod.common.plots import Figure, Trace
from webod.studies.models import TRAILS_FILE, Study, StudyFile

_COMPASS = {"N": (0, 96), "E": (96, 0), "S": (0, -96), "W": (-96, 0)}


class SkyForm(forms.Form):
    """What is left out takes its default."""

    station = forms.ChoiceField(required=False, help_text="By default the first.")
    day = forms.IntegerField(required=False, min_value=1, help_text="Of the study. By default the first.")
    hour = forms.FloatField(
        label="Solar time (h)", required=False, min_value=0, max_value=24, help_text="By default 20."
    )
    height_km = forms.FloatField(
        label="Height (km)",
        required=False,
        min_value=100,
        max_value=500_000,
        help_text="By default the median perigee.",
    )

    def __init__(self, study: Study, query: Any) -> None:
        self.study, self._stations = study, {row["name"]: row for row in study.results["stations"]}
        perigee = study.simulated.order_by("perigee_km").values_list("perigee_km", flat=True)[study.object_count // 2]
        usual = {
            "station": next(iter(self._stations)),
            "day": 1,
            "hour": 20,
            "height_km": 100 * max(round(perigee / 100), 1),
        }
        super().__init__({name: query.get(name) or value for name, value in usual.items()})
        self.fields["station"].choices = [(name, name) for name in self._stations]
        self.fields["day"] = forms.IntegerField(min_value=1, max_value=study.days)

    def sky(self) -> Sky:
        """Raises ValidationError."""
        if not self.is_valid():
            raise forms.ValidationError(self.errors.as_data())
        asked = self.cleaned_data
        row = self._stations[asked["station"]]
        station = Station(row["name"], row["latitude_deg"], row["longitude_deg"], row["height_m"])
        with gathering():  # the job has told of an old table of the Earth's orientation
            day = float(parse_utc(self.study.results["start_utc"])) + (asked["day"] - 1) * DAY
            return sky_of(station, solar_time(station, day, asked["hour"]), asked["height_km"])


def sky_context(study: Study, query: Any) -> dict[str, Any]:
    form = SkyForm(study, query)
    if not form.is_valid():
        return {"sky_form": form}
    sky = form.sky()
    trails = json.loads(study.read(StudyFile.Use.OWN, TRAILS_FILE)[TRAILS_FILE]).get(sky["station"])
    return {"sky_form": form, "sky": sky, "sky_figure": _shadow(sky), "trails": _trails(trails)}


def _shadow(sky: Sky) -> Figure:
    grid = {"type": "contour", "x": sky["axis_deg"], "y": sky["axis_deg"], "showscale": False, "showlegend": True}
    shadow = {
        "name": "Earth's shadow",
        "z": _smoothed(sky["shadow"]),
        "contours": {"type": "constraint", "operation": "<", "value": 0.5},
        "fillcolor": "#8d9aa955",
        "line": {"color": plots.MUTED, "width": 1.5, "smoothing": 1.3},
        "hoverinfo": "skip",
    }
    labels = {"showlabels": True, "labelfont": {"color": plots.ACCENT}}
    phase = {
        "name": "Phase (°)",
        "z": sky["phase_deg"],
        "contours": {"coloring": "none", "start": 30, "end": 150, "size": 30, **labels},
        "line": {"color": plots.ACCENT, "width": 1.2},
        "hovertemplate": "Phase %{z:.0f}°<extra></extra>",
        "hoverongaps": False,
    }
    return _dome([grid | shadow, grid | phase], _below_horizon())


def _smoothed(shadow: list[list[int | None]]) -> list[list[float]]:
    """Carried on below the horizon and blurred by a cell, so that its edge is a curve and no staircase."""
    cells = np.array(shadow, float)
    nearest = scipy.ndimage.distance_transform_edt(np.isnan(cells), return_distances=False, return_indices=True)
    return scipy.ndimage.gaussian_filter(cells[tuple(nearest)], 1).round(2).tolist()


def _below_horizon() -> dict[str, Any]:
    """A shape that covers it."""
    rim = "L".join(f"{point.real:.1f},{point.imag:.1f}" for point in 90 * np.exp(1j * np.radians(range(0, 360, 3))))
    path = f"M-93,-93H93V93H-93ZM{rim}Z"
    return {"type": "path", "path": path, "fillcolor": plots.SURFACE, "fillrule": "evenodd", "line": {"width": 0}}


def _trails(trails: dict[str, list[float]] | None) -> Figure | None:
    if not trails:
        return None
    place = (90 - np.array(trails["elevation_deg"])) * np.exp(1j * np.radians(trails["azimuth_deg"]))
    bands = np.digitize(trails["phase_deg"], [30, 60, 90])
    traces = [
        {
            "name": name,
            "x": place.imag[bands == n].round(1).tolist(),
            "y": place.real[bands == n].round(1).tolist(),
            "mode": "markers",
            "marker": {"size": 4, "color": plots.series_colour(colour)},
            "hoverinfo": "skip",
        }
        for n, (name, colour) in enumerate(
            {"Phase under 30°": 0, "30° to 60°": 3, "60° to 90°": 1, "Over 90°": 4}.items()
        )
    ]
    return _dome(traces)


def _dome(traces: list[Trace], *covers: dict[str, Any]) -> Figure:
    """The zenith is in the middle, with a ring every 30° of elevation."""
    rings = [
        {"type": "circle", "x0": -r, "x1": r, "y0": -r, "y1": r, "line": {"color": "var(--line)", "width": 1}}
        for r in (30, 60, 90)
    ]
    words = [{"text": name, "x": x, "y": y, "showarrow": False} for name, (x, y) in _COMPASS.items()]
    axis = {"visible": False, "range": [-103, 103], "fixedrange": True, "constrain": "domain"}
    frame = {"margin": {"l": 4, "r": 4, "t": 30, "b": 4}, "legend": {"yref": "container", "y": 1, "yanchor": "top"}}
    return plots.figure(traces, axis, axis | {"scaleanchor": "x"}, shapes=[*covers, *rings], annotations=words, **frame)
