from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from webod.common.api_errors import Conflict
from webod.common.notices import gathering
from webod.common.tables import paged
from webod.observations.sky import sky_of
from webod.observations.upload_views import accept_files
from webod.stations import calibrating, changes, importing, plots
from webod.stations.calibration_display import nights_figure, rows_of
from webod.stations.calibration_serializers import RevisionSerializer
from webod.stations.filters import StationFilter, with_tracklets
from webod.stations.forms import StationForm
from webod.stations.models import Station
from webod.stations.tables import StationTable
from webod.teams.models import Team
from webod.teams.roles import Role, needs

_MOST_OFFERED = 8  # listed stations
_MOST_PLOTTED = 1000  # tracklets


@needs(Role.VIEWER)
def station_list(request: HttpRequest, team: Team, form: StationForm | None = None) -> HttpResponse:
    search = StationFilter(request.GET, team.listedstations.exclude(name__in=team.stations.values("name")))
    context = {
        "table": paged(StationTable, with_tracklets(team.stations.all()), request),
        "map": plots.station_map(team.stations.all()),
        "form": form or StationForm(),
        "listed_count": team.listedstations.count(),
        "search": search,
        "offered": search.qs[:_MOST_OFFERED],
    }
    return render(request, "stations/list.html", context)


@needs(Role.VIEWER)
def station_detail(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    station = get_object_or_404(with_tracklets(team.stations.all()), pk=pk)
    latest = station.tracklets.order_by("-start")[:_MOST_PLOTTED]
    context = {
        "station": station,
        "first": station.tracklets.order_by("start").values_list("start", flat=True).first(),
        "map": plots.station_map(team.stations.all(), station),
        "daily": station.last_seen and plots.daily_figure(station, station.last_seen),
        "days": plots.DAYS_SHOWN,
        "skies": sky_of(team, latest),
        "caption": f"The {_MOST_PLOTTED:,} latest." if station.tracklet_count > _MOST_PLOTTED else "",
    }
    return render(request, "stations/station.html", context)


@needs(Role.VIEWER)
def station_calibration(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    """A part of the station's page, which takes too long to be waited for."""
    station = get_object_or_404(team.stations, pk=pk)
    with gathering():  # the jobs have told the same
        report = calibrating.report_on(station)
    context = {
        "station": station,
        "report": report,
        "rows": report.findings and list(rows_of(report.findings)),
        "nights": nights_figure(report),
        "days": calibrating.DAYS,
    }
    return render(request, "stations/calibration.html", context)


@needs(Role.ANALYST)
@require_POST
def station_calibrate(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    station, seen = get_object_or_404(team.stations, pk=pk), RevisionSerializer(data=request.POST)
    try:
        revision = seen.validated_data.get("revision") if seen.is_valid() else -1
        job = calibrating.apply_calibration(station, revision, request.user)[1]
        messages.success(request, f"Calibrated {station}. {job} refits its orbits.")
    except Conflict as conflict:
        messages.error(request, conflict.detail)
    except ValidationError as error:
        messages.error(request, f"An estimate is too large to be a bias. {error.messages[0]}")
    return redirect(station)


@needs(Role.OBSERVER)
@require_POST
@transaction.atomic
def station_add(request: HttpRequest, team: Team) -> HttpResponse:
    team.lock()
    form = StationForm(request.POST, instance=Station(team=team))
    if not form.is_valid():
        return station_list(request, team, form)
    messages.success(request, f"Added {changes.add_station(form, request.user)}.")
    return redirect(team.url("stations"))


@needs(Role.ANALYST)
def station_edit(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    """A change that orbits rest on is shown first, and saved only once it is confirmed."""
    if request.method == "POST":
        return _correct(request, team, pk)
    station = get_object_or_404(team.stations, pk=pk)
    return render(request, "stations/edit.html", {"station": station, "form": StationForm(instance=station)})


@transaction.atomic
def _correct(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    team.lock()
    station = get_object_or_404(team.stations, pk=pk)
    form = StationForm(request.POST, instance=team.stations.get(pk=pk))
    correction = changes.correction_by(form) if form.is_valid() and "revise" not in request.POST else None
    if correction is None or (correction.tracklets and "confirmed" not in request.POST):
        return render(request, "stations/edit.html", {"station": station, "form": form, "correction": correction})
    job = changes.correct_station(form, request.user)
    messages.success(request, f"Saved {form.instance}." + (f" {job} refits its orbits." if job else ""))
    return redirect(station)


@needs(Role.OBSERVER)
@require_POST
def station_import(request: HttpRequest, team: Team) -> HttpResponse:
    return accept_files(request, team, back=team.url("stations"))


@needs(Role.OBSERVER)
@require_POST
def station_take(request: HttpRequest, team: Team) -> HttpResponse:
    added = importing.take_listed(team, request.user, request.POST.getlist("name"))
    messages.success(request, f"Added {importing.named(added)}.")
    return redirect(team.url("stations"))


@needs(Role.ANALYST)
@require_POST
def station_forget(request: HttpRequest, team: Team) -> HttpResponse:
    importing.forget_lists(team, request.user)
    return redirect(team.url("stations"))


@needs(Role.ANALYST)
@require_POST
def station_remove(request: HttpRequest, team: Team, pk: int) -> HttpResponse:
    station = get_object_or_404(team.stations, pk=pk)
    try:
        changes.remove_station(station, request.user)
    except Conflict as conflict:
        messages.error(request, conflict.detail)
        return redirect(station)
    messages.success(request, f"Removed {station}.")
    return redirect(team.url("stations"))
