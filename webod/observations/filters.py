import re
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet

from webod.catalog.models import Link
from webod.common.filters import FilterSet, choice_filter, search_filter
from webod.observations.models import KINDS, STATES, Tracklet, Upload
from webod.observations.search import labelled
from webod.stations.models import Station
from webod.teams.models import Team

_LARGEST_KEY = 2**31


def _time_filter(label: str, lookup: str) -> django_filters.DateTimeFilter:
    widget = forms.DateTimeInput({"type": "datetime-local", "step": 1})
    return django_filters.DateTimeFilter("start", lookup, label=label, widget=widget)


def _stations(request: Any) -> QuerySet:
    return request.team.stations.all() if hasattr(request, "team") else Station.objects.none()


class TrackletFilter(FilterSet):
    q = search_filter("Tracklet or observer's label", method="filter_label")
    station = django_filters.ModelChoiceFilter(
        label="Station",
        queryset=_stations,
        to_field_name="name",
        empty_label="Any station",
        widget=forms.Select({"aria-label": "Station"}),
    )
    kind = choice_filter("Kind", "Any kind", KINDS | {"radar": "Radar or az/el"})
    linked = choice_filter("Linked", "Linked or not", {"yes": "Linked", "no": "Not linked"}, method="filter_linked")
    since = _time_filter("From (UTC)", "gte")
    until = _time_filter("Before (UTC)", "lt")
    object = django_filters.CharFilter(
        label="Object", max_length=20, method="filter_object", widget=forms.TextInput({"placeholder": "W000001"})
    )
    upload = django_filters.NumberFilter(label="Upload's number", min_value=1, max_value=_LARGEST_KEY, decimal_places=0)

    folded = ("since", "until", "object", "upload")

    class Meta:
        model = Tracklet
        fields = ()

    def filter_label(self, rows: QuerySet, _: str, text: str) -> QuerySet:
        return rows.filter(labelled(self.request.team, text))

    def filter_linked(self, rows: QuerySet, _: str, answer: str) -> QuerySet:
        return rows.filter(link__isnull=answer == "no")

    def filter_object(self, rows: QuerySet, _: str, name: str) -> QuerySet:
        """An object's old name leads to it, too."""
        team: Team = self.request.team
        number = re.fullmatch(r"[Ww]?0*([0-9]{1,9})", name)
        found = number and team.catalogobjects.filter(number=number[1]).first()
        return rows.filter(pk__in=Link.objects.filter(object=found.survivor()).values("pk")) if found else rows.none()


class UploadFilter(FilterSet):
    q = search_filter("File", field_name="filename", lookup_expr="icontains")
    state = choice_filter("State", "Any state", STATES, method="filter_state")

    class Meta:
        model = Upload
        fields = ()

    def filter_state(self, rows: QuerySet, _: str, state: str) -> QuerySet:
        return rows.filter(held=state == "held", withdrawn_at__isnull=state != "withdrawn")
