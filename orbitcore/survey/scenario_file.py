"""A scenario as plain data and as TOML, and the ones that are shipped."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, replace
from datetime import date
from importlib.resources import files
from typing import Any

import tomli_w

from orbitcore.formats.errors import InputError, quoted
from orbitcore.formats.text import read_text
from orbitcore.survey.networks import sensors_of
from orbitcore.survey.objects import count_of
from orbitcore.survey.scenario import MOST_OBJECT_DAYS, MOST_OBJECTS, Fragmentation, Population, Scenario
from orbitcore.survey.settings import Path, SettingError, Settings, settings_of, shown

Fetch = Callable[[str], bytes | None]

_LONGEST = 200_000  # characters
_PRESETS = files("orbitcore.survey") / "scenarios"
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_WORD_PROCESSED = re.compile("[\u00a0\u2018\u2019\u201c\u201d\u2212]")
_HEADER = re.compile(r"""\s*\[(\[?)\s*["']?([^\]"'.]*?)["']?\s*[\].]""")
_KEY = re.compile(r"""\s*["']?([^=.#"']*[^\s=.#"'])["']?\s*[=.]""")


def _no_files(name: str) -> None:
    return None


def scenario_from(data: Mapping[str, Any], fetch: Fetch = _no_files) -> Scenario:
    """From the keys and values of its TOML. `fetch` gives the content of a file that it names, or None.

    Raises SettingError, whose path leads to the key, or InputError for a fault in one of those files.
    """
    if isinstance(start := data.get("start"), date):
        data = {**data, "start": start.isoformat()}
    scenario = _built(Scenario, data, ())
    contents = {}
    for path, name in _named_files(scenario):
        if name not in contents:
            contents[name] = fetch(name)
        if contents[name] is None:
            raise SettingError(path, f"there is no file {quoted(name)}")
    scenario = replace(scenario, files=contents)
    objects, _ = scenario_size(scenario)
    if objects > MOST_OBJECTS or objects * scenario.days > MOST_OBJECT_DAYS:
        limits = f"at most {MOST_OBJECTS:,} objects, and {MOST_OBJECT_DAYS:,} objects × days"
        raise SettingError(("days",), f"{objects:,} objects for {scenario.days} days are too many: {limits}")
    return scenario


def scenario_size(scenario: Scenario) -> tuple[int, int]:
    """The numbers of objects, at most, and of sensors."""
    tables: tuple[Population | Fragmentation, ...] = (*scenario.populations, *scenario.breakups)
    return sum(count_of(scenario, table) for table in tables), len(sensors_of(scenario))


def scenario_data(scenario: Settings, whole: bool = False) -> dict[str, Any]:
    """What `scenario_from` takes. Values at their defaults are left out, unless the `whole` is wanted."""
    data: dict[str, Any] = {}
    for each in settings_of(type(scenario)):
        value = getattr(scenario, each.name)
        if value is not None and (whole or value != each.default or each.name in ("kind", "cause")):
            items = value if each.many else [value]
            items = [scenario_data(item, whole) if isinstance(item, Settings) else item for item in items]
            data[each.name] = items if each.many else items[0]
    return data


def read_scenario(data: bytes, filename: str, fetch: Fetch = _no_files) -> Scenario:
    """Raises InputError."""
    text = read_text(data, filename)
    if len(text) > _LONGEST:
        raise InputError(filename, 1, f"a scenario may have at most {_LONGEST:,} characters")
    try:
        parsed = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = _PLACE.search(str(error))
        line = 1 if not place else int(place[1] or text.rstrip().count("\n") + 1)
        cause = _PLACE.sub("", str(error))[:120] if place else "a value is too long or too deeply nested"
        if place and (odd := _WORD_PROCESSED.search(text.split("\n")[line - 1])):
            cause += f". The line has a {unicodedata.name(odd[0]).lower()}"
        raise InputError(filename, line, f"this is not TOML: {cause[0].lower()}{cause[1:]}") from None
    try:
        return scenario_from(parsed, fetch)
    except SettingError as error:
        raise InputError(filename, _line_of(error.path, text), error.cause) from None


def write_scenario(scenario: Scenario, whole: bool = False) -> str:
    data = scenario_data(scenario, whole)
    data = {"name": scenario.name, "start": scenario.start, "days": scenario.days, "seed": scenario.seed} | data
    parts = [tomli_w.dumps({key: value for key, value in data.items() if not isinstance(value, list | dict)})]
    for key, value in data.items():  # tomli_w would put short tables inline, where they are hard to add to
        if isinstance(value, list):
            parts += [f"[[{key}]]\n{tomli_w.dumps(table)}" for table in value]
        elif isinstance(value, dict):
            parts.append(f"[{key}]\n{tomli_w.dumps(value)}")
    return "\n".join(parts)


def presets() -> dict[str, str]:
    """The shipped scenarios' names, each with the comment that its file begins with."""
    names = sorted(entry.name.removesuffix(".toml") for entry in _PRESETS.iterdir() if entry.name.endswith(".toml"))
    return {name: preset_text(name).partition("\n")[0].removeprefix("# ") for name in names}


def preset_text(name: str) -> str:
    """Raises KeyError."""
    return {entry.name: entry for entry in _PRESETS.iterdir()}[f"{name}.toml"].read_text(encoding="utf-8")


def preset(name: str) -> Scenario:
    return read_scenario(preset_text(name).encode(), name)


def _built(table: type, data: object, path: Path) -> Any:
    where = f"[{path[0]}]" if len(path) == 1 else f"[[{path[0]}]]" if path else "a scenario"
    if not isinstance(data, Mapping):
        raise SettingError(path, f"{path[0]} must be written as {where}, not as {shown(data)}")
    known = {each.name: each for each in settings_of(table)}
    values = dict(data)
    for key, value in data.items():
        if key not in known:
            near = difflib.get_close_matches(str(key)[:60].lower(), known, 1)
            advice = f"Is it {near[0]}?" if near else f"Its keys are {', '.join(known)}"
            raise SettingError((*path, key), f"{where} has no key {quoted(str(key))}. {advice}")
        each = known[key]
        if issubclass(each.type, Settings) and value is not None:
            if not each.many:
                values[key] = _built(each.type, value, (key,))
            elif isinstance(value, list | tuple):
                values[key] = [_built(each.type, item, (key, index)) for index, item in enumerate(value)]
            else:
                raise SettingError((key,), f"{key} must be written as [[{key}]], not as {shown(value)}")
    if lacking := [name for name, each in known.items() if each.default is MISSING and name not in data]:
        raise SettingError(path, f"{where} needs {lacking[0]}")
    try:
        return table(**values)
    except SettingError as error:
        raise SettingError((*path, *error.path), error.cause) from None


def _named_files(scenario: Scenario) -> Iterator[tuple[Path, str]]:
    for key in ("populations", "telescopes", "radars"):
        for index, table in enumerate(getattr(scenario, key)):
            if table.file:
                yield (key, index, "file"), table.file


def _line_of(path: Path, text: str) -> int:
    """The line of a key, or else of what holds it. tomllib keeps none, so this looks for headers and keys."""
    lines: dict[Path, int] = {}
    table: Path = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = (header[2],)
            lines.setdefault(table, number)
            if header[1]:
                table = (*table, sum(len(each) == 2 and each[0] == table[0] for each in lines))
                lines[table] = number
        elif key := _KEY.match(line):
            lines.setdefault((*table, key[1]), number)
    return next((lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in lines), 1)
