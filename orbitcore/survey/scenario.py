"""A scenario: what is in orbit, what watches it, and what the fit is not told. It decides a survey to the last bit."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field
from typing import Literal

from orbitcore.earth.time import format_utc, parse_utc
from orbitcore.formats.export import read_epoch
from orbitcore.formats.places import HIGHEST_M, LOWEST_M
from orbitcore.observations.stations import Station
from orbitcore.survey.settings import SettingError, Settings, setting
from orbitcore.survey.tasking.policy import Tasking

PopulationKind = Literal["dimare-1", "dimare-2", "low", "leo", "pleo", "gto", "molniya", "meo", "geo", "file"]

MOST_OBJECTS = 100_000
MOST_OBJECT_DAYS = 1_000_000  # whose tracklets take some 3 GB
MOST_SENSORS = 200
_MOST_TABLES = 50
_YEARS = ("1990", "2090")


@dataclass(frozen=True)
class Population(Settings):
    kind: PopulationKind = setting("dimare-1", "The family of orbits, or file for given ones.")  # noqa: RUF009
    count: int | None = setting(None, "By default the paper's number, all of a file, or 100.", 1, MOST_OBJECTS)
    file: str = setting("", "TLEs, OMMs or an orbits.csv, for the kind file.")
    smallest_m: float | None = setting(None, "The smallest diameter. By default the kind's own.", 0.001, 100)
    largest_m: float | None = setting(None, "The largest diameter. By default the kind's own.", 0.001, 100)
    known: float = setting(0.0, "The share whose TLEs the catalog starts with.", 0, 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kind == "file" and not self.file:
            raise SettingError(("kind",), "a population of the kind file needs a file")
        if self.kind != "file" and self.file:
            raise SettingError(("file",), 'a population with a file needs kind = "file"')
        if self.smallest_m and self.largest_m and self.smallest_m > self.largest_m:
            raise SettingError(("largest_m",), "largest_m must be at least smallest_m")


@dataclass(frozen=True)
class Fragmentation(Settings):
    """A parent on a circular orbit, and its break-up. The defaults are the explosion of Dimare et al. (2011)."""

    cause: Literal["explosion", "collision"] = setting("explosion", "What breaks the parent up.")
    day: float = setting(0.0, "When, in days from the start.", 0, 366)
    height_km: float = setting(1400.0, "The height of the parent's circular orbit.", 300, 40_000)
    inclination_deg: float = setting(74.0, "Its inclination.", 0, 179)
    mass_kg: float = setting(1000.0, "Its mass.", 1, 100_000)
    projectile_kg: float = setting(10.0, "The mass of what hits it, in a collision.", 0.001, 100_000)
    speed_km_s: float = setting(9.0, "The speed of that collision.", 0.01, 20)
    smallest_m: float = setting(0.1, "Smaller fragments are left out.", 0.02, 10)
    fastest_m_s: float = setting(100.0, "So are those thrown off faster.", 1, 10_000)
    count: int | None = setting(None, "Keep this many fragments, the largest. By default all.", 1, MOST_OBJECTS)
    known: bool = setting(True, "Whether the catalog starts with the parent's TLE.")


@dataclass(frozen=True)
class Site(Settings):
    """A station of the scenario's own."""

    name: str = setting(MISSING, "Its name.")
    latitude_deg: float = setting(MISSING, "Its latitude on WGS 84.", -90, 90)
    longitude_deg: float = setting(MISSING, "Its longitude, east.", -180, 360)
    height_m: float = setting(0.0, "Its height.", LOWEST_M, HIGHEST_M)
    cloud: float | None = setting(None, "The share of its nights that are overcast.", 0, 1)
    transmitter_latitude_deg: float | None = setting(None, "Where a bistatic radar sends from.", -90, 90)
    transmitter_longitude_deg: float | None = setting(None, "That place's longitude.", -180, 360)
    transmitter_height_m: float | None = setting(None, "That place's height.", LOWEST_M, HIGHEST_M)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name or self.name != self.name.strip():
            raise SettingError(("name",), "a station needs a name, with no space at either end")
        if (self.transmitter_latitude_deg is None) != (self.transmitter_longitude_deg is None):
            raise SettingError((), "a transmitter needs both its latitude and its longitude")

    @classmethod
    def of(cls, station: Station) -> "Site":
        return cls(**{name: value for name, value in vars(station).items() if name in cls.__annotations__})

    @property
    def station(self) -> Station:
        place = {name: value for name, value in vars(self).items() if name != "cloud"}
        bistatic = self.transmitter_latitude_deg is not None
        place["transmitter_height_m"] = (self.transmitter_height_m or 0.0) if bistatic else None
        return Station(**place)


@dataclass(frozen=True)
class Sensors(Settings):
    """Like sensors, one at each of some stations."""

    stations: tuple[str, ...] = setting(
        (), "Names. By default all of the file, or else of the scenario, or else the built-in ones.", 0, MOST_SENSORS
    )
    file: str = setting("", "A stations file.")
    lowest_elevation_deg: float = setting(15.0, "Nothing lower is seen.", 0, 89)
    revisit_s: float = setting(14_400.0, "A pass gives one tracklet in each stretch of this length.", 300, 86_400)
    detection: float = setting(1.0, "The chance that what could be seen is seen.", 0, 1)
    sigma_time_s: float = setting(0.0, "The stated error of each observation's time.", 0, 1)
    field_deg: float = setting(6.66, "For planned looks: the side of the field, or the width of the beam.", 0.01, 90)
    slew_deg_s: float = setting(6.66, "For planned looks: how fast it turns.", 0.01, 1000)
    settle_s: float = setting(1.0, "For planned looks: the wait after a turn.", 0, 600)
    mounts: int = setting(3, "For planned looks: how many at each station point on their own.", 1, 50)


