"""Probes, metrics and the log."""

import io
import json
import logging
import re
from datetime import UTC, datetime

import click
import pytest
from django.db import OperationalError, connection
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from webod.catalog.models import STATUSES
from webod.installation import choice_setting, number_setting
from webod.operations.logs import Formatter, about
from webod.teams import views

PROMETHEUS = {"Authorization": "Bearer scraper"}


@pytest.fixture
def monitored(settings, redis, db):
    redis.client.flushall()
    settings.QUEUE_URL, settings.METRICS_TOKEN = redis.url, "scraper"


@pytest.fixture
def database_down(db):
    def refuse(*_):
        raise OperationalError("connection to db.internal failed")

    with connection.execute_wrapper(refuse):
        yield


def scrape():
    families = text_string_to_metric_families(Client().get("/metrics", headers=PROMETHEUS).text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def probe(path):
    response = Client().get(path, headers={"Host": "10.0.0.7:8000"})
    return response.status_code, response.json()


def test_a_probe_needs_neither_https_nor_a_known_host(monitored, settings):
    settings.SECURE_SSL_REDIRECT = True
    assert Client().get("/sign-in/").status_code == 301
    assert probe("/healthz") == (200, {"status": "ok"})
    assert probe("/readyz") == (200, {"status": "ok", "database": "ok", "queue": "ok"})


def test_without_the_queue_the_server_is_still_ready(monitored, settings, tmp_path):
    settings.QUEUE_URL = f"unix://{tmp_path}/none"
    assert probe("/readyz") == (200, {"status": "degraded", "database": "ok", "queue": "down"})
    assert (scrape()["webod_up", "queue"], scrape()["webod_up", "database"]) == (0, 1)


def test_without_the_database_it_is_alive_but_not_ready(monitored, database_down):
    assert probe("/healthz")[0] == 200
    assert probe("/readyz") == (503, {"status": "unavailable", "database": "down", "queue": "ok"})
    assert (scrape()["webod_up", "queue"], scrape()["webod_up", "database"]) == (1, 0)


def test_a_server_that_another_has_overtaken_is_not_ready(monitored):
    MigrationRecorder(connection).record_applied("catalog", "9999_from_the_future")
    assert probe("/readyz") == (503, {"status": "unavailable", "database": "newer", "queue": "ok"})


def test_metrics_are_only_for_whoever_has_their_token(monitored, settings, client, team, user):
    token = user.tokens.create(name="script").secret
    for headers in ({}, {"Authorization": "Bearer "}, {"Authorization": f"Bearer {token}"}, {"Authorization": "é"}):
        assert client.get("/metrics", headers=headers).status_code == 401
    settings.METRICS_TOKEN = ""
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


def test_metrics_count_what_there_is(monitored, client, team, stored):
    for path in (team.url("stations"), team.url("stations"), "/no-such-page", "/static/icon.svg"):
        Client().get(path) if "static" in path else client.get(path)
    client.generic("BREW", team.url("stations"))
    samples = scrape()
    assert {key[1:]: value for key, value in samples.items() if key[0] == "webod_requests_total"} == {
        ("GET", "stations", "200"): 2,
        ("other", "stations", "200"): 1,
        ("GET", "none", "404"): 1,
        ("GET", "static", "200"): 1,
    }
    assert samples["webod_request_duration_seconds_bucket", "+Inf", "stations"] == 3
    assert samples["webod_request_duration_seconds_sum", "stations"] > 0
    assert [samples["webod_objects", status, team.slug] for status in STATUSES] == [
        0,
        1,
        1,
    ]
    assert samples["webod_tracklets", team.slug] == 6
    assert (samples["webod_jobs", "link", "queued"], samples["webod_jobs", "link", "failed"]) == (1, 0)
    age_s = (datetime.now(UTC) - datetime(2020, 3, 1, 5, 12, tzinfo=UTC)).total_seconds()
    assert samples["webod_last_tracklet_age_seconds", team.slug] == pytest.approx(age_s, abs=600)
    age_s = (datetime.now(UTC) - datetime(2026, 3, 15, tzinfo=UTC)).total_seconds()
    assert samples["webod_earth_table_age_seconds", "weather"] == pytest.approx(age_s, abs=600)


@pytest.fixture
def written():
    """The log as text, and as JSON."""
    handlers = [logging.StreamHandler(io.StringIO()) for _ in range(2)]
    for handler, as_json in zip(handlers, (False, True), strict=True):
        handler.setFormatter(Formatter(as_json))
        handler.addFilter(lambda record: record.name != "webod.common.counters")  # once a process, it misses the queue
        logging.getLogger().addHandler(handler)
    yield lambda: (handlers[0].stream.getvalue(), [*map(json.loads, handlers[1].stream.getvalue().splitlines())])
    for handler in handlers:
        logging.getLogger().removeHandler(handler)


def test_a_failed_request_is_logged_under_the_id_that_its_answer_has(client, team, written, monkeypatch):
    monkeypatch.setattr(views, "render", lambda *_, **__: 1 / 0)
    client.raise_request_exception = False
    name = client.get(team.url("members"))["X-Request-ID"]
    text, (entry,) = written()
    assert re.match(rf"\d{{4}}-\d\d-\d\dT[\d:.]+Z ERROR \S+\[\d+\] request={name} team=observatory: ", text)
    assert (entry["request"], entry["team"]) == (name, "observatory")
    assert "ZeroDivisionError" in entry["traceback"]


def test_only_a_slow_request_is_logged_and_a_proxys_id_is_kept(client, team, written, settings):
    settings.SLOW_REQUEST_S = 1000
    assert client.get(team.url("stations"), headers={"X-Request-ID": "a b"})["X-Request-ID"] != "a b"
    settings.SLOW_REQUEST_S = 0
    client.get(team.url("stations"), {"q": "private"}, headers={"X-Request-ID": "0123456789abcdef"})
    text, (entry,) = written()
    assert "request=0123456789abcdef team=observatory: Slow: GET /teams/observatory/stations/ answered 200" in text
    assert (entry["route"], entry["status"]) == ("stations", 200) and "private" not in text


def test_no_secret_is_logged(client, team, user, written, settings):
    settings.SLOW_REQUEST_S = 0
    token = user.tokens.create(name="script").secret
    link = client.post(team.url("api:invitation-list"), {"role": "viewer"}).json()["link"]
    invitation = link.split("/")[-2]
    Client().get(link, follow=True)
    Client().get(f"/api/v1/{token}/")
    Client().get("/welcome/0123abcd/")
    try:
        raise ValueError(f"next=%2Fjoin%2F{invitation}%2F at postgresql://webod:{'hunter' + '2'}@db/webod")
    except ValueError:
        logging.getLogger("webod").exception("Authorization: Bearer %s", "scraper")
    everything = repr(written())
    assert "/join/***/" in everything and "postgresql://webod:***@db/webod" in everything
    assert [secret for secret in (token, invitation, "0123abcd", "hunter2", "scraper") if secret in everything] == []


def test_a_users_text_cannot_pass_for_another_entry(written):
    with about(job=7):
        logging.getLogger("webod").warning("night.csv\n2020-03-01T00:00:00.000Z ERROR\x1b[2J")
    logging.getLogger("webod").warning("After")
    first, second, third = written()[0].splitlines()
    assert first.endswith(" job=7: night.csv") and second == r"    2020-03-01T00:00:00.000Z ERROR\x1b[2J"
    assert third.endswith("]: After")


@pytest.mark.parametrize("text", ["many", "-1", "nan", "inf"])
def test_a_wrong_setting_is_named(monkeypatch, text):
    monkeypatch.setenv("WEBOD_SOME", text)
    with pytest.raises(click.ClickException, match=f"WEBOD_SOME is '{text}'. It must be a number of 0 or more"):
        number_setting("WEBOD_SOME", 1)
    with pytest.raises(click.ClickException, match="It must be one of text, json"):
        choice_setting("WEBOD_SOME", "text", "json")
