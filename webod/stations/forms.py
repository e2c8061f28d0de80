import unicodedata
from collections.abc import Iterator
from typing import Any

from django import forms

from orbitcore.formats.places import east_or_west
from orbitcore.formats.stations_csv import CORRECTIONS, TRANSMITTER
from webod.stations.models import ABILITIES, Station

_FOLDED = (
    ("Planning", "What it can do. Passes, searches and plans follow these.", ABILITIES),
    ("Bistatic radar", "Where it sends from. Its range and range rate are half the sum of both legs.", TRANSMITTER),
    ("Biases and noise", "A bias is what it reports less the truth. Its page estimates them.", tuple(CORRECTIONS)),
)


class StationForm(forms.ModelForm):
    """It stores what a row of a stations file with the same values would. Its instance carries the team."""

    class Meta:
        model = Station
        exclude = ()

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for field in self.fields.values():
            field.required = field.required and not isinstance(field, forms.ChoiceField)  # each has a default

    def usual(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in (*ABILITIES, *TRANSMITTER, *CORRECTIONS)]

    def folded(self) -> Iterator[tuple[str, str, list[forms.BoundField], bool]]:
        """Each group of rarer fields, with its title, its hint, and whether it has something to show."""
        plain = Station()
        for title, hint, names in _FOLDED:
            is_used = any(self[name].errors or getattr(self.instance, name) != getattr(plain, name) for name in names)
            yield title, hint, [self[name] for name in names], is_used

    def clean_name(self) -> str:
        name, station = unicodedata.normalize("NFC", self.cleaned_data["name"]), self.instance
        if not name.isprintable():
            raise forms.ValidationError("The name holds a character that cannot be shown.")
        if station.team.stations.filter(name=name).exclude(pk=station.pk).exists():
            raise forms.ValidationError("There is already a station of this name.")
        if station.pk and name != station.name and station.tracklets.exists():
            raise forms.ValidationError("Its files call it by the old name, so it keeps that.")
        return name

    def clean_longitude_deg(self) -> float:
        longitude = self.cleaned_data["longitude_deg"]
        return east_or_west(longitude) if longitude <= 360 else longitude

    def clean_transmitter_longitude_deg(self) -> float | None:
        longitude = self.cleaned_data["transmitter_longitude_deg"]
        return east_or_west(longitude) if longitude and longitude <= 360 else longitude

    def clean_sigma_arcsec(self) -> float | None:
        return self.cleaned_data["sigma_arcsec"] or None

    def clean_sigma_range_km(self) -> float | None:
        return self.cleaned_data["sigma_range_km"] or None

    def clean_sigma_range_rate_km_s(self) -> float | None:
        return self.cleaned_data["sigma_range_rate_km_s"] or None

    def clean(self) -> dict[str, Any]:
        lacking = [name for name in TRANSMITTER if self.cleaned_data.get(name, 0) is None]
        for name in lacking if len(lacking) < len(TRANSMITTER) else ():
            self.add_error(name, "A transmitter needs its latitude, longitude and height.")
        for name in (*ABILITIES, *CORRECTIONS):
            if self.cleaned_data.get(name, 0) is None:
                self.cleaned_data[name] = self.fields[name].initial
        unchosen = [name for name, field in self.fields.items() if isinstance(field, forms.ChoiceField)]
        return self.cleaned_data | {name: self.cleaned_data.get(name) or self.initial[name] for name in unchosen}


class PositionForm(StationForm):
    """As little as a missing station needs."""

    class Meta:
        model = Station
        fields = ("name", "latitude_deg", "longitude_deg", "height_m")
