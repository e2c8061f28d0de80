"""Schemathesis against the API of a real server, and what else only a real server shows.

WEBOD_FUZZ=N makes the run a long one, of N examples an operation and a new seed.
"""

import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
import requests
from django.conf import settings

from tests.webod.databases import installed, webod
from tests.webod.server import Server
from tests.webod.stored_installations import STORED, unpack

LONG = int(os.environ.get("WEBOD_FUZZ", 0))
# No request waits for a plan, and no study is a long one.
ANY_ROW = '[parameters]\nteam = "observatory"\nwait_s = 0\n"body.preset" = "small"\n'
REAL_ROWS = '"path.id" = 1\n"path.number" = 1\n"path.other" = 1\n"path.name" = "{}"\n"path.night" = "2024-03-13"\n'


@pytest.fixture(scope="module")
def server(tmp_path_factory, django_db_setup, django_db_blocker, request):
    """On the newest stored installation. With WEBOD_TEST_POSTGRES, that is moved to PostgreSQL."""
    folder, environment = tmp_path_factory.mktemp("fuzzing"), {"WEBOD_API_RATE": "0", "WEBOD_UPLOAD_MB": "2"}
    known = unpack(STORED[-1], folder / "data")
    if settings.TEST_SERVICES:
        postgres = request.getfixturevalue("postgres")
        environment["DATABASE_URL"] = postgres.url(postgres.new_database())
        for command, url in (("backup", ""), ("restore", environment["DATABASE_URL"])):
            with django_db_blocker.unblock(), installed(folder / "data", url):
                webod(command, folder / "backup")
    server = Server(folder, WEBOD_THREADS="1", **environment)
    server.known, server.database_url, server.script = known, environment.get("DATABASE_URL", ""), requests.Session()
    server.script.headers["Authorization"], server.script.trust_env = f"Bearer {known['token']}", False
    yield server
    server.stop()


def test_a_client_that_sends_too_much_reads_why(server):
    uploads = f"{server.url}/api/v1/teams/observatory/uploads/"
    for body, words in [({"files": {"files": bytes(2**25)}}, "at most 2 MB"), ({"json": "x" * 2**25}, "at most 4 MB")]:
        refusal = server.script.post(uploads, headers={"Connection": "close"}, **body)  # as from a proxy
        assert (refusal.status_code, refusal.json()["code"]) == (413, "too_large") and words in refusal.text


def test_a_running_server_is_backed_up_but_not_restored_over(server, django_db_blocker, tmp_path):
    assert server.script.get(f"{server.url}/readyz").json()["status"] == "ok"
    with django_db_blocker.unblock(), installed(server.data, server.database_url):
        webod("backup", tmp_path / "backup")
        assert "is in use" in webod("restore", tmp_path / "backup", "--replace", fails=True)


def fuzz(server, folder, parameters, *options):
    (folder / "schemathesis.toml").write_text(parameters)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/api/v1/openapi.json", *options]
    command += ["--header", f"Authorization: Bearer {server.known['token']}", "--checks", "not_a_server_error"]
    command += ["--max-redirects", "0", "--request-timeout", "300", "--generation-database", "none"]
    command += ["--suppress-health-check", "all", "--warnings", "off", "--no-shrink", "--continue-on-failure"]
    environment = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    print(run.stdout, run.stderr)
    assert run.returncode == 0, server.output
    assert server.script.get(f"{server.url}/api/v1/me/").json()["teams"][0]["role"] == "owner", "it locked itself out"


@pytest.mark.long_on_postgres
def test_no_request_that_the_schema_suggests_is_a_server_error(server, tmp_path):
    name = next(route.split("/")[1] for route in server.known["answers"] if route.startswith("objects/"))
    size = ["--max-examples", str(LONG or 2), "--seed", str(random.randrange(10**9) if LONG else 1)]
    size += ["--phases", "examples,coverage,fuzzing" if LONG else "fuzzing"]
    sparing = ["--exclude-method", "DELETE", "--exclude-path-regex", "withdraw"]
    fuzz(server, tmp_path, ANY_ROW + REAL_ROWS.format(name), *size, *sparing)
    if LONG:
        fuzz(server, tmp_path, ANY_ROW, *size, "--exclude-path", "/api/v1/tokens/{id}/")
    assert "Traceback" not in server.output
