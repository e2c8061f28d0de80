"""Prometheus metrics. All are read from the database and from Redis, so any web process answers for the whole."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, time
from typing import Any

from django.conf import settings
from django.db import Error
from django.db.models import Count, Min, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from orbitcore.earth.tables import date_of
from webod.catalog.models import STATUSES, CatalogObject
from webod.cluster import roster
from webod.common.counters import in_redis
from webod.jobs.kinds import KINDS
from webod.jobs.models import Job, JobStatus
from webod.observations.models import Tracklet
from webod.operations import earth_tables
from webod.operations.ages import AGEING
from webod.operations.traffic import request_metrics
from webod.teams.models import Team


def metrics(request: HttpRequest) -> HttpResponse:
    """They name the teams, so only whoever runs the server may read them."""
    if not settings.METRICS_TOKEN:
        return HttpResponse("Metrics are off. Set WEBOD_METRICS_TOKEN to turn them on.\n", "text/plain", 404)
    if not constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}"):
        text = "Send WEBOD_METRICS_TOKEN, as `Authorization: Bearer TOKEN`.\n"
        return HttpResponse(text, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(_Installation()), CONTENT_TYPE_LATEST)


class _Installation(Collector):
    def collect(self) -> Iterator[Metric]:
        """A service that is down takes only its own metrics with it."""
        try:
            stored = [*_jobs(), *_catalogs(), *_tables()]
        except Error:
            stored = []
        has_queue = bool(in_redis(lambda redis: redis.ping(), insist=True))
        yield _gauge("up", "Whether a service answers", ["service"], [("database", bool(stored)), ("queue", has_queue)])
        yield from stored
        with suppress(RedisError):
            yield from _workers() if has_queue else ()
        yield from request_metrics()


def _gauge(name: str, meaning: str, labels: list[str], rows: Iterable[tuple[Any, ...]]) -> Metric:
    """A row has its labels, and then its value."""
    gauge = GaugeMetricFamily(f"webod_{name}", meaning, labels=labels)
    for *values, value in rows:
        gauge.add_metric(values, value)
    return gauge


def _age_s(moment: datetime) -> float:
    return (timezone.now() - moment).total_seconds()


def _jobs() -> Iterator[Metric]:
    counts = {(kind, status): n for kind, status, n in Job.objects.values_list("kind", "status").annotate(Count("pk"))}
    rows = ((kind, status, counts.get((kind, status), 0)) for kind in KINDS for status in JobStatus.values)
    yield _gauge("jobs", "Jobs", ["kind", "status"], rows)
    oldest = Job.objects.filter(status=JobStatus.QUEUED).aggregate(time=Min("created_at"))["time"]
    waited = [(_age_s(oldest) if oldest else 0,)]
    yield _gauge("oldest_queued_job_age_seconds", "Since the oldest job that waits was made", [], waited)


def _workers() -> Iterator[Metric]:
    workers = roster.workers()
    yield _gauge("workers", "Workers that are alive", [], [(len(workers),)])
    yield _gauge("worker_threads", "Their threads", [], [(sum(worker.threads for worker in workers),)])


def _catalogs() -> Iterator[Metric]:
    newest = Tracklet.objects.filter(team=OuterRef("pk")).order_by("-start").values("start")[:1]
    teams = list(Team.objects.values_list("pk", "slug", Subquery(newest)))
    grouped = CatalogObject.objects.current().values_list("team", "status").annotate(Count("pk"))
    objects = {(team, status): count for team, status, count in grouped}
    rows = ((slug, status, objects.get((key, status), 0)) for key, slug, _ in teams for status in STATUSES)
    yield _gauge("objects", "Objects in a catalog", ["team", "status"], rows)
    tracklets = dict(Tracklet.objects.values_list("team").annotate(count=Count("*")))
    yield _gauge("tracklets", "Stored tracklets", ["team"], ((slug, tracklets.get(key, 0)) for key, slug, _ in teams))
    ages = ((slug, _age_s(last)) for _, slug, last in teams if last)
    yield _gauge("last_tracklet_age_seconds", "Since the newest tracklet was observed", ["team"], ages)


def _tables() -> Iterator[Metric]:
    tables = earth_tables.latest()
    days = {ageing.name: date_of(ageing.of(tables).measured) for ageing in AGEING}
    ages = ((name, _age_s(datetime.combine(day, time(), UTC))) for name, day in days.items())
    yield _gauge("earth_table_age_seconds", "Since the last day that a table has measured", ["table"], ages)
