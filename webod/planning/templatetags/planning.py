"""The cells of passes and looks, whose times are text."""

import math
from datetime import datetime
from typing import Any

from django import template
from django.utils.http import urlencode

from orbitcore.survey.tasking.tables import Row
from orbitcore.survey.visibility import Outcome
from webod.planning.targets import address_of
from webod.teams.models import Team

register = template.Library()
register.simple_tag(address_of)

_UNLIT = {outcome.label for outcome in Outcome if outcome <= Outcome.SHADOW}
_ROWS_A_PASS = 60
_STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800)


@register.filter
def clock(time: str | None) -> str:
    return time[11:19] if time else "–"


@register.filter
def moment(time: str) -> str:
    return time[:19].replace("T", " ")


@register.filter
def sky_rate(row: dict[str, Any]) -> float:
    return math.hypot(row["ra_rate_arcsec_s"] or 0, row["dec_rate_arcsec_s"] or 0)


@register.filter
def is_lit(row: Row) -> bool:
    """Whether its magnitude means anything. A row that is too low, or in daylight, does not tell."""
    return row.get("outcome") not in _UNLIT


@register.filter
def any_with(rows: list[Row], column: str) -> bool:
    return any(row[column] is not None for row in rows)


@register.filter
def as_query(values: dict[str, Any]) -> str:
    return urlencode(values)


@register.simple_tag
def pointing_address(team: Team, asked: dict[str, Any], row: dict[str, Any]) -> str:
    """The page that follows a pass from rise to set, at a round step."""
    rise, end = (datetime.fromisoformat(row[name]) for name in ("rise_utc", "set_utc"))
    length = min(round((end - rise).total_seconds()), 86400)
    step = next((step for step in _STEPS_S if length / step <= _ROWS_A_PASS), _STEPS_S[-1])
    own = {"station": row["station"], "start": moment(row["rise_utc"]), "length_s": length, "step_s": step}
    kept = {name: asked[name] for name in ("object", "size_m") if name in asked}
    return f"{team.url('pointing')}?{urlencode(kept | own)}"
