"""A station's calibration on the team's numbered objects, with work that stays bounded however large the catalog is."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import timedelta

from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, F, QuerySet
from django.db.models.functions import Abs
from django.forms import model_to_dict

from orbitcore.dynamics.orbit import Orbit
from orbitcore.earth.constants import DAY
from orbitcore.estimation.calibration import Calibration, Estimate, Findings
from orbitcore.estimation.least_squares import Arc, Fit, fit_orbits
from orbitcore.observations.reduction import reduce_observations, starts_of
from orbitcore.observations.tracklets import Tracklet
from webod.catalog.loading import at_one_revision, load_tracklets
from webod.cluster.computing import computing
from webod.common.api_errors import Conflict
from webod.jobs.models import Job
from webod.stations.changes import correct_station
from webod.stations.forms import StationForm
from webod.stations.models import Station
from webod.teams.models import Team, User

DAYS = 14
_LATEST = 5000  # of the station's linked tracklets, among which its objects are chosen
_MOST_OBJECTS, _MOST_TRACKLETS, _MOST_POINTS = 24, 80, 8  # the last two of an object and of a tracklet
_KEPT_S = 3600

Objects = list[tuple[Orbit, list[Tracklet]]]


@dataclass(frozen=True)
class Report:
    revision: int  # of the catalog
    objects: int = 0
    tracklets: int = 0  # the station's own
    findings: Findings | None = None  # None until it has a tracklet of a numbered object
    nights: tuple[tuple[float, dict[str, Estimate | None]], ...] = ()  # the biases by local midnight


def report_on(station: Station) -> Report:
    """It takes seconds, so it is kept until the catalog changes."""
    team = Team.objects.get(pk=station.team_id)
    key = f"calibration-{station.pk}-{hash(station.to_core())}"
    report = cache.get(key)
    if report is None or report.revision != team.catalog_revision:
        report = _calibrate(station, *at_one_revision(team, lambda: _objects_of(station)))
        cache.set(key, report, _KEPT_S)
    return report


def apply_calibration(station: Station, revision: int | None, user: User) -> tuple[dict[str, float], Job | None]:
    """Returns what was changed, and the refit. `revision` is that of the report which the user saw. Raises Conflict."""
    report = report_on(station)
    if revision not in (None, report.revision):
        raise Conflict("The catalog has changed since these estimates were made. Look at the new ones first.")
    if not (report.findings and (corrections := report.findings.corrections)):
        raise Conflict(f"The residuals show nothing to correct in {station}.")
    with transaction.atomic():
        station.team.lock()
        stored = Station.objects.filter(pk=station.pk).first()
        if not stored or stored.to_core() != report.findings.station:
            raise Conflict(f"{station} has just been changed. Look at its new estimates first.")
        form = StationForm(model_to_dict(stored) | corrections, instance=stored)
        if not form.is_valid():
            raise ValidationError(form.errors.as_data())
        return corrections, correct_station(form, user)


def _objects_of(station: Station) -> Objects:
    """The numbered objects that it saw most in its last DAYS, each with every station's tracklets of those days."""
    team = station.team
    good = station.tracklets.filter(link__object__status="numbered", link__object__borrowed=False).order_by("-start")
    if (last := good.first()) is None:
        return []
    since, until = last.start - timedelta(DAYS), last.start + timedelta(1)
    links = team.links.filter(pk__in=good.filter(start__gt=since).values("pk")[:_LATEST])
    counted = links.values("object").annotate(count=Count("*")).order_by("-count", "object")
    objects = []
    for key in [row["object"] for row in counted[:_MOST_OBJECTS]]:
        tracklets = team.tracklets.filter(link__object=key, start__range=(since, until)).order_by("start", "pk")
        if own := [*map(_thinned, load_tracklets(team, _some_of(tracklets, station)).values())]:
            own.sort(key=lambda tracklet: tracklet.start)
            nearest = team.orbitsolutions.filter(object=key).order_by(Abs(F("epoch") - own[-1].end), "-pk")
            objects.append((nearest[0].to_core(), own))
    return objects


def _some_of(tracklets: QuerySet, station: Station) -> list[int]:
    """Evenly through time, the station's own and the others' alike."""
    keys = defaultdict(list)
    for key, owner in tracklets.values_list("pk", "station"):
        keys[owner == station.pk].append(key)
    return [key for own in keys.values() for key in own[:: -(-2 * len(own) // _MOST_TRACKLETS)]]


def _thinned(tracklet: Tracklet) -> Tracklet:
    step = -(-len(tracklet.times) // _MOST_POINTS) | 1  # odd, since ranges and angles may take turns
    arrays = {name: getattr(tracklet, name)[::step] for name in ("times", "values", "sigmas", "time_sigmas")}
    return replace(tracklet, **arrays)


def _calibrate(station: Station, revision: int, objects: Objects) -> Report:
    arcs = [Arc(reduce_observations(own), starts_of([len(t.times) for t in own]), orbit) for orbit, own in objects]
    with computing("heavy") as executor:
        fits = zip(fit_orbits(arcs, executor), objects, strict=True)
        fitted = [(fit.orbit, own) for fit, (_, own) in fits if isinstance(fit, Fit)]
        calibration = Calibration(fitted, executor)
    if (findings := calibration.findings(station.name)) is None:
        return Report(revision)
    local_noon = -station.longitude_deg / 360 * DAY  # times count from a noon at Greenwich
    count = sum(tracklet.station.name == station.name for _, own in fitted for tracklet in own)
    nights = calibration.history(station.name, local_noon, DAY)
    return Report(revision, len(fitted), count, findings, tuple(nights.items()))
