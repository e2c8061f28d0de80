"""`webod backup` and `webod restore`, on both kinds of database and between them."""

import json
import sqlite3
import threading
import zipfile
from contextlib import closing, contextmanager

import psycopg
import pytest
from django.db import connection

from tests.webod.databases import every_row, installed, webod
from tests.webod.samples import furnished_team
from webod.installation import DATABASE
from webod.observations.models import Original
from webod.operations import archive, backup, restore, rows
from webod.operations.startup import prepare
from webod.teams.models import Team, User

AWKWARD = "tab\t, line\n, \\N, \\, 'quotes\" and 🛰"


@pytest.fixture(scope="module")
def unblocked(django_db_blocker):
    with django_db_blocker.unblock():
        yield


@pytest.fixture(scope="module")
def first(unblocked, tmp_path_factory):
    """An embedded installation's folder, its backup and its rows."""
    folder = tmp_path_factory.mktemp("first")
    with installed(folder), pytest.MonkeyPatch.context() as patch:
        patch.setattr("webod.cluster.queue.send", lambda *message: None)
        prepare()
        team = furnished_team("Piazzi", User.objects.create_user("ada", first_name=AWKWARD))
        team.jobs.update(warnings=[AWKWARD, None, 0.1 + 0.2], share_done=1 / 3)
        Original.objects.update(content=bytes(range(256)))
        Team.objects.create(pk=40, slug="gone").delete()
        webod("backup", folder / "first.webod")
        return folder, folder / "first.webod", every_row()


@pytest.fixture(scope="module")
def on_postgres(first, postgres, tmp_path_factory):
    """The same, moved to PostgreSQL."""
    folder, url = tmp_path_factory.mktemp("moved"), postgres.url(postgres.new_database())
    with installed(folder, url):
        assert "Restored" in webod("restore", first[1])
    return folder, url


@pytest.fixture(params=["sqlite", "postgresql"])
def either(request, first):
    """Inside one of the two. Returns what opens another connection to it."""
    folder, url = request.getfixturevalue("on_postgres") if request.param == "postgresql" else (first[0], "")
    with installed(folder, url):
        yield lambda: closing(psycopg.connect(url) if url else sqlite3.connect(folder / DATABASE))


