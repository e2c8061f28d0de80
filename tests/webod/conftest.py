import pytest
from django.db import connection
from django.test import Client

from tests.webod.locking import watch_locks
from tests.webod.samples import STATIONS, optical, store_two_objects
from webod.common.files import File
from webod.observations.ingest import ingest
from webod.teams.models import Team, User


@pytest.fixture(autouse=True)
def _locks_come_first(monkeypatch):
    if connection.vendor == "postgresql":
        watch_locks(monkeypatch)


@pytest.fixture
def queue(monkeypatch):
    """The keys of the jobs that were sent to the worker."""
    sent = []
    monkeypatch.setattr("webod.cluster.queue.send", lambda queue, actor, key: sent.append(key))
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
    return store_two_objects(team, job)


@pytest.fixture
def member(team):
    """Makes a member with a role, and returns a client that is signed in as them."""

    def join(role, name=None):
        user = User.objects.create_user(name or role.name.lower())
        team.memberships.create(user=user, role=role)
        client = Client()
        client.force_login(user)
        client.user = user
        return client

    return join
