from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.forms import model_to_dict
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from webod.common.api import TeamRowField, TeamViewSet
from webod.common.notices import gathering
from webod.stations import calibrating, changes, importing
from webod.stations.calibration_serializers import AppliedSerializer, CalibrationSerializer, RevisionSerializer
from webod.stations.filters import StationFilter, with_tracklets
from webod.stations.forms import StationForm
from webod.stations.models import ListedStation, Station
from webod.teams.roles import Role, needs


class StationSerializer(serializers.ModelSerializer):
    tracklet_count = serializers.IntegerField(read_only=True)
    last_seen = serializers.DateTimeField(read_only=True, allow_null=True)

    class Meta:
        model = Station
        exclude = ("team",)
        validators = ()  # the form's

    def form_for(self, station: Station) -> StationForm:
        """The page's own form has the last word."""
        self.is_valid(raise_exception=True)
        form = StationForm(model_to_dict(station) | self.validated_data, instance=station)
        if not form.is_valid():
            raise ValidationError(form.errors.as_data())
        return form


class CorrectionSerializer(serializers.Serializer):
    station = StationSerializer()
    moved_m = serializers.FloatField()
    tracklets = serializers.IntegerField(help_text="Those that the change touches.")
    objects = serializers.IntegerField(help_text="Those that are refitted.")
    job = serializers.IntegerField(allow_null=True, help_text="The refit.")


class DryRunSerializer(serializers.Serializer):
    dry_run = serializers.BooleanField(default=False)


class ListedStationSerializer(serializers.ModelSerializer):
    latitude_deg = serializers.FloatField(source="values.latitude_deg")
    longitude_deg = serializers.FloatField(source="values.longitude_deg")
    height_m = serializers.FloatField(source="values.height_m")
    file = serializers.CharField(source="source")

    class Meta:
        model = ListedStation
        fields = ("name", "latitude_deg", "longitude_deg", "height_m", "file")


class ChoiceOfStationsSerializer(serializers.Serializer):
    names = TeamRowField("listedstations", "name", many=True)


_CORRECTING = extend_schema(
    parameters=[OpenApiParameter("dry_run", bool, description="Tell what it touches, and change nothing.")],
    responses=CorrectionSerializer,
)


@needs(Role.VIEWER, write=Role.ANALYST)
class StationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TeamViewSet):
    """The team's telescopes and radars. A file of them goes to `uploads/`."""

    serializer_class = StationSerializer
    filterset_class = StationFilter

    def get_queryset(self) -> QuerySet:
        return with_tracklets(self.team.stations.order_by("name"))

    @needs(Role.OBSERVER)
    @transaction.atomic
    def create(self, request: Request) -> Response:
        self.team.lock()
        form = self.get_serializer(data=request.data).form_for(Station(team=self.team))
        added = self.get_queryset().get(pk=changes.add_station(form, request.user).pk)
        return Response(self.get_serializer(added).data, status.HTTP_201_CREATED)

    @_CORRECTING
    @transaction.atomic
    def partial_update(self, request: Request, pk: int) -> Response:
        """Correct a station. The orbits that rest on its position, conventions or biases are refitted."""
        self.team.lock()
        station, options = self.get_object(), DryRunSerializer(data=request.query_params)
        options.is_valid(raise_exception=True)
        form = self.get_serializer(data=request.data, partial=True).form_for(station)
        correction = changes.correction_by(form)
        job = None if options.validated_data["dry_run"] else changes.correct_station(form, request.user)
        answer: dict[str, Any] = vars(correction) | {"station": station, "job": job and job.pk}
        return Response(CorrectionSerializer(answer).data)

    @extend_schema(responses=CalibrationSerializer, filters=False)
    @action(detail=True)
    def calibration(self, request: Request, pk: int) -> Response:
        """Its biases and real noise, from its residuals on numbered objects: over its last two weeks, and by night."""
        with gathering():
            return Response(CalibrationSerializer.of(calibrating.report_on(self.get_object())).data)

    @extend_schema(request=RevisionSerializer, responses=AppliedSerializer, filters=False)
    @action(detail=True, methods=["post"])
    def calibrate(self, request: Request, pk: int) -> Response:
        """Apply the `corrections` of its calibration, and refit the orbits. 409 if there are none."""
        station, seen = self.get_object(), RevisionSerializer(data=request.data)
        seen.is_valid(raise_exception=True)
        corrections, job = calibrating.apply_calibration(station, seen.validated_data.get("revision"), request.user)
        return Response(AppliedSerializer({"corrections": corrections, "job": job and job.pk}).data)

    def destroy(self, request: Request, pk: int) -> Response:
        """Only a station without tracklets can be removed."""
        changes.remove_station(self.get_object(), request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)


@needs(Role.VIEWER)
class ListedStationViewSet(mixins.ListModelMixin, TeamViewSet):
    """The entries of long lists, such as the MPC's. One becomes a station when a file names it, or when it is taken."""

    serializer_class = ListedStationSerializer
    filterset_class = StationFilter

    def get_queryset(self) -> QuerySet:
        return self.team.listedstations.all()

    @needs(Role.OBSERVER)
    @extend_schema(request=ChoiceOfStationsSerializer, responses=StationSerializer(many=True), filters=False)
    @action(detail=False, methods=["post"], pagination_class=None)
    def take(self, request: Request) -> Response:
        """Make stations of these entries."""
        choice = ChoiceOfStationsSerializer(data=request.data, context=self.get_serializer_context())
        choice.is_valid(raise_exception=True)
        names = [row.name for row in choice.validated_data["names"]]
        importing.take_listed(self.team, request.user, names)
        return Response(StationSerializer(with_tracklets(self.team.stations.filter(name__in=names)), many=True).data)

    @needs(Role.ANALYST)
    @extend_schema(request=None, responses={204: None})
    @action(detail=False, methods=["post"])
    def clear(self, request: Request) -> Response:
        """Forget the lists. The stations that were taken from them stay."""
        importing.forget_lists(self.team, request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)
