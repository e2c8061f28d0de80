"""The compose file and the image say only what the commands take. No Docker engine is needed."""

import json
import re
from pathlib import Path

import pytest
import yaml

from webod.cli import main

ROOT = Path(__file__).parents[1]
TEXT, DOCKERFILE = ((ROOT / "docker" / name).read_text() for name in ("compose.yaml", "Dockerfile"))
COMPOSE = yaml.safe_load(TEXT)
SERVICES = COMPOSE["services"]


@pytest.mark.parametrize(
    "words",
    [
        SERVICES["web"]["command"],
        SERVICES["worker"]["command"],
        SERVICES["worker"]["healthcheck"]["test"][1:],
        json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1]),
    ],
    ids=" ".join,
)
def test_a_command_is_one_of_ours(words):
    program, name, *options = words
    assert program == "webod"
    assert main.get_command(None, name).make_context(name, options).params


def test_no_password_has_a_default_and_only_the_web_server_can_be_reached():
    assert set(re.findall(r"\$\{\w+_PASSWORD(..)", TEXT)) == {":?"}
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]


def test_each_service_is_checked_and_finds_what_it_names():
    assert "/readyz" in DOCKERFILE.partition("HEALTHCHECK")[2]
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["web"]
    assert {volume.partition(":")[0] for own in SERVICES.values() for volume in own.get("volumes", ())} == {
        *COMPOSE["volumes"]
    }
    for name in ("web", "worker"):
        hosts = {re.search(r"@(\w+)", url)[1] for url in SERVICES[name]["environment"].values()}
        assert hosts == {*SERVICES[name]["depends_on"]} < {*SERVICES}


def test_the_image_is_built_from_all_that_the_wheel_needs():
    let_in = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}
    copied = {name for names in re.findall(r"^COPY ([^-].*) \S+$", DOCKERFILE, re.MULTILINE) for name in names.split()}
    assert (copied - {"."}) | {"orbitcore", "webod", "frontend", "README.md"} <= let_in
    assert all((ROOT / name).exists() for name in let_in)
