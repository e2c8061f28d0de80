"""How much the API takes."""

import logging
import socket

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.webod.samples import optical
from webod.common import counters
from webod.common.schema import build_schema


@pytest.fixture
def limited(settings, redis):
    redis.client.flushall()
    settings.QUEUE_URL, settings.API_RATE, settings.API_RATE_ANONYMOUS = redis.url, 3, 2


def script(user):
    return Client(headers={"Authorization": f"Bearer {user.tokens.create(name='script').secret}"})


def statuses(client, address, count, **options):
    return [client.get(address, **options).status_code for _ in range(count)]


def test_an_accounts_tokens_share_one_allowance_and_its_browser_has_another(limited, client, team, user, redis):
    address = team.url("api:station-list")
    assert statuses(script(user), address, 2) + statuses(script(user), address, 2) == [200, 200, 200, 429]
    refusal = script(user).get("/api/v1/me/")
    wait_s = int(refusal["Retry-After"])
    assert 0 < wait_s <= 60
    assert refusal.json() == {
        "detail": f"The API takes 3 requests a minute from an account. Try again in {wait_s} s.",
        "code": "throttled",
    }
    assert statuses(client, address, 4) == [200, 200, 200, 429]
    assert client.get(team.url("stations")).status_code == 200

    for key in redis.client.keys("webod:rate:*"):
        assert 0 < redis.client.pttl(key) <= 60_000
        redis.client.pexpire(key, 0)  # the minute is over
    assert statuses(script(user), address, 1) == [200]


def test_the_public_is_limited_by_its_address(limited, team):
    team.is_public = True
    team.save()
    address = team.url("api:object-list")
    assert statuses(Client(), address, 3) == [200, 200, 429]
    assert statuses(Client(), address, 1, headers={"X-Forwarded-For": "192.0.2.1"}) == [429]
    assert statuses(Client(), address, 1, REMOTE_ADDR="192.0.2.1") == [200]


def test_without_redis_nothing_is_limited_and_then_it_is_again(limited, client, team, redis, caplog, monkeypatch):
    redis.crash()
    try:
        assert statuses(client, "/api/v1/me/", 5) == [200] * 5
    finally:
        redis.start()
    assert [record.levelno for record in caplog.records] == [logging.WARNING]
    monkeypatch.setattr(counters, "_PAUSE_S", 0)
    assert statuses(client, "/api/v1/me/", 4) == [200, 200, 200, 429]


def test_a_redis_that_hangs_is_asked_only_once(limited, settings, client, team):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.QUEUE_URL = f"redis://127.0.0.1:{silent.getsockname()[1]}"
        assert statuses(client, "/api/v1/me/", 5) == [200] * 5
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


@pytest.mark.parametrize("route", ["api:upload-list", "api:tle-import-list"])
def test_files_beyond_the_limit_are_too_large(settings, client, team, route):
    settings.LARGEST_UPLOAD = 2**18
    refusal = client.post(team.url(route), {"files": SimpleUploadedFile("big.csv", 2000 * optical().encode())})
    assert (refusal.status_code, refusal.json()["code"]) == (413, "too_large")
    assert "at most 0.25 MB" in refusal.json()["detail"]


def test_the_schema_tells_of_both_limits():
    for methods in build_schema()["paths"].values():
        for method, operation in methods.items():
            assert "Retry-After" in operation["responses"]["429"]["headers"]
            assert ("413" in operation["responses"]) == (method not in ("get", "delete"))
