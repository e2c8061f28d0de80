"""An error of the API has `detail` for a person, `code` for a script, and `fields` if any are at fault."""

import sys
from collections.abc import Iterator
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core import exceptions as django_errors
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views import defaults
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.views import exception_handler

from orbitcore.formats.errors import InputError
from webod.common.files import TooLargeError
from webod.common.outages import outage_of


class Conflict(exceptions.APIException):
    """The request is sound, but the team's data does not allow it now."""

    status_code = 409
    default_code = "conflict"


class TooLarge(exceptions.APIException):
    status_code = 413
    default_code = "too_large"


def answer_error(error: Exception, context: dict[str, Any]) -> Response | None:
    error = _translated(error)
    response = exception_handler(error, context)
    if response is None or not isinstance(error, exceptions.APIException):
        return None
    if isinstance(error, exceptions.ValidationError):
        fields = {name: list(_sentences(detail)) for name, detail in as_serializer_error(error).items()}
        general = fields.pop("non_field_errors", [])
        detail = " ".join([*general, *(f"{name}: {' '.join(faults)}" for name, faults in fields.items())])
        response.data = {"detail": detail, "code": "invalid", "fields": fields}
    else:
        response.data = {
            "detail": " ".join(_sentences(error.detail)),
            "code": getattr(error.detail, "code", error.default_code),
        }
    return response


@login_not_required
@csrf_exempt
def no_such_route(request: HttpRequest) -> HttpResponse:
    """Not Django's redirect to the address with a slash, which a script would take for success."""
    detail = "There is no such route. Most end in a slash, and /api/v1/ lists them all."
    return JsonResponse({"detail": detail, "code": "not_found"}, status=404)


def server_error(request: HttpRequest) -> HttpResponse:
    if outage := outage_of(sys.exception()):
        return outage.answer(request.path)
    if not request.path.startswith("/api/"):
        return defaults.server_error(request)
    return JsonResponse({"detail": "Something went wrong on the server.", "code": "server_error"}, status=500)


def _translated(error: Exception) -> Exception:
    """What the code that pages share with the API raises."""
    match error:
        case TooLargeError():
            return TooLarge(f"{error}. Nothing was stored.")
        case InputError():
            return exceptions.ParseError(f"{error}. Nothing was stored.", "bad_file")
        case django_errors.ValidationError():
            return exceptions.ValidationError(as_serializer_error(error))
        case django_errors.PermissionDenied():
            return exceptions.PermissionDenied(*error.args)
        case Http404():
            return exceptions.NotFound(*error.args)
        case OverflowError():
            return exceptions.ValidationError("A number is too large.")
        case RecursionError() | django_errors.SuspiciousOperation():
            return exceptions.ParseError("The request is too large, or holds too many files or fields.")
    return error


def _sentences(detail: Any) -> Iterator[str]:
    if isinstance(detail, str):
        yield str(detail)
    else:
        for part in detail.values() if isinstance(detail, dict) else detail:
            yield from _sentences(part)
