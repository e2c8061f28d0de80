"""The stages that one batch goes through, in order."""

import numpy as np

from orbitcore.catalog.attribution import attribute
from orbitcore.catalog.borrowing import odds_of_known, recognise, reunite
from orbitcore.catalog.custody import review_custody
from orbitcore.catalog.discovery import discover
from orbitcore.catalog.draft import Draft
from orbitcore.catalog.identification import identify
from orbitcore.catalog.known import forecast
from orbitcore.catalog.manoeuvres import follow_manoeuvres
from orbitcore.catalog.naming import name_objects
from orbitcore.catalog.noise import learn_errors, unproven_stations
from orbitcore.catalog.proposals import Proposal
from orbitcore.catalog.publication import is_from_origin, publish
from orbitcore.catalog.repair import repair
from orbitcore.catalog.rescue import rescue
from orbitcore.catalog.updating import feels_storms
from orbitcore.kernels.arrays import Flags, Indices
from orbitcore.linkage.growth import grow
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline.methods import Pass
from orbitcore.pipeline.progress import Progress, Report
from orbitcore.pipeline.sweeping import sweep
from orbitcore.pipeline.watching import Watch
from orbitcore.thresholds import DOUBTS, FEWEST_TRACKLETS, LONGEST_ARC, RECENT


