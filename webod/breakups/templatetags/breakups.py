"""How break-ups are worded on a page."""

import math
from datetime import datetime

from django import template
from django.db.models import Q, QuerySet

from orbitcore.earth.time import to_datetimes
from webod.catalog.models import CatalogObject
from webod.common.words import spread

register = template.Library()
register.filter(spread)


@register.filter
def odds(evidence: float) -> str:
    """From their natural log."""
    digits = abs(evidence) / math.log(10)
    if digits > 6:
        return "over 10⁶ to 1" if evidence > 0 else "under 1 to 10⁶"
    ratio = f"{float(f'{10**digits:.1g}'):,.0f}"
    return f"{ratio} to 1" if evidence > 0 else f"1 to {ratio}"


@register.filter
def against(evidence: float, first: float) -> str:
    return odds(evidence - first)


@register.filter
def instant(time: float) -> datetime:
    return to_datetimes(time)[0]


@register.filter
def parent_of(item: CatalogObject) -> QuerySet:
    its = Q(parent__number=item.number)
    if item.catalog_number is not None:
        its |= Q(parent__catalog_number=item.catalog_number)
    return item.team.events.filter(its).exclude(status="dismissed")


@register.filter
def fragment_of(item: CatalogObject) -> QuerySet:
    return item.origins.exclude(event__status="dismissed").select_related("event__team")


@register.filter
def bearing(degrees: float, sides: str) -> str:
    return f"{abs(degrees):.1f}°{sides[degrees < 0]}"
