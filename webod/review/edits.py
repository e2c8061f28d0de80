"""An analyst's edit: worked out on the few objects that it concerns, shown, and then kept."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from django.db import transaction

from orbitcore.catalog import objects as core
from orbitcore.estimation.cloud import Snapshot
from orbitcore.pipeline.estimators import Estimator, Method
from orbitcore.pipeline.review import EditError, Editor, Outcome
from webod.activity.history import record
from webod.activity.live import announce
from webod.catalog.loading import at_one_revision, load_objects, load_tracklets
from webod.catalog.models import CatalogObject
from webod.catalog.writing import CatalogChangedError, claim_revision, count_change, write_changes
from webod.cluster.computing import computing
from webod.common.words import counted
from webod.known.models import load_tles
from webod.observations.models import Tracklet
from webod.review.models import Veto, decisions_of
from webod.teams.models import Team, User

MOST_TRACKLETS = 500
METHODS: dict[Method, str] = {"least-squares": "Least squares", "filter": "Filter", "cloud": "Cloud"}


@dataclass(frozen=True)
class Action:
    verb: str
    past: str
    what: str  # with {0} and {1} for the objects, and {tracklet} or {tracklets}
    tracklets: range
    objects: int
    has_methods: bool = False


ACTIONS = {
    "link": Action("Link", "Linked", "{tracklet} to {0}", range(1, 2), 1),
    "unlink": Action("Unlink", "Unlinked", "{tracklet}", range(1, 2), 0),
    "merge": Action("Merge", "Merged", "{0} and {1}", range(1), 2),
    "fit": Action("Fit", "Fitted", "{tracklets} as one object", range(2, MOST_TRACKLETS + 1), 0, has_methods=True),
    "refit": Action("Refit", "Refitted", "{0}", range(1), 1, has_methods=True),
    "confirm": Action("Confirm", "Confirmed", "{0}", range(1), 1),
    "unconfirm": Action("Take back", "Took back", "the confirmation of {0}", range(1), 1),
    "reject": Action("Reject", "Rejected", "{0}", range(1), 1),
}


class OvertakenError(Exception):
    """What an edit concerns has changed since its preview."""


@dataclass(frozen=True)
class Edit:
    team: Team
    action: str
    tracklets: list[Tracklet]
    objects: list[CatalogObject]
    method: Method = "least-squares"

    def title(self, past: bool = False) -> str:
        action, tracklets = ACTIONS[self.action], counted(len(self.tracklets), "tracklet")
        what = action.what.format(*self.objects, tracklet=next(iter(self.tracklets), ""), tracklets=tracklets)
        how = "" if self.method == "least-squares" else f" with the {METHODS[self.method].lower()}"
        return f"{action.past if past else action.verb} {what}{how}"


@dataclass(frozen=True, eq=False)
class Preview:
    edit: Edit
    revision: int
    before: core.Catalog  # the part that the edit concerns
    outcome: Outcome

    @property
    def result(self) -> core.CatalogObject | None:
        return self.outcome.changes.updated.get(self.outcome.number or 0)

    @property
    def basis(self) -> str:
        """Differs once an object that the edit concerns has changed."""
        objects = self.before.objects.values()
        states = [
            (item.number, item.status, item.confirmed, [*item.links], item.orbit.state.tolist()) for item in objects
        ]
        return hashlib.blake2b(repr(states).encode(), digest_size=8).hexdigest()

    @property
    def overruled(self) -> list[Veto]:
        """The earlier decisions that the result goes against, which keeping it lifts."""
        result, vetoes = self.result, self.edit.team.vetos.select_related("object", "tracklet")
        if result is None or self.edit.action not in ("link", "merge", "fit"):
            return []
        claims = {(name, result.catalog_number) for name in result.links}
        rulings = ((veto, decisions_of([veto])) for veto in vetoes)
        return [veto for veto, ruling in rulings if not ruling.allow(result.links) or ruling.misnamed & claims]


def preview(edit: Edit) -> Preview:
    """Stores nothing. Raises EditError."""
    revision, catalog = load(edit)
    return Preview(edit, revision, catalog, work_out(edit, catalog))


def load(edit: Edit) -> tuple[int, core.Catalog]:
    """The catalog's revision, and the part that an edit concerns. Raises EditError."""
    revision, catalog = at_one_revision(edit.team, lambda: _concerned(edit))
    if gone := [row for row in edit.objects if row.number not in catalog.objects]:
        raise EditError(f"{gone[0]} is no longer in the catalog.")
    if waiting := [row for row in edit.tracklets if not row.processed or str(row.pk) not in catalog.tracklets]:
        raise EditError(f"Tracklet {waiting[0]} has not been through its job yet.")
    return revision, catalog


