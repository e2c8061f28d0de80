"""What a start does to the database: making it, upgrading it, or refusing it."""

import logging
import threading

import click
import pytest
from django.db import connection, migrations
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from tests.webod.databases import every_row, installed, webod
from tests.webod.server import wait_for
from webod.operations import migrating, startup
from webod.operations.migrating import create_tables, models_of, schema_lock, schema_of_code, schema_of_database
from webod.operations.startup import prepare
from webod.teams.models import Team


@pytest.fixture(params=["sqlite", "postgresql"])
def empty(request, django_db_blocker, tmp_path):
    postgres = request.getfixturevalue("postgres") if request.param == "postgresql" else None
    with django_db_blocker.unblock(), installed(tmp_path, postgres.url(postgres.new_database()) if postgres else ""):
        yield


def make_older():
    """An installation with one team, from before the Earth's tables were stored, and teams had announcements."""
    graph = MigrationExecutor(connection).loader.graph
    first = [("operations", "0001_earth_tables"), ("teams", "0003_announcements")]
    schema = schema_of_code() - {key for node in first for key in graph.backwards_plan(node)}
    create_tables(schema)
    (team,) = (model for model in models_of(schema) if model._meta.db_table == "teams_team")
    team.objects.create(name="Old", slug="old")
    return schema


def structure():
    """Every table's columns, indexes and constraints, without their names and order."""
    found, introspection = {}, connection.introspection
    with connection.cursor() as cursor:
        for table in introspection.table_names():
            columns = introspection.get_table_description(cursor, table)
            rules = introspection.get_constraints(cursor, table).values()
            found[table] = {(c.name, c.type_code, c.display_size, c.null_ok, c.default) for c in columns}
            found[table] |= {repr(sorted(rule.items())) for rule in rules}
    return found


def test_a_new_database_is_what_the_migrations_make(db, request, tmp_path):
    """The tests' own database has had every migration."""
    migrated, filled = structure(), {table for table, rows in every_row().items() if rows}
    postgres = None if migrating.is_embedded() else request.getfixturevalue("postgres")
    with installed(tmp_path, postgres.url(postgres.new_database()) if postgres else ""):
        prepare()
        assert structure() == migrated
        assert {table for table, rows in every_row().items() if rows} == filled
    assert not (tmp_path / "backups").exists()
    plans = migrating._loader().disk_migrations.values()
    assert not [plan for plan in plans if any(isinstance(step, migrations.RunSQL) for step in plan.operations)]


def test_of_several_processes_one_migrates_and_the_others_wait(empty, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    runs, schemas = [], []
    monkeypatch.setattr(startup, "migrate", lambda: runs.append(migrating.migrate()))

    def start():
        prepare()
        schemas.append(schema_of_database())
        connection.close()

    threads = [threading.Thread(target=start) for _ in range(3)]
    with schema_lock(shared=True):  # until each has found the database empty, and wants to migrate it
        for thread in threads:
            thread.start()
        wait_for(lambda: caplog.text.count("Waiting for another process") == 3, 60)
        assert not schema_of_database()
    for thread in threads:
        thread.join()
    assert (len(runs), schemas) == (1, [schema_of_code()] * 3)


def test_a_newer_database_is_refused(empty):
    create_tables(schema_of_code())
    MigrationRecorder(connection).record_applied("fleets", "0001_initial")
    with pytest.raises(click.ClickException, match=r"newer than this WebOD.* fleets\.0001_initial\. Install"):
        prepare()


def test_an_upgrade_that_fails_loses_nothing(empty, tmp_path, monkeypatch):
    def fail(action, *_):
        if action == "apply_success":
            raise ValueError("a fault in a migration")

    schema = make_older()
    monkeypatch.setattr(migrating, "_settle", fail)
    with pytest.raises(click.ClickException, match="could not be upgraded: a fault in a migration") as refusal:
        prepare()
    if not migrating.is_embedded():
        assert schema_of_database() == schema
        return
    (backup,) = (tmp_path / "backups").iterdir()
    assert f"webod restore --replace {backup}" in refusal.value.message
    monkeypatch.undo()
    webod("restore", backup, "--replace")
    assert schema_of_database() == schema_of_code()
    assert list(Team.objects.values_list("name", "announcements")) == [("Old", {})]


def test_without_its_backup_an_embedded_database_is_not_upgraded(django_db_blocker, tmp_path):
    with django_db_blocker.unblock(), installed(tmp_path):
        schema = make_older()
        (tmp_path / "backups" / f"before-upgrade-{len(schema)}.webod").mkdir(parents=True)
        with pytest.raises(click.ClickException, match="was not upgraded, for want of a backup"):
            prepare()
        assert schema_of_database() == schema
