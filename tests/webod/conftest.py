import pytest

from orbitcore.catalog.objects import Changes
from tests.webod.samples import STATIONS, made_up_object, optical
from webod.catalog.store import StoredCatalog
from webod.common.files import File
from webod.jobs import actors
from webod.observations.ingest import ingest
from webod.teams.models import Team, User


@pytest.fixture
def queue(monkeypatch):
    """The keys of the jobs that were sent to the worker."""
    sent = []
    monkeypatch.setattr(actors.link_uploads, "send", sent.append)
    return sent


@pytest.fixture
def user(db, queue):
    return User.objects.create_user("ada", password="orbit-of-ceres")


@pytest.fixture
def team(user, client):
    """A team whose member is signed in to `client`."""
    client.force_login(user)
    return Team.objects.found("Observatory", user)


@pytest.fixture
def job(team, user):
    """Queued, with one station's six tracklets."""
    return ingest(team, user, [File("stations.csv", STATIONS.encode()), File("night.csv", optical(6).encode())]).job


@pytest.fixture
def stored(team, job):
    """A catalog whose objects 1 and 2 have two of the six tracklets each."""
    tracklets = team.tracklets.to_core()
    objects = {1: made_up_object(1, tracklets[:2]), 2: made_up_object(2, tracklets[2:4], "candidate")}
    stored = StoredCatalog(team)
    stored.commit(tracklets, Changes(updated=objects, next_number=3), job)
    return stored
