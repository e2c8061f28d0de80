from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from orbitcore.formats.text import read_text
from orbitcore.survey.report import Report, Sky
from orbitcore.survey.scenario_file import preset_text, presets
from webod.common.api import TeamApi, TeamViewSet
from webod.common.files import receive
from webod.common.notices import gathering
from webod.studies import serializers
from webod.studies.comparing import differences
from webod.studies.downloads import DOWNLOADS, download_of, require_done
from webod.studies.making import delete_study, make_study
from webod.studies.sky import SkyForm
from webod.studies.sources import Sources
from webod.studies.tables import ObjectFilter, StudyFilter, studies_of
from webod.teams.roles import Role, needs


@needs(Role.VIEWER, write=Role.OBSERVER)
@extend_schema_view(
    list=extend_schema(description="The studies, the newest first."),
    retrieve=extend_schema(description="To follow a study, ask until `finished` is true. Its job cancels and retries."),
)
class StudyViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TeamViewSet):
    serializer_class = serializers.StudySerializer
    filterset_class = StudyFilter
    parser_classes = (JSONParser, MultiPartParser)

    def get_queryset(self) -> QuerySet:
        return studies_of(self.team)

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        """The other routes' queries are their own."""
        return super().filter_queryset(queryset) if self.action == "list" else queryset

    @extend_schema(request=serializers.NewStudySerializer, responses={201: serializers.StudySerializer})
    def create(self, request: Request) -> Response:
        """Start a study from one of `scenario`, `preset` and a .toml among the `files`."""
        asked = serializers.NewStudySerializer(data=request.data, context=self.get_serializer_context())
        asked.is_valid(raise_exception=True)
        data = asked.validated_data
        sources = Sources(self.team, receive(data.get("files", [])), data.get("original"))
        if ("scenario" in data) + ("preset" in data) + bool(sources.scenario) != 1:
            raise ValidationError("Give one of scenario, preset and a .toml file.")
        with gathering():  # the job reads the files again, and tells their warnings
            if file := sources.scenario:
                study = make_study(read_text(file.content, file.name), sources, request.user, file.name)
            else:
                study = make_study(data.get("scenario") or preset_text(data["preset"]), sources, request.user)
        return Response(self.get_serializer(study).data, status=201)

    def destroy(self, request: Request, pk: int) -> Response:
        """Delete a study and its job. Another member's takes the role of analyst."""
        delete_study(self.get_object(), self.team, request.user)
        return Response(status=204)

    @extend_schema(responses=serializers.schema_of(Report))
    @action(detail=True)
    def report(self, request: Request, pk: int) -> Response:
        """All of its results. Shares run from 0 to 1. It is not found until the study is done."""
        return Response(require_done(self.get_object()).report)

    @extend_schema(
        parameters=serializers.parameters_of(ObjectFilter.base_filters),
        responses=serializers.SimulatedObjectSerializer(many=True),
        filters=False,
    )
    @action(detail=True, url_path="objects", url_name="objects")
    def simulated(self, request: Request, pk: int) -> Response:
        """Its true objects, and what became of each."""
        filters = ObjectFilter(request.query_params, self.get_object().simulated.order_by("pk"))
        if not filters.is_valid():
            raise ValidationError(filters.errors)
        rows = self.paginate_queryset(filters.qs)
        return self.get_paginated_response(serializers.SimulatedObjectSerializer(rows, many=True).data)

    @extend_schema(parameters=serializers.parameters_of(SkyForm.base_fields), responses=serializers.schema_of(Sky))
    @action(detail=True)
    def sky(self, request: Request, pk: int) -> Response:
        """The Earth's shadow and the phase angle over a station's sky."""
        return Response(SkyForm(require_done(self.get_object()), request.query_params).sky())

    @extend_schema(
        parameters=[OpenApiParameter("name", str, "path", enum=DOWNLOADS)],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path="files/<str:name>")
    def file(self, request: Request, pk: int, name: str) -> HttpResponse:
        """Its scenario, alone or with the files that it names; its observations and truth; or a table."""
        return download_of(self.get_object(), name)

    @extend_schema(
        parameters=[OpenApiParameter("other", int, "path")], responses=serializers.ComparisonSerializer, filters=False
    )
    @action(detail=True, url_path="compare/<int:other>")
    def compare(self, request: Request, pk: int, other: int) -> Response:
        """Two studies, and what differs in their scenarios."""
        a, b = self.get_object(), get_object_or_404(self.get_queryset(), pk=other)
        with gathering():
            changes = differences(a.to_core(), b.to_core())
        return Response(serializers.ComparisonSerializer({"a": a, "b": b, "differences": changes}).data)


@needs(Role.VIEWER)
class PresetList(TeamApi):
    serializer_class = serializers.PresetSerializer
    filter_backends = ()

    @extend_schema(operation_id="study_presets_list", responses=serializers.PresetSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The scenarios that come with WebOD."""
        rows = [{"name": name, "description": text, "scenario": preset_text(name)} for name, text in presets().items()]
        return self.get_paginated_response(self.paginate_queryset(rows))
