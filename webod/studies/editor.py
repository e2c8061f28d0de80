"""A scenario while it is being edited. All of its state is in the values that its page posts."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.utils.datastructures import MultiValueDict

from orbitcore.formats.errors import InputError
from orbitcore.survey.networks import sensors_of
from orbitcore.survey.scenario import Population, Scenario, Sensors
from orbitcore.survey.scenario_file import scenario_data, scenario_from
from orbitcore.survey.settings import SettingError, Settings, settings_of
from webod.studies.forms import ALL_OFFERED, FILE, PopulationForm, SensorsForm, TableForm, plain_settings
from webod.studies.labels import title_of
from webod.studies.sources import Sources

_TABLES = {each.name: each for each in settings_of(Scenario) if issubclass(each.type, Settings)}
_PREFIX = re.compile(rf"({'|'.join(_TABLES)})-[0-9]{{1,4}}")
_MOST_TABLES = 24  # more would pass Django's limit on the fields of a request

_GROUPS = {
    "In orbit": ("populations", "breakups"),
    "Sensors": ("telescopes", "radars", "stations"),
    "Running it": ("tasking", "truth"),
}


class Group(NamedTuple):
    title: str
    forms: list[TableForm]
    additions: dict[str, str]  # the tables that it can take more of


class Editor:
    def __init__(self, values: MultiValueDict, sources: Sources) -> None:
        self.values, self.sources = values, sources
        prefixes = [*dict.fromkeys(filter(_PREFIX.fullmatch, values.getlist("tables")))][:_MOST_TABLES]
        self.head = TableForm("", Scenario, values)
        self.forms = [self._form(prefix, prefixes) for prefix in prefixes]

    @classmethod
    def of(cls, scenario: Scenario, sources: Sources) -> "Editor | None":
        """None if the form cannot say all that the scenario does."""
        values, data = MultiValueDict(), scenario_data(scenario)
        _put(values, "", Scenario, data | {"name": scenario.name, "days": scenario.days})
        for key, each in _TABLES.items():
            for table in getattr(scenario, key) if each.many else [getattr(scenario, key)]:
                _add(values, key, scenario_data(table))
        editor = cls(values, sources)
        again = editor.scenario()
        is_whole = len(editor.forms) == len(values.getlist("tables"))
        return editor if again and is_whole and sensors_of(again) == sensors_of(scenario) else None

    def groups(self) -> Iterator[Group]:
        for title, keys in _GROUPS.items():
            additions = {key: title_of(key) for key in keys if _TABLES[key].many and len(self.forms) < _MOST_TABLES}
            yield Group(title, [form for key in keys for form in self._forms_of(key)], additions)

    def scenario(self) -> Scenario | None:
        """None if a field is at fault, which then says why."""
        if any(form.errors for form in (self.head, *self.forms)):
            return None
        data = self.head.table_data()
        for key, each in _TABLES.items():
            if tables := [form.table_data() for form in self._forms_of(key)]:
                data[key] = tables if each.many else tables[0]
        try:
            return scenario_from(data, self.sources.fetch)
        except SettingError as error:
            self._blame(error)
        except InputError as error:
            self.head.add_error(None, f"{error}.")
        return None

    def _blame(self, error: SettingError) -> None:
        key, *rest = error.path or ("",)
        number = rest.pop(0) if rest and isinstance(rest[0], int) else 0
        forms = self._forms_of(str(key))
        form, name = (forms[int(number)], rest[0] if rest else None) if forms else (self.head, key)
        cause = re.sub(r"\[\[(\w+)]]", lambda table: _with_article(table[1]), error.cause)
        if name in form.fields:
            cause = re.sub(f"^{name}:? ", lambda match: "" if ":" in match[0] else "it ", cause)
        form.add_error(name if name in form.fields else None, f"{cause[0].upper()}{cause[1:]}.")

    def _forms_of(self, key: str) -> list[TableForm]:
        return [form for form in self.forms if form.key == key]

    def _form(self, prefix: str, prefixes: list[str]) -> TableForm:
        key = prefix.partition("-")[0]
        table = _TABLES[key].type
        if table is Population:
            population = PopulationForm(key, table, self.values, prefix)
            population.offer(self.sources)
            return population
        if issubclass(table, Sensors):
            names = (self.values.get(f"{each}-name", "").strip() for each in prefixes if each.startswith("stations-"))
            sensors = SensorsForm(key, table, self.values, prefix)
            sensors.offer(self.sources, table, [*filter(None, names)])
            return sensors
        return TableForm(key, table, self.values, prefix)


def rearrange(values: MultiValueDict, sources: Sources) -> None:
    """Do what the button that was pressed asks: add a table, remove one, or put new files to use."""
    if values.get("add") in _TABLES:
        _add(values, values["add"], {})
    values.setlist("tables", [prefix for prefix in values.getlist("tables") if prefix != values.get("remove")])
    if "attach" not in values:
        return
    stations = sources.choices(of_stations=True)
    for name in sources.sent:
        keys = ("telescopes", "radars") if name in stations else ("populations",)
        field, value = ("file", name) if name in stations else ("kind", FILE + name)
        prefixes = [prefix for prefix in values.getlist("tables") if prefix.startswith(keys)]
        values[f"{prefixes[0] if prefixes else _add(values, keys[0], {})}-{field}"] = value


def _add(values: MultiValueDict, key: str, data: dict[str, Any]) -> str:
    taken = values.getlist("tables")
    prefix = next(prefix for n in range(len(taken) + 1) if (prefix := f"{key}-{n}") not in taken)
    values.appendlist("tables", prefix)
    if data.get("kind") == "file":
        data = data | {"kind": FILE + data["file"]}
    if data.get("stations"):
        values[f"{prefix}-offered"] = ALL_OFFERED
    _put(values, f"{prefix}-", _TABLES[key].type, data)
    return prefix


def _put(values: MultiValueDict, prefix: str, table: type, data: dict[str, Any]) -> None:
    for each in plain_settings(table):
        value = data.get(each.name, each.default if each.type is bool or each.choices else [])
        items = value if isinstance(value, list) else [value]
        values.setlist(prefix + each.name, [_shown(item) for item in items])


def _shown(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _with_article(key: str) -> str:
    title = title_of(key).lower()
    return title if title.endswith("s") else f"a {title}"
