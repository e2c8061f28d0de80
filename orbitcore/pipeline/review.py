"""An analyst's edits. Each gives the changes that it would make and their fit, to be seen before they are kept."""

import math
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from orbitcore.catalog.borrowing import borrow
from orbitcore.catalog.draft import Draft, Solution
from orbitcore.catalog.known import by_number, nearest_tles
from orbitcore.catalog.objects import Catalog, CatalogObject, Changes, Link
from orbitcore.catalog.proposals import Proposal, Reason, fit_proposals, is_sound
from orbitcore.catalog.repair import repair
from orbitcore.catalog.sightings import Sightings
from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import DAY
from orbitcore.estimation.conversion import joint_guesses
from orbitcore.estimation.least_squares import Fit, FitFailure
from orbitcore.pipeline.estimators import Estimator, filtered, is_believable, opening_orbits, rank
from orbitcore.pipeline.first_guesses import first_guesses
from orbitcore.thresholds import ANCHORS, FEWEST_TRACKLETS, LONGEST_LOSS

_BY_HAND: Reason = ("manual", 0.0)


class EditError(ValueError):
    """An edit cannot be made. The message says why."""


@dataclass(frozen=True, eq=False)
class Outcome:
    changes: Changes
    number: int | None  # of the object that results, if one does
    fit: Fit | None = None


