"""The first to see a request: it answers probes, and names, times, counts and logs all others."""

import logging
import re
import secrets
import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.encoding import escape_uri_path

from webod.operations.health import healthz, readyz
from webod.operations.logs import about
from webod.operations.metrics import metrics
from webod.operations.traffic import count_request

log = logging.getLogger("webod.requests")

# A probe comes by plain HTTP and under any host name, so these lie before the checks of both.
_PROBES = {"/healthz": healthz, "/readyz": readyz, "/metrics": metrics}
_PROXYS_ID = re.compile(r"[A-Za-z0-9-]{8,64}")


class OperationsMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if probe := _PROBES.get(request.path.removesuffix("/")):
            add_never_cache_headers(response := probe(request))
            return response
        given = request.headers.get("X-Request-ID", "")
        name = given if _PROXYS_ID.fullmatch(given) else secrets.token_hex(8)
        started = time.monotonic()
        with about(request=name) as request.log_subjects:
            response = self.get_response(request)
            _record(request, response.status_code, time.monotonic() - started)
        response.headers["X-Request-ID"] = name
        return response

    def process_view(self, request: HttpRequest, view: object, args: object, kwargs: dict[str, Any]) -> None:
        if "team" in kwargs:
            request.log_subjects["team"] = kwargs["team"]


def _record(request: HttpRequest, status: int, seconds: float) -> None:
    """Without the query, which holds whatever a visitor typed."""
    is_static = request.path.startswith(settings.STATIC_URL)
    route = request.resolver_match.view_name if request.resolver_match else "static" if is_static else "none"
    count_request(route, request.method, status, seconds)
    is_slow = seconds >= settings.SLOW_REQUEST_S
    log.log(
        logging.WARNING if is_slow else logging.DEBUG,
        "%s%s %s answered %d in %.3f s",
        *("Slow: " if is_slow else "", request.method, escape_uri_path(request.path), status, seconds),
        extra={"figures": {"route": route, "status": status, "seconds": round(seconds, 3)}},
    )
