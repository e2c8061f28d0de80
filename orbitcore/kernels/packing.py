"""A piece's arguments and result as bytes, and back to the last bit.

The format is MessagePack. What that has no type for becomes a list that begins with a tag. Unpacking calls nothing that
the bytes name: it makes only plain data, this library's dataclasses, named tuples and enums, and marked pieces.
"""

import dataclasses
import importlib
from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from enum import Enum
from functools import cache, cached_property, lru_cache, partial, reduce
from types import MethodType
from typing import Any

import msgpack
import numpy as np

from orbitcore.kernels.pieces import PIECES, piece_name

_TEXT = {"unicode_errors": "surrogatepass"}


class PackingError(ValueError):
    """The value is not plain data, or the bytes are not such a value."""


def marked_name(function: Any) -> str | None:
    """The name of the piece that a function is, with or without its first arguments."""
    while type(function) in (partial, MethodType):
        function = function.func if type(function) is partial else function.__func__
    name = piece_name(function) if hasattr(function, "__qualname__") else ""
    return name if name in PIECES and PIECES[name] is function else None


def _is_ours(module: str) -> bool:
    return module.startswith("orbitcore.")


def _piece(module: str, name: str) -> Callable[..., Any]:
    if name not in PIECES and _is_ours(module):
        importlib.import_module(module)
    return PIECES[name]


@cache
def _class(module: str, name: str) -> Any:
    found: Any = _is_ours(module) and reduce(getattr, name.split("."), importlib.import_module(module))
    if not (isinstance(found, type) and _is_ours(found.__module__)):
        raise PackingError(f"{module}.{name} is not one of the library's classes")
    return found


@cache
def _fields(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind))


def _fields_of(value: Any) -> list[Any]:
    """The fields, after any other attributes that were set when it was made."""
    kind, state = type(value), getattr(value, "__dict__", {})
    names = _fields(kind)  # type: ignore[arg-type]
    others = [name for name in state if name not in names] if len(state) > len(names) else []
    kept = {name: state[name] for name in others if not isinstance(getattr(kind, name, None), cached_property)}
    return [kind.__module__, kind.__qualname__, kept, *[getattr(value, name) for name in names]]


def _dataclass(module: str, name: str, others: dict[str, Any], *values: Any) -> Any:
    """Without `__init__`, which has checked and converted these values once already."""
    kind = _class(module, name)
    made = object.__new__(kind)
    for field, value in (*zip(_fields(kind), values, strict=True), *others.items()):
        object.__setattr__(made, field, value)
    return made


def _describe(dtype: np.dtype) -> Any:
    if dtype.hasobject:
        raise PackingError("an array of objects is not plain data")
    if dtype.subdtype:
        return _describe(dtype.base), dtype.shape
    if dtype.names is None:
        return dtype.str
    formats, offsets = zip(*(dtype.fields[name][:2] for name in dtype.names), strict=True)  # type: ignore[index]
    layout = {"offsets": offsets, "itemsize": dtype.itemsize, "aligned": dtype.isalignedstruct}
    return {"names": dtype.names, "formats": [_describe(each) for each in formats], **layout}


@lru_cache(1024)
def _dtype_bytes(dtype: np.dtype, aligned: bool) -> bytes:
    """Two dtypes that differ only in `aligned` are equal, but not to numba."""
    return pack(_describe(dtype))


@lru_cache(1024)
def _dtype(data: bytes) -> np.dtype:
    return np.dtype(unpack(data))


def _parts_of_array(array: np.ndarray) -> list[Any]:
    """Its order and whether it may be written are kept, since a kernel is compiled for each."""
    order: Any = "F" if array.flags.fnc else "C"
    dtype = _dtype_bytes(array.dtype, array.dtype.isalignedstruct)
    return [dtype, order, array.flags.writeable, array.tobytes(order), *array.shape]


def _array(dtype: bytes, order: Any, writeable: bool, data: bytes, *shape: int) -> np.ndarray:
    if (kind := _dtype(dtype)).hasobject:
        raise PackingError("an array of objects is not plain data")
    array = np.ndarray(shape, kind, bytearray(data), order=order)
    array.flags.writeable = writeable
    return array


def _named(value: Any) -> list[Any]:
    return [type(value).__module__, type(value).__qualname__]


