"""A catalog held against the facts of a simulated survey, as a `Report`."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Executor
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from orbitcore.dynamics.elements import OrbitClass
from orbitcore.dynamics.orbit import Orbit
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.time import format_utc
from orbitcore.survey.facts import Facts, TrueStation, TrueTracklet
from orbitcore.survey.misses import MEANINGS, why_missed
from orbitcore.survey.photometry import smallest_for_radar_m
from orbitcore.survey.report import (
    Bin,
    Day,
    Duplicate,
    Efficiency,
    FalseOrbit,
    ObjectRow,
    RadarCurve,
    Reason,
    Report,
    StationRow,
)
from orbitcore.survey.scoring import ENOUGH, Verdicts, judge_orbits
from orbitcore.survey.sky import sky_of, solar_time
from orbitcore.survey.visibility import Outcome

_RADARS_M = {"baseline radar": 0.32, "enhanced radar": 0.20}  # the paper's smallest sizes at 2,000 km
_SKY_HOURS = (19, 22)
_BINS = (0, 1, 3, 5, 10, 20, 50, 100, 200, 500, 1000)


class Claim(NamedTuple):
    """An object of the catalog."""

    tracklets: Collection[str]
    orbit: Orbit
    published: bool  # or else a candidate


def share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def day_row(day: int, owners: Collection[int | None], classes: Sequence[str], verdicts: Verdicts[str] | None) -> Day:
    """From the owner of each tracklet so far and each object's class."""
    counts = Counter(owner for owner in owners if owner is not None)
    findable = sum(count >= ENOUGH for count in counts.values())
    row = Day(
        day=day,
        tracklets=len(owners),
        seen=len(counts),
        findable=findable,
        found=None,
        of_all=None,
        of_findable=None,
        found_by_class=None,
        false_orbits=None,
    )
    if verdicts:
        found = Counter(classes[owner] for owner in verdicts.largest)
        row["found"], row["false_orbits"] = found.total(), len(verdicts.false)
        row["of_all"], row["of_findable"] = share(found.total(), len(classes)), share(found.total(), findable)
        row["found_by_class"] = {name: found[name] for name in get_args(OrbitClass) if name in classes}
    return row


def report_of(
    facts: Facts,
    claims: Mapping[str, Claim],
    days: Sequence[Day] = (),
    found_on: Mapping[int, int] | None = None,
    executor: Executor | None = None,
) -> Report:
    """`days` and `found_on`, the day on which each object was first found, are known if the survey was linked here."""
    owners = {name: each.owner for name, each in facts.tracklets.items()}
    published = {name: claim.tracklets for name, claim in claims.items() if claim.published}
    verdicts = judge_orbits(published, owners)
    rows = _object_rows(facts, claims, verdicts, found_on or {}, executor)
    classes, findable = [row["orbit_class"] for row in rows], [row for row in rows if row["tracklets"] >= ENOUGH]
    linked = {tracklet for names in published.values() for tracklet in names}
    errors = [row["error_m"] for row in rows if row["error_m"] is not None]
    telescopes = [each.station for each in facts.stations if "optical" in each.kind]

    def until(day: int) -> Day:
        last = day == facts.days
        seen = [each.owner for each in facts.tracklets.values() if each.day < day or last]
        return day_row(day, seen, classes, verdicts if last else None)

    def make_up(name: str) -> dict[str, int]:
        votes = Counter(owners[tracklet] for tracklet in published[name]).most_common()
        return dict(sorted((("clutter" if n is None else rows[n]["name"], count) for n, count in votes), key=_by_count))

    return Report(
        name=facts.name,
        start_utc=format_utc(facts.start, 0)[0],
        days=facts.days,
        tracklets=len(owners),
        clutter=sum(owner is None for owner in owners.values()),
        orbits=len(published),
        linked=share(sum(row["linked"] for row in findable), sum(row["tracklets"] for row in findable)),
        mislinked=share(verdicts.foreign, len(linked)),
        median_error_m=round(float(np.median(errors)), 1) if errors else None,
        classes=[
            _efficiency(name, own)
            for name in ("All", *get_args(OrbitClass))
            if (own := [row for row in rows if name in ("All", row["orbit_class"])])
        ],
        by_day=list(days) or [until(day) for day in range(1, facts.days + 1)],
        tracklets_per_object=_bins(rows),
        objects=rows,
        radar_curves=[_radar_curve(name, rows) for name in _RADARS_M],
        missed=[
            Reason(name=name, meaning=MEANINGS[name], objects=count)
            for name, count in Counter(row["missed"] for row in rows if row["missed"]).most_common()
        ],
        false_orbits=[FalseOrbit(name=name, tracklets=make_up(name)) for name in sorted(verdicts.false)],
        duplicates=[
            Duplicate(name=name, of=rows[owner]["name"], tracklets=len(published[name]))
            for name, owner in sorted(verdicts.duplicates.items())
        ],
        stations=_station_rows(facts, linked),
        skies=[sky_of(site, solar_time(site, facts.start, hour)) for site in telescopes[:1] for hour in _SKY_HOURS],
    )