class Editor:
    """For one edit. The catalog need hold only the objects and tracklets that it concerns."""

    def __init__(self, catalog: Catalog, executor: Executor, estimator: Estimator | None = None) -> None:
        self._estimator = estimator or Estimator()
        self._catalog, self._draft = catalog, Draft(catalog, [], Sightings(), executor)

    def link(self, name: str, number: int) -> Outcome:
        member = self._catalog.objects[number]
        if name in member.links:
            raise EditError(f"The tracklet is already in {member.name}.")
        if member.borrowed and len(member.links) + 1 < FEWEST_TRACKLETS:
            return self._lend(name, member)
        return self._keep(self._best([member.orbit], member.links, [name]), number)

    def unlink(self, name: str) -> Outcome:
        member = self._holder(name)
        if member is None:
            raise EditError("The tracklet is in no object.")
        solution = self._take_away(name, member)
        return Outcome(self._draft.changes(), self._if_left(member.number), solution.fit if solution else None)

    def merge(self, one: int, other: int) -> Outcome:
        """The name that people have known longest survives."""
        if one == other:
            raise EditError("An object cannot be merged with itself.")
        both = [self._catalog.objects[number] for number in (one, other)]
        if len({member.catalog_number for member in both} - {None}) > 1:
            raise EditError("They are two different known objects. Reject the one that has the wrong name first.")
        elder, younger = sorted(both, key=lambda member: (member.status == "candidate", member.number))
        larger, smaller = sorted(both, key=lambda member: -len(member.links))
        draft = self._draft
        times, others = (draft.sightings.times(draft.rows_of(m.links)[-ANCHORS:]) for m in (larger, smaller))
        since = self._within_reach(min(times[0], others[0]), max(times[-1], others[-1]))
        guesses = joint_guesses([(larger.orbit, smaller.orbit)], [(times, others)], draft.executor)
        joining = {name: replace(link, method="manual") for name, link in younger.links.items()}
        solution = self._best([*guesses, larger.orbit], elder.links | joining, [], since)
        return self._keep(solution, elder.number, [younger.number])

    def fit(self, names: Sequence[str]) -> Outcome:
        """One object of just these tracklets. An object that they are most of keeps its name."""
        if len(set(names)) < 2:
            raise EditError("Choose at least two tracklets: one is too short for an orbit.")
        holders = Counter(member for name in set(names) if (member := self._holder(name)))
        ranked = sorted(holders, key=lambda member: (-holders[member], member.number))
        heir = next((member.number for member in ranked if 2 * holders[member] > len(member.links)), None)
        return self._keep(self._best([member.orbit for member in ranked[:3]], {}, names), heir)

    def refit(self, number: int) -> Outcome:
        member = self._catalog.objects[number]
        if len(member.links) < 2:
            raise EditError(f"{member.name} has one tracklet, which is too short for an orbit.")
        return self._keep(self._best([member.orbit], member.links, []), number)

    def confirm(self, number: int, confirmed: bool = True) -> Outcome:
        """Confirming publishes a candidate."""
        member = self._catalog.objects[number]
        if member.borrowed:
            raise EditError(f"{member.name} has no orbit of its own yet, only its TLE's.")
        if member.confirmed == confirmed:
            raise EditError(f"{member.name} is {'already' if confirmed else 'not'} confirmed.")
        self._draft.mark(replace(member, confirmed=confirmed))
        if confirmed:
            self._draft.publish(number)
        return Outcome(self._draft.changes(), number)

    def reject(self, number: int) -> Outcome:
        self._draft.dissolve(number)
        return Outcome(self._draft.changes(), None)

    def _holder(self, name: str) -> CatalogObject | None:
        return next((member for member in self._catalog.objects.values() if name in member.links), None)

    def _if_left(self, number: int) -> int | None:
        return number if number in self._draft.objects or number in self._draft.borrowers else None

    def _lend(self, name: str, member: CatalogObject) -> Outcome:
        """Link to a known object that still has too few tracklets for a fit."""
        draft, tracklet = self._draft, self._draft.tracklets[name]
        if holder := self._holder(name):
            self._take_away(name, holder)
        for tle in nearest_tles(by_number(draft.tles).get(member.catalog_number, []), tracklet.start).values():
            borrow(draft, tle, {int(draft.sightings.rows([tracklet])[0]): _BY_HAND}, member)
        if draft.recognised.get(name) != member.number:
            raise EditError(f"No TLE of {member.name} reaches the time of the tracklet.")
        return Outcome(draft.changes(), member.number)

    def _take_away(self, name: str, member: CatalogObject) -> Solution | None:
        links = {other: link for other, link in member.links.items() if other != name}
        if member.borrowed and links:
            self._draft.lend(replace(member, links=links))
        elif len(links) >= FEWEST_TRACKLETS:
            solution = self._best([member.orbit], links, [])
            self._draft.adopt(solution, member.number)
            return solution
        else:
            self._draft.dissolve(member.number)
        return None

    def _within_reach(self, start: float, end: float) -> float:
        if end - start > LONGEST_LOSS:
            raise EditError(f"One fit cannot span {(end - start) / DAY:.0f} days: {LONGEST_LOSS / DAY:.0f} at most.")
        return start

    def _best(
        self, guesses: list[Orbit], links: dict[str, Link], names: Sequence[str], since: float = math.inf
    ) -> Solution:
        """The best fit from the guesses or, if that leaves something out, from first orbits. A filter follows it."""
        draft = self._draft
        tracklets = [draft.tracklets[name] for name in names]
        added = dict.fromkeys(draft.sightings.rows(tracklets).tolist(), _BY_HAND)
        if tracklets:
            last = max(draft.tracklets[name].start for name in (*links, *names))
            since = self._within_reach(min(tracklet.start for tracklet in tracklets), last)
        results = fit_proposals(draft, [Proposal(guess, links, added, since) for guess in guesses])
        if not any(isinstance(r, Solution) and is_sound(r.fit) and not r.fit.outliers.any() for r in results):
            rows = draft.sightings.in_time_order({*draft.rows_of(links).tolist(), *added})
            opening = opening_orbits(*draft.sightings.observations(rows))
            more = first_guesses(draft.sightings.attributables(rows), draft.executor)
            more += opening if isinstance(opening, list) else []
            results += fit_proposals(draft, [Proposal(guess, links, added, since) for guess in more])
            guesses = guesses + more
        best = min((r for r in results if isinstance(r, Solution)), key=lambda each: rank(each.fit), default=None)
        if guesses and self._estimator.method != "least-squares":
            batch = best.fit if best and is_believable(best.fit) else None
            results = fit_proposals(
                draft,
                [Proposal(batch.orbit if batch else guesses[0], links, added, since)],
                fitter=lambda arcs, executor: [filtered(arcs[0], batch, self._estimator, executor)],
            )
            best = results[0] if isinstance(results[0], Solution) else None
        if best:
            return best
        reasons = [result.reason for result in results if isinstance(result, FitFailure)]
        cause = reasons[0] if reasons else "no two of the tracklets lie on one orbit: add one from another pass"
        raise EditError(f"No orbit fits, since {cause}.")

    def _keep(self, solution: Solution, number: int | None, absorbing: Sequence[int] = ()) -> Outcome:
        number = self._draft.adopt(solution, number, absorbing)
        repair(self._draft)
        return Outcome(self._draft.changes(), number, solution.fit)