def work_out(edit: Edit, catalog: core.Catalog, watch: Callable[[Snapshot], None] | None = None) -> Outcome:
    """It needs no database. Raises EditError."""
    names, numbers = [str(row.pk) for row in edit.tracklets], [row.number for row in edit.objects]
    with computing("heavy" if edit.method == "cloud" else "light") as executor:
        editor = Editor(catalog, executor, Estimator(edit.method, watch))
        return {
            "link": lambda: editor.link(names[0], numbers[0]),
            "unlink": lambda: editor.unlink(names[0]),
            "merge": lambda: editor.merge(*numbers),
            "fit": lambda: editor.fit(names),
            "refit": lambda: editor.refit(numbers[0]),
            "confirm": lambda: editor.confirm(numbers[0]),
            "unconfirm": lambda: editor.confirm(numbers[0], False),
            "reject": lambda: editor.reject(numbers[0]),
        }[edit.action]()


def _concerned(edit: Edit) -> core.Catalog:
    team, keys = edit.team, {row.pk for row in edit.tracklets}
    holders = team.links.filter(pk__in=keys).values_list("object__number", flat=True)
    objects = load_objects(team, {*holders, *(row.number for row in edit.objects)})
    tracklets = load_tracklets(team, keys | {int(name) for item in objects.values() for name in item.links})
    tles = load_tles(team, [item.catalog_number for item in objects.values() if item.borrowed])
    team.refresh_from_db(fields=["next_object_number"])
    return core.Catalog(objects, tracklets, team.next_object_number, tles)


def keep(edit: Edit, user: User, basis: str = "") -> Preview:
    """Raises EditError, or OvertakenError if a `basis` is given and is no longer the preview's."""
    while True:
        seen = preview(edit)
        if basis and basis != seen.basis:
            raise OvertakenError("A job or a colleague has changed this since the preview. Look at it again.")
        with suppress(CatalogChangedError):  # something else has changed, which may not concern it
            _store(seen, user)
            return seen


@transaction.atomic
def _store(seen: Preview, user: User) -> None:
    edit, team, before, changes = seen.edit, seen.edit.team, seen.before.objects, seen.outcome.changes
    claim_revision(team, seen.revision, changes)
    team.vetos.filter(pk__in=[veto.pk for veto in seen.overruled]).delete()
    write_changes(team, before, changes, None, user)
    rows = {row.number: row for row in team.catalogobjects.filter(number__in={*before, *changes.updated})}
    if edit.action == "reject":
        team.catalogobjects.filter(pk=edit.objects[0].pk).update(status="rejected")
    if edit.action in ("reject", "unlink"):
        (item,), tracklet = before.values(), next(iter(edit.tracklets), None)
        members = [name for name in item.links if not tracklet or name != str(tracklet.pk)]
        known = {"catalog_number": item.catalog_number, "borrowed": item.borrowed}
        team.vetos.create(object=rows[item.number], tracklet=tracklet, members=members, user=user, **known)
    record(team, edit.title(past=True), user=user, about=[*rows.values(), *edit.tracklets])


@transaction.atomic
def lift(veto: Veto, user: User) -> None:
    """The pipeline may make these links again, when new tracklets give it cause."""
    count_change(veto.team)
    about = [row for row in (veto.object, veto.tracklet) if row]
    record(veto.team, f"Lifted the decision that {veto}", user=user, about=about)
    veto.delete()
    announce(veto.team, "catalog")
