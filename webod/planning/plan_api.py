"""Each night's plan in the API."""

import time
from datetime import date
from functools import cache
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.utils.text import slugify
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from orbitcore.survey.tasking.tables import LOOK_COLUMNS
from webod.common.api import Layout, TeamViewSet
from webod.common.api_errors import Conflict
from webod.common.notices import gathering
from webod.planning.api import as_csv
from webod.planning.filters import LookFilter
from webod.planning.models import REASONS, Plan
from webod.planning.plans import ask_for, settings_of
from webod.planning.sensors import stations_of, tonight
from webod.planning.serializers import AskingSerializer, LookSerializer, NightField, PlanSerializer
from webod.stations.models import Station
from webod.teams.roles import Role, needs

_POLL_S = 0.25

_NIGHT = OpenApiParameter("night", str, "path", description="The local date on which it begins, or `tonight`.")
_LOOKS = {(200, "application/json"): LookSerializer(many=True), (200, "text/csv"): str}


class LookQuery(Layout):
    station = serializers.CharField(required=False, help_text="Its name. `tonight` is then that station's.")
    reason = serializers.ChoiceField(REASONS, required=False)
    q = serializers.CharField(required=False, max_length=100, help_text="A part of the target's name.")


class WaitingLookQuery(LookQuery):
    wait_s = serializers.IntegerField(min_value=0, max_value=600, default=50, help_text="For the plan, at most.")


@needs(Role.VIEWER, write=Role.OBSERVER)
@extend_schema_view(
    list=extend_schema(description="The plans that are kept, the latest night first."),
    retrieve=extend_schema(description="Each station's hours, and why any has no look.", parameters=[_NIGHT]),
)
class PlanViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TeamViewSet):
    serializer_class = PlanSerializer
    lookup_field = "night"
    lookup_value_converter = "str"

    def get_queryset(self) -> QuerySet:
        return self.team.plans.made().prefetch_related("shifts__station").order_by("-night")

    def get_serializer_context(self) -> dict[str, Any]:
        return super().get_serializer_context() | {"settings": cache(lambda: settings_of(self.team))}

    def get_object(self) -> Plan:
        return self._made(self._night(None))

    @extend_schema(request=AskingSerializer, responses={200: PlanSerializer, 202: PlanSerializer})
    def create(self, request: Request) -> Response:
        """Plan a night: 202 with the `job` that does, or 200 if its plan is there and nothing has changed since."""
        asked = AskingSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        night = asked.validated_data.get("night") or self._night(None)
        plan = ask_for(self.team, night, request.user, anew=asked.validated_data["anew"])
        code = status.HTTP_200_OK if plan.made_at else status.HTTP_202_ACCEPTED
        return Response(self.get_serializer(plan).data, code)

    @extend_schema(parameters=[_NIGHT, LookQuery], responses=_LOOKS, filters=False)
    @action(detail=True, serializer_class=LookSerializer)
    def looks(self, request: Request, night: str) -> HttpResponse:
        """The stored plan's looks in time order, however old it is. As CSV, all of them."""
        asked, station = self._read(LookQuery)
        return self._looks(self._made(self._night(station)), station, asked)

    @extend_schema(parameters=[_NIGHT, WaitingLookQuery], request=None, responses=_LOOKS, filters=False)
    @looks.mapping.post
    def fresh_looks(self, request: Request, night: str) -> HttpResponse:
        """The same, of a plan that is up to date. It is made first if need be; 409 if that takes too long, or fails."""
        asked, station = self._read(WaitingLookQuery)
        plan = ask_for(self.team, self._night(station), request.user)
        job, deadline = plan.job, time.monotonic() + asked["wait_s"]
        while not plan.made_at:
            if job.is_finished:
                raise Conflict(f"{job} ended without a plan. {job.error or f'It was {job.status}.'}")
            if time.monotonic() >= deadline:
                raise Conflict(f"{job} is still planning. Ask again.", "not_ready")
            time.sleep(_POLL_S)
            job.refresh_from_db()
            plan.refresh_from_db()
        return self._looks(plan, station, asked)

    def _read(self, kind: type[LookQuery]) -> tuple[dict[str, Any], Station | None]:
        query = kind(data=self.request.query_params)
        query.is_valid(raise_exception=True)
        name = query.validated_data.get("station")
        station = stations_of(self.team).filter(name=name).first() if name else None
        if name and not station:
            raise serializers.ValidationError({"station": "There is no station of this name."})
        return query.validated_data, station

    def _night(self, station: Station | None) -> date:
        text = self.kwargs.get("night", "tonight")
        if text == "tonight":
            with gathering():
                return tonight([station] if station else list(stations_of(self.team)))
        try:
            return NightField().run_validation(text)
        except serializers.ValidationError:
            raise Http404("A night is a date like 2020-03-08, or `tonight`.") from None

    def _made(self, night: date) -> Plan:
        if plan := self.get_queryset().filter(night=night).first():
            return plan
        raise Http404(f"The night of {night} has no plan. A POST to its `looks/` makes one.")

    def _looks(self, plan: Plan, station: Station | None, asked: dict[str, Any]) -> HttpResponse:
        shifts = plan.shifts.filter(station=station) if station else plan.shifts.all()
        looks = LookFilter(asked, self.team.looks.filter(shift__in=shifts)).qs
        if asked["format"] == "csv":
            name = slugify(f"plan-{plan.night}-{station or ''}")
            return as_csv(f"{name}.csv", LOOK_COLUMNS, list(looks.values_list("row", flat=True)))
        rows = [look.row for look in self.paginate_queryset(looks)]
        return self.get_paginated_response(LookSerializer(rows, many=True).data)
