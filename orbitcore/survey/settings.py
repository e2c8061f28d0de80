"""Dataclasses whose fields carry their limits and a line of help, for files and forms alike."""

import math
import re
from dataclasses import field, fields
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from orbitcore.formats.errors import quoted

Path = tuple[str | int, ...]  # such as ("telescopes", 0, "cloud")

_LONGEST_TEXT = 200
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class SettingError(ValueError):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, cause)
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        return self.cause


class Setting(NamedTuple):
    """What a form needs to know of a field."""

    name: str
    type: type  # bool, int, float, str, or a class of `Settings`
    many: bool  # a tuple of those
    optional: bool  # it may be None
    default: Any  # `dataclasses.MISSING` if it must be given
    help: str
    lowest: float
    highest: float
    choices: tuple[str, ...]


def setting(default: Any, help: str, lowest: float = -math.inf, highest: float = math.inf) -> Any:
    return field(default=default, metadata={"help": help, "lowest": lowest, "highest": highest})


def settings_of(table: type) -> tuple[Setting, ...]:
    hints, found = get_type_hints(table), []
    for each in (each for each in fields(table) if each.metadata):
        kind = hints[each.name]
        optional = get_origin(kind) in (Union, UnionType) and NoneType in get_args(kind)
        many = get_origin(kind) is tuple
        kind = get_args(kind)[0] if optional or many else kind
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        kind = str if choices else kind
        found.append(Setting(each.name, kind, many, optional, each.default, choices=choices, **each.metadata))
    return tuple(found)


class Settings:
    """A frozen dataclass that checks each `setting` when it is made, and raises SettingError."""

    def __post_init__(self) -> None:
        for each in settings_of(type(self)):
            value = getattr(self, each.name)
            if each.many:
                if not isinstance(value, list | tuple):
                    raise SettingError((each.name,), f"{each.name} must be a list, not {shown(value)}")
                if len(value) > each.highest:
                    raise SettingError((each.name,), f"{each.name} may have at most {each.highest:,} entries")
                value = tuple(_checked(each, item) for item in value)
            elif value is not None or not each.optional:
                value = _checked(each, value)
            object.__setattr__(self, each.name, value)


def shown(value: object) -> str:
    """As a TOML file would have it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 1e30:
        return "a number so large"
    return quoted(value) if isinstance(value, str) else "nothing" if value is None else str(value)


def _checked(each: Setting, value: Any) -> Any:
    def refuse(wanted: str) -> SettingError:
        return SettingError((each.name,), f"{each.name} must be {wanted}, not {shown(value)}")

    kinds: Any = (int, float) if each.type is float else each.type
    if not isinstance(value, kinds) or (isinstance(value, bool) and each.type is not bool):
        raise refuse(_WANTED.get(each.type, "a table"))
    if each.choices and value not in each.choices:
        raise refuse(f"one of {', '.join(each.choices)}")
    if each.type is str and (len(value) > _LONGEST_TEXT or _UNPRINTABLE.search(value)):
        raise refuse(f"one line of at most {_LONGEST_TEXT} characters")
    if each.type in (int, float) and not each.lowest <= value <= each.highest:
        raise refuse(f"from {each.lowest:,} to {each.highest:,}")
    return float(value) if each.type is float else value
