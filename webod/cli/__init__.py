"""The `webod` command. Each subcommand imports what it needs when it runs, so that `--help` is instant."""

import click

from webod.cli.account import account
from webod.cli.backup import backup
from webod.cli.data import data
from webod.cli.export import export
from webod.cli.fit import fit
from webod.cli.inspect import inspect
from webod.cli.link import link
from webod.cli.restore import restore
from webod.cli.score import score
from webod.cli.serve import serve
from webod.cli.simulate import simulate
from webod.cli.trace import trace
from webod.cli.worker import worker
from webod.installation import tune_process


@click.group(
    commands=[account, backup, data, export, fit, inspect, link, restore, score, serve, simulate, trace, worker]
)
@click.version_option(package_name="webod")
def main() -> None:
    """Link space-debris tracklets, fit their orbits and keep the catalog."""
    tune_process()
