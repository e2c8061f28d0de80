from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from webod.common.notices import gathering
from webod.common.tables import paged
from webod.jobs import control
from webod.jobs.live import status_context
from webod.studies import grids, plots
from webod.studies.comparing import differences
from webod.studies.downloads import download_of, require_done
from webod.studies.making import delete_study
from webod.studies.models import Study, StudyFile
from webod.studies.sky import sky_context
from webod.studies.tables import ObjectFilter, ObjectTable, StudyFilter, StudyTable, studies_of
from webod.teams.models import Team
from webod.teams.roles import Role, needs

_MOST_OFFERED = 200  # of the latest studies, to compare with
_MOST_FALSE = 100  # on the page; its CSV has all


def _study(team: Team, pk: int) -> Study:
    return get_object_or_404(team.studies.select_related("job", "created_by"), pk=pk)


def _done(team: Team) -> QuerySet:
    return team.studies.filter(found_count__isnull=False).order_by("-pk")


@needs(Role.VIEWER)
def study_list(request: HttpRequest, team: Team) -> HttpResponse:
    filters = StudyFilter(request.GET, studies_of(team))
    context = {
        "any": team.studies.exists(),
        "filters": filters,
        "table": paged(StudyTable, filters.qs, request),
        "latest": list(_done(team).values_list("pk", flat=True)[:2]),
    }
    return render(request, "studies/list.html", context)


@needs(Role.VIEWER)
def study_detail(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    study = _study(team, pk)
    context = {
        "study": study,
        "inputs": study.files.filter(use=StudyFile.Use.INPUT).order_by("pk").values("name", "size"),
        "may_delete": study.yields_to(request.user, team.role),
        **status_context(study.job),
    }
    if not study.is_done:
        growth = plots.growth(study.by_day, study.days, study.object_count)
        return render(request, "studies/study.html", context | {"growth": growth})
    report, filters = study.results, ObjectFilter(request.GET, study.simulated.all())
    context |= {
        "report": report,
        "totals": grids.totals(report),
        "efficiency": grids.efficiency([report]),
        "stations": grids.stations([report]),
        "misses": grids.misses([report]),
        "false_orbits": report["false_orbits"][:_MOST_FALSE],
        "duplicates": report["duplicates"][:_MOST_FALSE],
        "figures": team.url("study-figures", pk),
        "filters": filters,
        "table": paged(ObjectTable, filters.qs, request, per_page=15),
        "other": _done(team).exclude(pk=pk).values_list("pk", flat=True).first(),
    }
    return render(request, "studies/study.html", context)


@needs(Role.VIEWER)
def study_figures(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    return JsonResponse(plots.figures_of(require_done(_study(team, pk)).report))


@needs(Role.VIEWER)
def study_sky(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    study = require_done(_study(team, pk))
    return render(request, "studies/sky.html", {"study": study, **sky_context(study, request.GET)})


@needs(Role.VIEWER)
def study_file(request: HttpRequest, team: Team, pk: int, name: str) -> HttpResponse:
    return download_of(_study(team, pk), name)


class _PairForm(forms.Form):
    a = forms.ModelChoiceField(None, label="Study A")
    b = forms.ModelChoiceField(None, label="Study B")


@needs(Role.VIEWER)
def compare(request: HttpRequest, team: Team) -> HttpResponse:
    form = _PairForm(request.GET)
    form.fields["a"].queryset = form.fields["b"].queryset = _done(team)
    pair = [form.cleaned_data["a"], form.cleaned_data["b"]] if form.is_valid() else []
    offered = {study.pk: study.name for study in pair} | dict(_done(team).values_list("pk", "name")[:_MOST_OFFERED])
    context = {"form": form, "offered": sorted(offered.items(), reverse=True), "pair": pair}
    if pair:
        reports = [study.results for study in pair]
        with gathering():  # their jobs have told of their files' warnings
            changes = differences(*(study.to_core() for study in pair))
        one, other = map(grids.totals, reports)
        figures = plots.figures_together([study.report for study in pair])
        context |= {
            "differences": changes,
            "totals": [(name, one[name], other[name]) for name in one],
            "efficiency": grids.efficiency(reports),
            "stations": grids.stations(reports),
            "misses": grids.misses(reports),
            "figures": figures,
            "sides": [(letter, study, figures[f"sizes-{letter}"]) for letter, study in zip("AB", pair, strict=True)],
        }
    return render(request, "studies/compare.html", context)


@needs(Role.OBSERVER)
@require_POST
def study_control(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    study = _study(team, pk)
    (control.retry if "retry" in request.POST else control.cancel)(study.job, request.user)
    return redirect(study)


@needs(Role.OBSERVER)
@require_POST
def study_delete(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    delete_study(study := _study(team, pk), team, request.user)
    messages.success(request, f"Deleted the study “{study}”.")
    return redirect(team.url("studies"))
