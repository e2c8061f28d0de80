"""Fills the data folder of the shared server, and prints each user's session key. The worker then links the files."""

import json
import sys
from pathlib import Path
from unittest.mock import patch

import django

PASSWORD = "orbit-of-ceres"
TEAMS = ("Observatory", "Workshop")


def seed(paths):
    from django.contrib.auth.hashers import make_password
    from django.test import Client

    from webod.common.files import File
    from webod.observations.ingest import ingest
    from webod.teams.models import Team, User
    from webod.teams.roles import MEMBER_ROLES

    password = make_password(PASSWORD)
    users = {role: User.objects.create(username=name.lower(), password=password) for role, name in MEMBER_ROLES.items()}
    owner = users[max(users)]
    for name in TEAMS:
        team = Team.objects.found(name, owner)
        for role, user in users.items():
            team.memberships.get_or_create(user=user, role=role)
        ingest(team, owner, [File(path.name, path.read_bytes()) for path in paths])

    sessions = {}
    for user in users.values():
        client = Client()
        client.force_login(user)
        sessions[user.username] = client.session.session_key
    return sessions


if __name__ == "__main__":
    django.setup()
    from webod.operations.startup import prepare

    prepare()
    with patch("django.db.transaction.on_commit"):  # there is no queue yet
        print(json.dumps(seed([Path(name) for name in sys.argv[1:]])))
