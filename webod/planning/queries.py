"""Passes, pointing and searches, as a page or the API asks for them. Each form checks its question and answers it."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils import timezone

from orbitcore.earth.constants import DAY, HOUR
from orbitcore.earth.time import format_utc, to_datetimes
from orbitcore.kernels.arrays import Records
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey.tasking.passes import Pass, ephemeris, passes
from orbitcore.survey.tasking.search import Search, search
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.tables import Row, pass_rows
from orbitcore.survey.tasking.targets import Target
from webod.catalog.ephemeris import FARTHEST_DAYS, seconds_of
from webod.catalog.models import CatalogObject
from webod.planning.making import LONE_DAYS
from webod.planning.plans import EARLIEST, LATEST
from webod.planning.sensors import sensor_of, stations_of
from webod.planning.targets import Subject, lone, subject_named, target_of
from webod.stations.models import Station
from webod.teams.models import Team

NOMINAL_SIZE_M = 1.0  # for the magnitudes of an object whose size nothing tells
_MOST_STATION_DAYS = 200  # so that a request takes seconds at most
_MOST_POINTS = 10_000
_PASS_OVER = HOUR  # after an observation: until then, the answer would be the rest of that same pass

_FIRST, _LAST = (datetime(day.year, day.month, day.day, tzinfo=UTC) for day in (EARLIEST, LATEST))


def _object_field(*, required: bool = True) -> forms.CharField:
    hint = "Ours, as W000012; or a known object by its TLE, as its catalog number, name or designator."
    widget = forms.TextInput({"placeholder": "W000012 or 25544", "size": 16})
    return forms.CharField(label="Object", max_length=100, required=required, widget=widget, help_text=hint)


def _number(label: str, low: float, high: float, hint: str, default: float | None = None) -> forms.FloatField:
    hint += f" By default {default:g}." if default else ""
    widget = forms.NumberInput({"placeholder": f"{default:g}" if default else ""})
    return forms.FloatField(
        label=label, min_value=low, max_value=high, initial=default, required=False, help_text=hint, widget=widget
    )


class Query(forms.Form):
    """With `or_then`, as on a page, an old target with no start is followed from after its last observation."""

    object = _object_field()
    station = forms.ModelChoiceField(None, to_field_name="name", empty_label=None, help_text="Its name.")
    start = forms.DateTimeField(
        label="From (UTC)",
        required=False,
        validators=[MinValueValidator(_FIRST), MaxValueValidator(_LAST)],
        widget=forms.TextInput({"placeholder": "Now, or 2020-03-08 21:30", "size": 21}),
        help_text="By default now.",
    )

    def __init__(self, team: Team, data: Any, *, or_then: bool = False) -> None:
        super().__init__(data)
        self.team, self._or_then, self.is_from_then = team, or_then, False
        self.fields["station"].queryset = self.stations = stations_of(team)

    def clean_object(self) -> Subject | None:
        return subject_named(self.team, text) if (text := self.cleaned_data["object"]) else None

    def clean(self) -> dict[str, Any]:
        asked = self.cleaned_data
        asked |= {name: self.fields[name].initial for name, value in asked.items() if value is None}
        if not self.errors:
            self._prepare(asked)
        return asked

    def _prepare(self, asked: dict[str, Any]) -> None:
        raise NotImplementedError

    def answer(self) -> Any:
        """Once it is valid."""
        raise NotImplementedError

    def _begin(self, epoch: float, reach_days: float) -> float:
        asked = self.cleaned_data
        if not asked["start"]:
            self.is_from_then = self._or_then and abs(seconds_of(timezone.now()) - epoch) > reach_days * DAY
            time = to_datetimes(epoch + _PASS_OVER)[0] if self.is_from_then else timezone.now()
            asked["start"] = time.replace(microsecond=0)
        return seconds_of(asked["start"])

    def _aim(self, seconds: float) -> tuple[Target, float]:
        """The object as a target for so long, and when that begins."""
        subject = self.cleaned_data["object"]
        epoch = subject.solution.epoch if isinstance(subject, CatalogObject) else subject.epoch
        start = self._begin(epoch, FARTHEST_DAYS - seconds / DAY)
        target = target_of(self.team, subject, start, [sensor_of(station) for station in self.stations])
        _check_reach(target.orbit.epoch, start, start + seconds, "Its orbit", FARTHEST_DAYS)
        return target, start


def _check_reach(epoch: float, start: float, end: float, what: str, days: float) -> None:
    if max(epoch - start, end - epoch) > days * DAY:
        when = format_utc(epoch, 0)[0].replace("T", " ")
        raise forms.ValidationError(f"{what} is of {when} UTC, and is not carried further than {days} days.")


class SizedQuery(Query):
    size_m = _number("Diameter (m)", 0.001, 1000, "For magnitudes. By default the least that its data allows, or 1.")

    def _aim(self, seconds: float) -> tuple[Target, float]:
        target, start = super()._aim(seconds)
        if (size_m := self.cleaned_data["size_m"]) or not target.size_m:
            target = replace(target, size_m=size_m or NOMINAL_SIZE_M, size_inferred=False)
        return target, start


class Passes(NamedTuple):
    by_station: dict[str, list[Pass]]
    rows: list[Row]  # in time order
    hidden: list[Row]  # those that cannot be seen, unless they were asked for


class PassQuery(SizedQuery):
    station = forms.ModelChoiceField(
        None, to_field_name="name", empty_label="All stations", required=False, help_text="Its name. By default all."
    )
    days = _number("Days", 0.01, 14, "How far ahead.", 2)
    show = forms.ChoiceField(
        choices={"visible": "Visible passes", "all": "All passes"}, required=False, help_text="By default `visible`."
    )
    field_order = ("object", "station", "start", "days", "size_m", "show")

    def _prepare(self, asked: dict[str, Any]) -> None:
        self.chosen: list[Station] = [asked["station"]] if asked["station"] else list(self.stations)
        if len(self.chosen) * asked["days"] > _MOST_STATION_DAYS:
            raise forms.ValidationError(f"At most {_MOST_STATION_DAYS} station-days: choose a station, or fewer days.")
        self.target, self.begin = self._aim(asked["days"] * DAY)

    def answer(self) -> Passes:
        end, everything = self.begin + self.cleaned_data["days"] * DAY, self.cleaned_data["show"] == "all"
        found = {each.name: passes([self.target], Shift(sensor_of(each), self.begin, end)) for each in self.chosen}
        rows = [row for name, own in found.items() for row in pass_rows(name, own)]
        rows.sort(key=lambda row: str(row["visible_from_utc"] or row["rise_utc"]))
        return Passes(
            {name: [each for each in own if everything or each.visible] for name, own in found.items()},
            [row for row in rows if everything or row["visible_from_utc"]],
            [row for row in rows if not (everything or row["visible_from_utc"])],
        )


class PointingQuery(SizedQuery):
    length_s = _number("Length (s)", 0, DAY, "How long.", 600)
    step_s = _number("Step (s)", 0.01, DAY, "Between rows.", 10)
    field_order = ("object", "station", "start", "length_s", "step_s", "size_m")

    def _prepare(self, asked: dict[str, Any]) -> None:
        if asked["length_s"] / asked["step_s"] >= _MOST_POINTS:
            raise forms.ValidationError(f"At most {_MOST_POINTS:,} rows: take a shorter time or a longer step.")
        self.target, self.begin = self._aim(asked["length_s"])

    def answer(self) -> Records:
        """POINTING records. They end if the orbit comes down."""
        asked = self.cleaned_data
        times = self.begin + asked["step_s"] * np.arange(int(asked["length_s"] / asked["step_s"] + 1e-9) + 1)
        track = ephemeris(self.target, sensor_of(asked["station"]), times)
        return track[np.isfinite(track["el_deg"])]


class SearchQuery(Query):
    object = _object_field(required=False)
    tracklet = forms.ModelChoiceField(
        None, required=False, widget=forms.HiddenInput, help_text="A tracklet's id, in place of an object."
    )
    station = forms.ModelChoiceField(
        None,
        to_field_name="name",
        empty_label="The last to see it",
        required=False,
        help_text="Its name. By default the last that saw it.",
    )
    hours = _number("Hours", 0.01, 48, "How long it may search.", 24)

    def __init__(self, team: Team, data: Any, *, or_then: bool = False) -> None:
        super().__init__(team, data, or_then=or_then)
        self.fields["tracklet"].queryset = team.tracklets.all()

    def _prepare(self, asked: dict[str, Any]) -> None:
        tracklet, subject, seconds = asked["tracklet"], asked["object"], asked["hours"] * HOUR
        if bool(tracklet) == bool(subject):
            raise forms.ValidationError("Name either an object or a tracklet.")
        self.sought: Tracklet | Target
        if tracklet:
            self.sought = lone(tracklet)
            start = self._begin(self.sought.end, LONE_DAYS)
            _check_reach(self.sought.end, start, start + seconds, "The tracklet", 2 * LONE_DAYS)
        else:
            self.sought, start = self._aim(seconds)
            if isinstance(subject, CatalogObject):
                tracklet = self.team.tracklets.filter(link__object=subject).order_by("start").last()
        asked["station"] = asked["station"] or self.stations.filter(pk=tracklet and tracklet.station_id).first()
        if not asked["station"]:
            raise forms.ValidationError({"station": "No station has seen it, so choose one."})
        self.shift = Shift(sensor_of(asked["station"]), start, start + seconds)

    def answer(self) -> Search:
        return search(self.sought, self.shift)
