"""What an analyst is shown of an edit before keeping it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from orbitcore.catalog.objects import CatalogObject
from orbitcore.catalog.proposals import is_sound
from orbitcore.thresholds import FEWEST_TRACKLETS
from webod.catalog.models import Link
from webod.catalog.narration import narrate
from webod.catalog.readout import element_values
from webod.catalog.residuals import MOST_TRACKLETS, residual_rows
from webod.review.edits import Preview

_NAMED_AT_MOST = 5


class Account:
    def __init__(self, seen: Preview) -> None:
        self._seen, self.title, self.basis = seen, seen.edit.title(), seen.basis
        self.result, self.fit = seen.result, seen.outcome.fit
        self.former = seen.before.objects.get(seen.outcome.number or 0)
        self.changes = [text for text, _ in narrate(seen.before.objects, seen.outcome.changes)]
        self.doubts = list(self._doubts())

    @cached_property
    def shown(self) -> CatalogObject | None:
        """The result or, where an object goes, that one as it is now."""
        return self.result or next(iter(self._seen.before.objects.values()), None)

    @cached_property
    def links(self) -> list[Link]:
        """The shown object's last ones, and those that the edit names. They are not stored."""
        if self.shown is None:
            return []
        edit, links = self._seen.edit, self.shown.links
        latest = sorted(links, key=lambda name: links[name].start)[-MOST_TRACKLETS:]
        keys = {*map(int, latest), *(row.pk for row in edit.tracklets if str(row.pk) in links)}
        rows = edit.team.tracklets.filter(pk__in=keys).select_related("station").order_by("start")
        return [Link(tracklet=row, **vars(links[str(row.pk)])) for row in rows]

    @property
    def residuals(self) -> list[dict[str, Any]]:
        return [{"link": link, "observations": rows} for link, rows in residual_rows(self.links)]

    @property
    def object(self) -> dict[str, Any] | None:
        if not (result := self.result):
            return None
        elements, sigmas = element_values(result.orbit)
        counts = {"name": result.name, "status": result.status, "tracklet_count": len(result.links), "rms": result.rms}
        return counts | {"elements": elements, "element_sigmas": sigmas}

    def _doubts(self) -> Iterator[str]:
        if self.fit and self.result:
            if unfit := [link.tracklet.label for link in self.links if link.rejected.all()]:
                names = ", ".join(unfit[:_NAMED_AT_MOST]) + (" and others" if len(unfit) > _NAMED_AT_MOST else "")
                yield f"The orbit does not explain {names}: the fit left all of their observations out."
            if len(self.result.links) < FEWEST_TRACKLETS:
                yield "Two tracklets often fit an orbit by chance. It takes a third to tell."
            elif not is_sound(self.fit):
                yield f"The pipeline would not accept this fit, whose residuals are {self.fit.rms:.1f} σ."
        for veto in self._seen.overruled:
            yield f"Keeping it lifts the decision that {veto}."
