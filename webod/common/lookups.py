"""Searches that ignore the case of any letter. SQLite's LIKE knows only the case of ASCII's."""

import re
from typing import Any

from django.db.models import CharField, Lookup, TextField, lookups


def _in_any_alphabet(usual: type[Lookup], pattern: str) -> type[Lookup]:
    def as_sqlite(self: Lookup, compiler: Any, connection: Any) -> Any:
        if not isinstance(self.rhs, str) or self.rhs.isascii():  # LIKE is much faster
            return self.as_sql(compiler, connection)
        return compiler.compile(lookups.IRegex(self.lhs, pattern.format(re.escape(self.rhs))))

    return type(usual.__name__, (usual,), {"as_sqlite": as_sqlite})


def register() -> None:
    patterns = {
        lookups.IContains: "{}",
        lookups.IExact: r"\A{}\Z",
        lookups.IStartsWith: r"\A{}",
        lookups.IEndsWith: r"{}\Z",
    }
    for usual, pattern in patterns.items():
        for field in (CharField, TextField):
            field.register_lookup(_in_any_alphabet(usual, pattern))
