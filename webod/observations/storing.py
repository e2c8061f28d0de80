"""A file's tracklets into the database, each observation once."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from operator import attrgetter

import numpy as np

from orbitcore.earth.time import to_datetimes
from orbitcore.formats.repeats import MARGIN, Sifted, sift
from orbitcore.observations import tracklets as core
from webod.common.bulk import insert
from webod.common.database import chunks
from webod.jobs.control import send
from webod.jobs.models import Job
from webod.observations.models import Tracklet, Upload
from webod.observations.search import index_labels
from webod.teams.models import Team

_LONGEST_TRACKLET = timedelta(days=2)
_AS_READ = ("target", "kind", "times", "values", "sigmas", "time_sigmas")


def sifted(team: Team, tracklets: Sequence[core.Tracklet]) -> list[Sifted]:
    """What is new of each tracklet. The same observations count once, in whatever format they come."""
    by_station = defaultdict(list)
    for tracklet in tracklets:
        by_station[tracklet.station.name].append(tracklet)
    keys = [key for name, own in by_station.items() for key in _simultaneous(team, name, own)]
    return sift(tracklets, [each for chunk in chunks(keys) for each in Tracklet.objects.filter(pk__in=chunk).to_core()])


def _simultaneous(team: Team, name: str, tracklets: list[core.Tracklet]) -> list[int]:
    """The keys of the station's stored tracklets that overlap one of these in time."""
    starts, ends = np.array(sorted((tracklet.start, tracklet.end) for tracklet in tracklets)).T
    first, last = to_datetimes([starts[0], ends.max() + 2 * MARGIN])
    station = team.stations.filter(name=name).first()
    near = Tracklet.objects.filter(station=station, start__range=(first - _LONGEST_TRACKLET, last))
    if not (stored := list(near.values_list("pk", "times"))):
        return []
    spans = np.array([(times[0] - MARGIN, times[-1] + MARGIN) for _, times in stored])
    begun = starts.searchsorted(spans[:, 1], "right")
    overlaps = (begun > 0) & (np.maximum.accumulate(ends)[begun - 1] >= spans[:, 0])
    return [stored[row][0] for row in np.flatnonzero(overlaps)]


def new_job(team: Team) -> Job:
    """It goes to the worker once the transaction commits."""
    send(job := team.jobs.create())
    return job


def store_tracklets(tracklets: list[core.Tracklet], upload: Upload, job: Job) -> None:
    """The upload and the job count them."""
    station_keys = dict(job.team.stations.values_list("name", "pk"))
    starts = to_datetimes([tracklet.start for tracklet in tracklets])
    columns = {name: [*map(attrgetter(name), tracklets)] for name in _AS_READ} | {
        "station_id": [station_keys[tracklet.station.name] for tracklet in tracklets],
        "label": [tracklet.name for tracklet in tracklets],
        "start": starts,
        "observation_count": [len(tracklet.times) for tracklet in tracklets],
        "fingerprint": [*map(fingerprint, tracklets)],
    }
    keys = insert(Tracklet, columns, team_id=job.team_id, upload_id=upload.pk, job_id=job.pk)
    index_labels(upload, zip(keys, columns["label"], columns["target"], starts, strict=True))
    upload.job = upload.job or job
    upload.tracklet_count += len(tracklets)
    upload.save(update_fields=["job", "tracklet_count"])
    job.tracklet_count += len(tracklets)
    job.save(update_fields=["tracklet_count"])


def fingerprint(tracklet: core.Tracklet) -> str:
    source = f"{tracklet.station.name}\n{tracklet.kind}\n".encode()
    return hashlib.blake2b(source + tracklet.times.tobytes() + tracklet.values.tobytes(), digest_size=16).hexdigest()
