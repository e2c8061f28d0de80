"""Every route. Whatever belongs to a team lies under its slug, where `admit` guards it."""

from importlib import import_module

from django.urls import include, path, re_path

from webod.activity.consumers import TeamConsumer
from webod.common import api_errors, schema
from webod.jobs.consumers import JobConsumer
from webod.observations import views as observations
from webod.teams.urls import personal_api, personal_pages

_APPS = [
    import_module(f"webod.{app}.urls")
    for app in (
        *("catalog", "observations", "stations", "jobs", "known", "review", "breakups", "activity", "teams"),
        *("studies", "planning"),
    )
]
team_pages = [route for app in _APPS for route in app.pages]
_api = [
    path("", schema.reference, name="reference"),
    path("openapi.json", schema.schema, name="schema"),
    path("teams/<slug:team>/", include([route for app in _APPS for route in app.api])),
    *personal_api,
    re_path("", api_errors.no_such_route, name="unknown"),
]

urlpatterns = [
    *personal_pages,
    path("example/", observations.example, name="example"),
    path("teams/<slug:team>/", include(team_pages)),
    path("api/v1/", include((_api, "api"))),
]
handler500 = api_errors.server_error

websocket_urlpatterns = [
    path("teams/<slug:team>/live/", TeamConsumer.as_asgi(), name="team-live"),
    path("teams/<slug:team>/jobs/<int:pk>/live/", JobConsumer.as_asgi(), name="job-live"),
]
