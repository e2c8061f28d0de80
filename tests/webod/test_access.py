"""Who sees what, on every route."""

import pytest
from django.apps import apps
from django.core.management import call_command

from webod.teams.models import Team, TeamRow, User
from webod.urls import team_urlpatterns

ROUTES = {pattern.name: pattern for pattern in team_urlpatterns}
ROUTES_TO_ROWS = [name for name, pattern in ROUTES.items() if pattern.pattern.converters]


def address(route, viewer_team, owner):
    """The route under one team's slug, naming a row of the owner's."""
    rows = {
        "object": owner.catalogobjects.first().number,
        "tracklet": owner.tracklets.first().pk,
        "upload": owner.uploads.first().pk,
        "station": owner.stations.first().pk,
        "job": owner.jobs.first().pk,
    }
    return viewer_team.url(route, *([rows[route.partition("-")[0]]] if route in ROUTES_TO_ROWS else []))


@pytest.fixture
def rivals(client, stored):
    outsider = User.objects.create_user("eve")
    client.force_login(outsider)
    return Team.objects.found("Rivals", outsider)


@pytest.mark.parametrize("route", ROUTES)
def test_a_member_is_served(client, team, stored, route):
    url = address(route, team, team)
    response = client.get(url)
    if response.status_code == 405:
        response = client.post(url, follow=True)
    assert response.status_code == 200
    assert "default-src 'self'" in response["Content-Security-Policy"]


@pytest.mark.parametrize("route", ROUTES)
def test_a_stranger_is_asked_to_sign_in(client, team, stored, route):
    client.logout()
    for send in (client.get, client.post):
        assert send(address(route, team, team)).url.startswith("/sign-in/")


@pytest.mark.parametrize("route", ROUTES)
def test_a_team_does_not_exist_to_an_outsider(client, team, rivals, route):
    for send in (client.get, client.post):
        response = send(address(route, team, team))
        assert response.status_code == 404
        assert team.name not in response.text


@pytest.mark.parametrize("route", ROUTES_TO_ROWS)
def test_a_row_is_not_found_under_another_team(client, team, rivals, route):
    assert client.post(address(route, rivals, team)).status_code == 404


@pytest.mark.parametrize("route", ROUTES_TO_ROWS)
def test_a_key_too_large_for_the_database_is_not_found(client, team, route):
    assert client.post(team.url(route, 10**30)).status_code == 404


@pytest.mark.parametrize("route", ["catalog", "tracklets", "uploads", "stations", "jobs", "orbits-csv", "links-csv"])
def test_a_list_holds_only_its_own_team(client, rivals, route):
    response = client.get(rivals.url(route))
    assert "W000001" not in response.text
    assert not (response.context and response.context["team"] != rivals)
    assert not (response.context and "table" in response.context and response.context["table"].paginator.count)


def test_every_row_belongs_to_a_team():
    ours = {model for model in apps.get_models() if model.__module__.startswith("webod.")}
    assert {model for model in ours if not issubclass(model, TeamRow)} == {Team, User}


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)  # exits if they do not