@dataclasses.dataclass(frozen=True)
class _Form:
    """How to take a type's values apart, and how to put them together."""

    base: type
    parts: Callable[[Any], list[Any]]
    build: Callable[..., Any]
    once: bool = False  # a value that occurs twice is packed once, and stays one object


_PLAIN = [
    _Form(np.ndarray, _parts_of_array, _array, once=True),
    _Form(tuple, list, lambda *items: items),
    _Form(set, list, lambda *items: set(items)),
    _Form(frozenset, list, lambda *items: frozenset(items)),
    _Form(Counter, lambda counts: [dict(counts)], Counter),
    _Form(range, lambda span: [span.start, span.stop, span.step], range),
    _Form(slice, lambda span: [span.start, span.stop, span.step], slice),
    _Form(int, lambda large: [hex(large)], lambda text: int(text, 16)),
    _Form(complex, lambda number: [number.real, number.imag], complex),
    _Form(date, lambda day: [day.isoformat()], date.fromisoformat),
    _Form(datetime, lambda time: [time.isoformat()], datetime.fromisoformat),
    _Form(partial, lambda call: [call.func, call.keywords, *call.args], lambda f, named, *a: partial(f, *a, **named)),
    _Form(MethodType, lambda method: [method.__func__, method.__self__], MethodType),
    _Form(np.float64, lambda number: [float(number)], np.float64),
]
_SCALAR = _Form(np.generic, lambda scalar: _parts_of_array(np.array(scalar)), lambda *parts: _array(*parts)[()])
_ENUM = _Form(Enum, lambda member: [*_named(member), member.name], lambda *path: _class(*path[:2]).__members__[path[2]])
_NAMED_TUPLE = _Form(
    tuple, lambda row: [*_named(row), *row], lambda module, name, *row: _class(module, name)._make(row)
)
_DATACLASS = _Form(object, _fields_of, _dataclass, once=True)
_PIECE = _Form(object, lambda function: [function.__module__, piece_name(function)], _piece)
_FORMS = [*_PLAIN, _SCALAR, _ENUM, _NAMED_TUPLE, _DATACLASS, _PIECE]
_AGAIN = msgpack.ExtType(len(_FORMS), b"")


@cache
def _form_of(kind: type) -> tuple[_Form, msgpack.ExtType]:
    form = next((form for form in _PLAIN if form.base is kind), _SCALAR if issubclass(kind, np.generic) else _PIECE)
    if _is_ours(kind.__module__) and "<locals>" not in kind.__qualname__:
        if dataclasses.is_dataclass(kind):
            form = _DATACLASS
        elif issubclass(kind, Enum):
            form = _ENUM
        elif issubclass(kind, tuple) and hasattr(kind, "_make"):
            form = _NAMED_TUPLE
    return form, msgpack.ExtType(_FORMS.index(form), b"")


def pack(value: Any) -> bytes:
    """Raises PackingError."""
    seen: dict[int, tuple[int, Any]] = {}  # holding a value keeps its id its own

    def tagged(item: Any) -> list[Any]:
        form, tag = _form_of(type(item))  # type: ignore[arg-type]
        if form is _PIECE and not marked_name(item):
            raise PackingError(f"{getattr(item, '__qualname__', type(item).__qualname__)} is not plain data")
        if not form.once:
            return [tag, *form.parts(item)]
        if id(item) in seen:
            return [_AGAIN, seen[id(item)][0]]
        seen[id(item)] = (number := len(seen)), item
        return [tag, number, *form.parts(item)]

    try:
        return msgpack.packb(value, default=tagged, strict_types=True, **_TEXT)
    except ValueError as error:
        raise PackingError(str(error)) from error


def unpack(data: bytes) -> Any:
    """Raises PackingError."""
    seen: dict[int, Any] = {}
    forms = [*_FORMS, _Form(object, list, seen.__getitem__)]

    def built(items: list[Any]) -> Any:
        if not items or type(form := items[0]) is not _Form:
            return items
        if not form.once:
            return form.build(*items[1:])
        made = seen[items[1]] = form.build(*items[2:])
        return made

    try:
        return msgpack.unpackb(data, list_hook=built, ext_hook=lambda tag, _: forms[tag], strict_map_key=False, **_TEXT)
    except (ValueError, TypeError, LookupError, AttributeError, ImportError) as error:
        raise PackingError(f"cannot unpack: {error!r}") from error
