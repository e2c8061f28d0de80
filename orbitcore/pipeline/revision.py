"""Work on a catalog without new tracklets: after observations were withdrawn or corrected, or TLEs have changed."""

from collections.abc import Iterable
from concurrent.futures import Executor

from orbitcore.catalog.borrowing import odds_of_known, recognise, renew, reunite
from orbitcore.catalog.draft import Draft, Solution
from orbitcore.catalog.identification import identify
from orbitcore.catalog.known import forecast
from orbitcore.catalog.naming import name_objects
from orbitcore.catalog.noise import learn_errors
from orbitcore.catalog.objects import Catalog, Changes
from orbitcore.catalog.proposals import Proposal, fit_proposals, solve
from orbitcore.catalog.publication import publish
from orbitcore.catalog.shelf import Reach, at_hand, with_the_rest
from orbitcore.catalog.sightings import Sightings
from orbitcore.observations.tracklets import Tracklet
from orbitcore.thresholds import FEWEST_TRACKLETS, LONGEST_ARC


class Reviser:
    """Keep one for a whole job. Like `Linker`, it leaves the catalog as it was and returns the changes."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._sightings = executor, Sightings()

    def refit(self, catalog: Catalog, numbers: Iterable[int]) -> Changes:
        """Fit objects to the tracklets that they have now. Those that no longer hold together are dissolved."""
        draft = Draft(catalog, [], self._sightings, self._executor)
        numbers = sorted(numbers)
        renew(draft, [number for number in numbers if number in draft.borrowers])
        members = [draft.objects[number] for number in numbers if number in draft.objects]
        for member in members:
            if len(member.links) < FEWEST_TRACKLETS:
                draft.dissolve(member.number)
        # Errors that were learnt from a station's residuals may have gone with its correction, so they are learnt anew.
        if _fit_again(draft, numbers):
            _fit_again(draft, numbers)
        # A biased station's tracklets may have formed orbits of their own, beside the right ones.
        while (left := draft.objects.keys() & numbers) and (kept := identify(draft, left)):
            numbers = sorted(kept)
        return draft.changes()

    def rename(self, catalog: Catalog) -> Changes:
        """Compare every object with the TLEs as they are now."""
        draft = Draft(catalog, [], self._sightings, self._executor)
        renew(draft, sorted(draft.borrowers))
        name_objects(draft, draft.objects)
        reunite(draft)
        return draft.changes()

    def recognise(self, catalog: Catalog, batch: list[Tracklet]) -> Changes:
        """Offer a day's leftover tracklets to the known objects."""
        part = at_hand(catalog, Reach.of(batch))
        draft = Draft(part, batch, self._sightings, self._executor)
        start, end = min(tracklet.start for tracklet in batch), max(tracklet.start for tracklet in batch)
        earlier = draft.rows_between(start - LONGEST_ARC, start - 1)
        learn_errors(draft, earlier)
        rows = self._sightings.in_time_order(self._sightings.rows(batch))
        promoted = recognise(draft, forecast(draft.tles, (start + end) / 2), rows, odds_of_known(draft, earlier))
        publish(draft, promoted, draft.rows_between(start - LONGEST_ARC, end))
        name_objects(draft, promoted)
        return with_the_rest(draft.changes(), catalog, part)


def _fit_again(draft: Draft, numbers: list[int]) -> bool:
    """Returns whether any station's sigmas were scaled for it."""
    members = [draft.objects[number] for number in numbers if number in draft.objects]
    if not members:
        return False
    epochs = [member.orbit.epoch for member in members]
    factors = learn_errors(draft, draft.rows_between(min(epochs) - LONGEST_ARC, max(epochs)))
    proposals = [Proposal(member.orbit, member.links, {}) for member in members]
    for member, proposal, solution in zip(members, proposals, solve(draft, proposals), strict=True):
        # An established object keeps its name through a poor fit, which its RMS then shows.
        is_established = member.status == "numbered" or member.is_reviewed
        result = solution or (fit_proposals(draft, [proposal])[0] if is_established else None)
        if isinstance(result, Solution):
            draft.adopt(result, member.number)
        else:
            draft.dissolve(member.number)
    return bool(factors)
