"""Make a stored installation for the tests: `python scripts/make_stored_installation.py NAME`.

A real server is used through its pages and its API until every table has a row. Every later WebOD must open what is
left in tests/webod/stored/NAME. Add one for a release, and never make one again once it has been released.
"""

import gzip
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import django
import requests
from django.apps import apps

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT))
from tests.earth_files import weather_csv  # noqa: E402
from tests.webod.server import WEBOD, Server, wait_for  # noqa: E402

EXAMPLE = Path(str(files("webod.observations"))) / "example/breakup"
STUDY = 'name = "Six objects"\ndays = 2\n[[populations]]\ncount = 6\n[[telescopes]]\ncloud = 0\n'
LISTED = "".join(f"{9000 + n} AB {n}.5 -3.7 650 Roof\n" for n in range(60))  # so many are listed, and not added
# What a later WebOD must still answer. It may add fields.
KNOWN = ("stations/1/", "tracklets/1/observations/", "objects/{}/solutions/", "comments/", "tags/", "members/")


class Person:
    """Makes the first account, its team and a token, and then uses the server as a browser does."""

    password, team = "orbit-of-ceres", "observatory"

    def __init__(self, server: Server) -> None:
        self._url, self._session = server.url, requests.Session()
        self._session.trust_env = False
        self._ask("GET", welcome := server.first_account_url.removeprefix(self._url))
        passwords = {"password1": self.password, "password2": self.password}
        self._ask("POST", welcome, data={"username": "ada", "team_name": self.team.title(), **passwords})
        page = self._ask("POST", "/tokens/", data={"name": "Tests"}).text
        (self.token,) = re.findall(r'value="(webod_[\w-]+)"', page)

    def _ask(self, method: str, path: str, **body: Any) -> requests.Response:
        headers = {"X-CSRFToken": self._session.cookies.get("webod_csrf", "")}
        if not (answer := self._session.request(method, self._url + path, headers=headers, **body)).ok:
            sys.exit(f"{path} answered {answer.status_code}: {answer.text[:1000]}")
        return answer

    def api(self, route: str, body: object = None, method: str = "POST") -> Any:
        return self._ask(method if body else "GET", f"/api/v1/teams/{self.team}/{route}", json=body).json()

    def send_files(self, path: str, *paths: Path) -> None:
        self._ask("POST", path, files=[("files", (each.name, each.read_bytes())) for each in paths])

    def wait_for_jobs(self) -> None:
        wait_for(lambda: all(job["finished"] for job in self.api("jobs/")["results"]))


def write_days(folder: Path) -> list[Path]:
    """The example break-up's first two days, and its third."""
    header, *rows = gzip.decompress((EXAMPLE / "observations.csv.gz").read_bytes()).decode().splitlines(keepends=True)
    day_of = {row.split(",")[0]: row.split(",")[2][:10] for row in reversed(rows)}
    days, paths = sorted(set(day_of.values())), [folder / "first.csv", folder / "next.csv"]
    for path, kept in zip(paths, (days[:2], days[2:3]), strict=True):
        path.write_text(header + "".join(row for row in rows if day_of[row.split(",")[0]] in kept))
    return paths


def back_up_while_linking(path: Path) -> None:
    from webod.jobs.models import Job
    from webod.operations.backup import write_backup
    from webod.operations.migrating import models_of, schema_of_code

    models_of(schema_of_code())  # loaded ahead, so that the backup begins at once
    running = Job.objects.filter(status="running", checkpoints__batch=1)
    wait_for(running.exists)
    if write_backup(path).tables["jobs_checkpoint"].rows != 2:
        sys.exit("The job ended too soon for the backup. Try again.")


def use(ada: Person, folder: Path) -> str:
    """Returns the name of an object."""
    (folder / "sites.txt").write_text(LISTED)
    ada.send_files(f"/teams/{ada.team}/stations/import/", folder / "sites.txt")
    first, second, *_ = ada.api("objects/?status=reliable")["results"]
    number = int(first["name"][1:])
    ada.api("comments/", {"about": {"kind": "object", "key": number}, "text": "Flashes every 4 s, at 30°."})
    ada.api("tags/", {"object": number, "name": "tumbling"})
    ada.api("watches/", {"object": number})
    ada.api("invitations/", {"role": "analyst", "note": "For the night shift"})
    edit = {"action": "reject", "object": [int(second["name"][1:])]}
    ada.api("review/keep/", edit | {"basis": ada.api("review/preview/", edit)["basis"]})
    ada.api("envelope/", {"envelopes": {"LEO": {"radial_m": 5}}}, "PATCH")
    ada.api("studies/", {"scenario": STUDY})
    ada.api("plans/", {"night": "2024-03-13"})
    ada.wait_for_jobs()
    (folder / "weather.csv").write_text(weather_csv(date(2026, 3, 16)))
    subprocess.run([WEBOD, "data", "update", folder / "weather.csv"], check=True)
    return first["name"]


def empty_tables() -> list[str]:
    ours = (model for model in apps.get_models() if model.__module__.startswith("webod."))
    return [model._meta.label for model in ours if not model.objects.exists()]


def main(folder: Path, out: Path) -> None:
    first, following = write_days(folder)
    server = Server(folder, WEBOD_API_RATE="0")
    try:
        ada = Person(server)
        os.environ.update(WEBOD_DATA=str(server.data), DJANGO_SETTINGS_MODULE="webod.settings")
        django.setup()
        ada.send_files(f"/api/v1/teams/{ada.team}/uploads/", EXAMPLE / "stations.csv", EXAMPLE / "known.tle", first)
        back_up_while_linking(out / "while-linking.webod")
        ada.wait_for_jobs()
        name = use(ada, folder)
        answers = {route.format(name): ada.api(route.format(name)) for route in KNOWN}
        counts = {route: ada.api(route)["count"] for route in ("tracklets/", "objects/", "events/", "element-sets/")}
        answers |= {route: {"count": count} for route, count in counts.items()}
        if empty := empty_tables():
            sys.exit(f"No row was made of {', '.join(empty)}. Teach this script to make one.")
    finally:
        server.stop()
    known = json.dumps({"password": ada.password, "token": ada.token, "answers": answers}, indent=1)
    (out / "known.json").write_text(re.sub(re.escape(server.url), "http://testserver", known) + "\n")
    with closing(sqlite3.connect(server.data / "webod.sqlite3")) as database:
        database.execute("VACUUM INTO ?", [str(folder / "whole")])
    for name, path in (("webod.sqlite3.gz", folder / "whole"), ("next.csv.gz", following)):
        (out / name).write_bytes(gzip.compress(path.read_bytes(), mtime=0))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for variable in ("DATABASE_URL", "REDIS_URL", "WEBOD_URL"):
        os.environ.pop(variable, None)
    with TemporaryDirectory() as temporary:
        (made := Path(temporary, "made")).mkdir()
        main(Path(temporary), made)
        stored = ROOT / "tests/webod/stored" / sys.argv[1]
        shutil.copytree(made, stored, dirs_exist_ok=True, copy_function=shutil.copyfile)
