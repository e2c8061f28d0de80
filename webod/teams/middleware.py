"""From the slug in a URL to the team."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from webod.common.api import TeamApi
from webod.teams.access import SignInNeeded, admit


class TeamMiddleware(MiddlewareMixin):
    """Hand a page its `team`, so that none can forget to check it. A page without `@needs` serves nobody."""

    async_capable = False  # so the middleware around it all runs in one thread, and does not change threads ten times

    def process_view(
        self, request: HttpRequest, view: Any, args: object, kwargs: dict[str, Any]
    ) -> HttpResponse | None:
        if "team" not in kwargs or issubclass(getattr(view, "cls", object), TeamApi):  # that reads the token first
            return None
        try:
            request.team = kwargs["team"] = admit(request.user, kwargs["team"], view.needs.of(request.method))
        except SignInNeeded:
            return redirect_to_login(request.get_full_path())
        return None
