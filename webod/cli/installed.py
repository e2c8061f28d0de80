"""What the commands that work on a server's data share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import click


def has_database() -> bool:
    from webod.installation import DATABASE, chosen_folder, database_url

    return bool(database_url()) or (chosen_folder() / DATABASE).is_file()


@contextmanager
def installation(advice: str, must_exist: bool = True) -> Iterator[None]:
    """Django, set up. A failure of the database or the disk ends the command with its cause, and this advice."""
    import django
    from django.db import Error

    from webod.installation import chosen_folder

    try:
        if must_exist and not has_database():
            raise click.ClickException(f"{chosen_folder()} holds no WebOD data. Name the server's folder with --data.")
        os.environ["DJANGO_SETTINGS_MODULE"] = "webod.settings"
        django.setup()
        yield
    except (Error, OSError) as error:
        raise click.ClickException(f"{str(error).strip()}. {advice}") from error
