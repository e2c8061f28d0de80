from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from orbitcore.pipeline.review import EditError
from webod.catalog.readout import element_readings, position_sigmas_m
from webod.catalog.residuals import residuals_figure
from webod.common.notices import gathering
from webod.common.tables import paged
from webod.review import edits
from webod.review.account import Account
from webod.review.serializers import EditSerializer
from webod.review.tables import QueueTable
from webod.teams.models import Team
from webod.teams.roles import Role, needs


def waiting(team: Team) -> QuerySet:
    return team.catalogobjects.waiting().for_lists()


def standing(team: Team) -> QuerySet:
    return team.vetos.select_related("object", "tracklet", "user").order_by("-pk")


@needs(Role.VIEWER)
def queue(request: HttpRequest, team: Team) -> HttpResponse:
    table = paged(QueueTable, waiting(team), request)
    if team.role < Role.ANALYST:
        table.columns.hide("decide")
    vetoes = Paginator(standing(team), 20).get_page(request.GET.get("decisions"))
    return render(request, "review/queue.html", {"table": table, "vetoes": vetoes})


@needs(Role.ANALYST)
def preview(request: HttpRequest, team: Team) -> HttpResponse:
    """GET shows what the edit in the query would do, and POST keeps it."""
    asked = EditSerializer(data=request.GET, context={"team": team})
    if not asked.is_valid():
        faults = [str(fault) for faults in asked.errors.values() for fault in faults]
        return render(request, "review/refused.html", {"title": "Review", "faults": faults})
    edit = asked.edit
    context: dict[str, Any] = {"title": edit.title(), "edit": edit, "back": _subject_url(edit)}
    context["methods"] = edits.METHODS if edits.ACTIONS[edit.action].has_methods else {}
    if edit.method == "cloud" and request.method == "GET" and "watched" not in request.GET:
        return render(request, "review/cloud.html", context)
    try:
        with gathering() as context["notices"]:
            if request.method == "POST":
                return _keep(request, edit)
            account = Account(edits.preview(edit))
    except EditError as error:
        return render(request, "review/refused.html", context | {"faults": [str(error)]})
    if account.shown:
        context["residuals"] = residuals_figure(account.links, for_member=True)
        context["elements"] = element_readings(account.shown.orbit)
        context["sigmas"] = position_sigmas_m(account.shown.orbit)
    return render(request, "review/preview.html", context | {"account": account})


def _subject_url(edit: edits.Edit) -> str:
    subjects = edit.tracklets if len(edit.tracklets) == 1 else edit.objects
    return subjects[0].get_absolute_url() if subjects else edit.team.url("tracklets")


def _keep(request: HttpRequest, edit: edits.Edit) -> HttpResponse:
    try:
        kept = edits.keep(edit, request.user, request.POST.get("basis", ""))
    except edits.OvertakenError as error:
        messages.warning(request, str(error))
        return redirect(request.get_full_path())
    messages.success(request, f"{edit.title(past=True)}.")
    was_waiting = edit.action in ("confirm", "reject") and edit.objects[0].status == "candidate"
    if was_waiting and edit.team.catalogobjects.waiting().exists():
        return redirect(edit.team.url("review"))
    if kept.result and edit.action != "unlink":
        return redirect(edit.team.catalogobjects.get(number=kept.result.number))
    return redirect(_subject_url(edit))


@needs(Role.ANALYST)
@require_POST
def lift(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    veto = get_object_or_404(team.vetos, pk=pk)
    messages.success(request, f"Lifted the decision that {veto}.")
    edits.lift(veto, request.user)
    return redirect(team.url("review"))
