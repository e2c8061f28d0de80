"""Holds every transaction of every test to the rule of `Team.lock`, without which PostgreSQL could deadlock."""

import re
import threading

from django.apps import apps
from django.db import connection
from django.db.backends.utils import CursorWrapper
from django.db.transaction import Atomic

from webod.teams.models import Team, TeamRow

_WRITE = re.compile(r'(?:INSERT INTO|UPDATE|DELETE FROM) "(\w+)"')


class _Transaction(threading.local):
    locked = False
    written = ""  # a team's table, before any lock


def watch_locks(monkeypatch):
    """A transaction fails if it locks a team after it has written to a team's rows."""
    tables = {model._meta.db_table for model in apps.get_models() if issubclass(model, TeamRow)}
    now, execute, leave, lock = _Transaction(), CursorWrapper._execute_with_wrappers, Atomic.__exit__, Team.lock

    def is_open():
        return any(not block._from_testcase for block in connection.atomic_blocks)

    def locking():
        assert now.locked or not now.written, f"This transaction wrote to {now.written} before `team.lock()`"
        now.locked = is_open()

    def executing(cursor, sql, *args, **options):
        if is_open() and (write := _WRITE.match(sql)):
            if write[1] == Team._meta.db_table:
                locking()
            elif write[1] in tables:
                now.written = write[1]
        return execute(cursor, sql, *args, **options)

    def leaving(block, *error):
        try:
            return leave(block, *error)
        finally:
            if not is_open():
                now.locked, now.written = False, ""

    monkeypatch.setattr(CursorWrapper, "_execute_with_wrappers", executing)
    monkeypatch.setattr(Atomic, "__exit__", leaving)
    monkeypatch.setattr(Team, "lock", lambda team: (locking(), lock(team))[1])
