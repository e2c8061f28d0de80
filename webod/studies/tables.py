"""The list of studies, and that of a study's objects."""

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import format_html

from orbitcore.survey.misses import MEANINGS
from webod.catalog.models import ORBIT_CLASSES
from webod.common.filters import FilterSet, choice_filter, search_filter
from webod.common.tables import NumberColumn, Table, TimeColumn
from webod.common.templatetags.figures import percent
from webod.jobs.models import JobStatus
from webod.studies.models import SimulatedObject, Study
from webod.teams.models import Team

_OUTCOMES = {"found": "Found", "missed": "Missed"} | {name: f"Missed: {name}" for name in MEANINGS}


def studies_of(team: Team) -> QuerySet:
    return team.studies.select_related("job", "created_by").defer("by_day", "results").order_by("-pk")


class StudyFilter(FilterSet):
    q = search_filter("Name", field_name="name", lookup_expr="icontains")
    status = choice_filter("Status", "Any status", dict(JobStatus.choices), field_name="job__status")

    class Meta:
        model = Study
        fields = ()


class ObjectFilter(FilterSet):
    q = search_filter("Object", field_name="name", lookup_expr="icontains")
    orbit_class = choice_filter("Class", "Any class", {name: name for name in ORBIT_CLASSES})
    outcome = choice_filter("Outcome", "Found or missed", _OUTCOMES, method="with_outcome")

    class Meta:
        model = SimulatedObject
        fields = ()

    def with_outcome(self, rows: QuerySet, _: str, outcome: str) -> QuerySet:
        if outcome == "missed":
            return rows.exclude(missed="")
        return rows.filter(missed="" if outcome == "found" else outcome)


class StudyTable(Table):
    id = tables.Column("No.")
    name = tables.Column("Study", linkify=True, attrs={"td": {"class": "wrap"}})
    status = tables.Column("Status", accessor="job__status")
    object_count = NumberColumn("Objects")
    sensor_count = NumberColumn("Sensors")
    days = NumberColumn("Days")
    found_count = NumberColumn("Found")
    of_findable = NumberColumn("Of the findable")
    false_count = NumberColumn("False orbits")
    created_by = tables.Column("By", accessor="created_by__username")
    created_at = TimeColumn("Made", accessor="job__created_at")

    class Meta(Table.Meta):
        order_by = "-id"

    def render_status(self, value: str, record: Study) -> str:
        return format_html('<span class="status {}">{}</span>', record.job.status, value)

    def render_of_findable(self, value: float) -> str:
        return percent(value)


class ObjectTable(Table):
    name = tables.Column("Object")
    group = tables.Column("From")
    orbit_class = tables.Column("Class")
    size_m = NumberColumn("Size (m)", 3)
    perigee_km = NumberColumn("Perigee (km)")
    apogee_km = NumberColumn("Apogee (km)")
    inclination_deg = NumberColumn("Inclination (°)", 1)
    passes = NumberColumn("Passes")
    tracklets = NumberColumn("Tracklets")
    linked = NumberColumn("Linked")
    found_on_day = NumberColumn("Found on day")
    error_m = NumberColumn("Error at the end (m)")
    missed = tables.Column("Why missed")

    class Meta(Table.Meta):
        order_by = "name"

    def render_missed(self, value: str) -> str:
        return format_html('<span title="{}">{}</span>', MEANINGS.get(value, ""), value.capitalize())
