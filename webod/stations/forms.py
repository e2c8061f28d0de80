import unicodedata

from django import forms

from webod.stations.models import Station


class StationForm(forms.ModelForm):
    """It stores what a row of a stations file with the same values would. Its instance carries the team."""

    class Meta:
        model = Station
        exclude = ()

    def clean_name(self) -> str:
        name = unicodedata.normalize("NFC", self.cleaned_data["name"])
        if not name.isprintable():
            raise forms.ValidationError("The name holds a character that cannot be shown.")
        if self.instance.team.stations.filter(name=name).exists():
            raise forms.ValidationError("There is already a station of this name.")
        return name

    def clean_longitude_deg(self) -> float:
        longitude = self.cleaned_data["longitude_deg"]
        return round(longitude - 360, 12) if 180 < longitude <= 360 else longitude

    def clean_sigma_arcsec(self) -> float | None:
        return self.cleaned_data["sigma_arcsec"] or None
