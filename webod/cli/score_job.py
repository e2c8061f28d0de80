"""The work of `webod score`."""

from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import click

from orbitcore.formats.errors import quoted
from orbitcore.formats.links_csv import read_links
from orbitcore.formats.orbits_csv import read_orbits
from orbitcore.survey.report import Report
from orbitcore.survey.reporting import Claim, report_of
from orbitcore.survey.truth_files import read_facts
from webod.cli.link_display import Display
from webod.cli.link_input import contents
from webod.cli.running import check_folder, in_threads, save
from webod.cli.score_report import REPORT_FILES, report_files, report_lines
from webod.common.words import counted


def run(catalog: Path, truth: Path, out: Path) -> None:
    folder = next((each for each in (truth / "truth", truth) if (each / "survey.csv").exists()), None)
    if not folder:
        raise click.BadParameter("it has no truth/survey.csv, as `webod simulate` writes.", param_hint="--truth")
    display = Display()
    report = in_threads(lambda executor: _work(catalog, folder, executor, display), display)
    check_folder(out, REPORT_FILES)
    save(out, report_files(report))
    for line in report_lines(report):
        click.echo(line)
    click.echo(f"\nWrote {', '.join(REPORT_FILES)} in {click.format_filename(out)}.")


def _work(catalog: Path, truth: Path, executor: Executor, display: Display) -> Report:
    display.doing("reading the files")
    facts = read_facts(lambda name: contents(truth / name))
    data, links_name = contents(catalog / "links.csv")
    links = read_links(data, links_name)
    data, orbits_name = contents(catalog / "orbits.csv")
    entries = read_orbits(data, orbits_name) if data.strip().count(b"\n") else []  # a header alone: nothing was found

    if strange := [name for name in links if name not in facts.tracklets]:
        raise click.ClickException(f"{links_name} is of another survey: the truth has no tracklet {quoted(strange[0])}")
    if unknown := set(links.values()) - {entry.name for entry in entries} - {""}:
        raise click.ClickException(f"{links_name} has the object {quoted(min(unknown))}, which {orbits_name} lacks")
    if absent := len(facts.tracklets) - len(links):
        display.say(f"Warning: {links_name} lacks {counted(absent, 'tracklet')}, taken as never observed.", "yellow")
        facts = replace(facts, tracklets={name: each for name, each in facts.tracklets.items() if name in links})
    members = defaultdict(list)
    for tracklet, name in links.items():
        members[name].append(tracklet)
    claims = {entry.name: Claim(members[entry.name], entry.orbit, entry.status != "candidate") for entry in entries}
    return report_of(facts, claims, executor=executor)
