"""What every template knows of the team and of the person who looks at it."""

import json
from functools import cache
from typing import Any

from django.http import HttpRequest

from webod.teams.models import Team
from webod.teams.roles import Role, abilities

_SECTIONS = ("overview", "catalog", "tracklets", "review", "events", "plan", "uploads", "stations", "studies", "jobs")
_SECTION_OF_FOLDER = {"": "overview", "objects": "catalog", "known": "catalog"}


@cache
def _section_roles() -> dict[str, Role]:
    from webod.urls import team_pages

    views = {route.name: route.callback for route in team_pages}
    return {name: views[name].needs.read for name in _SECTIONS if name in views}


def team_context(request: HttpRequest) -> dict[str, Any]:
    context: dict[str, Any] = {"teams": Team.objects.visible_to(request.user)} if hasattr(request, "user") else {}
    if team := getattr(request, "team", None):
        folder = request.path.removeprefix(team.get_absolute_url()).partition("/")[0]
        context |= {
            "team": team,
            "can": abilities(team.role),
            "is_member": team.role > Role.PUBLIC,
            "announcements": json.dumps(team.announcements),
            "sections": {name: name.title() for name, role in _section_roles().items() if team.role >= role},
            "section": _SECTION_OF_FOLDER.get(folder, folder),
        }
    return context
