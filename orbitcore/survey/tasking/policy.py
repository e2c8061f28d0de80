"""How a scenario's sensors follow plans."""

from dataclasses import dataclass

from orbitcore.survey.settings import Settings, setting


@dataclass(frozen=True)
class Tasking(Settings):
    follow_plans: bool = setting(False, "Plan each day from the catalog so far, and look where the plan points.")
    from_day: int = setting(1, "So many days pass before the first plan.", 0, 366)
    keep_surveying: bool = setting(True, "Whether the survey goes on beside the plans.")
    search: bool = setting(True, "Whether the plans search for the objects of lone tracklets.")
    formal: bool = setting(False, "Shrink the norms by the covariance without process noise.")
