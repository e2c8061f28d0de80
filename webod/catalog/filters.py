from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet

from orbitcore.survey.tasking.envelope import TRACKABLE
from webod.activity.filters import LabelFilters
from webod.catalog.models import CUSTODIES, ORBIT_CLASSES, RETIRED, STATUSES, CatalogObject
from webod.catalog.search import our_number, search
from webod.common.filters import choice_filter, search_filter

_ORIGINS = {
    "new": ("New", Q(catalog_number=None)),
    "known": ("Known", Q(catalog_number__isnull=False)),
    "borrowed": ("TLE's orbit only", Q(borrowed=True)),
}
_ACCURACIES = {
    "inside": ("Inside the envelope", Q(solution__outlook__norm__lte=1)),
    "outside": ("Outside the envelope", Q(solution__outlook__norm__gt=1)),
    "trackable": ("Good enough to track", Q(solution__outlook__velocity_error__lt=TRACKABLE)),
    "untrackable": ("Too weak to track", Q(solution__outlook__velocity_error__gte=TRACKABLE)),
}
_STATUSES = STATUSES | {status: name for status, name in RETIRED.items() if status != "merged"}


class _Bound(django_filters.Filter):
    field_class = forms.FloatField


def _between(field: str, label: str) -> tuple[_Bound, _Bound]:
    return _Bound(field, "gte", label=label.format("from")), _Bound(field, "lte", label=label.format("up to"))


def _seen(lookup: str, label: str) -> django_filters.DateTimeFilter:
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return django_filters.DateTimeFilter("last_seen", lookup, label=label, widget=widget)


class ObjectFilter(LabelFilters):
    """Give it all of a team's objects, and the request. It leaves out the retired, unless they are asked for."""

    q = search_filter("Name, number or designator", method="named")
    status = choice_filter("Status", "Any status", _STATUSES)
    orbit_class = choice_filter(
        "Class", "Any class", {name: name for name in ORBIT_CLASSES}, field_name="solution__orbit_class"
    )
    origin = choice_filter(
        "Known or new", "Known or new", {key: name for key, (name, _) in _ORIGINS.items()}, method="of_origin"
    )
    custody = choice_filter("Custody", "Any custody", CUSTODIES | {"manoeuvred": "Manoeuvred"}, method="in_custody")
    accuracy = choice_filter(
        "Accuracy", "Any accuracy", {key: name for key, (name, _) in _ACCURACIES.items()}, method="of_accuracy"
    )

    perigee_min, perigee_max = _between("solution__perigee_km", "Perigee {} (km)")
    apogee_min, apogee_max = _between("solution__apogee_km", "Apogee {} (km)")
    inclination_min, inclination_max = _between("solution__inclination_deg", "Inclination {} (°)")
    node_min, node_max = _between("solution__node_deg", "Node {} (°)")
    eccentricity_min, eccentricity_max = _between("solution__eccentricity", "Eccentricity {}")
    period_min, period_max = _between("solution__period_min", "Period {} (min)")
    tracklets_min, tracklets_max = _between("tracklet_count", "Tracklets {}")
    position_norm_min, position_norm_max = _between("solution__outlook__position_norm", "Position norm {}")
    velocity_norm_min, velocity_norm_max = _between("solution__outlook__velocity_norm", "Velocity norm {}")
    seen_after, seen_before = _seen("gte", "Last seen from (UTC)"), _seen("lte", "Last seen up to (UTC)")

    class Meta:
        model = CatalogObject
        fields = ()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.folded = tuple(name for name in self.filters if name.endswith(("_min", "_max", "_after", "_before")))
        self.form.order_fields(["q", "status", "orbit_class", "origin", "custody", "accuracy"])

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        rows, asked = super().filter_queryset(queryset), self.form.cleaned_data
        if asked.get("status"):
            return rows
        return rows.exclude(status="merged") if our_number(asked.get("q", "")) else rows.current()

    def named(self, rows: QuerySet, _: str, text: str) -> QuerySet:
        return rows.filter(search(self.queryset, text))

    def in_custody(self, rows: QuerySet, _: str, custody: str) -> QuerySet:
        return rows.exclude(manoeuvres=[]) if custody == "manoeuvred" else rows.filter(custody=custody)

    def of_origin(self, rows: QuerySet, _: str, origin: str) -> QuerySet:
        return rows.filter(_ORIGINS[origin][1])

    def of_accuracy(self, rows: QuerySet, _: str, accuracy: str) -> QuerySet:
        return rows.filter(_ACCURACIES[accuracy][1])
