"""Withdrawing an upload, without losing the tracklets that another upload holds too."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
from django.db import transaction

from orbitcore.formats.repeats import MARGIN, sift
from orbitcore.observations import tracklets as core
from webod.activity.history import record
from webod.activity.live import announce
from webod.common.api_errors import Conflict
from webod.common.database import chunks
from webod.common.words import counted
from webod.jobs.models import Job
from webod.observations.models import Tracklet, Upload
from webod.observations.search import LABELS, index_labels
from webod.observations.storing import fingerprint, new_job, sifted, store_tracklets
from webod.observations.understanding import Understood
from webod.review import corrections
from webod.stations.importing import Directory
from webod.teams.models import User

_SLACK = timedelta(seconds=2 * MARGIN)


class Heir(NamedTuple):
    """An upload whose tracklets were left out as repeats of the withdrawn one's."""

    upload: Upload
    twins: dict[int, core.Tracklet]  # the same to the last bit, by the key of the stored one, which keeps its link
    others: list[core.Tracklet]  # with other digits or errors, so they are stored and linked anew

    @property
    def tracklet_count(self) -> int:
        return len(self.twins) + len(self.others)


class Withdrawal:
    """What withdrawing an upload would do. Raises Conflict if it cannot be withdrawn."""

    def __init__(self, upload: Upload) -> None:
        self.upload = upload
        self._check()
        self._repeaters = self._find_repeaters()
        self.heirs = self._find_heirs()
        kept = {key for heir in self.heirs for key in heir.twins}
        lost = [number for key, number in upload.tracklets.values_list("pk", "link__object") if key not in kept]
        self.tracklet_count, self.object_count = len(lost), len(set(lost) - {None})

    def _check(self) -> None:
        if not Upload.objects.filter(pk=self.upload.pk, held=False, withdrawn_at=None).exists():
            raise Conflict(f"{self.upload} is held, or withdrawn already.")

    def _find_repeaters(self) -> list[Upload]:
        upload = self.upload
        if not (upload.first_time and upload.last_time):
            return []
        others = upload.team.uploads.filter(held=False, withdrawn_at=None, repeated_count__gt=0).exclude(pk=upload.pk)
        others = others.filter(first_time__lte=upload.last_time + _SLACK, last_time__gte=upload.first_time - _SLACK)
        return list(others.order_by("pk"))

    def _find_heirs(self) -> list[Heir]:
        if not self._repeaters:
            return []
        stored, directory, heirs = self.upload.tracklets.to_core(), Directory(self.upload.team), []
        unclaimed, own = {fingerprint(tracklet): tracklet for tracklet in stored}, set(stored)
        for repeater in self._repeaters:
            tracklets = Understood.again(repeater, directory).reading.tracklets
            heir = Heir(repeater, {}, [])
            for tracklet, part in zip(tracklets, sift(tracklets, stored), strict=True):
                twin = unclaimed.get(mark := fingerprint(tracklet))
                if twin and _has_same_errors(twin, tracklet):
                    heir.twins[int(unclaimed.pop(mark).name)] = tracklet
                elif part.original in own:
                    heir.others.append(tracklet)
            heirs += [heir] if heir.tracklet_count else []
        return heirs

    @transaction.atomic
    def carry_out(self, user: User) -> Job | None:
        """Returns the job that refits the orbits which lost tracklets."""
        upload, team = self.upload, self.upload.team
        team.lock()
        self._check()
        now, then = [team.uploads.get(pk=upload.pk), *self._find_repeaters()], [upload, *self._repeaters]
        if _holdings(now) != _holdings(then):
            raise Conflict("The team's uploads have just changed. Try again.")
        for heir in self.heirs:
            _hand_over(heir)
        upload.label_blocks.all().delete()
        refit, linking = corrections.withdraw(upload, user), None
        record(team, f"Withdrew {upload}: {counted(self.tracklet_count, 'tracklet')}", user=user, about=[upload])
        for heir in self.heirs:
            parts = sifted(team, heir.others)
            if unseen := [part.rest for part in parts if part.rest]:
                linking = linking or new_job(team)
                store_tracklets(unseen, heir.upload, linking)
            heir.upload.tracklet_count += len(heir.twins)
            heir.upload.repeated_count -= len(heir.twins) + sum(part.original is None for part in parts)
            heir.upload.save(update_fields=["tracklet_count", "repeated_count"])
            if count := len(heir.twins) + len(unseen):
                told = f"{heir.upload} took over {counted(count, 'tracklet')} from {upload}"
                record(team, told, user=user, about=[heir.upload, upload])
        announce(team, "uploads", "catalog")
        return refit or linking


def _holdings(uploads: list[Upload]) -> list[tuple[int, int, int]]:
    """The counts change when another withdrawal hands tracklets over."""
    return [(upload.pk, upload.tracklet_count, upload.repeated_count) for upload in uploads]


def _hand_over(heir: Heir) -> None:
    """Labels are written only where they differ, since that is slow."""
    for keys in chunks(heir.twins):
        rows = Tracklet.objects.filter(pk__in=keys)
        rows.update(upload=heir.upload)
        renamed = [
            Tracklet(pk=key, label=twin.name, target=twin.target)
            for key, *labels in rows.values_list("pk", "label", "target")
            if labels != [(twin := heir.twins[key]).name, twin.target]
        ]
        Tracklet.objects.bulk_update(renamed, ["label", "target"], batch_size=200)
        index_labels(heir.upload, rows.values_list(*LABELS))


def _has_same_errors(one: core.Tracklet, other: core.Tracklet) -> bool:
    return np.array_equal(one.sigmas, other.sigmas, equal_nan=True) and np.array_equal(
        one.time_sigmas, other.time_sigmas
    )