def test_every_row_comes_back_from_sqlite_to_postgresql_and_back(first, on_postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK_BYTES", 20_000)  # a few rows a block
    with installed(*on_postgres):
        assert every_row() == first[2]
        webod("backup", tmp_path)
        assert Team.objects.create(slug="next").delete() and Team.objects.create(slug="next").pk == 42
        Team.objects.filter(slug="next").delete()
    (second,) = tmp_path.glob("webod-*.webod")
    assert second.stat().st_mode & 0o777 == 0o600

    (tmp_path / "data").mkdir()
    (tmp_path / "data" / DATABASE).write_text("a damaged database" * 100)
    with installed(tmp_path / "data"):
        assert "Give --replace" in webod("restore", second, fails=True)
        said = webod("restore", second, "--replace")
        assert every_row() == first[2]
        assert Team.objects.create(slug="next").pk == 41
    (kept,) = (tmp_path / "data" / "backups").iterdir()
    assert str(kept) in said and kept.read_text().startswith("a damaged database")


def test_a_backup_is_of_one_instant_and_holds_up_no_writer(either, tmp_path, monkeypatch):
    def write():
        Team.objects.found("Late", User.objects.create_user("late"))
        connection.close()

    def read_blocks(model):
        if model._meta.db_table == "teams_team":  # after the memberships
            writer = threading.Thread(target=write)
            writer.start()
            writer.join()
        return rows.read_blocks(model)

    monkeypatch.setattr(backup, "read_blocks", read_blocks)
    webod("backup", tmp_path / "backup")
    assert Team.objects.get(slug="late").delete() and User.objects.get(username="late").delete()
    with (tmp_path / "backup").open("rb") as file:
        tables = archive.Reader(file, "backup").manifest.tables
    assert [tables[f"teams_{name}"].rows for name in ("membership", "team", "user")] == [1, 1, 1]


def test_a_database_is_not_replaced_unasked_or_while_in_use(either, first):
    assert "holds data. Give --replace" in webod("restore", first[1], fails=True)
    assert every_row() == first[2]
    with either() as other:
        other.execute("SELECT * FROM teams_team").fetchall()
        assert "The database is in use" in webod("restore", first[1], "--replace", fails=True)
        assert "is sound" in webod("restore", first[1], "--check")
    assert every_row() == first[2]


def test_a_restore_that_fails_changes_nothing(either, first, monkeypatch):
    def without_teams(model, columns, blocks):
        rows.write_blocks(model, columns, [] if model._meta.db_table == "teams_team" else blocks)

    monkeypatch.setattr(restore, "write_blocks", without_teams)
    said = webod("restore", first[1], "--replace", fails=True)
    assert "foreign key" in said and "Nothing was changed" in said
    assert every_row() == first[2]
    assert not list(first[0].glob("*.partial*"))


def test_a_backup_that_fails_leaves_the_last_one(first, tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "backup").write_text("the last one")
    monkeypatch.setattr(archive.Writer, "add_manifest", no_room)
    with installed(first[0]):
        assert "exists. Give --replace" in webod("backup", tmp_path / "backup", fails=True)
        assert "backup: No space left" in webod("backup", tmp_path / "backup", "--replace", fails=True)
        assert "No such file or directory" in webod("backup", tmp_path / "none" / "backup", fails=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the last one"]
    with installed(tmp_path / "empty"):
        assert "holds no WebOD data" in webod("backup", tmp_path / "other", fails=True)


@contextmanager
def repacked(source, target, sealed=False):
    """A backup's members, to be changed."""
    with zipfile.ZipFile(source) as packed:
        members = {name: packed.read(name) for name in packed.namelist()}
    manifest = json.loads(members["manifest.json"])
    yield members, manifest
    if sealed:
        manifest["sha256"] = archive._seal({key: value for key, value in manifest.items() if key != "sha256"})
    with zipfile.ZipFile(target, "w") as packed:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            packed.writestr(name, content)


def test_a_bad_file_is_refused_before_anything_is_made(first, tmp_path):
    path, users, whole = tmp_path / "bad", "tables/teams_user.msgpack", first[1].read_bytes()

    def refusal():
        with installed(tmp_path / "data"):
            said = webod("restore", path, fails=True)
        assert str(path) in said and not list((tmp_path / "data").iterdir())
        return said

    for content in (b"", b"station,latitude_deg\n", whole[:-100]):
        path.write_bytes(content)
        assert "is not a backup" in refusal()
    at = whole.index(users.encode()) + 100
    path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
    assert "is damaged: the table teams_user" in refusal()

    with repacked(first[1], path) as (members, _):
        members[users] = members[users].replace(b"ada", b"eve")
    assert "the table teams_user does not match its checksum" in refusal()
    with repacked(first[1], path) as (members, _):
        del members[users]
    assert "the table teams_user cannot be read" in refusal()
    with repacked(first[1], path) as (_, manifest):
        manifest["migrations"].pop()
    assert "manifest.json does not match its checksum" in refusal()
    with repacked(first[1], path) as (_, manifest):
        manifest["format_version"] = 2
    assert "has format 2" in refusal()
    with repacked(first[1], path, sealed=True) as (_, manifest):
        manifest["migrations"].append(["catalog", "9999_later"])
    assert "is newer than this WebOD, which does not know its migrations catalog.9999_later" in refusal()
    with repacked(first[1], path, sealed=True) as (_, manifest):
        manifest["tables"]["teams_user"]["columns"].pop()
    assert "the table teams_user is not as its migrations make it" in refusal()
