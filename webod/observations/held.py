"""Deciding on an upload that is held. Each function raises Conflict if it no longer is, and may raise InputError."""

from collections.abc import Mapping

from django.db import transaction

from webod.activity.history import record
from webod.activity.live import announce
from webod.common.api_errors import Conflict
from webod.observations.ingest import Receipt, describe, settle, store_stations
from webod.observations.models import Upload
from webod.observations.understanding import Understood
from webod.stations.importing import Directory
from webod.teams.models import User


def read_again(upload: Upload, answers: Mapping[str, str] | None = None) -> None:
    """With today's stations and these answers. It stays held, so that its owner sees the result first."""
    _check_held(upload)
    describe(upload, Understood.again(upload, Directory(upload.team), answers))
    with transaction.atomic():
        upload.team.lock()
        _check_held(upload)
        upload.save()
        announce(upload.team, "uploads")


def lacks_fewer_stations(upload: Upload) -> bool:
    """Whether a station that it missed has been added or listed since it was read."""
    names, team = [station["name"] for station in upload.summary["missing_stations"]], upload.team
    return any(rows.filter(name__in=names).exists() for rows in (team.stations, team.listedstations))


def go_on(upload: Upload, user: User, skip_bad: bool, answers: Mapping[str, str] | None = None) -> Receipt:
    """It stays held if there is still something to decide."""
    _check_held(upload)
    directory, receipt = Directory(upload.team), Receipt()
    file = Understood.again(upload, directory, answers)
    if not file.must_wait(skip_bad):
        directory.use(tracklet.station for tracklet in file.reading.tracklets)
    with transaction.atomic():
        upload.team.lock()
        _check_held(upload)
        store_stations(directory, user, receipt)
        settle(upload, file, skip_bad, user, receipt)
    return receipt


@transaction.atomic
def discard(upload: Upload, user: User) -> None:
    upload.team.lock()
    _check_held(upload)
    upload.delete()
    record(upload.team, f"Discarded {upload}", user=user)
    announce(upload.team, "uploads")


def _check_held(upload: Upload) -> None:
    if not Upload.objects.filter(pk=upload.pk, held=True).exists():
        raise Conflict(f"{upload} does not wait for a decision.")
