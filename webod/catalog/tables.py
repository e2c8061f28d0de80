import django_tables2 as tables

from webod.catalog.models import CatalogObject
from webod.common.tables import NumberColumn, StatusColumn, Table, TimeColumn


class ObjectTable(Table):
    number = tables.Column("Object", linkify=True)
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
    last_seen = TimeColumn("Last seen")

    class Meta(Table.Meta):
        order_by = "number"

    def render_number(self, record: CatalogObject) -> str:
        return str(record)
