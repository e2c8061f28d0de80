import re

from django.db.models import QuerySet

from webod.catalog.models import ORBIT_CLASSES, STATUSES
from webod.common.filters import FilterForm, choice_field, search_field


class ObjectFilter(FilterForm):
    q = search_field("Name or number")
    status = choice_field("Status", "Any status", STATUSES)
    orbit_class = choice_field("Class", "Any class", {name: name for name in ORBIT_CLASSES})

    def filter_q(self, rows: QuerySet, text: str) -> QuerySet:
        name = re.fullmatch(r"[Ww]?([0-9]{1,9})", text)
        return rows.filter(number=int(name[1])) if name else rows.none()

    def filter_status(self, rows: QuerySet, status: str) -> QuerySet:
        return rows.filter(status=status)

    def filter_orbit_class(self, rows: QuerySet, name: str) -> QuerySet:
        return rows.filter(solution__orbit_class=name)
