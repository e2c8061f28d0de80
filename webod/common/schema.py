"""The OpenAPI schema, and the page that shows it."""

from functools import cache
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET
from drf_spectacular import generators, openapi
from rest_framework import serializers

from webod.common.body_limit import MEGABYTE, upload_megabytes
from webod.teams.roles import Role


class ErrorSerializer(serializers.Serializer):
    detail = serializers.CharField(help_text="For a person")
    code = serializers.CharField(help_text="For a script")

    def get_fields(self) -> dict[str, serializers.Field]:
        faults = serializers.ListField(child=serializers.CharField())
        return super().get_fields() | {"fields": serializers.DictField(child=faults, required=False)}


class AutoSchema(openapi.AutoSchema):
    """Adds to each operation the role that it takes, and the shape of its errors."""

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation is None:
            return None
        error = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer, "response").ref}}
        operation["responses"] |= _limits(error, has_body=self.method in ("POST", "PUT", "PATCH"))
        operation["responses"]["4XX"] = {"description": "Refused", "content": error}
        if hasattr(self.view, "needs"):
            handler = getattr(self.view, getattr(self.view, "action", None) or self.method.lower())
            role = getattr(handler, "needs", self.view.needs).of(self.method)
            who = "any member, or anyone if the catalog is open" if role == Role.PUBLIC else f"the role of {role.word}"
            operation["description"] = f"{operation.get('description', '')}\n\nTakes {who}.".strip()
        return operation


def _limits(error: dict[str, Any], has_body: bool) -> dict[str, Any]:
    """The answers to too much, with this installation's figures."""
    rates = (f"{rate:,}" if rate else "any number" for rate in (settings.API_RATE, settings.API_RATE_ANONYMOUS))
    too_many = "Too many requests. A minute allows {} from an account, and {} from an address without a token"
    wait = {"Retry-After": {"description": "Seconds to wait", "schema": {"type": "integer"}}}
    answers = {"429": {"description": too_many.format(*rates), "headers": wait, "content": error}}
    if has_body:
        other = settings.DATA_UPLOAD_MAX_MEMORY_SIZE / MEGABYTE
        too_large = f"Too large. Files may have {upload_megabytes()} MB together, and any other body {other:g} MB"
        answers["413"] = {"description": too_large, "content": error}
    return answers


@cache
def build_schema() -> dict[str, Any]:
    return generators.SchemaGenerator().get_schema(public=True)


@login_not_required
@require_GET
def schema(request: HttpRequest) -> HttpResponse:
    return JsonResponse(build_schema())


@login_not_required
@require_GET
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "teams/api.html")
