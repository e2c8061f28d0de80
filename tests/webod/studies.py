"""Studies that take a moment."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from types import SimpleNamespace

from webod.jobs.models import Job
from webod.studies import running
from webod.studies.making import make_study
from webod.studies.sources import Sources

TINY = """name = "Tiny"
days = 2

[[populations]]
count = 6

[[telescopes]]
cloud = 0
"""


def done_study(team, user, scenario=TINY):
    """Run without a worker's reporter, whose thread would not see a test's transaction."""
    study = make_study(scenario, Sources(team), user)
    reporter = SimpleNamespace(say=lambda *_: None, holding=nullcontext, committing=nullcontext)
    with ThreadPoolExecutor(1) as executor:
        running.run(study.job, reporter, executor)
    Job.objects.filter(pk=study.job_id).update(status="done")
    return team.studies.get(pk=study.pk)
