"""How numbers, times and plots are written on every page."""

import math
from datetime import datetime, timedelta
from numbers import Real

from django import template
from django.utils.html import format_html, json_script

from webod.common.plots import Figure
from webod.common.words import counted

register = template.Library()
register.filter(counted)

NOTHING = "–"


@register.filter
def number(value: object, decimals: int = 0) -> str:
    if not isinstance(value, Real) or not math.isfinite(value):
        return NOTHING
    return f"{value:z,.{decimals}f}".replace("-", "−")


@register.filter
def percent(share: float | None) -> str:
    return NOTHING if share is None else f"{share:.1%}"


@register.filter
def ratio(value: object) -> str:
    """A positive number of any size, with as many decimals as matter."""
    return number(value, sum(1 for bound in (10, 100) if value < bound) if isinstance(value, Real) else 0)


@register.filter
def percent_of(part: int, whole: int) -> str:
    return percent(part / whole if whole else None)


@register.filter
def utc(time: datetime | None) -> str:
    """The heading says UTC."""
    return f"{time:%Y-%m-%d %H:%M:%S}" if time else NOTHING


@register.filter
def elapsed(duration: timedelta | None) -> str:
    if duration is None:
        return NOTHING
    minutes, seconds = divmod(round(duration.total_seconds()), 60)
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


@register.simple_tag
def plot(figure: Figure | None, label: str, name: str = "") -> str:
    """A plot. One with a `name` can be redrawn by a WebSocket's messages."""
    return format_html(
        '<plot-figure role="figure" aria-label="{}" data-figure="{}">{}</plot-figure>', label, name, json_script(figure)
    )


@register.simple_tag
def plot_from(source: str, name: str, label: str) -> str:
    """A plot that loads apart from the page. `source` answers with a JSON object of figures by name."""
    return format_html(
        '<plot-figure role="figure" aria-label="{}" data-source="{}" data-figure="{}"></plot-figure>',
        label,
        source,
        name,
    )
