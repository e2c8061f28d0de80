"""A job's bookkeeping, with a scripted pipeline. The browser tests run the real one."""

import warnings

import pytest
from asgiref.sync import async_to_sync, sync_to_async

from orbitcore.catalog.objects import Changes
from orbitcore.earth.time import StaleDataWarning
from orbitcore.pipeline.progress import Progress
from tests.webod.jobs import run_now
from tests.webod.samples import made_up_object
from tests.webod.sockets import Socket
from webod.catalog.store import StoredCatalog
from webod.jobs import control, leases, linking, turns
from webod.jobs.models import Job
from webod.review import corrections

pytestmark = pytest.mark.django_db(transaction=True)  # the reporter and the WebSocket have connections of their own


class ScriptedPipeline:
    """Makes an object of each two tracklets. `before[n]` is called in its nth batch."""

    def __init__(self):
        self.catalog_sizes = []
        self.before = {}

    def __call__(self, executor, report, sightings):
        self.executor, self.report = executor, report
        return self

    def link(self, catalog, batch):
        self.catalog_sizes.append(len(catalog.objects))
        self.before.get(len(self.catalog_sizes), lambda: None)()
        self.report(Progress("pair", "2 tracklets", batch[0]))
        number = catalog.next_number
        return Changes({number: made_up_object(number, batch)}, next_number=number + 1)


@pytest.fixture
def pipeline(monkeypatch):
    pipeline = ScriptedPipeline()
    monkeypatch.setattr(linking, "Linker", pipeline)
    monkeypatch.setattr(
        linking, "batches", lambda tracklets: [tracklets[n : n + 2] for n in range(0, len(tracklets), 2)]
    )
    return pipeline


def run(job):
    run_now(job.pk)
    job.refresh_from_db()
    return job.status


def test_a_job_runs_once_however_often_its_message_comes(job, pipeline):
    assert run(job) == run(job) == "done"
    assert pipeline.catalog_sizes == [0, 1, 2]
    assert list(job.checkpoints.values_list("tracklets_done", "reliable")) == [(0, 0), (2, 1), (4, 2), (6, 3)]


def test_a_failed_job_says_why_and_goes_on_from_its_checkpoint(client, team, job, queue, pipeline):
    pipeline.before[2] = lambda: 1 / 0
    assert run(job) == "failed"
    assert "ZeroDivisionError" in client.get(job.get_absolute_url()).text
    assert f"{job} has failed" in client.get(team.url("overview")).text

    client.post(team.url("job-retry", job.pk))
    assert queue == [job.pk, job.pk]
    assert run(job) == "done"
    assert pipeline.catalog_sizes == [0, 1, 1, 2]


def test_a_batch_is_stored_with_its_checkpoint_or_not_at_all(team, job, pipeline, monkeypatch):
    monkeypatch.setattr(linking._Run, "_advance", lambda *_: 1 / 0)
    assert run(job) == "failed"
    assert pipeline.catalog_sizes == [0]
    assert not (team.catalogobjects.exists() or team.links.exists() or team.tracklets.filter(processed=True).exists())


def test_a_batch_is_linked_again_if_the_catalog_changed_meanwhile(team, job, pipeline):
    pipeline.before[2] = lambda: StoredCatalog(team).commit([], Changes(dissolved={1}, next_number=2), job)
    assert run(job) == "done"
    assert pipeline.catalog_sizes == [0, 1, 0, 1]


def test_a_warning_from_the_pipeline_reaches_the_page(client, job, pipeline):
    pipeline.before[1] = lambda: warnings.warn("past the table", StaleDataWarning, stacklevel=1)
    run(job)
    assert "past the table" in client.get(job.get_absolute_url()).text


def test_a_long_job_gives_way_between_two_batches_and_then_goes_on(team, user, job, pipeline, monkeypatch):
    monkeypatch.setattr(turns, "_FEW_BATCHES", 1)
    pipeline.before[1] = lambda: control.start(team, "refit", "A correction", user)
    assert (run(job), job.checkpoints.last().batch) == ("queued", 1)
    assert (run(job), run(team.jobs.get(kind="refit")), run(job)) == ("queued", "done", "done")
    assert pipeline.catalog_sizes == [0, 1, 2]


def test_a_job_that_keeps_killing_the_worker_is_given_up(job):
    for _ in range(leases.MOST_CRASHES):
        leases.take_back(leases.claim(job.pk, "doomed"))
    job.refresh_from_db()
    assert (job.status, leases.claim(job.pk, "next")) == ("failed", None)


def test_the_page_says_that_kernels_are_being_compiled(client, job):
    Job.objects.update(status="running", stage="compile")
    assert "Compiling the numerical kernels" in client.get(job.get_absolute_url()).text


def test_a_websocket_catches_up_and_ends_for_a_member_who_has_left(client, team, job, pipeline):
    run(job)
    socket = Socket(client, job)

    async def watch():
        assert await socket.opens()
        first = await socket.message()
        await sync_to_async(team.members.clear)()
        await sync_to_async(leases.tell_pages)(job)
        return first, await socket.next()

    first, second = async_to_sync(watch)()
    assert "Done" in first["html"]["status"]
    assert "T4" in first["html"]["pairing"]
    assert first["figures"]["growth"]["data"][0]["y"] == [0, 1, 2, 3]
    assert first["figures"]["region"]["layout"]["xaxis"]["title"]["text"] == "Range (km)"
    assert second == {"type": "websocket.close", "code": 4403}


def test_a_job_that_is_cancelled_in_a_batch_keeps_the_batches_before_it(team, user, job, pipeline):
    pipeline.before[2] = lambda: control.cancel(job, user)
    assert run(job) == "cancelled"
    assert (team.catalogobjects.count(), job.checkpoints.last().batch) == (1, 1)


def test_a_job_whose_upload_is_withdrawn_in_a_batch_stores_none_of_it(team, user, job, pipeline):
    pipeline.before[1] = lambda: corrections.withdraw(job.uploads.get(), user)
    assert run(job) == "done"
    assert not team.catalogobjects.exists()
