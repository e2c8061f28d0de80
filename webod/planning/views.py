"""The pages of passes, searches and the envelope, and their parts of an object's page."""

from collections import Counter
from typing import Any

import numpy as np
from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from orbitcore.survey.tasking.envelope import TRACKABLE
from orbitcore.survey.tasking.tables import look_rows
from webod.catalog.ephemeris import DIRECTIONS
from webod.catalog.models import CatalogObject
from webod.cluster.computing import computing
from webod.common.notices import gathering
from webod.planning import plots
from webod.planning.accuracy import accuracy_of
from webod.planning.api import track_rows
from webod.planning.goals import GoalForm, reset_goal, set_goal, standing
from webod.planning.models import Goal
from webod.planning.queries import PassQuery, PointingQuery, Query, SearchQuery
from webod.teams.models import Team
from webod.teams.roles import Role, needs

_NEXT_PASSES = 8  # on an object's page
_MOST_ROWS = 1000  # of a pointing table
_SAMPLE = 5000  # objects at most give the distribution of the norms to a per cent
_MOST_OFFERED = 10  # lone tracklets, and weak orbits


def _ask(kind: type[Query], team: Team, data: Any) -> dict[str, Any]:
    """`asked` repeats the question for the API, with the start that was taken."""
    query = kind(team, data if data.get("object") or data.get("tracklet") else None, or_then=True)
    query.initial = {"station": data.get("station")} | dict.fromkeys(("days", "hours", "length_s", "step_s"))
    with gathering() as notices, computing("light"):
        if not query.is_valid():
            return {"query": query}
        answer = query.answer()
    asked = {name: data[name] for name in query.fields if data.get(name)}
    asked["start"] = query.cleaned_data["start"].isoformat()
    return {"query": query, "answer": answer, "notices": notices, "asked": asked, "valid": query.cleaned_data}


def _passes_context(team: Team, data: Any, most: int) -> dict[str, Any]:
    context = _ask(PassQuery, team, data)
    if found := context.get("answer"):
        context["sky"] = plots.passes_figure(found.by_station, most)
        context["elevations"] = plots.elevations_figure(found.by_station)
        context["hidden"] = Counter(row["outcome"] for row in found.hidden).most_common()
        context["drawn"] = most if sum(map(len, found.by_station.values())) > most else None
    return context


@needs(Role.VIEWER)
def passes_page(request: HttpRequest, team: Team) -> HttpResponse:
    return render(request, "planning/passes.html", _passes_context(team, request.GET, plots.MOST_PASSES))


@needs(Role.VIEWER)
def pointing_page(request: HttpRequest, team: Team) -> HttpResponse:
    context = _ask(PointingQuery, team, request.GET)
    if len(track := context.get("answer", ())):
        context |= {"rows": track_rows(track[:_MOST_ROWS]), "count": len(track), "figures": plots.track_figures(track)}
    return render(request, "planning/pointing.html", context)


@needs(Role.VIEWER)
def search_page(request: HttpRequest, team: Team) -> HttpResponse:
    context = _ask(SearchQuery, team, request.GET)
    if (found := context.get("answer")) and found.fields:
        rows, shift = look_rows(found.fields), context["query"].shift
        context |= {"rows": rows, "figures": plots.search_figures(found, rows, shift.start, shift.end)}
    elif not context["query"].is_bound:
        lone = team.tracklets.filter(link=None, processed=True).select_related("station").order_by("-start")
        weak = team.catalogobjects.current().filter(solution__outlook__velocity_error__gte=TRACKABLE)
        context |= {"lone": lone[:_MOST_OFFERED], "weak": weak.order_by("-last_seen")[:_MOST_OFFERED]}
    return render(request, "planning/search.html", context)


@needs(Role.VIEWER, write=Role.ANALYST)
def envelope_page(request: HttpRequest, team: Team) -> HttpResponse:
    form = GoalForm(Goal.of(team), request.POST if request.method == "POST" else None)
    if "reset" in request.POST:
        reset_goal(team, request.user)
    elif form.is_valid():
        set_goal(team, request.user, form.cleaned_data["covariance"], form.half_axes())
    else:
        return render(request, "planning/envelope.html", _envelope_context(team) | {"form": form})
    messages.success(request, "Saved the envelope.")
    return redirect(team.url("envelope"))


def _envelope_context(team: Team) -> dict[str, Any]:
    classes = standing(team)
    every = sum(row["rated"] for row in classes) // _SAMPLE + 1
    sample = team.catalogobjects.current().alias(rest=F("number") % every).filter(rest=0)
    rated = sample.filter(solution__outlook__norm__gt=0)
    norms = rated.values_list("solution__outlook__position_norm", "solution__outlook__velocity_norm")
    due = sum(row["total"] - row["rated"] for row in classes)
    return {"classes": classes, "due": due, "norms": plots.norms_figure(np.array(norms))}


def _object(team: Team, number: int) -> CatalogObject:
    return get_object_or_404(team.catalogobjects.select_related("solution__outlook"), number=number)


@needs(Role.PUBLIC)
def object_accuracy(request: HttpRequest, team: Team, number: int) -> HttpResponse:
    """A part of the object's page, which may have to wait for the propagator."""
    item = _object(team, number)
    with gathering():
        accuracy = accuracy_of(item, Goal.of(team))
    axes = list(zip(accuracy.sigmas.values(), accuracy.envelope.values(), strict=True))
    context = {"object": item, "accuracy": accuracy, "axes": zip(DIRECTIONS, axes[:3], axes[3:], strict=True)}
    return render(request, "planning/object_accuracy.html", context | {"trackable": TRACKABLE})


@needs(Role.VIEWER)
def object_passes(request: HttpRequest, team: Team, number: int) -> HttpResponse:
    """Likewise."""
    item = _object(team, number)
    context = _passes_context(team, {"object": str(item)}, _NEXT_PASSES)
    rows = context["answer"].rows[:_NEXT_PASSES] if "answer" in context else []
    return render(request, "planning/object_passes.html", context | {"object": item, "rows": rows})
