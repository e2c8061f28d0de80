import stat

import pytest

from webod.installation import data_folder, secret_key
from webod.teams.first_account import first_account_path
from webod.teams.models import Team, User

ACCOUNT = {"username": "ada", "password1": "orbit-of-ceres", "password2": "orbit-of-ceres", "team_name": "Piazzi"}

pytestmark = pytest.mark.django_db


def test_the_link_makes_an_account_and_its_team_once(client):
    path = first_account_path()
    assert client.post(path, ACCOUNT).url == "/teams/piazzi/"
    assert client.get("/teams/piazzi/").status_code == 200
    client.logout()
    client.post(path, ACCOUNT | {"username": "eve"})
    assert [user.username for user in User.objects.all()] == ["ada"]
    assert first_account_path() is None


def test_there_is_no_account_without_the_link(client):
    assert client.post(f"/welcome/{'0' * 32}/", ACCOUNT).status_code == 404
    assert not User.objects.exists()
    assert "open the link that" in client.get("/", follow=True).text


def test_a_weak_password_is_refused(client):
    response = client.post(first_account_path(), ACCOUNT | {"password1": "password", "password2": "password"})
    assert "too common" in response.text
    assert not User.objects.exists()


def test_signing_in_leads_back_to_the_page_asked_for(client, team):
    client.post("/sign-out/")
    asked = client.get(team.url("stations"))
    assert client.post(asked.url, {"username": "ada", "password": "wrong"}).status_code == 200
    assert client.post(asked.url, {"username": "ada", "password": "orbit-of-ceres"}).url == team.url("stations")


def test_any_name_gives_a_team_an_address_of_its_own(user):
    assert [Team.objects.found(name, user).slug for name in ("天文台", "///", "A b", "a B")] == [
        "team",
        "team-2",
        "a-b",
        "a-b-2",
    ]


def test_each_installation_keeps_a_private_key_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("WEBOD_DATA", str(tmp_path / "new"))
    folder = data_folder()
    assert secret_key(folder) == secret_key(folder) != secret_key(tmp_path)
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, folder / "secret-key")] == [0o700, 0o600]
