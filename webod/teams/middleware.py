"""From the slug in a URL to the team."""

from typing import Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.deprecation import MiddlewareMixin

from webod.teams.models import Team

_SECTIONS = {
    "catalog": "Catalog",
    "tracklets": "Tracklets",
    "uploads": "Uploads",
    "stations": "Stations",
    "jobs": "Jobs",
}


class TeamMiddleware(MiddlewareMixin):
    """Hand a view its `team`, so that none can forget to check it. To an outsider, a team does not exist."""

    def process_view(self, request: HttpRequest, view: object, args: object, kwargs: dict[str, Any]) -> None:
        if "team" in kwargs:
            request.team = kwargs["team"] = get_object_or_404(
                Team.objects.visible_to(request.user), slug=kwargs["team"]
            )


def team_context(request: HttpRequest) -> dict[str, Any]:
    """What the top bar shows."""
    team = getattr(request, "team", None)
    if team is None:
        return {}
    first_part = request.path.removeprefix(team.get_absolute_url()).partition("/")[0]
    return {
        "team": team,
        "teams": Team.objects.visible_to(request.user),
        "sections": _SECTIONS,
        "section": first_part if first_part in _SECTIONS else "catalog",
    }
