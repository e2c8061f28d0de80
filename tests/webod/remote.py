"""A user's script, which talks to a real server through the API."""

import json
import os
import subprocess
import sys
from secrets import token_hex
from urllib.request import ProxyHandler, Request, build_opener

from tests.webod.server import PATIENCE_S, wait_for

_NEW_USER = """
import sys, django
django.setup()
from django.test import Client
from webod.teams.models import User
user, browser = User.objects.create_user(sys.argv[1]), Client()
browser.force_login(user)
print(user.tokens.create(name="script").secret, browser.session.session_key, django.conf.settings.SESSION_COOKIE_NAME)
"""


class Script:
    """It makes an account of its own. `environment` is the server's."""

    def __init__(self, server, **environment):
        self._api = f"{server.url}/api/v1"
        environment |= {"WEBOD_DATA": str(server.data), "DJANGO_SETTINGS_MODULE": "webod.settings"}
        command = [sys.executable, "-c", _NEW_USER, f"script-{token_hex(4)}"]
        printed = subprocess.check_output(command, env=os.environ | environment, text=True)
        self._token, self.session, self.cookie_name = printed.split()

    def ask(self, path, body=None, content_type="application/json"):
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": content_type}
        request = Request(path if "://" in path else f"{self._api}/{path}", body, headers)
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE_S) as response:
            return response.read().decode()

    def new_team(self):
        return json.loads(self.ask("teams/", json.dumps({"name": f"Script {token_hex(4)}"}).encode()))["slug"]

    def upload(self, team, *paths):
        """Returns the job's address."""
        edge = token_hex(16)
        head = '--{}\r\nContent-Disposition: form-data; name="files"; filename="{}"\r\n\r\n'
        body = b"".join(head.format(edge, path.name).encode() + path.read_bytes() + b"\r\n" for path in paths)
        body += f"--{edge}--\r\n".encode()
        return json.loads(self.ask(f"teams/{team}/uploads/", body, f"multipart/form-data; boundary={edge}"))["job_url"]

    def job(self, url):
        return json.loads(self.ask(url))

    def finished(self, url):
        return wait_for(lambda: (job := self.job(url))["finished"] and job)

    def orbits(self, team):
        """As the text of `webod link`'s orbits.csv."""
        return self.ask(f"teams/{team}/export/orbits/?format=csv")
