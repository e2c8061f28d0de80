"""A look: one entry of a plan, and why it is there."""

import math
from dataclasses import dataclass
from typing import Literal

from orbitcore.kernels.arrays import Records

Reason = Literal["improve", "confirm", "rescue", "search"]

_PURPOSES: dict[Reason, str] = {
    "improve": "Improves the orbit",
    "confirm": "Confirms a candidate",
    "rescue": "Saves an object that is about to be lost",
    "search": "Searches among its virtual debris",
}


@dataclass(frozen=True, eq=False)
class Look:
    station: str
    kind: Literal["optical", "radar"]  # of the sensor: a station may have one of each
    mount: int  # from 1
    target: str  # the name of an object, or of a lone tracklet
    reason: Reason
    probability: float  # that the target is in the field
    track: Records  # POINTING records: at the start, the middle and the end
    # The larger of the two envelope norms a week after the plan, if all its looks up to this one succeed.
    norm_before: float = math.nan
    norm_after: float = math.nan

    @property
    def start(self) -> float:
        return float(self.track["time"][0])

    @property
    def end(self) -> float:
        return float(self.track["time"][-1])

    @property
    def why(self) -> str:
        if self.reason == "search":
            share = f"{self.probability:.0%}" if self.probability >= 0.01 else "under 1%"
            return f"{_PURPOSES[self.reason]}: {share} of them are in this field."
        if math.isnan(self.norm_before):
            return f"{_PURPOSES[self.reason]}: it comes down within a week."
        before, after = (
            f"{norm:,.0f}" if norm >= 100 else f"{norm:#.3g}" for norm in (self.norm_before, self.norm_after)
        )
        fall = f"from {before} to {after}" if before != after else f"a little, from {before}"
        return f"{_PURPOSES[self.reason]}: its norm falls {fall}."
