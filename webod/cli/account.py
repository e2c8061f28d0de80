"""`webod account`: what whoever runs the server does for its users."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from webod.cli.installed import installation
from webod.cli.serve import data_option


@click.group()
def account() -> None:
    """List accounts, reset a password or lift a lock. The server may be running."""


def _in_installation(command: Callable[..., None]) -> Callable[..., None]:
    @data_option
    @wraps(command)
    def run(**options: Any) -> None:
        with installation("Run this as the server's user, once it has started."):
            command(**options)

    return run


def _user(name: str) -> Any:
    from webod.teams.models import User

    if user := User.objects.filter(username=name).first():
        return user
    raise click.ClickException(f"There is no account {name!r}. `webod account list` shows them all.")


@account.command("list")
@_in_installation
def list_accounts() -> None:
    """Show each account, with its roles."""
    from webod.teams.models import User

    for user in User.objects.order_by("username").prefetch_related("memberships__team"):
        roles = [f"{member.get_role_display().lower()} of {member.team.slug}" for member in user.memberships.all()]
        click.echo(f"{user}: {', '.join(roles) or 'in no team'}")


@account.command()
@click.argument("name")
@click.option("--revoke-tokens", is_flag=True, help="Revoke the account's API tokens too.")
@_in_installation
def reset(name: str, revoke_tokens: bool) -> None:
    """Ask for a new password for NAME, end their sessions and lift their lock."""
    from axes.utils import reset as forget_failures
    from django.contrib.auth.password_validation import validate_password
    from django.core.exceptions import ValidationError

    user = _user(name)
    password = click.prompt("New password", hide_input=True, confirmation_prompt="Again")
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise click.ClickException(" ".join(error.messages)) from error
    user.set_password(password)
    user.save(update_fields=["password"])
    if revoke_tokens:
        user.tokens.all().delete()
    forget_failures(username=name)
    click.echo(f"{user} has the new password, and is signed out everywhere.")


@account.command()
@click.argument("name", required=False)
@_in_installation
def unlock(name: str | None) -> None:
    """Forget the wrong passwords that were tried for NAME, or without a name all of them."""
    from axes.utils import reset as forget_failures

    forget_failures(username=name and _user(name).username)
    click.echo(f"{name or 'Everyone'} may sign in again.")
