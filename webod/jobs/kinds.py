"""The kinds of job. An app adds one with a line in `KINDS`, and starts it with `control.start`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

LINKING_STAGES = {
    "compress": "Compress",
    "attribute": "Attribute",
    "recognise": "Recognise",
    "watch": "Break-ups",
    "pair": "Pair",
    "grow": "Grow",
    "fit": "Fit",
    "manage": "Manage",
    "look back": "Look back",
}


class JobError(Exception):
    """Fails a job with these words, which are for its user."""


@dataclass(frozen=True)
class Kind:
    """`function` is the dotted path of `(job, reporter, executor) -> str`, which returns a line about the result.

    After a fault it is called again, perhaps on another machine. So it stores only inside `reporter.committing()`,
    and goes on from what it finds stored.
    """

    label: str
    function: str
    stages: Mapping[str, str] = field(default_factory=dict)  # names for its page, by the stage that it reports
    subject: str = ""  # the `related_name` of a one-to-one field to the job, whose row has the result's page
    changes_catalog: bool = False  # a team's jobs that do take turns


_ON_CATALOG = "webod.jobs.linking.run"

KINDS = {
    "link": Kind("Link", _ON_CATALOG, LINKING_STAGES, changes_catalog=True),
    "refit": Kind("Refit", _ON_CATALOG, LINKING_STAGES, changes_catalog=True),
    "recognition": Kind("Recognition", _ON_CATALOG, LINKING_STAGES, changes_catalog=True),
    "study": Kind(
        "Study", "webod.studies.running.run", {"simulate": "Simulate", **LINKING_STAGES, "report": "Report"}, "study"
    ),
    "plan": Kind("Plan", "webod.planning.making.run", subject="plan"),
}

# Upkeep that nobody waits for: dotted paths of `() -> bool`, which does a moment's work and says whether more is left.
# An idle worker calls each every few seconds, a busy one seldom, and several workers may do so at once.
CHORES = ["webod.planning.rating.chore", "webod.jobs.warm.chore"]


def kind_labels() -> dict[str, str]:
    return {name: kind.label for name, kind in KINDS.items()}


def catalog_kinds() -> list[str]:
    return [name for name, kind in KINDS.items() if kind.changes_catalog]
