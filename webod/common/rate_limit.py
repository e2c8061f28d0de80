"""How many requests the API takes from one client in a minute."""

import math
from typing import Any

from django.conf import settings
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from webod.common.counters import in_redis

_WINDOW_MS = 60_000


class RateLimit(BaseThrottle):
    """An account's scripts count together, and apart from its browser, so that a runaway script breaks no page."""

    def allow_request(self, request: Request, view: Any) -> bool:
        if request.user.is_authenticated:
            limit, client = settings.API_RATE, f"{'tokens' if request.auth else 'browser'}:{request.user.pk}"
        else:  # the web server takes the address from a proxy's header only if it trusts that proxy
            limit, client = settings.API_RATE_ANONYMOUS, f"address:{request.META.get('REMOTE_ADDR')}"
        key = f"webod:rate:{client}"
        answers = limit and in_redis(lambda redis: redis.set(key, 0, px=_WINDOW_MS, nx=True).incr(key).pttl(key))
        if not answers or answers[1] <= limit:
            return True
        wait_s = max(math.ceil(answers[2] / 1000), 1)
        whom = "an account" if request.user.is_authenticated else "an address without a token"
        error = Throttled(detail=f"The API takes {limit:,} requests a minute from {whom}. Try again in {wait_s} s.")
        error.wait = wait_s  # for Retry-After. As an argument it would add words of its own
        raise error
