"""`webod serve` behind a proxy that ends TLS. The tests send what the proxy would."""

import os
import re
import secrets
import sqlite3
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest
from click.testing import CliRunner

from webod.cli import main

URL = "https://webod.example.org"


def test_djangos_deployment_checks_pass(tmp_path):
    settings = {"WEBOD_URL": URL, "WEBOD_DATA": str(tmp_path), "DJANGO_SETTINGS_MODULE": "webod.settings"}
    settings["WEBOD_SECRET_KEY"] = secrets.token_urlsafe(48)  # or it would be read from a database
    command = [sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING"]
    result = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert "no issues (0 silenced)" in result.stdout, result.stderr


@pytest.mark.parametrize("url", ["http://webod.example.org", "webod.example.org", f"{URL}/webod/"])
def test_an_address_that_cannot_work_is_refused(url):
    assert "must be like https://" in CliRunner().invoke(main, ["serve", "--url", url]).output


def send(server, path, headers, form=None):
    with closing(HTTPConnection(urlsplit(server.url).netloc)) as connection:
        kind = {"Content-Type": "application/x-www-form-urlencoded"}
        connection.request("POST" if form else "GET", path, form and urlencode(form), headers | kind)
        return connection.getresponse()


def test_the_proxy_is_believed(serve):
    server = serve("--url", URL)
    assert server.first_account_url.startswith(f"{URL}/welcome/")
    assert send(server, "/sign-in/", {}).headers["Location"] == f"{URL}/sign-in/"

    forwarded = {"Host": "webod.example.org", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.9, 192.0.2.7"}
    page = send(server, server.first_account_url.removeprefix(URL), forwarded)
    assert "max-age" in page.headers["Strict-Transport-Security"] and "Secure" in page.headers["Set-Cookie"]
    token = re.search(r"webod_csrf=(\w+)", page.headers["Set-Cookie"])[1]
    form = {"username": "ada", "password": "wrong", "csrfmiddlewaretoken": token}
    assert send(server, "/sign-in/", forwarded | {"Origin": URL, "Cookie": f"webod_csrf={token}"}, form).status == 200
    with closing(sqlite3.connect(server.data / "webod.sqlite3")) as database:
        assert database.execute("select ip_address from axes_accessattempt").fetchall() == [("192.0.2.7",)]