@dataclass(frozen=True)
class Telescopes(Sensors):
    """The defaults are those of Dimare et al. (2011)."""

    points: int = setting(2, "Observations in a tracklet: a trail has two ends.", 2, 20)
    spacing_s: float = setting(1.0, "The time between them.", 0.05, 60)
    sigma_arcsec: float = setting(0.4, "The astrometric error of a bright object.", 0.01, 3600)
    aperture_m: float = setting(1.0, "The effective aperture.", 0.01, 20)
    pixel_arcsec: float = setting(1.5, "The pixel scale.", 0.05, 300)
    exposure_s: float = setting(1.0, "The length of an exposure.", 0.01, 60)
    sky_brightness: float = setting(1.0, "The sky's light, as a multiple of a dark site's.", 0.1, 1000)
    least_snr: float = setting(6.0, "The signal to noise that a trail needs.", 1, 100)
    fastest_arcsec_s: float = setting(2000.0, "Nothing faster is seen.", 1, 20_000)
    farthest_km: float = setting(500_000.0, "It does not look for what is farther.", 200, 500_000)
    tracking: bool = setting(False, "Follow each object, so that there is no trailing loss.")
    best_share: float = setting(1 / 3, "The trail is taken in this share of the pass, that of least phase.", 0.05, 1)
    highest_sun_deg: float = setting(-12.0, "The Sun must be lower than this.", -30, 0)
    moon_deg: float = setting(20.0, "Nothing this near the Moon is seen.", 0, 90)
    galactic_deg: float = setting(10.0, "Nor this near the galactic plane.", 0, 45)
    cloud: float | None = setting(None, "The share of overcast nights. By default each station's own, or 0.4.", 0, 1)


@dataclass(frozen=True)
class Radars(Sensors):
    points: int = setting(4, "Observations in a tracklet.", 2, 20)
    spacing_s: float = setting(4.0, "The time between them.", 0.05, 60)
    sigma_angle_deg: float = setting(0.1, "The error of a direction.", 0.0001, 5)
    sigma_range_km: float = setting(0.02, "The error of a range.", 0.0001, 10)
    sigma_range_rate_km_s: float = setting(0.001, "The error of a range rate.", 0.000001, 1)
    ranging: bool = setting(True, "Whether it measures range. A continuous wave gives Doppler alone.")
    size_at_2000_km_m: float = setting(0.2, "The smallest size seen at 2,000 km. It grows as range squared.", 0, 100)
    farthest_km: float = setting(4000.0, "Nothing farther is seen, whatever its size.", 200, 100_000)


@dataclass(frozen=True)
class Unknowns(Settings):
    """What the truth has, and the fit is not told."""

    finer_gravity: bool = setting(True, "A gravity field of a quarter more degrees than the fit's.")
    drag: float = setting(0.15, "How much each object's drag varies from day to day, as a share.", 0, 1)
    light: float = setting(0.15, "The same for light pressure.", 0, 1)
    clock_s: float = setting(0.0002, "Each station's clock is off by a constant of this sigma.", 0, 1)
    outliers: float = setting(0.002, "The share of observations with 20 times their stated error.", 0, 0.5)
    clutter: float = setting(0.02, "Tracklets of objects seen only once, as a share of the others.", 0, 2)


NO_UNKNOWNS = Unknowns(False, 0, 0, 0, 0, 0)


@dataclass(frozen=True)
class Scenario(Settings):
    name: str = setting("Survey", "A title for its report.")
    start: str = setting("2020-03-01T00:00:00", "When it begins, in UTC.")
    days: int = setting(7, "How long it lasts.", 1, 366)
    seed: int = setting(0, "Another seed draws other objects, weather and noise.", 0, 2**32 - 1)
    populations: tuple[Population, ...] = setting((), "What is in orbit.", 0, _MOST_TABLES)
    breakups: tuple[Fragmentation, ...] = setting((), "What breaks up.", 0, _MOST_TABLES)
    stations: tuple[Site, ...] = setting((), "Stations beside the built-in ones.", 0, MOST_SENSORS)
    telescopes: tuple[Telescopes, ...] = setting((), "Each kind of telescope.", 0, _MOST_TABLES)
    radars: tuple[Radars, ...] = setting((), "Each kind of radar.", 0, _MOST_TABLES)
    truth: Unknowns = setting(Unknowns(), "What the fit is not told.")  # noqa: RUF009
    tasking: Tasking = setting(Tasking(), "Whether the sensors follow plans.")  # noqa: RUF009
    # The content of each file that it names. Nothing here opens one.
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            start = format_utc(read_epoch(self.start), 0)[0]
        except ValueError as error:
            raise SettingError(("start",), f"start: {error}") from None
        if not _YEARS[0] <= start[:4] <= _YEARS[1]:
            raise SettingError(("start",), f"start must be in the years {' to '.join(_YEARS)}")
        object.__setattr__(self, "start", start)
        if not self.populations and not self.breakups:
            raise SettingError(("populations",), "a scenario needs [[populations]] or [[breakups]]")
        if not self.telescopes and not self.radars:
            raise SettingError(("telescopes",), "a scenario needs [[telescopes]] or [[radars]]")
        for index, breakup in enumerate(self.breakups):
            if breakup.day >= self.days:
                raise SettingError(("breakups", index, "day"), f"day must be less than the scenario's {self.days}")
        for index, site in enumerate(self.stations):
            if site.name in (other.name for other in self.stations[:index]):
                raise SettingError(("stations", index, "name"), f"there is a station {site.name!r} already")

    @property
    def start_time(self) -> float:
        return float(parse_utc(self.start))
