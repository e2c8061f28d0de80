from datetime import timedelta

import django_tables2 as tables
from django.utils.html import format_html

from webod.common.filters import FilterSet, choice_filter
from webod.common.tables import NumberColumn, StatusColumn, Table, TimeColumn
from webod.common.templatetags.figures import elapsed, number
from webod.jobs.kinds import kind_labels
from webod.jobs.models import Job, JobStatus


class JobFilter(FilterSet):
    status = choice_filter("Status", "Any status", dict(JobStatus.choices))
    kind = choice_filter("Kind", "Any kind", kind_labels())

    class Meta:
        model = Job
        fields = ()


class JobTable(Table):
    id = tables.Column("Job", linkify=True)
    status = StatusColumn("Status")
    files = tables.Column("For", empty_values=(), orderable=False)
    tracklet_count = NumberColumn("Tracklets")
    created_at = TimeColumn("Created")
    duration = NumberColumn("Run time", orderable=False)

    class Meta(Table.Meta):
        order_by = "-id"

    def render_id(self, record: Job) -> str:
        return str(record)

    def render_files(self, record: Job) -> str:
        if subject := record.subject:
            return format_html('<a href="{}">{}</a>', subject.get_absolute_url(), record.cause)
        if not (uploads := record.uploads.all()):
            return record.cause or "Tracklets that a withdrawn upload left"
        return f"{uploads[0]} and {len(uploads) - 1} more" if len(uploads) > 1 else str(uploads[0])

    def render_tracklet_count(self, record: Job, value: int) -> str:
        return number(value) if record.definition.changes_catalog else "—"

    def render_duration(self, value: timedelta) -> str:
        return elapsed(value)
