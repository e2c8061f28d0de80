"""The closed loop: simulated sensors look where a plan points. The plan knows the catalog, and nothing of the truth."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import erfa
import numpy as np

from orbitcore.catalog.known import nearest_tles
from orbitcore.catalog.objects import Catalog
from orbitcore.earth.constants import ARCSEC, DAY
from orbitcore.observations.reduction import remove_aberration
from orbitcore.observations.tracklets import Tracklet
from orbitcore.survey import world as simulated
from orbitcore.survey.sensors import Sensor, Telescope
from orbitcore.survey.tasking.looks import Look
from orbitcore.survey.tasking.plans import Plan, make_plan
from orbitcore.survey.tasking.pointing import sky_axes
from orbitcore.survey.tasking.shifts import Shift
from orbitcore.survey.tasking.targets import Target

_FRESH = 2 * DAY  # the debris of an older tracklet have spread all round their orbits


def observe_day(world: simulated.World, catalog: Catalog, day: int, executor: Executor | None) -> list[Tracklet]:
    """What the survey and the plan give on the day with this number, as the scenario's `tasking` says."""
    policy = world.scenario.tasking
    if not policy.follow_plans or day < policy.from_day:
        return world.survey(day)
    surveyed = world.survey(day) if policy.keep_surveying else []
    return surveyed + follow(world, plan_day(world, catalog, day, executor).looks)


def plan_day(world: simulated.World, catalog: Catalog, day: int, executor: Executor | None) -> Plan:
    start, policy = world.start + day * DAY, world.scenario.tasking
    linked = {name for member in catalog.objects.values() for name in member.links}
    fresh = [each for each in catalog.tracklets.values() if policy.search and each.start > start - _FRESH]
    lone = [each for each in fresh if each.name not in linked]
    shifts = [Shift(sensor, start, start + DAY) for sensor in _tasked(world.sensors).values()]
    return make_plan(targets_of(catalog, start), lone, shifts, formal=policy.formal, executor=executor)


def targets_of(catalog: Catalog, time: float) -> list[Target]:
    """Its objects that are still up, and the known ones that it has not seen. A borrowed orbit gives way to its TLE."""
    tles, targets = nearest_tles(catalog.tles, time), []
    for _, member in sorted(catalog.objects.items()):
        tle = tles.pop(member.catalog_number, None) if member.catalog_number else None
        if member.custody != "re-entered":
            orbit = tle if tle and member.borrowed else member.orbit
            targets.append(Target(member.name, orbit, member.status, member.orbit.epoch))
    return targets + [Target(str(number), tle, "candidate") for number, tle in tles.items()]


def follow(world: simulated.World, looks: Sequence[Look]) -> list[Tracklet]:
    """Whatever truly is in each look's field, under a clear sky and bright enough at the rates that it was given."""
    if not looks:
        return []
    by_name, middles = _tasked(world.sensors), np.array([look.track[1] for look in looks])
    sensors = [by_name[look.station, look.kind] for look in looks]
    angles = np.radians([middles["ra_deg"], middles["dec_deg"]])
    directions, astrometric = erfa.s2c(*angles), [sensor.station.angles == "astrometric" for sensor in sensors]
    directions[astrometric] = remove_aberration(directions[astrometric], middles["time"][astrometric])
    rates = ARCSEC * np.column_stack([middles["ra_rate_arcsec_s"], middles["dec_rate_arcsec_s"]])
    motions = (rates[:, None] @ sky_axes(*angles))[:, 0]
    return world.observe(
        [
            simulated.Look(sensor, time, direction=direction, following=motion)
            for sensor, time, direction, motion in zip(
                sensors, middles["time"].tolist(), directions, motions, strict=True
            )
        ]
    )


def _tasked(sensors: Sequence[Sensor]) -> dict[tuple[str, str], Sensor]:
    """Each station's last telescope and last radar follow plans. A telescope then tracks what it is sent to."""
    return {
        (sensor.station.name, sensor.kind): replace(sensor, tracking=True) if isinstance(sensor, Telescope) else sensor
        for sensor in sensors
    }
