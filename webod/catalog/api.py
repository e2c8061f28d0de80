from collections.abc import Iterable
from typing import Any

import django_filters
import numpy as np
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from orbitcore.earth.constants import DAY
from orbitcore.earth.time import format_utc
from orbitcore.formats.table import write_table
from orbitcore.kernels.arrays import Floats
from webod.catalog.ephemeris import FARTHEST_DAYS, ephemeris, seconds_of
from webod.catalog.filters import ObjectFilter
from webod.catalog.models import CatalogObject
from webod.catalog.overview import overview_of
from webod.catalog.residuals import MEASURED, residual_rows
from webod.catalog.search import our_number
from webod.catalog.serializers import (
    PLACE,
    SIGMAS,
    STATE,
    EphemerisPointSerializer,
    ObjectDetailSerializer,
    ObjectSerializer,
    OverviewSerializer,
    SolutionSerializer,
    TrackletResidualsSerializer,
)
from webod.common.api import Layout, TeamApi, TeamViewSet, wants_csv
from webod.common.files import download_csv
from webod.common.notices import gathering
from webod.teams.roles import Role, needs

MOST_POINTS = 10_000

_OWN_KEYS = ("number", "status", "catalog_number", "tracklet_count", "rms", "first_seen", "last_seen")
_ORBIT_KEYS = ("orbit_class", "perigee_km", "apogee_km", "eccentricity", "inclination_deg", "node_deg", "period_min")
OBJECT_NAME = OpenApiParameter(
    "name", str, "path", description="Such as W000012, or 12. An old name leads to the survivor."
)


class SortedObjectFilter(ObjectFilter):
    sort = django_filters.OrderingFilter(
        fields={key: key for key in _OWN_KEYS}
        | {f"solution__{key}": key for key in _ORBIT_KEYS}
        | {f"solution__outlook__{key}": key for key in ("norm", "position_norm", "velocity_norm")}
    )


class EphemerisQuery(Layout):
    start = serializers.DateTimeField(required=False, help_text="By default the orbit's epoch.")
    days = serializers.FloatField(min_value=0, max_value=FARTHEST_DAYS, default=1)
    step_s = serializers.FloatField(min_value=0.001, max_value=FARTHEST_DAYS * DAY, default=60)

    def times(self, epoch: float) -> Floats:
        self.is_valid(raise_exception=True)
        start, days, step = (self.validated_data.get(name) for name in ("start", "days", "step_s"))
        count = days * DAY / step + 1
        if not count <= MOST_POINTS:
            raise serializers.ValidationError(f"At most {MOST_POINTS:,} points: take fewer days or a longer step.")
        first = seconds_of(start) if start else epoch
        times = first + step * np.arange(int(count + 1e-9))
        if np.abs(times - epoch).max() > FARTHEST_DAYS * DAY + 1:
            raise serializers.ValidationError(
                f"The orbit is of {format_utc(epoch, 0)[0]}, and is not carried further than {FARTHEST_DAYS} days."
            )
        return times


@needs(Role.PUBLIC)
class OverviewView(TeamApi):
    serializer_class = OverviewSerializer

    def get(self, request: Request) -> Response:
        """The catalog's size and growth and, for members, each station's last data and what needs attention."""
        return Response(self.get_serializer(overview_of(self.team, request.user)).data)


@needs(Role.PUBLIC)
@extend_schema_view(
    list=extend_schema(description="The objects, without the dissolved and rejected unless `status` asks for them."),
    retrieve=extend_schema(description="An object with its latest orbit.", parameters=[OBJECT_NAME]),
)
class ObjectViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TeamViewSet):
    filterset_class = SortedObjectFilter
    lookup_field = "name"
    lookup_value_converter = "str"

    def get_serializer_class(self) -> type[serializers.Serializer]:
        return self.serializer_class or (ObjectDetailSerializer if self.detail else ObjectSerializer)

    def get_queryset(self) -> QuerySet:
        objects = self.team.catalogobjects.prefetch_related("tags").order_by("number")
        return objects.select_related("solution__outlook") if self.detail else objects.for_lists()

    def get_object(self) -> CatalogObject:
        return object_named(self.get_queryset(), self.kwargs["name"])

    def _page(self, rows: Iterable[Any]) -> Response:
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)

    @extend_schema(parameters=[OBJECT_NAME], responses=SolutionSerializer(many=True), filters=False)
    @action(detail=True, serializer_class=SolutionSerializer)
    def solutions(self, request: Request, name: str) -> Response:
        """Every orbit that the object has had, the latest first."""
        return self._page(self.paginate_queryset(self.get_object().solutions.order_by("-pk")))

    @needs(Role.VIEWER)
    @extend_schema(parameters=[OBJECT_NAME, Layout], responses=TrackletResidualsSerializer(many=True), filters=False)
    @action(detail=True, serializer_class=TrackletResidualsSerializer)
    def residuals(self, request: Request, name: str) -> HttpResponse:
        """The residuals of each of its tracklets, the earliest first. As CSV, all of them with a row an observation."""
        item = self.get_object()
        links = item.links.select_related("tracklet__station").order_by("tracklet__start")
        if not wants_csv(request):
            page = self.paginate_queryset(links)
            return self._page({"link": link, "observations": own} for link, own in residual_rows(page))
        rows = (
            [
                link.tracklet.label,
                link.tracklet.station.name,
                row["time"],
                int(row["rejected"]),
                *map(row.get, MEASURED),
            ]
            for link, own in residual_rows(list(links))
            for row in own
        )
        return _csv(f"{item}-residuals.csv", ["tracklet", "station", "time_utc", "rejected", *MEASURED], rows)

    @extend_schema(
        parameters=[OBJECT_NAME, EphemerisQuery], responses=EphemerisPointSerializer(many=True), filters=False
    )
    @action(detail=True, serializer_class=EphemerisPointSerializer, pagination_class=None)
    def ephemeris(self, request: Request, name: str) -> HttpResponse:
        """States in GCRF with their uncertainty, and the place below (WGS 84). It ends if the orbit comes down."""
        item = self.get_object()
        orbit = item.solution.to_core()
        with gathering():
            path = ephemeris(orbit, EphemerisQuery(data=request.query_params).times(orbit.epoch))
            values = np.column_stack([path.states, path.sigmas, *path.ground_track()]).tolist()
        rows = [[f"{time}Z", *row] for time, row in zip(format_utc(path.times, 6), values, strict=True)]
        if wants_csv(request):
            return _csv(f"{item}-ephemeris.csv", ["time_utc", *STATE, *SIGMAS, *PLACE], rows)
        points = [dict(zip(("time", *STATE, *SIGMAS, *PLACE), row, strict=True)) for row in rows]
        return Response(self.get_serializer(points, many=True).data)


def object_named(objects: QuerySet, name: str) -> CatalogObject:
    number = our_number(name)
    if number is None:
        raise Http404("An object's name is like W000012.")
    return get_object_or_404(objects, number=number).survivor()


def _csv(filename: str, header: list[str], rows: Iterable[list[Any]]) -> HttpResponse:
    return download_csv(filename, lambda stream: write_table(stream, header, rows))
