"""What an earlier version has stored still opens, on SQLite, or with WEBOD_TEST_POSTGRES on PostgreSQL."""

import gzip
import sqlite3
from contextlib import closing

import pytest
from django.core.exceptions import ObjectDoesNotExist
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.webod.databases import installed, webod
from tests.webod.jobs import run_now
from tests.webod.stored_installations import STORED, unpack
from tests.webod.test_access import ROUTES
from webod.jobs import leases
from webod.operations.startup import prepare
from webod.teams.models import Team

pytestmark = [pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name), pytest.mark.usefixtures("queue")]


@pytest.fixture
def target(django_db_setup, django_db_blocker, settings, request):
    """PostgreSQL's address, if the tests run on that."""
    postgres = request.getfixturevalue("postgres") if settings.TEST_SERVICES else None
    with django_db_blocker.unblock():
        yield postgres.url(postgres.new_database()) if postgres else ""


def assert_holds(answer, known):
    """An answer may have gained fields."""
    if isinstance(known, dict):
        for key, value in known.items():
            assert_holds(answer[key], value)
    elif isinstance(known, list):
        for pair in zip(answer, known, strict=True):
            assert_holds(*pair)
    else:
        assert answer == (pytest.approx(known, rel=1e-9) if isinstance(known, float) else known)


def serve_every_route(browser, team):
    served, team.walker = 0, team.members.get()
    for route in ROUTES.values():
        try:
            address = team.url(route.name, *route.args(team))
        except (AttributeError, ObjectDoesNotExist):  # that version had no such row
            continue
        status = browser.get(address).status_code
        assert status < 400 or status in (400, 404, 405), address  # some need a query, a body or a certain row
        assert status == 200 or not route.name.endswith("-list"), address
        served += status == 200
    assert served > 75


def test_a_database_is_upgraded_served_and_linked_further(stored, target, tmp_path, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    known = unpack(stored, tmp_path)
    with closing(sqlite3.connect(tmp_path / "webod.sqlite3")) as database:
        (newest,) = database.execute("SELECT max(id) FROM observations_tracklet").fetchone()
    if target:
        with installed(tmp_path):
            webod("backup", tmp_path / "backup")
    with installed(tmp_path, target):
        webod("restore", tmp_path / "backup") if target else prepare()
        team, browser = Team.objects.get(), Client()
        script, api = Client(headers={"Authorization": f"Bearer {known['token']}"}), team.url("api:team")
        for route, answer in known["answers"].items():
            assert_holds(script.get(api + route).json(), answer)
        assert browser.post("/sign-in/", {"username": "ada", "password": known["password"]}).status_code == 302
        serve_every_route(browser, team)

        published = list(team.catalogobjects.filter(status__in=("reliable", "numbered")))
        night = SimpleUploadedFile("next.csv", gzip.decompress((stored / "next.csv.gz").read_bytes()))
        script.post(f"{api}uploads/", {"files": night})
        run_now((job := team.jobs.latest("pk")).pk)
        job.refresh_from_db()
        assert job.status == "done" and job.tracklets.earliest("pk").pk > newest
        seen_again = team.links.filter(tracklet__job=job, object__in=published).values("object").distinct()
        assert seen_again.count() > 0.7 * len(published) > 10


def test_a_job_that_ran_at_a_backup_finishes_after_the_restore(stored, target, tmp_path):
    with installed(tmp_path, target):
        webod("restore", stored / "while-linking.webod")
        team = Team.objects.get()
        (job,) = leases.lapsed()  # as every worker looks for them
        done, linked = job.checkpoints.count(), team.links.count()
        assert team.tracklets.filter(processed=False).exists()
        leases.take_back(job)
        run_now(job.pk)
        job.refresh_from_db()
        assert (job.status, job.checkpoints.count()) == ("done", done + 1)
        assert not team.tracklets.filter(processed=False).exists() and team.links.count() > 2 * linked
