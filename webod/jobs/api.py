from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from webod.common.api import TeamViewSet
from webod.common.api_errors import Conflict
from webod.jobs import control
from webod.jobs.models import Checkpoint, Job, LogLine
from webod.jobs.tables import JobFilter
from webod.teams.roles import Role, needs


class CheckpointSerializer(serializers.ModelSerializer):
    class Meta:
        model = Checkpoint
        exclude = ("id", "team", "job")


class LogLineSerializer(serializers.ModelSerializer):
    class Meta:
        model = LogLine
        fields = ("time", "text")


class JobSerializer(serializers.ModelSerializer):
    finished = serializers.BooleanField(source="is_finished", help_text="Done, failed or cancelled.")
    warnings = serializers.ListField(child=serializers.CharField())
    progress = CheckpointSerializer(source="last_checkpoint", allow_null=True, help_text="At its last batch.")

    class Meta:
        model = Job
        fields = (
            *("id", "kind", "cause", "uploads", "status", "finished", "stage", "detail", "summary", "error"),
            *("warnings", "tracklet_count", "batch_count", "progress", "share_done"),
            *("created_at", "started_at", "finished_at"),
        )


@needs(Role.VIEWER, write=Role.OBSERVER)
@extend_schema_view(
    list=extend_schema(description="The jobs, the newest first."),
    retrieve=extend_schema(description="To follow a job, ask until `finished` is true."),
)
class JobViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TeamViewSet):
    serializer_class = JobSerializer
    filterset_class = JobFilter

    def get_queryset(self) -> QuerySet:
        return self.team.jobs.prefetch_related("uploads", "checkpoints").order_by("-pk")

    @extend_schema(responses=LogLineSerializer(many=True), filters=False)
    @action(detail=True)
    def log(self, request: Request, pk: int) -> Response:
        """What the job has done, the oldest line first."""
        lines = self.paginate_queryset(self.get_object().log.all())
        return self.get_paginated_response(LogLineSerializer(lines, many=True).data)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: int) -> Response:
        """Stop a job. Its finished batches stay."""
        if not control.cancel(self.get_object(), request.user):
            raise Conflict("The job has ended already.")
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def retry(self, request: Request, pk: int) -> Response:
        """Let a failed or cancelled job go on from its last checkpoint."""
        if not control.retry(self.get_object(), request.user):
            raise Conflict("Only a failed or cancelled job can be retried.")
        return self.retrieve(request)
