"""A team at a glance, for its first page and the API."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery

from webod.activity.annotations import watches_of
from webod.common import plots
from webod.common.plots import Figure
from webod.common.words import counted
from webod.jobs.models import Job, JobStatus
from webod.observations.models import Tracklet
from webod.operations.earth_tables import stale_for
from webod.teams.models import Team, User
from webod.teams.roles import Role

SILENT_DAYS = 3
_MOST_NAMED = 5  # of a kind; the rest are counted
_MOST_POINTS = 500


class Concern(NamedTuple):
    kind: str
    text: str
    address: str


class LastData(NamedTuple):
    station: str
    address: str
    last_tracklet: datetime | None
    days_behind: float | None  # the team's last tracklet: an archive's stations are not silent for being old

    @property
    def silent(self) -> bool:
        return self.days_behind is not None and self.days_behind > SILENT_DAYS


class Growth(NamedTuple):
    observed_until: datetime
    numbered: int
    reliable: int
    candidates: int
    tracklets: int
    linked: int


@dataclass
class Overview:
    """The public gets no stations, jobs or concerns."""

    objects: dict[str, int]
    tracklets: int
    linked: int
    last_tracklet: datetime | None
    growth: list[Growth]
    stations: list[LastData]
    jobs: list[Job]  # running or queued
    attention: list[Concern]


def overview_of(team: Team, user: User) -> Overview:
    is_member = team.role > Role.PUBLIC
    newest = team.tracklets.order_by("-start").values_list("start", flat=True).first()
    stations = _last_data(team, newest) if is_member else []
    active = team.jobs.unfinished().on_catalog().order_by("pk")
    return Overview(
        objects=team.catalogobjects.counts(),
        tracklets=team.tracklets.count(),
        linked=team.links.count(),
        last_tracklet=newest,
        growth=_growth(team),
        stations=stations,
        jobs=list(active) if is_member else [],
        attention=list(_attention(team, user, stations, newest)) if is_member else [],
    )


def _last_data(team: Team, newest: datetime | None) -> list[LastData]:
    latest = Tracklet.objects.filter(station=OuterRef("pk")).order_by("-start").values("start")[:1]
    return [
        LastData(
            name,
            team.url("station", key),
            last,
            last and (newest - last) / timedelta(days=1),
        )
        for key, name, last in team.stations.values_list("pk", "name", Subquery(latest))
    ]


def _growth(team: Team) -> list[Growth]:
    """After each batch. Old observations that come late count at the time that the catalog had reached."""
    fields = ("observed_until", "numbered", "reliable", "candidates", "tracklets_seen", "tracklets_linked")
    rows = [Growth(*row) for row in team.checkpoints.order_by("pk").values_list(*fields)]
    reached = accumulate((row.observed_until for row in rows), max)
    rows = [row._replace(observed_until=time) for row, time in zip(rows, reached, strict=True)]
    return rows[:: -(len(rows) // _MOST_POINTS + 1)][::-1]


def _attention(team: Team, user: User, stations: list[LastData], newest: datetime | None) -> Iterator[Concern]:
    yield from _each("break-up", team.events.suspected(), "{} waits for a verdict", "break-up", team.url("events"))
    failed = team.jobs.filter(status=JobStatus.FAILED).order_by("-pk")
    yield from _each("failed-job", failed, "{} has failed", "failed job", team.url("jobs"))
    held = team.uploads.filter(held=True, withdrawn_at=None).order_by("-pk")
    yield from _each("held-upload", held, "{} waits for a decision", "waiting upload", team.url("uploads"))
    if news := watches_of(team, user).filter(news__gt=0).count():
        text = f"{counted(news, 'object')} that you watch {'has' if news == 1 else 'have'} changed"
        yield Concern("watched", text, f"{team.url('overview')}#watched")
    for station in stations:
        if station.silent:
            text = f"{station.station} has been silent since {station.last_tracklet:%Y-%m-%d}"
            yield Concern("silent-station", text, station.address)
    for text in stale_for(newest) if newest else ():
        yield Concern("stale-tables", text, "")
    if waiting := team.catalogobjects.waiting().count():
        yield Concern("candidates", f"{counted(waiting, 'candidate')} to review", team.url("review"))


def _each(kind: str, rows: QuerySet, text: str, noun: str, everything: str) -> Iterator[Concern]:
    count = rows.count()
    for row in rows[:_MOST_NAMED] if count else ():
        yield Concern(kind, text.format(row), row.get_absolute_url())
    if count > _MOST_NAMED:
        yield Concern(kind, counted(count - _MOST_NAMED, f"more {noun}"), everything)


def growth_figure(growth: list[Growth]) -> Figure | None:
    if not growth:
        return None
    series = [
        ("Reliable or numbered", [row.numbered + row.reliable for row in growth], {"color": plots.ACCENT, "width": 2}),
        ("Numbered", [row.numbered for row in growth], {"color": plots.ACCENT, "width": 1, "dash": "4px,3px"}),
        ("Candidates", [row.candidates for row in growth], {"color": plots.MUTED, "width": 1}),
    ]
    shared = {"x": [plots.instant(row.observed_until) for row in growth], "mode": "lines"}
    traces = [{**shared, "name": name, "y": counts, "line": line} for name, counts, line in series]
    traces[0] |= {"fill": "tozeroy", "fillcolor": plots.ACCENT_WASH}
    shares = [round(100 * row.linked / row.tracklets, 1) if row.tracklets else None for row in growth]
    line = {"color": plots.series_colour(1), "width": 2}
    traces.append({**shared, "name": "Tracklets linked", "y": shares, "line": line, "yaxis": plots.panel(1)})
    axes = [
        plots.axis("Objects", rangemode="tozero", autorangeoptions={"include": 5}),
        plots.axis("Linked", range=[0, 104], dtick=25, ticksuffix="%"),
    ]
    layout = plots.panels(axes, plots.axis("Observed until (UTC)"), 170)
    return {"data": traces, "layout": {**layout, "hovermode": "x unified"}}
