"""A worker keeps its last job's catalog, and never uses one that is out of date."""

import pytest

from orbitcore.catalog.sightings import Sightings
from webod.catalog.store import StoredCatalog
from webod.catalog.writing import count_change
from webod.jobs import warm
from webod.jobs.models import Job
from webod.teams.models import Team


@pytest.fixture
def kept(team):
    stored = StoredCatalog(team)
    warm.keep(Job.objects.create(team=team), stored, Sightings())
    return stored


def take(team):
    return warm.take(Job.objects.create(team=team))


def test_only_its_team_gets_it_and_only_once(team, user, kept):
    assert take(Team.objects.found("Others", user)) is None
    assert take(team)[0] is kept
    assert take(team) is None


@pytest.mark.parametrize("change", [count_change, lambda team: team.jobs.all().delete()])
def test_not_after_an_edit_or_in_another_database(team, kept, change):
    change(team)
    assert take(team) is None


def test_it_is_let_go_after_some_hours(team, kept):
    warm.chore()
    kept.made -= 7 * 3600
    warm.chore()
    assert take(team) is None


def test_not_after_a_station_was_renamed(client, team, kept):
    station = team.stations.create(name="OLD", latitude_deg=10, longitude_deg=20, height_m=30)
    address = f"/api/v1/teams/{team.slug}/stations/{station.pk}/"
    assert client.patch(address, {"name": "NEW"}, content_type="application/json").json()["station"]["name"] == "NEW"
    assert take(team) is None
