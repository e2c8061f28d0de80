"""What a job's page shows, as it is first served and as its WebSocket then sends it."""

from typing import Any

from django.db.models import Max
from django.template.loader import render_to_string

from webod.catalog.population import Population
from webod.common import plots
from webod.common.plots import Figure
from webod.jobs.models import Job, JobKind
from webod.observations.plots import picture_of, region_figure

_LOG_LINES = 200


def status_context(job: Job) -> dict[str, Any]:
    log = job.log.order_by("-pk")[:_LOG_LINES]
    return {"job": job, "team": job.team, "checkpoint": job.checkpoints.last(), "log": log}


class JobFeed:
    """The messages for one page. A plot is sent only when what it shows has changed."""

    def __init__(self) -> None:
        self._batch: int | None = None
        self._pairing: int | None = None

    def message(self, job: Job) -> dict[str, Any]:
        context = status_context(job)
        html = {name: render_to_string(f"jobs/{name}.html", context) for name in ("status", "log")}
        figures: dict[str, Figure | None] = {}
        checkpoint = context["checkpoint"]
        if job.kind != JobKind.LINK:
            return {"html": html, "figures": figures}
        if checkpoint and checkpoint.batch != self._batch:
            self._batch = checkpoint.batch
            figures["growth"] = _growth_figure(job)
            figures["heights"] = Population(job.team, job.team.catalogobjects.current()).heights()
        if job.pairing_key != self._pairing and (tracklet := job.team.tracklets.filter(pk=job.pairing_key).first()):
            self._pairing = job.pairing_key
            if picture := picture_of(tracklet.to_core()):
                figures["region"] = region_figure(picture)
                html["pairing"] = render_to_string("jobs/pairing.html", {"tracklet": tracklet})
        return {"html": html, "figures": figures}


def _growth_figure(job: Job) -> Figure:
    checkpoints = list(job.checkpoints.all())
    end = job.tracklets.aggregate(end=Max("start"))["end"] or checkpoints[-1].observed_until
    times = [plots.instant(checkpoint.observed_until) for checkpoint in checkpoints]
    series = [
        ("Reliable or numbered", "confirmed", {"color": plots.ACCENT, "width": 2}),
        ("Numbered", "numbered", {"color": plots.ACCENT, "width": 1, "dash": "4px,3px"}),
        ("Candidates", "candidates", {"color": plots.MUTED, "width": 1}),
    ]
    traces = [
        {
            "name": name,
            "x": times,
            "y": [getattr(checkpoint, field) for checkpoint in checkpoints],
            "mode": "lines",
            "line": line,
            "hovertemplate": "%{y}",
        }
        for name, field, line in series
    ]
    traces[0] |= {"fill": "tozeroy", "fillcolor": plots.ACCENT_WASH}
    # The axis spans the whole job from the start, so that the curves grow along it.
    x = plots.axis("Observed until (UTC)", autorangeoptions={"include": plots.instant(end)})
    y = plots.axis("Objects", rangemode="tozero", autorangeoptions={"include": 5})
    return plots.figure(traces, x, y, hovermode="x unified")
