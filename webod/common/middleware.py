"""What applies to every request."""

import logging
from collections.abc import Callable

from django.db import DataError
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from webod.common.outages import UNSTORABLE

log = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponse]

# Plotly styles its elements inline, and draws a plot into an image to save it.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: Handler) -> Handler:
    """A page runs no inline script, and reaches no other host."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware


class UnstorableMiddleware(MiddlewareMixin):
    """PostgreSQL refuses even to look for the NUL character, or for a time or a number out of its range."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, DataError):
            return None
        log.warning("The database refused a value: %s", str(error).partition("\n")[0])
        return UNSTORABLE.answer(request.path)
