from django.db.models import Q, QuerySet

from webod.common.filters import FilterForm, choice_field, search_field


class TrackletFilter(FilterForm):
    q = search_field("Tracklet or station")
    linked = choice_field("Linked", "Linked or not", {"yes": "Linked", "no": "Not linked"})

    def filter_q(self, rows: QuerySet, text: str) -> QuerySet:
        return rows.filter(Q(label__icontains=text) | Q(station__name__icontains=text))

    def filter_linked(self, rows: QuerySet, answer: str) -> QuerySet:
        return rows.filter(link__isnull=answer == "no")
