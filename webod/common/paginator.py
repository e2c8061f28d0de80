"""Pages of a long list, for tables and the API."""

from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.core.paginator import Page, Paginator
from django.db.models import F, Model, QuerySet

_LOOK_AHEAD = 2000  # keys
_MOST_DIGITS = 12  # of a page number, since a database refuses a huge offset


def _empty_last(model: type[Model], term: Any) -> Any:
    """Whichever way a column is sorted. Left to themselves, SQLite and PostgreSQL put NULL at opposite ends."""
    if not isinstance(term, str) or not _may_be_empty(model, term.lstrip("-")):
        return term  # which an index can serve
    return F(term[1:]).desc(nulls_last=True) if term.startswith("-") else F(term).asc(nulls_last=True)


def _may_be_empty(model: type[Model], path: str) -> bool:
    name, _, rest = path.partition("__")
    try:
        field = model._meta.get_field(name)
    except FieldDoesNotExist:
        return name != "pk"  # an annotation
    return field.null or bool(rest and field.related_model and _may_be_empty(field.related_model, rest))


class KeysFirst(Paginator):
    """Finds a page's keys before it reads their rows, so that what is sorted or skipped is neither joined nor read.

    It looks some way past the page. If the list ends there, as a search's does, it need not be run again to be counted.
    A far page is reached from the nearer end, since a sort costs more the more rows it has to keep.
    """

    def __init__(self, rows: Any, per_page: int) -> None:
        self._by_key = isinstance(rows, QuerySet) and not rows.query.group_by and not rows.query.values_select
        self._keys: dict[int, list[int]] = {}  # by the page's number
        if isinstance(rows, QuerySet):
            # Without a last key, tied rows could be on two pages, or none. It runs the way that an index would.
            order = rows.query.order_by or rows.model._meta.ordering
            last = "-pk" if order and str(order[0]).startswith("-") else "pk"
            rows = rows.order_by(*(_empty_last(rows.model, term) for term in order), last)
        super().__init__(rows, per_page)

    def validate_number(self, number: Any) -> int:
        text = str(number)
        if self._by_key and not self._keys and text.isdecimal() and len(text) < _MOST_DIGITS and int(text):
            self._keys_of(int(text))
        return super().validate_number(number)

    def page(self, number: Any) -> Page:
        page = super().page(number)
        if self._by_key:
            keys = self._keys_of(page.number)
            found = {row.pk: row for row in self.object_list.order_by().filter(pk__in=keys)}
            page.object_list = [found[key] for key in keys if key in found]
        return page

    def _keys_of(self, number: int) -> list[int]:
        if number not in self._keys:
            skipped = (number - 1) * self.per_page
            self._keys[number] = self._near_keys(skipped) if skipped < _LOOK_AHEAD else self._far_keys(skipped)
        return self._keys[number]

    def _near_keys(self, skipped: int) -> list[int]:
        most = self.per_page + _LOOK_AHEAD
        keys = list(self.object_list.values_list("pk", flat=True)[skipped : skipped + most])
        if len(keys) < most and (keys or not skipped):
            self.count = skipped + len(keys)
        return keys[: self.per_page]

    def _far_keys(self, skipped: int) -> list[int]:
        keys, left = self.object_list.values_list("pk", flat=True), max(self.count - skipped, 0)
        if skipped < left:
            return list(keys[skipped : skipped + self.per_page])
        return list(keys.reverse()[max(left - self.per_page, 0) : left])[::-1]
