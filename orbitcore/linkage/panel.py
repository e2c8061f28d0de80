"""Attributables laid out for the screen: in packs of eight, and the packs in groups that can be ruled out at once."""

import math
from typing import NamedTuple

import numpy as np

from orbitcore.kernels.arrays import Floats, Indices, Records
from orbitcore.kernels.jit import inner, kernel
from orbitcore.kernels.lanes import WIDTH
from orbitcore.kernels.vectors import Vector, add, dot, norm, scale, subtract, unit, vector
from orbitcore.observations.attributables import ACROSS, ALONG, DISTANCE, RATE_ACROSS, RATE_ALONG
from orbitcore.thresholds import SCREEN_SIGMAS

# The fields of a tracklet in a pack. The vectors take three each.
TIME, SITE, SIGHT, SITE_VELOCITY, RATE = 0, 1, 4, 7, 10
INDEX, RANGE, HAS_RANGE, ANGLE_ERROR, RATE_ERROR, _FIELDS = range(RATE + 3, RATE + 9)
# A group has the first three too, at its middle. The rest are how far its times and sites stray, and its cone.
HALF_SPAN, SITE_SPREAD, CONE_COS, CONE_SIN, _GROUP_FIELDS = range(SIGHT + 3, SIGHT + 8)

_GROUP_SPAN = 240.0  # s, in which a low orbit moves about as far as a station sees
_FULLEST_GROUP = 16  # packs


class Panel(NamedTuple):
    """By station, and then by time. What fills up the last lanes is NaN, which passes no test."""

    packs: Floats  # (packs, fields, WIDTH)
    groups: Floats  # (groups / WIDTH, fields, WIDTH)
    group_size: int  # in packs


@inner
def _put(table: Floats, item: int, field: int, values: Vector) -> None:
    for i in range(3):
        table[item // WIDTH, field + i, item % WIDTH] = values[i]


@inner
def _angle_error(attributables: Records, index: int) -> float:
    covariance = attributables[index].covariance
    return SCREEN_SIGMAS * math.sqrt(covariance[ALONG, ALONG] + covariance[ACROSS, ACROSS])


@inner
def _cone(attributables: Records, members: Indices, axis: Vector) -> float:
    """The angle about an axis that holds all the sights, with their errors."""
    cosine, error = 1.0, 0.0
    for index in members:
        cosine = min(cosine, dot(vector(attributables[index].sight), axis))
        error = max(error, _angle_error(attributables, index))
    return math.acos(cosine) + error


@inner
def _bound(attributables: Records, members: Indices, groups: Floats, group: int) -> None:
    site = sight = (0.0, 0.0, 0.0)
    first, last, spread = math.inf, -math.inf, 0.0
    for index in members:
        member = attributables[index]
        site, sight = add(site, vector(member.site)), add(sight, vector(member.sight))
        first, last = min(first, member.time), max(last, member.time)
    site, sight, own = scale(1 / len(members), site), unit(sight), groups[group // WIDTH, :, group % WIDTH]
    for index in members:
        spread = max(spread, norm(subtract(vector(attributables[index].site), site)))
    cone, about_zenith = _cone(attributables, members, sight), _cone(attributables, members, unit(site))
    if not cone < about_zenith:
        cone, sight = about_zenith, unit(site)
    _put(groups, group, SITE, site)
    _put(groups, group, SIGHT, sight)
    own[TIME], own[HALF_SPAN], own[SITE_SPREAD] = (first + last) / 2, (last - first) / 2, spread
    own[CONE_COS], own[CONE_SIN] = (math.cos(cone), math.sin(cone)) if cone < math.pi / 2 else (0.0, 0.0)


@kernel
def _lay_out(attributables: Records, order: Indices, packs: Floats, groups: Floats, group_size: int) -> None:
    for place, index in enumerate(order):
        one, own = attributables[index], packs[place // WIDTH, :, place % WIDTH]
        own[TIME], own[INDEX], own[ANGLE_ERROR] = one.time, index, _angle_error(attributables, index)
        own[HAS_RANGE] = one.measured[DISTANCE] and norm(vector(one.baseline)) == 0  # Doppler's is too loose
        own[RANGE] = one.value[DISTANCE] * own[HAS_RANGE]
        own[RATE_ERROR] = SCREEN_SIGMAS * math.sqrt(
            one.covariance[RATE_ALONG, RATE_ALONG] + one.covariance[RATE_ACROSS, RATE_ACROSS]
        )
        _put(packs, place, SITE, vector(one.site))
        _put(packs, place, SIGHT, vector(one.sight))
        _put(packs, place, SITE_VELOCITY, vector(one.site_velocity))
        _put(packs, place, RATE, scale(one.value[RATE_ALONG], vector(one.along)))
    members = group_size * WIDTH
    for start in range(0, len(order), members):
        _bound(attributables, order[start : start + members], groups, start // members)


def panel_of(attributables: Records) -> Panel:
    """From attributables in time order."""
    # Its distance from the Earth's centre tells a station, well enough for an order that only saves time.
    order = np.argsort(np.round(np.linalg.norm(attributables["site"], axis=1), 3), kind="stable")
    pack_span = np.median(np.abs(np.diff(attributables["time"][order[::WIDTH]]))) if len(order) > WIDTH else math.inf
    size = int(np.clip(_GROUP_SPAN / max(pack_span, 1.0), 1, _FULLEST_GROUP))
    packs = np.full((math.ceil(len(order) / WIDTH), _FIELDS, WIDTH), np.nan)
    groups = np.full((math.ceil(len(packs) / (size * WIDTH)), _GROUP_FIELDS, WIDTH), np.nan)
    _lay_out(attributables, order, packs, groups, size)
    return Panel(packs, groups, size)
