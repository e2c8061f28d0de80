"""Requests, counted by route for the metrics. A route's name holds nothing of a team or of a visitor's making."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate
from math import inf

from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.utils import floatToGoString

from webod.common.counters import in_redis

_BOUNDS_S = (0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 15.0, 60.0, inf)
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_COUNTS, _SECONDS = "webod:requests", "webod:request-seconds"


def count_request(route: str, method: str, status: int, seconds: float) -> None:
    bound = next(bound for bound in _BOUNDS_S if seconds <= bound)
    kind = f"{route} {method if method in _METHODS else 'other'} {status} {bound}"
    in_redis(lambda redis: redis.hincrby(_COUNTS, kind).hincrbyfloat(_SECONDS, route, seconds))


def request_metrics() -> Iterator[Metric]:
    """Of all web processes, since Redis last started."""
    if not (answers := in_redis(lambda redis: redis.hgetall(_COUNTS).hgetall(_SECONDS))):
        return
    answered: Counter[tuple[str, ...]] = Counter()
    timed: defaultdict[str, Counter[float]] = defaultdict(Counter)
    for kind, count in answers[0].items():
        route, method, status, bound = kind.decode().split()
        answered[route, method, status] += int(count)
        timed[route][float(bound)] += int(count)

    total = CounterMetricFamily("webod_requests", "Requests answered", labels=["route", "method", "status"])
    for labels, count in sorted(answered.items()):
        total.add_metric(labels, count)
    yield total
    duration = HistogramMetricFamily("webod_request_duration_seconds", "Time until an answer begins", labels=["route"])
    for route, counts in sorted(timed.items()):
        buckets = zip(map(floatToGoString, _BOUNDS_S), accumulate(counts[bound] for bound in _BOUNDS_S), strict=True)
        duration.add_metric([route], list(buckets), float(answers[1].get(route.encode(), 0)))
    yield duration
