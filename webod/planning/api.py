"""Passes, searches and the accuracy envelope in the API."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from orbitcore.kernels.arrays import Records
from orbitcore.survey.tasking.tables import LOOK_COLUMNS, PASS_COLUMNS, Row, look_rows, pointing_rows, write_rows
from orbitcore.survey.visibility import Outcome
from webod.catalog.api import OBJECT_NAME, object_named
from webod.cluster.computing import computing
from webod.common.api import Layout, TeamApi, wants_csv
from webod.common.files import download_csv
from webod.common.notices import gathering
from webod.planning import serializers
from webod.planning.accuracy import accuracy_of
from webod.planning.goals import reset_goal, set_goal
from webod.planning.models import Goal
from webod.planning.queries import PassQuery, PointingQuery, Query, SearchQuery
from webod.teams.roles import Role, needs

_TYPES = {forms.FloatField: OpenApiTypes.DOUBLE, forms.DateTimeField: OpenApiTypes.DATETIME}


def as_csv(filename: str, columns: Sequence[str], rows: Sequence[Row]) -> HttpResponse:
    return download_csv(filename, lambda stream: write_rows(stream, columns, rows))


def _asking(query: type[Query], answer: Any) -> Callable[[Any], Any]:
    """Describes a view whose parameters are a form's."""
    parameters = [
        OpenApiParameter(
            name,
            _TYPES.get(type(field), int if name == "tracklet" else str),
            required=field.required,
            description=field.help_text,
            enum=[key for key, _ in field.choices] if type(field) is forms.ChoiceField else None,
        )
        for name, field in query.base_fields.items()
    ]
    responses = {(200, "application/json"): answer, (200, "text/csv"): str}
    return extend_schema(parameters=[*parameters, Layout], responses=responses, filters=False)


@needs(Role.VIEWER)
class _QueryView(TeamApi):
    pagination_class = None

    def _ask(self, kind: type[Query]) -> tuple[Any, Any]:
        with gathering(), computing("light"):
            query = kind(self.team, self.request.query_params)
            if not query.is_valid():
                raise ValidationError(query.errors.as_data())
            return query, query.answer()


class PassesView(_QueryView):
    @_asking(PassQuery, serializers.PassSerializer(many=True))
    def get(self, request: Request) -> HttpResponse:
        """An object's passes: a row for each visible part, with the pointing near its highest point."""
        query, found = self._ask(PassQuery)
        if wants_csv(request):
            return as_csv(f"{query.target.name}-passes.csv", PASS_COLUMNS, found.rows)
        return Response(serializers.PassSerializer(found.rows, many=True).data)


class PointingView(_QueryView):
    @_asking(PointingQuery, serializers.PointingSerializer(many=True))
    def get(self, request: Request) -> HttpResponse:
        """Where a station must point, step by step, with rates, brightness and the uncertainty on the sky."""
        query, track = self._ask(PointingQuery)
        if wants_csv(request):
            return as_csv(f"{query.target.name}-pointing.csv", serializers.TRACK_COLUMNS, track_rows(track))
        return Response(serializers.PointingSerializer(track_rows(track), many=True).data)


class SearchView(_QueryView):
    @_asking(SearchQuery, serializers.SearchSerializer)
    def get(self, request: Request) -> HttpResponse:
        """The fields in which to look for a lone tracklet's object, or for one with a weak orbit."""
        query, found = self._ask(SearchQuery)
        rows = look_rows(found.fields)
        if wants_csv(request):
            return as_csv(f"{query.sought.name.replace(' ', '-')}-search.csv", LOOK_COLUMNS, rows)
        answer = {"station": query.cleaned_data["station"], "covered": found.covered, "looks": rows}
        return Response(serializers.SearchSerializer(answer).data)


def track_rows(track: Records) -> list[Row]:
    outcomes = ("visible" if outcome == Outcome.SEEN else Outcome(outcome).label for outcome in track["outcome"])
    return [row | {"outcome": outcome} for row, outcome in zip(pointing_rows(track), outcomes, strict=True)]


@needs(Role.PUBLIC)
class AccuracyView(TeamApi):
    serializer_class = serializers.AccuracySerializer

    @extend_schema(parameters=[OBJECT_NAME])
    def get(self, request: Request, name: str) -> Response:
        """Its errors a week after its last observation, against the team's envelope."""
        item = object_named(self.team.catalogobjects.select_related("solution__outlook"), name)
        with gathering():
            return Response(self.get_serializer(accuracy_of(item, Goal.of(self.team))).data)


@needs(Role.VIEWER, write=Role.ANALYST)
class EnvelopeView(TeamApi):
    serializer_class = serializers.GoalSerializer

    def get(self, request: Request) -> Response:
        """The half axes of each class's accuracy envelope, and how the catalog stands against them."""
        return Response(self.get_serializer(Goal.of(self.team)).data)

    def patch(self, request: Request) -> Response:
        """Set some half axes, or the covariance. The norms follow."""
        asked = self.get_serializer(data=request.data, partial=True)
        asked.is_valid(raise_exception=True)
        covariance, envelopes = (asked.validated_data.get(name) for name in ("covariance", "envelopes"))
        return Response(self.get_serializer(set_goal(self.team, request.user, covariance, envelopes or {})).data)

    @extend_schema(responses={200: serializers.GoalSerializer})
    def delete(self, request: Request) -> Response:
        """Go back to the defaults."""
        return Response(self.get_serializer(reset_goal(self.team, request.user)).data)
