"""Leases, turns and a worker's choice of jobs. The work is scripted."""

import errno
import threading

import pytest
from django.utils import timezone

from tests.webod.jobs import run_now
from tests.webod.server import wait_for
from webod.cluster.threads import Threads
from webod.jobs import control, leases, running, scheduling
from webod.jobs.kinds import KINDS, JobError, Kind
from webod.jobs.models import Job
from webod.jobs.progress import Reporter, StoppedError
from webod.jobs.scheduling import Scheduler
from webod.jobs.turns import first_in_line
from webod.teams.models import Team

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def start(team, monkeypatch):
    """Queues a job whose work is a function of its reporter."""
    works = {}
    monkeypatch.setitem(KINDS, "scripted", Kind("Scripted", ""))
    monkeypatch.setattr(running, "import_string", lambda _: lambda job, reporter, _: works[job.pk](reporter) or "Ended")

    def start(work=lambda reporter: None, kind="scripted", team=team):
        job = control.start(team, kind, "A test", None)
        works[job.pk] = work
        return job

    return start


@pytest.fixture
def scheduler():
    scheduler = Scheduler("here", "worker.here", Threads(1), lambda: None)
    yield scheduler
    Job.objects.unfinished().update(status="cancelled")
    wait_for(lambda: not scheduler.jobs)


def endless(reporter):
    wait_for(reporter.check, 60)


def status(job):
    job.refresh_from_db()
    return job.status


def swept_until(scheduler, condition):
    return wait_for(lambda: scheduler.sweep() or condition(), 60)


def test_a_worker_that_was_taken_for_dead_can_store_nothing(start):
    job = start()
    old = leases.claim(job.pk, "frozen")
    leases.take_back(old)
    new = leases.claim(job.pk, "next")
    with pytest.raises(StoppedError), Reporter(old, []).committing():
        pytest.fail("the transaction began")
    assert not (leases.renew(old) or leases.finish(old, "Ended") or leases.release(old, "Stopped."))
    assert leases.finish(new, "Ended")


def test_only_a_lease_that_stays_lapsed_is_taken_back(start, scheduler, monkeypatch):
    monkeypatch.setattr(scheduling, "sweep_s", lambda: 1e-3)
    dead, slow, alive = (leases.claim(start().pk, "other") for _ in range(3))
    Job.objects.exclude(pk=alive.pk).update(due_at=timezone.now())
    Job.objects.filter(pk=alive.pk).update(due_at="2100-01-01T00:00Z")
    swept_until(scheduler, lambda: leases.renew(slow) and status(dead) == "done")
    assert [(status(job), job.attempt) for job in (dead, slow, alive)] == [("done", 2), ("running", 1), ("running", 1)]


def test_a_passing_fault_is_tried_again_after_longer_and_longer_pauses(start, settings):
    def full_disk(reporter):
        raise OSError(errno.ENOSPC, "No space left on device")

    settings.JOB_LEASE_S, settings.JOB_RETRIES = 80, 5
    job = start(full_disk)
    for pause in (10, 20, 40, 80, 80):
        run_now(job.pk)
        assert status(job) == "queued" and f"again in {pause} s" in job.detail
        assert not leases.claim(job.pk, "too early")
        Job.objects.update(due_at=None)
    run_now(job.pk)
    assert status(job) == "failed" and "tried 6 times" in job.error and "No space left" in job.error


def test_a_job_of_another_kind_shows_its_own_words(client, start):
    def refuse(reporter):
        raise JobError("No station can see it.")

    for job, words in ((start(), "Ended."), (start(refuse), ">No station can see it.")):
        run_now(job.pk)
        page = client.get(job.get_absolute_url()).text
        assert words in page and "Open the catalog" not in page


def test_a_teams_catalog_goes_to_the_oldest_job_unless_another_is_much_shorter(team, start):
    month, week, night = (start(kind="link") for _ in range(3))
    for job, count in ((month, 3000), (week, 1000), (night, 100)):
        Job.objects.filter(pk=job.pk).update(tracklet_count=count)
    assert not leases.claim(night.pk, "here")
    month = leases.claim(month.pk, "here")
    leases.renew(month, batch_count=30)
    assert first_in_line(team.pk) == night and not leases.claim(night.pk, "there")
    leases.release(month, "It gives way.")
    leases.finish(leases.claim(night.pk, "there"), "Ended")
    assert not leases.claim(week.pk, "there") and leases.claim(month.pk, "there")


def test_long_jobs_hold_up_neither_a_short_one_nor_another_teams(user, start, scheduler, settings):
    settings.JOBS_AT_ONCE = 4
    long = [start(endless, "link"), *(start(endless) for _ in range(3))]
    others = start(team=Team.objects.found("Other", user))
    swept_until(scheduler, lambda: status(others) == "done")
    assert [status(job) for job in long] == ["running", "running", "running", "queued"]


def test_a_full_worker_asks_a_job_to_make_room_for_a_new_one(user, start, scheduler, settings, monkeypatch):
    monkeypatch.setattr(scheduling, "sweep_s", lambda: 1e-3)
    settings.JOBS_AT_ONCE, asked = 1, threading.Event()
    start(lambda reporter: wait_for(lambda: reporter.is_asked_to_leave, 60) and asked.set(), "link")
    scheduler.sweep()
    new = start(kind="link", team=Team.objects.found("Other", user))
    swept_until(scheduler, lambda: status(new) == "done")
    assert asked.is_set()


def test_two_jobs_that_may_each_have_killed_a_worker_are_kept_apart(start, scheduler):
    jobs = [start(endless) for _ in range(3)]
    Job.objects.exclude(pk=jobs[2].pk).update(crashes=leases.MOST_CRASHES - 1)
    swept_until(scheduler, lambda: status(jobs[2]) == "running")
    scheduler.sweep()
    assert [status(job) for job in jobs] == ["running", "queued", "running"]
