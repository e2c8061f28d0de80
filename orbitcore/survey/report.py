"""A study's report: plain data that JSON can hold. Shares run from 0 to 1, and a share of nothing is None.

An object is *found* if it has a right orbit (see `scoring`), and *findable* if it has three tracklets or more.
"""

from typing import TypedDict


class Efficiency(TypedDict):
    """A column of Tables 2 to 5 of Dimare et al. (2011)."""

    name: str  # "All", or an orbit class
    objects: int
    found: int
    without_orbit: int  # seen, and not found
    few_tracklets: int  # those of them that have one or two
    never_seen: int
    findable: int
    of_all: float | None
    of_findable: float | None
    above_radar: float | None  # of the objects that the paper's enhanced radar would see at perigee
    median_tracklets: float


class Day(TypedDict):
    """The totals at the end of a day. Those from `found` on are None if that day's catalog is not known."""

    day: int  # from 1
    tracklets: int
    seen: int
    findable: int
    found: int | None
    of_all: float | None
    of_findable: float | None
    found_by_class: dict[str, int] | None
    false_orbits: int | None


class ObjectRow(TypedDict):
    name: str
    group: str  # its population or break-up
    orbit_class: str
    size_m: float
    perigee_km: float
    apogee_km: float
    inclination_deg: float
    passes: int  # above the lowest elevation
    tracklets: int
    linked: int  # in its largest right orbit
    found_as: str  # the name of that orbit, or empty
    found_on_day: int | None  # the first on which it had a right orbit, if that is known
    error_m: float | None  # of that orbit's position at the end
    missed: str  # why it was not found, or empty: a `Reason`'s name


class Reason(TypedDict):
    name: str
    meaning: str
    objects: int


class FalseOrbit(TypedDict):
    name: str
    tracklets: dict[str, int]  # by the name of their object, or "clutter"


class Duplicate(TypedDict):
    name: str
    of: str  # the object
    tracklets: int


class StationRow(TypedDict):
    name: str
    kind: str  # "optical", "radar", or "optical and radar"
    latitude_deg: float
    longitude_deg: float
    height_m: float
    tracklets: int
    share: float | None  # of all tracklets
    linked: float | None  # the share of its own that are in an orbit
    objects: int
    only_here: int  # objects that no other station saw
    passes: dict[str, int]  # by the label of each `Outcome`


class Bin(TypedDict):
    """Objects with from `least` to `most` tracklets."""

    least: int
    most: int
    objects: int
    found: int


class RadarCurve(TypedDict):
    name: str
    perigee_km: list[float]
    size_m: list[float]


class Sky(TypedDict):
    """Figures 3 to 5. A cell lies at (90° - elevation) × (sin, cos) of azimuth; rows run north, and columns east."""

    station: str
    time_utc: str
    solar_hour: float
    height_km: float
    sun_elevation_deg: float
    axis_deg: list[float]  # of the rows and of the columns
    phase_deg: list[list[float | None]]  # None below the horizon
    shadow: list[list[int | None]]  # 1 in the Earth's shadow, else 0


class Report(TypedDict):
    name: str
    start_utc: str
    days: int  # that it covers
    tracklets: int
    clutter: int
    orbits: int  # without candidates
    linked: float | None  # the share of the findable objects' tracklets that are in their largest right orbit
    mislinked: float | None  # the share of the tracklets in orbits that are clutter or of another object
    median_error_m: float | None
    classes: list[Efficiency]  # "All" first
    by_day: list[Day]
    tracklets_per_object: list[Bin]
    objects: list[ObjectRow]
    radar_curves: list[RadarCurve]
    missed: list[Reason]  # the commonest first
    false_orbits: list[FalseOrbit]
    duplicates: list[Duplicate]
    stations: list[StationRow]
    skies: list[Sky]  # of the first telescope, at 19 h and 22 h of the first day; `sky.sky_of` gives any other
