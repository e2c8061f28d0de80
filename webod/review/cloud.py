"""A cloud's members, sent line by line while it runs."""

import asyncio
import json
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any, get_args

import numpy as np
from rest_framework import serializers

from orbitcore.catalog.objects import Catalog
from orbitcore.dynamics.equinoctial import AXIS, E_COS, E_SIN, TILT_COS, TILT_SIN
from orbitcore.dynamics.secular import to_mean
from orbitcore.earth.time import format_utc
from orbitcore.estimation.cloud import Phase, Snapshot
from orbitcore.pipeline.review import EditError
from webod.review.edits import Edit, work_out

_MOST_SHOWN = 1500


class CloudMemberSerializer(serializers.Serializer):
    """Mean elements, which the short waves of J2 do not shake from step to step."""

    semi_major_axis_km = serializers.FloatField()
    eccentricity = serializers.FloatField()
    inclination_deg = serializers.FloatField()
    weight = serializers.FloatField()


class CloudFrameSerializer(serializers.Serializer):
    """The last line has the phase `done` or `failed`, and no other field but a failure's `detail`."""

    phase = serializers.ChoiceField([*get_args(Phase), "done", "failed"])
    detail = serializers.CharField(required=False)
    step = serializers.IntegerField(required=False, help_text="How many are done. It falls if the cloud starts anew.")
    steps = serializers.IntegerField(required=False)
    time = serializers.DateTimeField(required=False)
    position_sigma_km = serializers.FloatField(required=False)
    member_count = serializers.IntegerField(required=False)
    members = CloudMemberSerializer(many=True, required=False, help_text=f"{_MOST_SHOWN:,} of them at most.")


class _NobodyWatchesError(Exception):
    pass


def _frame(snapshot: Snapshot) -> dict[str, Any]:
    means = to_mean(snapshot.states)
    tilt, eccentricity = np.hypot(means[:, TILT_COS], means[:, TILT_SIN]), np.hypot(means[:, E_COS], means[:, E_SIN])
    table = np.column_stack([means[:, AXIS], eccentricity, np.degrees(2 * np.arctan(tilt)), snapshot.weights])
    shown = table[np.isfinite(table).all(axis=1)][:: -(-len(table) // _MOST_SHOWN)]
    names = list(CloudMemberSerializer().fields)
    return {
        "phase": snapshot.phase,
        "step": snapshot.done,
        "steps": snapshot.steps,
        "time": f"{format_utc(snapshot.time)[0]}Z",
        "position_sigma_km": snapshot.position_sigma,
        "member_count": len(table),
        "members": [dict(zip(names, row, strict=True)) for row in shown.tolist()],
    }


async def frames(edit: Edit, catalog: Catalog) -> AsyncIterator[str]:
    """The work runs in a thread of its own, and stops at its next step once the reader has gone."""
    loop, waiting, gone = asyncio.get_running_loop(), asyncio.Queue[dict[str, Any] | None](), Event()

    def watch(snapshot: Snapshot) -> None:
        if gone.is_set():
            raise _NobodyWatchesError
        loop.call_soon_threadsafe(waiting.put_nowait, _frame(snapshot))

    def work() -> dict[str, Any]:
        try:
            work_out(edit, catalog, watch)
        except (EditError, _NobodyWatchesError) as error:
            return {"phase": "failed", "detail": str(error)}
        return {"phase": "done"}

    thread = ThreadPoolExecutor(1)  # not one of the loop's few, which the WebSockets need
    ending = loop.run_in_executor(thread, work)
    thread.shutdown(wait=False)
    ending.add_done_callback(lambda _: waiting.put_nowait(None))
    try:
        while frame := await waiting.get():
            yield json.dumps(frame) + "\n"
        yield json.dumps(ending.result()) + "\n"
    finally:
        gone.set()
