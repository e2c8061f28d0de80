"""Making and deleting studies, for the pages and the API alike."""

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction

from orbitcore.formats.text import read_text
from orbitcore.survey.scenario import Scenario
from orbitcore.survey.scenario_file import read_scenario, scenario_size
from webod.activity.history import record
from webod.activity.live import announce
from webod.activity.references import pointing_to
from webod.common.words import counted
from webod.jobs import control
from webod.studies.models import SCENARIO_FILE, Study, StudyFile
from webod.studies.sources import Sources
from webod.teams.models import Team, User

# A study shares its worker and its database with the real catalog. These hold it to some three times the paper's.
MOST_OBJECTS = 10_000
MOST_OBJECT_DAYS = 200_000
MOST_TRACKLETS = 750_000
TOO_LARGE = "Take fewer objects or days, or run the scenario with `webod simulate`."


def make_study(text: str, sources: Sources, user: User, filename: str = SCENARIO_FILE) -> Study:
    """Store a scenario with the files that it names, and start its job. Raises InputError or ValidationError."""
    text = read_text(text.encode(errors="replace"), filename)  # what is stored is what was read
    scenario = read_scenario(text.encode(), filename, sources.fetch)
    if unused := [name for name in sources.sent if name not in scenario.files]:
        raise ValidationError(f"The scenario does not use {unused[0]}. Name it as a population's or a network's file.")
    objects, sensors = _bounded_size(scenario)
    files = [StudyFile.of(StudyFile.Use.INPUT, *file) for file in scenario.files.items()]
    team, name = sources.team, scenario.name.strip() or Scenario.name
    with transaction.atomic():
        team.lock()
        job = control.start(team, "study", f"Study “{name}”", user)
        sizes = {"days": scenario.days, "object_count": objects, "sensor_count": sensors}
        study = Study.objects.create(team=team, job=job, created_by=user, scenario=text, name=name, **sizes)
        for file in files:
            file.add_to(study)
        record(team, f"Started the study “{name}”", user=user, about=[study])
    return study


def _bounded_size(scenario: Scenario) -> tuple[int, int]:
    objects, sensors = scenario_size(scenario)
    if objects > MOST_OBJECTS or objects * scenario.days > MOST_OBJECT_DAYS:
        raise ValidationError(
            f"That is {counted(objects, 'object')} for {counted(scenario.days, 'day')}, and a study takes at most "
            f"{MOST_OBJECTS:,} objects and {MOST_OBJECT_DAYS:,} objects × days. {TOO_LARGE}"
        )
    return objects, sensors


@transaction.atomic
def delete_study(study: Study, team: Team, user: User) -> None:
    """Its job goes with it, and stops if it is running."""
    if not study.yields_to(user, team.role):
        raise PermissionDenied("Only an analyst or an owner can delete another member's study.")
    team.lock()
    team.comments.filter(pointing_to(study)).delete()
    if team.jobs.filter(pk=study.job_id).delete()[0]:
        record(team, f"Deleted the study “{study}”", user=user)
        announce(team, "jobs")
