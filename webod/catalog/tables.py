from urllib.parse import urlencode

import django_tables2 as tables
from django.db.models import F, QuerySet
from django.utils.html import format_html, format_html_join

from webod.catalog.models import CatalogObject
from webod.common.tables import NumberColumn, StatusColumn, Table, TimeColumn
from webod.common.templatetags import figures

_NAME = (
    '<button class="orbit" data-orbit="{number}" aria-pressed="false" aria-label="Draw the orbit of {name}"'
    ' title="Draw its orbit"></button><a href="{address}">{name}</a>'
)


class ObjectTable(Table):
    number = tables.Column("Object")
    known = tables.Column("Known as", accessor="catalog_number")
    status = StatusColumn("Status")
    orbit_class = tables.Column("Class", accessor="solution__orbit_class")
    perigee = NumberColumn("Perigee (km)", 1, accessor="solution__perigee_km")
    apogee = NumberColumn("Apogee (km)", 1, accessor="solution__apogee_km")
    eccentricity = NumberColumn("Eccentricity", 5, accessor="solution__eccentricity")
    inclination = NumberColumn("Inclination (°)", 3, accessor="solution__inclination_deg")
    node = NumberColumn("Node (°)", 3, accessor="solution__node_deg")
    period = NumberColumn("Period (min)", 2, accessor="solution__period_min")
    tracklet_count = NumberColumn("Tracklets")
    rms = NumberColumn("RMS (σ)", 2)
    norm = NumberColumn("Envelope norm", accessor="solution__outlook__norm")
    last_seen = TimeColumn("Last seen")
    tags = tables.Column("Tags", orderable=False, empty_values=())

    class Meta(Table.Meta):
        order_by: str | tuple[str, ...] = "number"

    def render_number(self, record: CatalogObject) -> str:
        return format_html(_NAME, number=record.number, name=record, address=record.get_absolute_url())

    def render_last_seen(self, record: CatalogObject) -> str:
        mark = (
            ""
            if record.custody == "tracked"
            else format_html(' <span class="tag">{}</span>', record.get_custody_display())
        )
        return format_html("{}{}", figures.utc(record.last_seen), mark)

    def render_known(self, record: CatalogObject) -> str:
        return format_html('{} <span class="muted">{}</span>', record.catalog_number, record.known_name)

    def render_rms(self, record: CatalogObject) -> str:
        if record.borrowed:
            return format_html('<span class="tag" title="{}">TLE</span>', "Its orbit is its TLE's, and no fit")
        return figures.number(record.rms, 2)

    def render_norm(self, record: CatalogObject) -> str:
        outlook = record.solution.outlook
        position, velocity = figures.ratio(outlook.position_norm), figures.ratio(outlook.velocity_norm)
        hint = f"Envelope norm: {position} in position, {velocity} in velocity"
        hint += "" if outlook.trackable else ". Too weak to track"
        mark = "inside" if outlook.norm <= 1 else "outside" if outlook.trackable else "untrackable"
        return format_html('<span class="norm {}" title="{}">{}</span>', mark, hint, figures.ratio(outlook.norm))

    def order_norm(self, rows: QuerySet, is_descending: bool) -> tuple[QuerySet, bool]:
        norm = F("solution__outlook__norm")
        return rows.order_by((norm.desc if is_descending else norm.asc)(nulls_last=True)), True

    def render_tags(self, record: CatalogObject) -> str:
        links = ((urlencode({"tag": tag.name}), tag.name) for tag in record.tags.all())
        return format_html_join(" ", '<a class="tag" href="?{}">{}</a>', links)
