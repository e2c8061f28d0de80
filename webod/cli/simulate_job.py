"""The work of `webod simulate`."""

import shlex
from concurrent.futures import Executor
from pathlib import Path

import click

from orbitcore.formats.errors import InputError
from orbitcore.survey.report import Report
from orbitcore.survey.scenario import Scenario
from orbitcore.survey.scenario_file import preset, presets, read_scenario, scenario_data, scenario_from
from orbitcore.survey.scenario_file import write_scenario as write_scenario
from orbitcore.survey.settings import SettingError
from orbitcore.survey.study import Study
from orbitcore.survey.truth_files import OPTIONAL_FILES, survey_files
from orbitcore.survey.world import World
from webod.cli.link_display import Display
from webod.cli.link_input import contents, failing_as
from webod.cli.running import check_folder, in_threads, save
from webod.cli.score_report import REPORT_FILES, report_files, report_lines
from webod.common.words import counted

_MARK = "truth/survey.csv"  # of a folder that a simulation has written before


def list_presets() -> None:
    for name, description in presets().items():
        click.echo(f"{name:<12}{description}")


def load(name: str, days: int | None, seed: int | None) -> Scenario:
    """Files that a scenario names are looked for beside it."""
    path = Path(name)

    def fetch(file: str) -> bytes | None:
        return contents(path.parent / file)[0] if (path.parent / file).is_file() else None

    try:
        if not path.is_dir() and path.exists():
            scenario = read_scenario(*contents(path), fetch)
        elif name in presets():
            scenario = preset(name)
        else:
            cause = f"{name!r} is neither a file nor one of the presets: {', '.join(presets())}."
            raise click.BadParameter(cause, param_hint="SCENARIO")
        changes = {key: value for key, value in (("days", days), ("seed", seed)) if value is not None}
        return scenario_from(scenario_data(scenario) | changes, scenario.files.get)
    except (InputError, SettingError) as error:
        raise click.ClickException(str(error)) from None


def run(scenario: Scenario, out: Path, study: bool) -> None:
    others = [name for name in ("stations.csv", *OPTIONAL_FILES) if (out / name).exists()]
    if others and not (out / _MARK).exists():
        raise click.ClickException(
            f"{click.format_filename(out / others[0])} is not a simulation's: give another --out"
        )
    check_folder(out, ("stations.csv", *OPTIONAL_FILES, *REPORT_FILES))
    check_folder(out / "truth", ())
    display = Display()
    try:
        world, files, report = in_threads(lambda executor: _work(scenario, study, executor, display), display)
    except SettingError as error:
        raise click.ClickException(str(error)) from None
    save(out, files)
    with failing_as("write in", out):  # an earlier simulation's would not go with this truth
        for name in {*OPTIONAL_FILES, *REPORT_FILES} - files.keys():
            (out / name).unlink(missing_ok=True)

    seen = len(set(world.owners.values()) - {None})
    for line in [*report_lines(report), ""] if report else []:
        click.echo(line)
    click.echo(f"{counted(len(world.tracklets), 'tracklet')} of {seen:,} of the {len(world.objects.names):,} objects.")
    names = ", ".join(name for name in files if "/" not in name)
    click.echo(f"Wrote {names} and truth/ in {click.format_filename(out)}, after {display.seconds:.0f} s.")
    if world.tracklets and not study:
        observations = [out / name for name in ("optical.csv", "radar.csv") if name in files]
        known = ["--catalog", out / "catalog.tle"] if "catalog.tle" in files else []
        link = ["link", *observations, "--stations", out / "stations.csv", *known, "--out", out / "catalog"]
        for lead, command in (("Next:", link), ("then:", ["score", out / "catalog", "--truth", out])):
            click.echo(f"{lead} webod {shlex.join(click.format_filename(str(word)) for word in command)}")


def _work(
    scenario: Scenario, linking: bool, executor: Executor, display: Display
) -> tuple[World, dict[str, str], Report | None]:
    display.doing("drawing the objects")
    study = Study(scenario, executor, display.report) if linking or scenario.tasking.follow_plans else None
    world = study.world if study else World(scenario, executor)
    size = f"{counted(len(world.objects.names), 'object')} and {counted(len(world.sensors), 'sensor')}"
    display.say(f"Simulating {size} for {counted(scenario.days, 'day')}, from {scenario.start} UTC.")
    for day in range(scenario.days):
        found = ""
        if study:
            found = f", {counted(study.advance()['found'] or 0, 'object')} found"
        else:
            world.survey(day)
        display.step(day + 1, scenario.days, f"day {day + 1}: {counted(len(world.tracklets), 'tracklet')}{found}")
    display.doing("writing the files")
    report = study.report() if study and linking else None
    return world, survey_files(world) | (report_files(report) if report else {}), report
