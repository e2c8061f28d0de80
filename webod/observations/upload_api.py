from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, status
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from orbitcore.formats.errors import InputError
from webod.common.api import TeamViewSet
from webod.common.files import receive
from webod.observations import held
from webod.observations import upload_serializers as shapes
from webod.observations.filters import UploadFilter
from webod.observations.ingest import Drop, Receipt
from webod.observations.understanding import Understood
from webod.observations.upload_views import original_of, own_upload
from webod.observations.withdrawal import Withdrawal
from webod.stations.api import DryRunSerializer
from webod.teams.roles import Role, needs

_ANSWERS = {200: shapes.ReceiptSerializer, 201: shapes.ReceiptSerializer, 400: shapes.RefusalSerializer}


def _options(shape: type[Serializer], request: Request) -> dict[str, Any]:
    """From the body or the address: a `dry_run` in the wrong place must not be passed over."""
    options: dict[str, Any] = {}
    for data in (request.query_params, request.data):
        given = shape(data=data, partial=True)
        given.is_valid(raise_exception=True)
        options |= given.validated_data
    return options


def _refusal(code: str, faults: list[InputError], questions: list[dict[str, Any]], advice: str = "") -> Response:
    more = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
    problems = [{"file": fault.file, "line": fault.line, "cause": fault.cause} for fault in faults]
    body = {"detail": f"{faults[0]}{more}. Nothing was stored.{advice}", "code": code}
    return Response(body | {"problems": problems, "questions": questions}, status.HTTP_400_BAD_REQUEST)


def _undecided(files: list[Understood]) -> Response:
    faults, questions = [], []
    for file in files:
        reading, name = file.reading, file.file.name
        for question in reading.questions:
            choices = " or ".join(f"answer={question.key}={choice}" for choice in question.choices)
            faults.append(InputError(name, question.line, f"{question.text} Send {choices}"))
            questions.append(vars(question) | {"file": name})
        faults += [InputError(name, own.line, own.cause) for own in reading.missing.values()]
        faults += [InputError(name, note.line, note.cause) for note in reading.bad_lines]
    can_skip = all(file.reading.tracklets for file in files)
    return _refusal("needs_decision", faults, questions, " With skip_bad=true the rest is taken." * can_skip)


@needs(Role.VIEWER, write=Role.OBSERVER)
class UploadViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, TeamViewSet):
    """Files of observations, the latest first."""

    filterset_class = UploadFilter

    def get_queryset(self) -> QuerySet:
        uploads = self.team.uploads.select_related("uploaded_by").order_by("-pk")
        return uploads.defer("summary") if self.action == "list" else uploads

    def get_serializer_class(self) -> type[Serializer]:
        return shapes.UploadSerializer if self.action == "list" else shapes.UploadDetailSerializer

    def _receipt(self, receipt: Receipt, is_stored: bool = True) -> Response:
        body = shapes.ReceiptSerializer(receipt, context=self.get_serializer_context()).data
        if not is_stored:
            body |= {"job": None, "job_url": None}
            body["uploads"] = [upload | {"id": None, "job": None} for upload in body["uploads"]]
        return Response(body, status.HTTP_201_CREATED if is_stored and receipt.uploads else status.HTTP_200_OK)

    @extend_schema(request={MultiPartParser.media_type: shapes.DropSerializer}, responses=_ANSWERS)
    def create(self, request: Request) -> Response:
        """Send files of observations, stations or known objects: plain, gzipped or zipped. All are stored, or none."""
        options = _options(shapes.DropSerializer, request)
        if not options.get("files"):
            raise ValidationError({"files": "Send at least one, as with curl -F files=@night.csv."})
        skip_bad, dry_run = options.get("skip_bad", False), options.get("dry_run", False)
        files = receive(options["files"])
        try:
            drop = Drop(self.team, files, options.get("answer"), skip_bad)
        except InputError as error:
            return _refusal("bad_file", [error], [])
        waiting = [file for file in drop.observations if file.must_wait(skip_bad)]
        if waiting and not options.get("hold"):
            return _undecided(waiting)
        with transaction.atomic():
            answer = self._receipt(drop.store(request.user), is_stored=not dry_run)
            transaction.set_rollback(dry_run)
        return answer

    @extend_schema(request=shapes.DecisionSerializer, responses=_ANSWERS)
    @action(detail=True, methods=["post"], url_path="go-on")
    def go_on(self, request: Request, pk: int) -> Response:
        """Read a held file again, with today's stations. It stays held if there is still something to decide."""
        upload, options = own_upload(self.team, request.user, pk), _options(shapes.DecisionSerializer, request)
        return self._receipt(held.go_on(upload, request.user, options.get("skip_bad", False), options.get("answer")))

    def destroy(self, request: Request, pk: int) -> Response:
        """Discard a held file. An accepted one is withdrawn instead."""
        held.discard(own_upload(self.team, request.user, pk), request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=DryRunSerializer, responses=shapes.WithdrawalSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: int) -> Response:
        """Take its tracklets out, but for those that another upload holds too, and refit their objects."""
        upload, options = own_upload(self.team, request.user, pk), _options(DryRunSerializer, request)
        withdrawal = Withdrawal(upload)
        job = None if options.get("dry_run") else withdrawal.carry_out(request.user)
        return Response(shapes.WithdrawalSerializer(vars(withdrawal) | {"job": job and job.pk}).data)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True)
    def original(self, request: Request, pk: int) -> HttpResponse:
        """The file as it came."""
        return original_of(self.get_object())
