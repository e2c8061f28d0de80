"""How long pages and the API take with 50,000 objects and a million tracklets, and how many queries they make.

Each is asked of a small team too, and may make one more query for the large one: the count of a long list.
The database takes a minute to make, and 1 GB. To keep it for another run: `python benchmarks/pages.py FOLDER`.
"""

import os
import statistics
import sys
import time
from tempfile import TemporaryDirectory
from typing import Any

import django
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from targets import Targets

PAGE_MS = 300
FIGURES_MS = 1000  # they load after their page

# Each is a route, what follows the team in its address, and its query.
PAGES = [
    ("overview", [], ""),
    ("catalog", [], ""),
    ("catalog", [], "q=W000040"),
    ("catalog", [], "q=cosmos+1"),
    ("catalog", [], "sort=-last_seen"),
    ("catalog", [], "sort=perigee&page=500"),
    ("catalog", [], "sort=perigee&page=900"),
    ("catalog", [], "orbit_class=LEO&inclination_min=90"),
    ("catalog", [], "tag=followed&watched=true"),
    ("catalog", [], "accuracy=inside"),
    ("catalog", [], "accuracy=untrackable&sort=-norm"),
    ("catalog", [], "sort=norm"),
    ("envelope", [], ""),
    ("object", [1], ""),
    ("object", [3], ""),
    ("tracklets", [], ""),
    ("tracklets", [], "page=15000"),
    ("tracklets", [], "q=T00001"),
    ("tracklets", [], "q=T00"),
    ("tracklets", [], "q=777"),
    ("tracklets", [], "linked=no"),
    ("tracklets", [], "station=SITE3"),
    ("tracklets", [], "sort=label"),
    ("uploads", [], ""),
    ("stations", [], ""),
    ("jobs", [], ""),
    ("review", [], ""),
    ("history", [], ""),
    ("api:overview", [], ""),
    ("api:object-list", [], ""),
    ("api:object-list", [], "q=cosmos+1&sort=-apogee_km"),
    ("api:object-detail", [1], ""),
    ("api:object-residuals", [1], ""),
    ("api:tracklet-list", [], ""),
    ("api:upload-list", [], ""),
    ("api:station-list", [], ""),
    ("api:job-list", [], ""),
    ("api:change-list", [], ""),
]
FIGURES = [("catalog-figures", [], ""), ("object-figures", [1], ""), ("object-forecast", [1], "")]


def make_teams() -> tuple[Any, Any]:
    from large_team import make_team

    from webod.teams.models import Team, User

    call_command("migrate", verbosity=0)
    if not Team.objects.filter(slug="large").exists():
        print("Making the database.", flush=True)
        user = User.objects.create_user("benchmark")
        make_team("Small", user, objects=60, tracklets=800)  # so many that each search finds some
        make_team("Large", user, objects=50_000, tracklets=1_000_000)
        connection.close()
    return Team.objects.get(slug="small"), Team.objects.get(slug="large")


def ask(client: Client, address: str) -> tuple[float, float, int]:
    """The milliseconds by the clock and of the processor, and the number of queries."""
    connection.close()  # as the server does between requests
    with CaptureQueriesContext(connection) as queries:
        began, busy = time.perf_counter(), time.process_time()
        response = client.get(address)
        taken = 1000 * (time.perf_counter() - began), 1000 * (time.process_time() - busy)
    if response.status_code != 200:
        sys.exit(f"{address} answered {response.status_code}")
    return *taken, len(queries)


def main() -> None:
    django.setup()
    small, large = make_teams()
    client, targets, grown = Client(SERVER_NAME="localhost"), Targets(), []
    client.force_login(large.members.get())
    print("The median of three requests, with its processor time and its queries:")
    for route, args, query in PAGES + FIGURES:
        *_, few = ask(client, f"{small.url(route, *args)}?{query}")
        tries = [ask(client, f"{large.url(route, *args)}?{query}") for _ in range(3)]
        clock, busy, queries = map(statistics.median, zip(*tries, strict=True))
        name = " ".join(map(str, [route, *args, query]))
        limit = PAGE_MS if (route, args, query) in PAGES else FIGURES_MS
        targets.check(f"{name:<44}{busy:>5.0f} ms {queries:>3}", round(clock), "ms", "<=", limit)
        if queries > few + 1:
            grown.append(f"{name}: {few} to {queries}")
    targets.check("pages whose queries grow in number", len(grown), "", "<=", 0)
    print(*grown, sep="\n", end="\n" * bool(grown))
    targets.finish()


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        folder = sys.argv[1] if len(sys.argv) > 1 else temporary
        os.environ.update(WEBOD_DATA=folder, DJANGO_SETTINGS_MODULE="webod.settings")
        main()
