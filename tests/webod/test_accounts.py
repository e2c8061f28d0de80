import stat
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from click.testing import CliRunner
from django.test import Client
from django.utils import timezone

from webod.cli import main
from webod.common.models import Secret, secret_key
from webod.installation import data_folder
from webod.teams import throttling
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


def test_each_installation_keeps_a_private_key_of_its_own(db, tmp_path, monkeypatch):
    monkeypatch.setenv("WEBOD_DATA", str(tmp_path / "new"))
    assert stat.S_IMODE(data_folder().stat().st_mode) == 0o700
    assert (key := secret_key()) == secret_key()
    Secret.objects.all().delete()
    assert secret_key() != key


def sign_in(password, name="ada", address="192.0.2.1"):
    return Client(REMOTE_ADDR=address).post("/sign-in/", {"username": name, "password": password})


def test_a_change_of_password_ends_the_other_sessions(client, team, user):
    other = Client()
    other.force_login(user)
    new = {"new_password1": "orbit-of-pallas", "new_password2": "orbit-of-pallas"}
    assert "incorrectly" in client.post("/password/", new | {"old_password": "wrong"}).text
    client.post("/password/", new | {"old_password": "orbit-of-ceres"})
    assert [each.get("/teams/").status_code for each in (client, other)] == [200, 302]
    assert [sign_in(password).status_code for password in ("orbit-of-ceres", "orbit-of-pallas")] == [200, 302]


def test_five_wrong_passwords_lock_a_name_from_one_address_for_a_while(user):
    assert [sign_in("wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    locked = sign_in("orbit-of-ceres")
    assert locked.status_code == 429 and "Try again in 15 minutes" in locked.text
    assert sign_in("orbit-of-ceres", address="192.0.2.2").status_code == 302
    assert sign_in("wrong", name="grace").status_code == 200
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert sign_in("orbit-of-ceres").status_code == 302


def test_an_address_that_tries_many_names_is_locked(user, monkeypatch):
    monkeypatch.setattr(throttling, "MOST_FOR_AN_ADDRESS", 8)
    assert [sign_in("wrong", f"name{count}").status_code for count in range(8)] == [200] * 7 + [429]
    assert sign_in("orbit-of-ceres").status_code == 429
    assert sign_in("orbit-of-ceres", address="192.0.2.2").status_code == 302


def test_a_wrong_password_is_not_stored(user):
    sign_in("orbit-of-cerez")
    assert AccessAttempt.objects.count() == 1
    assert "cerez" not in str(list(AccessAttempt.objects.values()))


@pytest.fixture
def account(tmp_path, monkeypatch):
    """Runs `webod account` in this process, and so on the tests' database."""
    (tmp_path / "webod.sqlite3").touch()
    for name in ("WEBOD_DATA", "DJANGO_SETTINGS_MODULE"):
        monkeypatch.setenv(name, "")  # so that they are put back
    monkeypatch.setattr("django.setup", lambda: None)
    return lambda *words, typed=None: CliRunner().invoke(main, ["account", *words, "--data", str(tmp_path)], typed)


def test_the_administrator_resets_a_password(account, client, team, user):
    user.tokens.create(name="telescope")
    for _ in range(5):
        sign_in("wrong")
    assert account("list").output == "ada: owner of observatory\n"
    assert "no account 'eve'" in account("reset", "eve").output
    assert "too common" in account("reset", "ada", typed="password\n" * 2).output
    assert account("reset", "ada", typed="orbit-of-pallas\n" * 2).exit_code == 0
    assert client.get("/teams/").status_code == 302
    assert sign_in("orbit-of-pallas").status_code == 302
    assert user.tokens.exists()
    account("reset", "ada", "--revoke-tokens", typed="orbit-of-vesta\n" * 2)
    assert not user.tokens.exists()


@pytest.mark.parametrize("names", [["ada"], []])
def test_the_administrator_lifts_a_lock(account, user, names):
    for _ in range(5):
        sign_in("wrong")
    assert account("unlock", *names).exit_code == 0
    assert sign_in("orbit-of-ceres").status_code == 302


def test_a_mistyped_data_folder_is_not_made(account, tmp_path):
    result = CliRunner().invoke(main, ["account", "list", "--data", str(tmp_path / "typo")])
    assert "holds no WebOD data" in result.output
    assert not (tmp_path / "typo").exists()
