"""The base of the API's views under /api/v1/teams/<slug>/."""

from typing import Any

from django.db.models import Model, QuerySet
from django.urls import URLPattern
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.viewsets import ViewSetMixin

from webod.teams.access import SignInNeeded, admit
from webod.teams.models import Team
from webod.teams.roles import Needs


class _AnyAccept(DefaultContentNegotiation):
    """A download answers with its own type, so `Accept: text/csv` must not be refused."""

    def select_renderer(self, request: Request, renderers: list[Any], format_suffix: object = None) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type


class TeamApi(GenericAPIView):
    """Mark the class with `@needs`, and any handler that differs. Reach every row through `self.team`."""

    needs: Needs
    team = Team(pk=0)  # without rows: the schema is built with no request
    content_negotiation_class = _AnyAccept

    def dispatch(self, request: Any, *args: Any, team: str, **kwargs: Any) -> Response:
        self._slug = team
        return super().dispatch(request, *args, **kwargs)

    def check_permissions(self, request: Request) -> None:
        handler = getattr(self, request.method.lower(), None)
        needed = getattr(handler, "needs", self.needs).of(request.method)
        try:
            self.team = request._request.team = admit(request.user, self._slug, needed)
        except SignInNeeded:
            raise NotAuthenticated("Send a token, as `Authorization: Bearer TOKEN`.") from None

    def get_serializer_context(self) -> dict[str, Any]:
        return super().get_serializer_context() | {"team": self.team}


class TeamViewSet(ViewSetMixin, TeamApi):
    """Add DRF's mixins and `@action`s to it, and list it with `routes`."""

    lookup_value_converter = "int"


def routes(prefix: str, viewset: type[ViewSetMixin], name: str) -> list[URLPattern]:
    """They are named `api:<name>-list`, `api:<name>-detail` and `api:<name>-<action>`."""
    router = SimpleRouter(use_regex_path=False)
    router.register(prefix, viewset, name)
    return router.urls


@extend_schema_field(int)
class TeamRowField(serializers.SlugRelatedField):
    """A row named by a number in a request's body, as in `TeamRowField("stations")`. Another team's is unknown."""

    def __init__(self, rows: str, key: str = "id", **options: Any) -> None:
        self.rows = rows
        super().__init__(slug_field=key, **options)

    def get_queryset(self) -> QuerySet:
        return getattr(self.context.get("team", TeamApi.team), self.rows).all()

    def to_internal_value(self, data: Any) -> Model:
        return super().to_internal_value(serializers.IntegerField().run_validation(data))


class Layout(serializers.Serializer):
    format = serializers.ChoiceField(["json", "csv"], default="json")


def wants_csv(request: Request) -> bool:
    layout = Layout(data=request.query_params)
    layout.is_valid(raise_exception=True)
    return layout.validated_data["format"] == "csv"
