"""What each member may do, and how a view says what it takes."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, TypeVar

View = TypeVar("View")


class Role(IntEnum):
    """Each may do all that those before it may."""

    PUBLIC = 0  # no member, of a team that has opened its catalog
    VIEWER = 10
    OBSERVER = 20
    ANALYST = 30
    OWNER = 40

    @property
    def word(self) -> str:
        return self.name.lower()

    @property
    def label(self) -> str:
        return self.name.title()

    @property
    def rights(self) -> str:
        return _RIGHTS[self]


_RIGHTS = {
    Role.VIEWER: "Reads and downloads everything, comments, and watches objects.",
    Role.OBSERVER: "Also uploads observations and TLEs, adds stations, runs studies, and retries or cancels jobs.",
    Role.ANALYST: "Also reviews links and objects, tags them, withdraws uploads and corrects stations.",
    Role.OWNER: "Also invites and removes members, changes roles, and opens the catalog to the public.",
}
MEMBER_ROLES = {role.value: role.label for role in Role if role > Role.PUBLIC}


class Needs(NamedTuple):
    read: Role
    write: Role

    def of(self, method: str) -> Role:
        return self.read if method in ("GET", "HEAD", "OPTIONS") else self.write


def needs(role: Role, *, write: Role | None = None) -> Callable[[View], View]:
    """Marks a page, an API view or one of its actions. `write` is for every method but GET, and is never the public."""

    def mark(view: View) -> View:
        view.needs = Needs(role, max(role, write or Role.VIEWER))  # type: ignore[attr-defined]
        view.login_required = False  # type: ignore[attr-defined]  # `admit` asks for that
        return view

    return mark


def abilities(role: int) -> dict[str, bool]:
    """A template's `can`."""
    least = {"comment": Role.VIEWER, "upload": Role.OBSERVER, "review": Role.ANALYST, "manage": Role.OWNER}
    return {ability: role >= needed for ability, needed in least.items()}