class Stages:
    def __init__(self, draft: Draft, batch: list[Tracklet], passes: list[Pass], report: Report) -> None:
        self.draft, self.sightings, self.passes, self.report = draft, draft.sightings, passes, report
        self.settled = draft.having("numbered")
        report(Progress("compress", f"{len(batch):,} tracklets"))
        self.fresh = self.sightings.in_time_order(self.sightings.rows(batch))
        start, end = min(tracklet.start for tracklet in batch), max(tracklet.start for tracklet in batch)
        self.recent = draft.rows_between(start - RECENT, end + RECENT)
        self.past = draft.rows_between(start - LONGEST_ARC, end + LONGEST_ARC)
        self.known = forecast(draft.tles, (start + end) / 2)
        self.unfitted: list[Proposal] = []
        self.watch = Watch(draft, self.fresh, self.recent, self.known, self.settled, report)

    def run(self) -> None:
        learn_errors(self.draft, self.past)
        self._attribute(self.fresh)
        self.watch.before_pairing(self._follow_up)
        self._pair(self.fresh)
        self._follow_up(rescue(self.draft, self.unfitted))
        self._follow_up(self._sweep())
        self._doubt()
        self.watch.after_pairing(self._follow_up)
        self._name()
        self._follow_up(follow_manoeuvres(self.draft, self.recent, self.fresh))
        self.watch.conclude()
        review_custody(self.draft, float(self.sightings.times(self.fresh)[-1]))

    def _doubt(self) -> None:
        """Try the stations that hardly link again, with larger errors than they state."""
        for doubt in DOUBTS:
            if self.draft.held_by(self.fresh, self.draft.having("numbered")).all():
                return
            factors = learn_errors(self.draft, self.past)
            # A young cloud's tracklets are unlinked through no fault of their station.
            recent, fresh = (rows[~self.watch.in_clouds(rows)] for rows in (self.recent, self.fresh))
            unproven = unproven_stations(self.draft, recent, factors)
            doubted = [row for row in fresh.tolist() if self.sightings.tracklets[row].station.name in unproven]
            if not doubted:
                return
            self.sightings.scale_errors(factors | {name: max(doubt, factors.get(name, 1.0)) for name in unproven})
            free = self.draft.free_among(np.array(doubted))
            self._attribute(free)
            self._pair(free)

    def _attribute(self, fresh: Indices) -> None:
        draft = self.draft
        self.report(Progress("attribute", f"{len(fresh):,} tracklets against {len(draft.objects):,} orbits"))
        before = dict(draft.objects)
        attribute(draft, self._claimants(set(draft.objects)), fresh, "attribution")
        low = [number for number, member in draft.objects.items() if feels_storms(member)]
        attribute(draft, low, draft.free_among(fresh), "attribution", is_storm=True)
        self._follow_up({number for number, member in draft.objects.items() if member is not before[number]})
        if self.known.tles:
            self.report(Progress("recognise", f"{len(self.known.tles):,} known objects"))
            odds = odds_of_known(draft, np.setdiff1d(self.recent, self.fresh))
            self._follow_up(recognise(draft, self.known, fresh, odds))

    def _pair(self, fresh: Indices) -> None:
        for pairing in self.passes:
            self._follow_up(self._discover(pairing, fresh))

    def _sweep(self) -> set[int]:
        """Only for a batch that has leftovers, and not before the tracklets span more days than the pairing does."""
        draft = self.draft
        if not len(draft.free_among(self.fresh)):
            return set()
        pool = self.watch.pairable(draft.free_among(self.past))
        pool = pool[np.array([not draft.is_recognised(row) for row in pool.tolist()], bool)]
        if len(pool) < FEWEST_TRACKLETS or np.ptp(self.sightings.times(self.past)) < RECENT:
            return set()
        self.report(Progress("pair", f"{len(pool):,} leftover tracklets, weeks apart"))
        return sweep(draft, self.passes, pool, self.fresh, self.past)

    def _name(self) -> None:
        """An object that was numbered before this batch has been compared with these TLEs, which only grow vaguer."""
        if self.known.tles:
            name_objects(self.draft, self.draft.changed - self.settled)
            self._follow_up(reunite(self.draft))

    def _pool(self, pairing: Pass, fresh: Indices) -> tuple[Indices, Flags]:
        """The tracklets to pair, and those of them that pairs start from."""
        draft = self.draft
        # A young object that gained nothing in this batch may be held back by a wrong link, so others may compete.
        firm = draft.having("numbered") | (draft.having("reliable") & draft.changed)
        pool = self.recent[~draft.held_by(self.recent, firm)]
        pool = self.watch.pairable(pool[np.array([not draft.is_recognised(row) for row in pool.tolist()], bool)])
        is_fresh = np.isin(pool, draft.free_among(fresh))
        if pairing.affordable_share(self.sightings.times(pool), is_fresh) < 1:
            # Most of what this batch has made into candidates is right, and one start is enough for an object.
            kept = ~draft.held_by(pool, draft.changed)
            pool, is_fresh = pool[kept], is_fresh[kept]
            lots = np.random.default_rng([len(pool), int(pairing.ceiling)]).random(len(pool))
            is_fresh &= lots < pairing.affordable_share(self.sightings.times(pool), is_fresh)
        return pool, is_fresh

    def _discover(self, pairing: Pass, fresh: Indices) -> set[int]:
        """Pair, grow and fit. Returns the numbers of the new objects."""
        draft = self.draft
        if not len(draft.free_among(fresh)):
            return set()
        pool, is_fresh = self._pool(pairing, fresh)
        if not is_fresh.any():
            return set()
        example = self.sightings.tracklets[pool[is_fresh][0]]
        self.report(Progress("pair", f"{len(pool):,} leftover tracklets by {pairing.title}", example))
        attributables = self.sightings.attributables(pool)
        longest_gap = pairing.longest_gap(self.sightings.times(pool), is_fresh)
        pairs = pairing.find(attributables, is_fresh, longest_gap, draft.executor)
        if not len(pairs):
            return set()
        self.report(Progress("grow", f"{len(pairs):,} pairs"))
        hypotheses = grow(attributables, pairs, draft.executor)
        self.report(Progress("fit", f"{len(hypotheses):,} hypotheses"))
        return discover(draft, hypotheses, pool, pairing.method, self.unfitted)

    def _claimants(self, numbers: set[int]) -> set[int]:
        """In a crowded cloud, not the candidates made from its origin: their gates would hold many other fragments."""
        if not self.watch.is_crowded():
            return numbers
        members = (self.draft.objects[number] for number in numbers if number in self.draft.objects)
        return {member.number for member in members if member.status != "candidate" or not is_from_origin(member)}

    def _follow_up(self, numbers: set[int]) -> None:
        """Manage correlations and look back, for new or improved orbits."""
        draft = self.draft
        if not numbers:
            return
        self.report(Progress("look back", f"{len(numbers):,} new or improved orbits"))
        publish(draft, numbers, self.recent)
        numbers = self._claimants(numbers)
        self._look_back(numbers)
        self.report(Progress("manage", f"{len(draft.objects):,} orbits"))
        changed = repair(draft)
        changed |= identify(draft, numbers | changed)
        self._look_back(changed)
        publish(draft, numbers | changed | repair(draft), self.recent)

    def _look_back(self, numbers: set[int]) -> None:
        """An object that was numbered before this batch has seen the old leftovers, and need not see them again."""
        for own, rows in ((numbers & self.settled, self.recent), (numbers - self.settled, self.past)):
            if own:
                # A numbered object's tracklets are left out: its own fit finds its wrong links.
                contestable = rows[~self.draft.held_by(rows, self.draft.having("numbered"))]
                attribute(self.draft, own, contestable, "look-back")
