"""When each of the Earth's tables is too old, and what that does."""

from datetime import UTC, datetime
from typing import NamedTuple

from orbitcore.earth.tables import DailyTable, Tables, date_of


class Ageing(NamedTuple):
    name: str
    title: str
    stale_after_days: int
    harm: str

    def of(self, tables: Tables) -> DailyTable:
        return getattr(tables, self.name)

    def age_days(self, tables: Tables) -> int:
        return (datetime.now(UTC).date() - date_of(self.of(tables).measured)).days


AGEING = (
    # By the errors that the IERS states, its forecast of UT1 is then 4 ms off, and a station 2 m.
    Ageing("orientation", "Earth orientation", 45, "stations are placed by a forecast"),
    # A weekly update, and the few days by which the measurements lag.
    Ageing("weather", "Space weather", 10, "drag is modelled less well"),
)
