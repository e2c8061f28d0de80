"""What differs between two scenarios."""

import hashlib
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

from orbitcore.survey.networks import sensors_of
from orbitcore.survey.scenario import Scenario
from orbitcore.survey.scenario_file import scenario_data
from webod.studies.labels import label_of, title_of


class Difference(NamedTuple):
    setting: str
    a: str
    b: str


def differences(a: Scenario, b: Scenario) -> list[Difference]:
    """All but the names. Tables are matched in their order, and one that has no match takes a single line."""
    found = []
    whole, brief = ([scenario_data(each, is_whole) for each in (a, b)] for is_whole in (True, False))
    for key in (key for key in whole[0] | whole[1] if key != "name"):
        values = [data.get(key) for data in whole]
        if not any(isinstance(value, list | dict) for value in values):
            found.append(Difference(label_of(key), *map(_words, values)))
            continue
        pairs = [*zip_longest(*map(_listed, values))]
        for n, (one, other) in enumerate(pairs):
            title = title_of(key) + (f" {n + 1}" if len(pairs) > 1 else "")
            if one is None or other is None:
                told = _summary(_listed(brief[one is None].get(key))[n])
                found.append(Difference(title, *(("none", told) if one is None else (told, "none"))))
            else:
                names = (name for name in one | other if name != "stations")
                found += [
                    Difference(f"{title}: {label_of(x)}", _words(one.get(x)), _words(other.get(x))) for x in names
                ]
                if "stations" in one:
                    found.append(Difference(f"{title}: Stations", *(_stations(each, key, n) for each in (a, b))))
    found += [Difference(name, _mark(a.files[name]), _mark(b.files[name])) for name in a.files if name in b.files]
    return [each for each in found if each.a != each.b]


def _listed(value: Any) -> list[dict[str, Any]]:
    return [value] if isinstance(value, dict) else value or []


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(value)
    return "default" if value in (None, "") else f"{value:.10g}" if isinstance(value, float) else str(value)


def _summary(table: dict[str, Any]) -> str:
    return "; ".join(f"{label_of(key)} {_words(value)}" for key, value in table.items()) or "as by default"


def _stations(scenario: Scenario, key: str, index: int) -> str:
    """Those that it has in the end, since a table may leave them to a file or a default."""
    alone: dict[str, Any] = {"telescopes": (), "radars": (), key: [getattr(scenario, key)[index]]}
    return ", ".join(sensor.station.name for sensor in sensors_of(replace(scenario, **alone)))


def _mark(content: bytes) -> str:
    return f"{len(content):,} bytes, SHA-256 {hashlib.sha256(content).hexdigest()[:8]}…"
