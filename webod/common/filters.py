"""The filters above a table. Their state is in the URL."""

from typing import Any

from django import forms
from django.db.models import QuerySet


class FilterForm(forms.Form):
    """A subclass has a `filter_<field>` method for each field. A value that makes no sense is passed over."""

    def narrow(self, rows: QuerySet) -> QuerySet:
        self.is_valid()
        for name, value in self.cleaned_data.items():
            if value:
                rows = getattr(self, f"filter_{name}")(rows, value)
        return rows


def search_field(label: str) -> forms.CharField:
    widget = forms.SearchInput({"placeholder": label, "aria-label": label})
    return forms.CharField(required=False, max_length=100, widget=widget)


def choice_field(label: str, everything: str, choices: dict[str, Any]) -> forms.ChoiceField:
    widget = forms.Select({"aria-label": label})
    return forms.ChoiceField(required=False, choices={"": everything, **choices}, widget=widget)
