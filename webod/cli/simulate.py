"""`webod simulate`: its options. The work is in `simulate_job`, which takes a second to import."""

from pathlib import Path

import click


@click.command(short_help="Simulate a survey: observation files, and their truth.")
@click.argument("scenario", required=False)
@click.option("--out", metavar="DIR", type=click.Path(file_okay=False, path_type=Path), help="Folder for the files.")
@click.option("--days", type=int, help="In place of the scenario's.")
@click.option("--seed", type=int, help="In place of the scenario's.")
@click.option("--study", is_flag=True, help="Link the survey day by day as well, and report on the catalog.")
@click.option("--show", is_flag=True, help="Only print the scenario with every setting, to start another from.")
def simulate(
    scenario: str | None, out: Path | None, days: int | None, seed: int | None, study: bool, show: bool
) -> None:
    """Simulate SCENARIO, which is a TOML file or the name of a preset. Without one, list the presets."""
    if scenario and not out and not show:
        raise click.UsageError("Missing option '--out'.")
    if not scenario and (out or show or study):
        raise click.UsageError("Missing argument 'SCENARIO'.")
    from webod.cli.simulate_job import list_presets, load, run, write_scenario

    if not scenario:
        list_presets()
    elif show:
        click.echo(write_scenario(load(scenario, days, seed), whole=True), nl=False)
    elif out:
        run(load(scenario, days, seed), out, study)
