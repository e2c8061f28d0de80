import django_tables2 as tables
from django.utils.html import format_html

from webod.catalog.models import CatalogObject
from webod.catalog.tables import ObjectTable

_DECIDE = '<a href="{0}confirm">Confirm…</a>&emsp;<a href="{0}reject">Reject…</a>'


class QueueTable(ObjectTable):
    decide = tables.Column("Decision", orderable=False, empty_values=())

    class Meta(ObjectTable.Meta):
        exclude = ("status", "eccentricity", "node", "period", "norm", "tags")
        sequence = ("number", "decide", "tracklet_count", "rms", "...")
        order_by = ("-tracklet_count", "rms")

    def render_number(self, record: CatalogObject) -> str:
        return format_html('<a href="{}">{}</a>', record.get_absolute_url(), record)

    def render_decide(self, record: CatalogObject) -> str:
        return format_html(_DECIDE, f"{record.team.url('review-preview')}?object={record}&action=")
