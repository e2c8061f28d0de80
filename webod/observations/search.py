"""Finding tracklets by a part of their labels. No index of a database's own does that on SQLite and PostgreSQL alike.

The blocks only say where to look, and the rows decide. So a line that has outlived its tracklet does no harm.
"""

from collections.abc import Iterable
from datetime import datetime
from itertools import accumulate

from django.db.models import Max, Min, Q

from webod.common.database import chunks
from webod.observations.models import LabelBlock, Tracklet, Upload
from webod.teams.models import Team

LABELS = ("pk", "label", "target", "start")
Labelled = tuple[int, str, str, datetime]
_MOST_KEYS = 10_000  # in a query. Where more match, a walk through the rows soon fills a list


def index_labels(upload: Upload, tracklets: Iterable[Labelled]) -> None:
    """Call with the `LABELS` of each tracklet that an upload gains."""
    for chunk in chunks(tracklets):
        LabelBlock.objects.create(team_id=upload.team_id, upload_id=upload.pk, **block_of(chunk))


def block_of(tracklets: list[Labelled]) -> dict[str, object]:
    keys, labels, targets, starts = zip(*tracklets, strict=True)
    text = "\n".join(_folded(f"{label} {target}") for label, target in zip(labels, targets, strict=True))
    return {"first_time": min(starts), "last_time": max(starts), "keys": keys, "text": text}


def labelled(team: Team, part: str) -> Q:
    """Selects the tracklets whose label, or whose observer's, holds this in any case."""
    matches = Q(label__icontains=part) | Q(target__gt="") & Q(target__icontains=part)  # most have no target
    part = _folded(part)
    blocks = team.labelblocks.filter(text__contains=part)
    found: list[int] = []
    for text, keys in blocks.values_list("text", "keys").iterator(100):
        found += keys[[*accumulate(before.count("\n") for before in text.split(part)[:-1])]].tolist()
        if len(found) > _MOST_KEYS:
            return matches & Q(start__range=[*blocks.aggregate(Min("first_time"), Max("last_time")).values()])
    # By their times: given the keys, SQLite would still walk through all of the team's rows.
    return matches & Q(start__in=Tracklet.objects.filter(pk__in=found).values("start"))


def _folded(text: str) -> str:
    return text.upper().replace("\n", " ")