def _by_count(pair: tuple[str, int]) -> tuple[int, str]:
    return -pair[1], pair[0]


def _object_rows(
    facts: Facts,
    claims: Mapping[str, Claim],
    verdicts: Verdicts[str],
    found_on: Mapping[int, int],
    executor: Executor | None,
) -> list[ObjectRow]:
    holders = {tracklet: claim.published for claim in claims.values() for tracklet in claim.tracklets}
    seen: defaultdict[int | None, dict[str, TrueTracklet]] = defaultdict(dict)
    for name, tracklet in facts.tracklets.items():
        seen[tracklet.owner][name] = tracklet
    orbits = [claims[name].orbit for name in verdicts.largest.values()]
    ends = dict(zip(verdicts.largest, propagate(orbits, [[facts.end]] * len(orbits), executor=executor), strict=True))
    rows = []
    for n, true in enumerate(facts.objects):
        error = 1000 * math.dist(ends[n].states[0, :3], true.last_state[:3]) if n in ends else math.nan
        rows.append(
            ObjectRow(
                name=true.name,
                group=true.group,
                orbit_class=true.orbit_class,
                size_m=true.size_m,
                perigee_km=true.perigee_km,
                apogee_km=true.apogee_km,
                inclination_deg=true.inclination_deg,
                passes=int(true.passes.sum()),
                tracklets=len(seen[n]),
                linked=verdicts.held.get(n, 0),
                found_as=verdicts.largest.get(n, ""),
                found_on_day=found_on.get(n) if n in ends else None,
                error_m=None if math.isnan(error) else round(error, 1),
                missed="" if n in ends else why_missed(true.passes, seen[n], holders),
            )
        )
    return rows


def _efficiency(name: str, rows: list[ObjectRow]) -> Efficiency:
    tracklets, found = np.array([row["tracklets"] for row in rows]), np.array([not row["missed"] for row in rows])
    sizes, perigees = np.array([(row["size_m"], row["perigee_km"]) for row in rows]).T
    large = sizes >= smallest_for_radar_m(perigees, _RADARS_M["enhanced radar"])
    count, never, findable = int(found.sum()), int(np.sum(tracklets == 0)), int(np.sum(tracklets >= ENOUGH))
    return Efficiency(
        name=name,
        objects=len(rows),
        found=count,
        without_orbit=len(rows) - count - never,
        few_tracklets=len(rows) - findable - never,
        never_seen=never,
        findable=findable,
        of_all=share(count, len(rows)),
        of_findable=share(count, findable),
        above_radar=share(int(found[large].sum()), int(large.sum())),
        median_tracklets=float(np.median(tracklets)),
    )


def _bins(rows: list[ObjectRow]) -> list[Bin]:
    end = max(row["tracklets"] for row in rows) + 1
    bins = []
    for least, beyond in pairwise([*(edge for edge in _BINS if edge < end), end]):
        found = [not row["missed"] for row in rows if least <= row["tracklets"] < beyond]
        bins.append(Bin(least=least, most=beyond - 1, objects=len(found), found=sum(found)))
    return bins


def _radar_curve(name: str, rows: list[ObjectRow]) -> RadarCurve:
    heights = [row["perigee_km"] for row in rows]
    perigees = np.linspace(0.9 * min(heights), 1.1 * max(heights), 41).round(1)
    sizes = smallest_for_radar_m(perigees, _RADARS_M[name])
    return RadarCurve(name=name, perigee_km=perigees.tolist(), size_m=sizes.round(5).tolist())


def _station_rows(facts: Facts, linked: set[str]) -> list[StationRow]:
    counts = Counter((each.station, name in linked) for name, each in facts.tracklets.items())
    pairs = {(each.station, each.owner) for each in facts.tracklets.values() if each.owner is not None}
    stations_of = Counter(owner for _, owner in pairs)
    seen = Counter((station, stations_of[owner] == 1) for station, owner in pairs)

    def row(true: TrueStation) -> StationRow:
        name = true.station.name
        tracklets = counts[name, True] + counts[name, False]
        return StationRow(
            name=name,
            kind=true.kind,
            latitude_deg=true.station.latitude_deg,
            longitude_deg=true.station.longitude_deg,
            height_m=true.station.height_m,
            tracklets=tracklets,
            share=share(tracklets, len(facts.tracklets)),
            linked=share(counts[name, True], tracklets),
            objects=seen[name, True] + seen[name, False],
            only_here=seen[name, True],
            passes={outcome.label: int(true.passes[outcome]) for outcome in Outcome},
        )

    return [row(true) for true in facts.stations]
