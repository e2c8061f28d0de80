from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render

from orbitcore.earth.time import format_utc
from webod.catalog import plots, readout
from webod.catalog.filters import ObjectFilter
from webod.catalog.models import CatalogObject
from webod.catalog.overview import growth_figure, overview_of
from webod.catalog.population import Population
from webod.catalog.provenance import label_notes, provenance
from webod.catalog.residuals import latest_links, plotted_count, residuals_figure
from webod.catalog.tables import ObjectTable
from webod.common.notices import gathering
from webod.common.tables import paged
from webod.observations.models import Tracklet
from webod.observations.tables import TrackletTable
from webod.teams.models import Team
from webod.teams.roles import Role, needs


@needs(Role.PUBLIC)
def overview(request: HttpRequest, team: Team) -> HttpResponse:
    summary = overview_of(team, request.user)
    context = {"overview": summary, "growth": growth_figure(summary.growth), "counts": summary.objects}
    return render(request, "catalog/overview.html", context)


@needs(Role.PUBLIC)
def object_list(request: HttpRequest, team: Team) -> HttpResponse:
    filters = ObjectFilter(request.GET, team.catalogobjects.all(), request=request)
    counts = team.catalogobjects.counts()
    objects = filters.qs.for_lists()
    has_tags = team.role > Role.PUBLIC and team.tags.exists()
    unused = [column for column, used in (("known", counts["known"]), ("tags", has_tags)) if not used]
    query = request.GET.copy()
    for name in ("sort", "page"):
        query.pop(name, None)
    context = {
        "counts": counts,
        "any": counts["total"] or team.catalogobjects.exists(),
        "job": team.jobs.unfinished().on_catalog().order_by("pk").first(),
        "filters": filters,
        "table": paged(ObjectTable, objects.prefetch_related("tags") if has_tags else objects, request, exclude=unused),
        "figures": f"{team.url('catalog-figures')}?{query.urlencode()}",
    }
    return render(request, "catalog/list.html", context)


@needs(Role.PUBLIC)
def catalog_figures(request: HttpRequest, team: Team) -> HttpResponse:
    objects = ObjectFilter(request.GET, team.catalogobjects.all(), request=request).qs
    with gathering():  # a picture is none the worse for an old table of the Earth's orientation
        return JsonResponse(Population(team, objects).figures())


def _object(team: Team, number: int) -> CatalogObject:
    return get_object_or_404(team.catalogobjects.select_related("solution"), number=number)


@needs(Role.PUBLIC)
def object_detail(request: HttpRequest, team: Team, number: int) -> HttpResponse:
    item = _object(team, number)
    if item.merged_into:
        messages.info(request, f"{item} proved to be the same object as {item.survivor()}, and was merged into it.")
        return redirect(item.survivor())
    orbit = item.solution.to_core()
    context = {
        "object": item,
        "epoch": format_utc(orbit.epoch)[0].replace("T", " "),
        "elements": readout.element_readings(orbit),
        "state": readout.state_readings(orbit),
        "position_sigmas": readout.position_sigmas_m(orbit),
        "provenance": provenance(item),
        "plotted": plotted_count(item),
        "figures": team.url("object-figures", number),
        "forecast": team.url("object-forecast", number),
    }
    if team.role > Role.PUBLIC:
        tracklets = Tracklet.objects.filter(link__object=item).select_related("station", "link", "team")
        context["table"] = paged(TrackletTable, tracklets, request, exclude=["object"], per_page=20)
        context["label_notes"] = label_notes(item)
    return render(request, "catalog/object.html", context)


@needs(Role.PUBLIC)
def object_figures(request: HttpRequest, team: Team, number: int) -> HttpResponse:
    item = _object(team, number)
    with gathering():
        figures = {
            "residuals": residuals_figure(latest_links(item), for_member=team.role > Role.PUBLIC),
            "history": plots.history_figure(item),
            "scene": Population(team, team.catalogobjects.filter(pk=item.pk)).scene(),
        }
    return JsonResponse(figures)


@needs(Role.PUBLIC)
def object_forecast(request: HttpRequest, team: Team, number: int) -> HttpResponse:
    """The figures that need the numerical propagator, which the others should not wait for."""
    item = _object(team, number)
    orbit = item.solution.to_core()
    stations = team.stations.filter(pk__in=item.links.values("tracklet__station")) if team.role > Role.PUBLIC else []
    with gathering():
        figures = {"uncertainty": plots.uncertainty_figure(orbit), "track": plots.ground_track_figure(orbit, stations)}
    return JsonResponse(figures)
