"""A study: a scenario simulated and linked a day at a time, and held against its truth."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

from orbitcore.catalog.objects import Catalog
from orbitcore.dynamics.elements import orbit_class
from orbitcore.observations.tracklets import Tracklet
from orbitcore.pipeline import progress
from orbitcore.pipeline.linker import Linker
from orbitcore.survey.facts import facts_of
from orbitcore.survey.report import Day, Report
from orbitcore.survey.reporting import Claim, day_row, report_of
from orbitcore.survey.scenario import Scenario
from orbitcore.survey.scoring import judge_orbits
from orbitcore.survey.tasking.following import observe_day
from orbitcore.survey.world import Look, World


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A study between two days. It holds no tracklets: simulating them again costs far less than linking them."""

    observed: list[int | list[Look]]
    catalog: Catalog
    days: list[Day]
    found_on: dict[int, int]


class Study:
    """`report` hears of each stage of linking. If it raises, the study can go on only from a checkpoint."""

    def __init__(
        self,
        scenario: Scenario,
        executor: Executor,
        report: progress.Report = lambda progress: None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.scenario, self.world = scenario, World(scenario, executor)
        self._executor, self._linker = executor, Linker(executor, report)
        self._classes = [orbit_class(orbit.state) for orbit in self.world.objects.orbits]
        saved = checkpoint or Checkpoint([], Catalog(), [], {})
        for step in saved.observed:
            _ = self.world.survey(step) if isinstance(step, int) else self.world.observe(step)
        self.catalog = _copy(saved.catalog, self.world.tracklets)
        self.catalog.tles = self.world.objects.tles
        self.days, self._found_on = list(saved.days), dict(saved.found_on)

    @property
    def finished(self) -> bool:
        return len(self.days) >= self.scenario.days

    def advance(self, tracklets: list[Tracklet] | None = None) -> Day:
        """Observe the next day and link it. Or link `tracklets`, which `world` gave for that day in another way."""
        batch = (
            observe_day(self.world, self.catalog, len(self.days), self._executor) if tracklets is None else tracklets
        )
        self.catalog.apply(batch, self._linker.link(self.catalog, batch))
        published = {name: claim.tracklets for name, claim in self._claims().items() if claim.published}
        verdicts, day = judge_orbits(published, self.world.owners), len(self.days) + 1
        self._found_on = dict.fromkeys(verdicts.largest, day) | self._found_on
        self.days.append(day_row(day, self.world.owners.values(), self._classes, verdicts))
        return self.days[-1]

    def report(self) -> Report:
        """Of the days so far."""
        facts = facts_of(self.world, len(self.days))
        return report_of(facts, self._claims(), self.days, self._found_on, self._executor)

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(list(self.world.observed), _copy(self.catalog, []), list(self.days), dict(self._found_on))

    def _claims(self) -> dict[str, Claim]:
        members = self.catalog.objects.values()
        return {each.name: Claim(each.links, each.orbit, each.status != "candidate") for each in members}


def _copy(catalog: Catalog, tracklets: list[Tracklet]) -> Catalog:
    by_name = {tracklet.name: tracklet for tracklet in tracklets}
    return replace(catalog, objects=dict(catalog.objects), events=dict(catalog.events), tracklets=by_name, tles=())
