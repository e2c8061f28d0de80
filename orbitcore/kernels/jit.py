"""The `kernel` decorator: numba with this project's options, and a cache that follows imports."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (orbitcore[\w.]*) import", re.MULTILINE)


@cache
def _fingerprint(source: Path) -> str:
    """A hash of a module and of every orbitcore module that it imports from."""
    text = source.read_text(encoding="utf-8")
    imported = (_ROOT / (name.replace(".", "/") + ".py") for name in _IMPORT.findall(text))
    parts = [text, *(_fingerprint(path) for path in imported if path.exists())]
    return hashlib.sha256("".join(parts).encode()).hexdigest()


class _Cache(FunctionCache):
    """numba watches only a kernel's own file, so it would run stale copies of the kernels that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # In place of the file's date, and taken now, while the sources are those that were loaded.
        self._cache_file._source_stamp = _fingerprint(Path(function.__code__.co_filename))


class _Unassembled(JITCodeLibrary):
    """A part's LLVM code, kept only to be linked into kernels.

    numba would optimise and assemble each part with all that it calls, and then again at every level above it.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)


class _PartCompiler(Compiler):
    def __init__(self, typing_context: Any, target_context: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing_context, target_context, _Unassembled(target_context.codegen(), "part"), *rest)


_AS_PART = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _PartCompiler}


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    # No fastmath: with it the last bit depends on what was inlined where, and two runs can give two catalogs.
    return numba.njit(nogil=True, error_model="numpy", **options)(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = _compile(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def part(function: Function) -> Function:
    """Compile a function that only kernels call. Without a Python entry point it compiles faster."""
    return cast(Function, _compile(function, **_AS_PART))


def inner(function: Function) -> Function:
    """A `part` that neither makes nor returns an array. It counts no references, which saves a third of a hot loop."""
    return cast(Function, _compile(function, **_AS_PART, _nrt=False))


def inline(function: Function) -> Function:
    """A `part` that is always inlined: for the smallest ones."""
    return cast(Function, _compile(function, **_AS_PART, forceinline=True))


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None]) -> None:
        self.announce = announce

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if isinstance(dispatcher._cache, _Cache):
            self.announce(dispatcher.py_func.__name__.strip("_").replace("_", " "))

    def on_end(self, ended: Any) -> None:
        pass


@contextmanager
def announcing_compilation(announce: Callable[[str], None]) -> Iterator[None]:
    """Call `announce` with a kernel's name whenever one must be compiled, which happens once per installation."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield
