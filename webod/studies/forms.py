"""A form for each table of a scenario, made from its settings. An empty field keeps its default, which it shows."""

from collections.abc import Iterable
from dataclasses import MISSING
from typing import Any

from django import forms
from django.utils.datastructures import MultiValueDict

from orbitcore.survey.networks import BISTATIC_SITE, RADAR_SITES, TELESCOPE_SITES
from orbitcore.survey.scenario import Radars
from orbitcore.survey.settings import Setting, Settings, settings_of
from webod.studies.labels import POPULATIONS, label_of, title_of
from webod.studies.sources import Sources

FILE = "file:"  # before the name of a population's file
ALL_OFFERED = "*"

# A table that is named here keeps its other fields folded away.
_USUAL = {
    "populations": "kind count smallest_m largest_m known",
    "breakups": "cause day height_km inclination_deg count",
    "stations": "name latitude_deg longitude_deg height_m cloud",
    "telescopes": "file stations aperture_m sigma_arcsec lowest_elevation_deg cloud",
    "radars": "file stations size_at_2000_km_m sigma_angle_deg sigma_range_km lowest_elevation_deg",
    "truth": "",
    "tasking": "follow_plans",
}


def plain_settings(table: type) -> list[Setting]:
    return [each for each in settings_of(table) if not issubclass(each.type, Settings)]


def _field(each: Setting) -> forms.Field:
    """It only reads the value, and the scenario checks it."""
    options: dict[str, Any] = {"label": label_of(each.name), "help_text": each.help, "required": False}
    if each.type is bool:
        return forms.BooleanField(**options)
    if each.choices:
        return forms.ChoiceField(choices=[(choice, choice.capitalize()) for choice in each.choices], **options)
    field = {int: forms.IntegerField, float: forms.FloatField}.get(each.type, forms.CharField)(**options)
    if each.default not in (None, MISSING, ()):
        field.widget.attrs["placeholder"] = f"{each.default:.5g}" if each.type is float else each.default
    return field


class TableForm(forms.Form):
    """`key` is the table's in a scenario, or empty for the scenario's own settings."""

    def __init__(self, key: str, table: type, values: MultiValueDict, prefix: str | None = None) -> None:
        super().__init__(values, prefix=prefix)
        self.key, self.title = key, title_of(key)
        self.fields.update({each.name: _field(each) for each in plain_settings(table)})
        self._ticked = {each.name for each in plain_settings(table) if each.default is True}

    def usual(self) -> list[forms.BoundField]:
        """And any other that is not at its default."""
        names = _USUAL[self.key].split() if self.key in _USUAL else self.fields
        changed = [field.name for field in self if bool(field.data) != (field.name in self._ticked) or field.errors]
        return [self[name] for name in dict.fromkeys([*names, *changed])]

    def folded(self) -> list[forms.BoundField]:
        usual = self.usual()
        return [field for field in self if field not in usual]

    def table_data(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}


class PopulationForm(TableForm):
    """One list has the families and the files."""

    def offer(self, sources: Sources) -> None:
        files = [(FILE + name, label) for name, label in sources.choices(of_stations=False).items()]
        self.fields["kind"].choices = [*POPULATIONS.items(), *files]
        self.fields["kind"].help_text = "A family, the team's own, or a file that you add."
        del self.fields["file"]

    def table_data(self) -> dict[str, Any]:
        data = super().table_data()
        kind = data.get("kind", "")
        return data | {"kind": "file", "file": kind.removeprefix(FILE)} if kind.startswith(FILE) else data


class SensorsForm(TableForm):
    """Its stations are ticked. One that was not on offer before starts ticked, if it suits these sensors."""

    def offer(self, sources: Sources, table: type, own: Iterable[str]) -> None:
        is_radar = table is Radars
        built_in = [station.name for station in (RADAR_SITES if is_radar else TELESCOPE_SITES)]
        networks = {"": "Built-in radars" if is_radar else "Dimare's seven"} | sources.choices(of_stations=True)
        self.fields["file"] = forms.ChoiceField(label="Network", choices=networks, required=False)
        listed = sources.station_names(self["file"].data) if self["file"].data else []
        self._by_default = listed or [*own] or built_in
        names = listed or [*dict.fromkeys([*built_in, *[BISTATIC_SITE.name] * is_radar, *own])]

        before = self.data.get(self.add_prefix("offered"), "").splitlines()
        new = [] if before == [ALL_OFFERED] else [name for name in self._by_default if name not in before]
        unfit = sources.of_other_kind(self["file"].data, is_radar)
        ticked = {*self.data.getlist(self.add_prefix("stations")), *(name for name in new if name not in unfit)}
        self.data.setlist(self.add_prefix("stations"), [name for name in names if name in ticked])
        self.offered = "\n".join(names)
        self.fields["stations"] = forms.MultipleChoiceField(
            label="Stations",
            choices=[(name, name) for name in names],
            widget=forms.CheckboxSelectMultiple,
            error_messages={"required": "Tick at least one station."},
        )

    def table_data(self) -> dict[str, Any]:
        data = super().table_data()
        return data | {"stations": []} if data["stations"] == self._by_default else data
