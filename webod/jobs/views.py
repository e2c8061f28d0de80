from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from webod.common.tables import paged
from webod.jobs import control
from webod.jobs.live import status_context
from webod.jobs.tables import JobFilter, JobTable
from webod.teams.models import Team
from webod.teams.roles import Role, needs


@needs(Role.VIEWER)
def job_list(request: HttpRequest, team: Team) -> HttpResponse:
    filters = JobFilter(request.GET, team.jobs.with_subjects())
    context = {"table": paged(JobTable, filters.qs, request), "filters": filters, "has_jobs": team.jobs.exists()}
    return render(request, "jobs/list.html", context)


@needs(Role.VIEWER)
def job_detail(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    job = get_object_or_404(team.jobs, pk=pk)
    return render(request, "jobs/job.html", {**status_context(job), "uploads": list(job.uploads.order_by("pk"))})


@needs(Role.OBSERVER)
@require_POST
def job_cancel(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    control.cancel(job := get_object_or_404(team.jobs, pk=pk), request.user)
    return redirect(job)


@needs(Role.OBSERVER)
@require_POST
def job_retry(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    control.retry(job := get_object_or_404(team.jobs, pk=pk), request.user)
    return redirect(job)
