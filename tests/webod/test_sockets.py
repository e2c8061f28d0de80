"""Who may open each WebSocket, and for how long."""

from contextlib import suppress

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.db import transaction
from django.test import Client

from tests.webod.sockets import Socket
from webod.activity.live import announce
from webod.teams.models import Team, User
from webod.teams.roles import Role
from webod.teams.sockets import MemberConsumer
from webod.urls import websocket_urlpatterns

pytestmark = pytest.mark.django_db(transaction=True)  # a WebSocket has a connection of its own

FOLLOWS = {"team-live": "team", "job-live": "job"}  # the fixture of each route's row


@pytest.fixture(params=websocket_urlpatterns, ids=lambda route: route.name)
def row(request, monkeypatch):
    consumer = request.param.callback.consumer_class
    assert issubclass(consumer, MemberConsumer)
    monkeypatch.setattr(consumer, "look_anyway_s", 0.05)
    return request.getfixturevalue(FOLLOWS[request.param.name])


def opens(*args):
    return async_to_sync(Socket(*args).opens)()


def test_only_members_on_our_own_pages_are_let_in_even_to_an_open_team(client, row, member):
    Team.objects.update(is_public=True)
    assert all(opens(member(role), row) for role in Role if role > Role.PUBLIC)
    for origin in ("http://localhost:9000", "https://localhost:8000", "https://example.org", "null", None):
        assert not opens(client, row, origin)
    assert not opens(client, row, "http://example.org", "example.org")
    assert not opens(Client(), row)
    rival = User.objects.create_user("eve")
    Team.objects.found("Rivals", rival)
    client.force_login(rival)
    assert not opens(client, row)


def test_a_job_is_not_found_under_another_team(client, user, job):
    job.team = Team.objects.found("Rivals", user)
    assert not opens(client, job)


def test_it_ends_with_the_session_the_password_or_the_membership(client, team, user, row):
    async def watch(socket, end):
        assert await socket.opens()
        await socket.message()
        await sync_to_async(end)()
        while (event := await socket.next())["type"] != "websocket.close":
            pass
        return event["code"]

    for end in (client.logout, lambda: User.objects.update(password="new"), team.members.clear):
        client.force_login(User.objects.get())
        assert async_to_sync(watch)(Socket(client, row), end) == 4403


def test_a_page_hears_of_what_was_committed_in_its_team_and_of_what_it_missed(client, team, user):
    def change():
        announce(Team.objects.found("Rivals", user), "events")
        with suppress(ZeroDivisionError), transaction.atomic():
            announce(team, "uploads")
            raise ZeroDivisionError
        announce(team, "catalog", "jobs")

    async def watch(socket):
        assert await socket.opens()
        first = await socket.message()
        await sync_to_async(change)()
        return first["topics"], (await socket.message())["topics"]

    announce(team, "catalog")
    assert async_to_sync(watch)(Socket(client, team)) == ({"catalog": 1}, {"catalog": 2, "jobs": 1})
