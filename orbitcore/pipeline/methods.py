"""The pairing methods in the order that they run: the cheapest first, each on what the ones before left."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from orbitcore.catalog.objects import Method
from orbitcore.earth.constants import DAY
from orbitcore.linkage.circular import pair_by_rough_orbits
from orbitcore.linkage.pairs import Pairing

Choice = Literal["auto", "integrals", "virtual-debris"]


@dataclass(frozen=True)
class Pass:
    method: Method
    title: str
    find: Pairing
    longest_gap: float


PASSES: dict[Choice, list[Pass]] = {
    "auto": [
        Pass("circular", "circular orbits", partial(pair_by_rough_orbits, eccentricity=0.01), 1.1 * DAY),
        Pass("circular", "nearly circular orbits", partial(pair_by_rough_orbits, eccentricity=0.08), 2.1 * DAY),
    ],
}
