"""What a container's or a load balancer's probe asks. The answers say nothing that a stranger should not know."""

from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse

from webod.common.counters import in_redis
from webod.operations.migrating import schema_of_code, schema_of_database


def healthz(request: HttpRequest) -> HttpResponse:
    """The process answers. It asks no other service, since restarting this one would not mend those."""
    return JsonResponse({"status": "ok"})


def readyz(request: HttpRequest) -> HttpResponse:
    """Without the queue, pages and uploads still work and only jobs wait, so the server stays ready."""
    database, queue = _database(), "ok" if in_redis(lambda redis: redis.ping(), insist=True) else "down"
    status = "unavailable" if database != "ok" else "ok" if queue == "ok" else "degraded"
    answer = {"status": status, "database": database, "queue": queue}
    return JsonResponse(answer, status=200 if database == "ok" else 503)


def _database() -> str:
    try:
        schema = schema_of_database()
    except Error:
        return "down"
    return "ok" if schema == schema_of_code() else "newer" if schema - schema_of_code() else "not migrated"
