"""Run by .ci/wheel, in an environment that has the wheel and nothing else: the example, linked in both ways."""

import sys
from importlib.resources import files
from pathlib import Path

from tests.webod.remote import Script
from tests.webod.server import Server, Webod

if __name__ == "__main__":
    here, example = Path.cwd(), files("webod.observations") / "example"
    assert example.is_relative_to(sys.prefix), example
    stations, observations = example / "stations.csv", example / "observations.csv.gz"
    link = Webod(here, "link", observations, "--stations", stations, "--out", "out")
    assert link.process.wait() == 0, link.output

    server = Server(here)
    try:
        script = Script(server)
        team = script.new_team()
        assert script.finished(script.upload(team, stations, observations))["status"] == "done", server.output
        orbits = script.orbits(team)
        assert orbits == (here / "out/orbits.csv").read_bytes().decode() and orbits.count("\n") > 90
        assert "Sign in" in script.ask(f"{server.url}/sign-in/")
        for path in ("js/page.js", "css/base.css", "plotly/plotly.min.js"):
            assert script.ask(f"{server.url}/static/{path}")
    finally:
        server.stop()
    assert "Traceback" not in server.output, server.output
    print("The wheel links the example, on the command line and through its server.")
