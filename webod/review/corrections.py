"""Changes to what the orbits rest on. Each takes effect at once, and queues a job to bring the catalog in line."""

from django.db import transaction
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from webod.activity.history import record_each
from webod.activity.live import announce
from webod.catalog.writing import count_change
from webod.jobs.control import start
from webod.jobs.models import Job, JobKind
from webod.observations.models import Upload
from webod.stations.models import Station
from webod.teams.models import Team, User


@transaction.atomic
def withdraw(upload: Upload, user: User) -> Job | None:
    """Delete an upload's tracklets. Its bytes stay."""
    team = upload.team
    team.lock()
    touched = _mark_stale(team, upload.tracklets.all())
    upload.tracklets.only("pk", "upload").delete()
    upload.withdrawn_at = timezone.now()
    upload.save(update_fields=["withdrawn_at"])

    stale = team.catalogobjects.filter(stale=True)
    counts = team.links.filter(object=OuterRef("pk")).values("object").annotate(count=Count("*")).values("count")
    stale.update(tracklet_count=Coalesce(Subquery(counts), 0))
    emptied = stale.filter(tracklet_count=0)
    record_each(team, ((f"Dissolved {row}, whose tracklets were all withdrawn", [row]) for row in emptied), user=user)
    emptied.update(status="dissolved", stale=False)
    return start(team, JobKind.REFIT, f"{upload} was withdrawn", user) if touched and stale.exists() else None


@transaction.atomic
def correct_station(station: Station, user: User) -> Job | None:
    """Call once it is saved. Its leftover tracklets are linked again, since the error may be why they were left."""
    station.team.lock()
    _mark_stale(station.team, station.tracklets.all())
    if not station.tracklets.exists():
        return None
    return start(station.team, JobKind.REFIT, f"{station} was corrected", user, station=station)


@transaction.atomic
def recognise_again(team: Team, user: User | None) -> Job | None:
    """Call after TLEs were imported or removed."""
    team.lock()
    count_change(team)
    if not team.tracklets.exists():
        return None
    waiting = team.jobs.filter(kind=JobKind.RECOGNITION, status="queued", started_at=None).first()
    return waiting or start(team, JobKind.RECOGNITION, "The known objects changed", user)


def _mark_stale(team: Team, tracklets: QuerySet) -> int:
    count_change(team)
    announce(team, "catalog")
    return team.catalogobjects.filter(pk__in=team.links.filter(pk__in=tracklets).values("object")).update(stale=True)
