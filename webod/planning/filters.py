"""A plan's looks, filtered for its page and the API."""

from webod.common.filters import FilterSet, choice_filter, search_filter
from webod.planning.models import REASONS


class LookFilter(FilterSet):
    q = search_filter("Target", field_name="target", lookup_expr="icontains")
    reason = choice_filter("Reason", "Any reason", REASONS)
