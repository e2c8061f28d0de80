"""Where SQLite and PostgreSQL differ, WebOD does not."""

import math

import pytest
from django.db import connection

from webod.observations.models import Upload


@pytest.mark.parametrize(
    ("lookup", "found", "missed"),
    [("icontains", "ŽILINA (", "Ž.LINA"), ("istartswith", "ΑΒ ž", "ž"), ("iendswith", "É)", "é"), ("iexact", "", "αβ")],
)
def test_a_search_ignores_the_case_of_any_letter(team, job, lookup, found, missed):
    team.uploads.update(filename="αβ Žilina (é)")
    assert team.uploads.filter(**{f"filename__{lookup}": found or "ΑΒ žILINA (É)"}).exists()
    assert not team.uploads.filter(**{f"filename__{lookup}": missed}).exists()


def test_a_summary_comes_back_as_it_was_given(job):
    summary = {"zebra": 1e22, "ant": "\0", "bee": math.inf, "cat": -0.0}
    Upload.objects.update(summary=summary)
    assert repr(Upload.objects.get().summary) == repr(summary)


def test_a_name_that_grows_when_it_is_normalised_is_refused(client, team, stored):
    answer = client.post(team.url("api:tag-list"), {"object": 1, "name": "İ" * 40})
    assert (answer.status_code, answer.json()["detail"]) == (400, "A tag has at most 40 characters.")
    answer = client.post(
        team.url("api:station-list"), {"name": "\u0958" * 100, "latitude_deg": 1, "longitude_deg": 2, "height_m": 3}
    )
    assert list(answer.json()["fields"]) == ["name"]


def test_odd_sign_ins_are_no_server_error(client, user):
    for odd in ({"username": "a\0"}, {"username": "ﷺ" * 100}, {"next": "\0"}):
        assert client.post("/sign-in/", {"username": "ada", "password": "wrong"} | odd).status_code == 200


def test_text_that_only_sqlite_can_look_for_is_no_server_error(client, team):
    answer = client.post(team.url("station-take"), {"name": "a\0"})
    assert answer.status_code == (400 if connection.vendor == "postgresql" else 302)
