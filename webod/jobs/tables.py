from datetime import timedelta

import django_tables2 as tables

from webod.common.tables import NumberColumn, StatusColumn, Table, TimeColumn
from webod.common.templatetags.figures import elapsed
from webod.jobs.models import Job


class JobTable(Table):
    id = tables.Column("Job", linkify=True)
    status = StatusColumn("Status")
    files = tables.Column("Files", empty_values=(), orderable=False)
    tracklet_count = NumberColumn("Tracklets")
    created_at = TimeColumn("Created")
    duration = NumberColumn("Run time", orderable=False)

    class Meta(Table.Meta):
        order_by = "-id"

    def render_id(self, record: Job) -> str:
        return str(record)

    def render_files(self, record: Job) -> str:
        first, *others = record.uploads.all()
        return f"{first} and {len(others)} more" if others else str(first)

    def render_duration(self, value: timedelta) -> str:
        return elapsed(value)
