"""The page of a night's plan."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from webod.catalog.ephemeris import FARTHEST_DAYS
from webod.common.api_errors import Conflict
from webod.common.notices import gathering
from webod.common.paginator import KeysFirst
from webod.planning import plots
from webod.planning.filters import LookFilter
from webod.planning.models import Plan, Shift
from webod.planning.plans import EARLIEST, LATEST, ask_for, changes_since, settings_of
from webod.planning.sensors import night_after, stations_of, tonight
from webod.stations.models import Station
from webod.teams.models import Team
from webod.teams.roles import Role, needs

_PER_PAGE = 50
_DAY = timedelta(days=1)


class NightForm(forms.Form):
    night = forms.DateField(required=False, validators=[MinValueValidator(EARLIEST), MaxValueValidator(LATEST)])
    station = forms.CharField(required=False)


@needs(Role.VIEWER)
def plan_page(request: HttpRequest, team: Team) -> HttpResponse:
    form, stations = NightForm(request.GET), list(stations_of(team))
    form.is_valid()
    name = form.cleaned_data.get("station")
    context = {"form": form, "stations": stations, "station": name}
    context |= _calendar(team, stations, form.cleaned_data.get("night"), name)
    plans = team.plans.filter(night=context["night"])
    plan, latest = plans.made().first(), plans.select_related("job").order_by("pk").last()
    context["job"] = latest.job if latest and latest != plan and latest.job.status != "done" else None
    context["linking"] = team.jobs.unfinished().on_catalog().first()
    if plan:
        context |= _plan_context(request, team, plan, name)
    return render(request, "planning/plan.html", context)


def _calendar(team: Team, stations: Sequence[Station], asked: date | None, name: str | None) -> dict[str, Any]:
    """Tonight is shown unless another night is asked for, or the data is too old for it."""
    with gathering():
        present = tonight([station for station in stations if station.name == name] or stations)
    last = team.tracklets.aggregate(last=Max("start"))["last"]
    after = last and night_after(stations, last)
    is_archive = bool(last) and abs(timezone.now() - last) > FARTHEST_DAYS * _DAY
    night = asked or (after if is_archive else present)
    return {
        "night": night,
        "earlier": night - _DAY,
        "later": night + _DAY,
        "tonight": present,
        "data_ends": last,
        "after_data": after if after and abs(after - night) > _DAY else None,
        "is_archive": is_archive and not asked,
    }


def _plan_context(request: HttpRequest, team: Team, plan: Plan, name: str | None) -> dict[str, Any]:
    shifts: list[Shift] = list(plan.shifts.select_related("station"))
    chosen = max(
        shifts, key=lambda shift: (shift.station.name == name, shift.look_count > 0, bool(shift.start)), default=None
    )
    context = {
        "plan": plan,
        "changed": changes_since(plan, team.catalog_revision, settings_of(team)),
        "shifts": shifts,
        "shift": chosen,
        "look_count": sum(shift.look_count for shift in shifts),
        "left_out_count": sum(reason["count"] for reason in plan.left_out),
        "timeline": plots.timeline(shifts, chosen),
    }
    if chosen and chosen.look_count:
        filters = LookFilter(request.GET, chosen.looks.all())
        every = -(-chosen.look_count // plots.MOST_LOOKS)
        page = KeysFirst(filters.qs, _PER_PAGE).get_page(request.GET.get("page", 1))
        context |= {
            "filters": filters,
            "page": page,
            "rows": [look.row for look in page],
            "every": every,
            "figures": plots.look_figures(team, chosen, list(chosen.looks.values_list("row", flat=True))[::every]),
        }
    return context


@needs(Role.OBSERVER)
@require_POST
def plan_make(request: HttpRequest, team: Team) -> HttpResponse:
    form = NightForm(request.POST)
    if not form.is_valid() or not form.cleaned_data["night"]:
        messages.error(request, f"Choose a night from {EARLIEST} to {LATEST}.")
        return redirect(team.url("plan"))
    try:
        ask_for(team, form.cleaned_data["night"], request.user, anew=True)
    except Conflict as conflict:
        messages.error(request, conflict.detail)
    return redirect(
        f"{team.url('plan')}?{urlencode({key: value for key, value in form.cleaned_data.items() if value})}"
    )
