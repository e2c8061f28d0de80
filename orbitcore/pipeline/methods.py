"""The pairing methods in the order that they run: the cheapest first, each on what the ones before left."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from orbitcore.catalog.objects import Method
from orbitcore.earth.constants import DAY
from orbitcore.kernels.arrays import Flags, Floats, Indices
from orbitcore.linkage.integrals import pair_by_integrals
from orbitcore.linkage.pairs import Pairing
from orbitcore.linkage.rough_orbits import pair_circular, pair_radar
from orbitcore.linkage.virtual_debris import pair_by_virtual_debris

Choice = Literal["auto", "integrals", "virtual-debris"]

_GAPS = DAY * np.array([0.5, 1.1, 2.1, 3.1, 5.1, 8.0])


@dataclass(frozen=True)
class Pass:
    method: Method
    title: str
    find: Pairing
    budget: float  # pairs of tracklets that it is worth looking at in one batch
    ceiling: float  # and at most, where even the shortest gap has more
    sweep_budget: float  # in its sweep, whose long gaps make a pair far dearer

    def longest_gap(self, times: Floats, fresh: Flags) -> float:
        """As long as the budget allows: sparse data needs long gaps, and dense data has enough short ones."""
        return float(_GAPS[_pair_counts(times, fresh) <= self.budget].max(initial=_GAPS[0]))

    def affordable_share(self, times: Floats, fresh: Flags) -> float:
        """Of the fresh tracklets, as starts of pairs. It is more than 1 unless the data is very dense."""
        return self.ceiling / max(int(_pair_counts(times, fresh)[0]), 1)


def _pair_counts(times: Floats, fresh: Flags) -> Indices:
    """Within each of the gaps."""
    return (times.searchsorted(times[fresh, None] + _GAPS) - times.searchsorted(times[fresh, None] - _GAPS)).sum(axis=0)


_RADAR = Pass("radar", "radar arcs", pair_radar, 3e6, 2e9, 2e4)
_CIRCULAR = Pass("circular", "circular orbits", partial(pair_circular, eccentricity=0.01), 3e6, 2e9, 1e5)
_NEARLY_CIRCULAR = Pass("circular", "nearly circular orbits", pair_circular, 1e6, 1e8, 1e4)
_INTEGRALS = Pass("integrals", "Keplerian integrals", pair_by_integrals, 2e5, 1e7, 3e3)
_VIRTUAL_DEBRIS = Pass("virtual-debris", "virtual debris", pair_by_virtual_debris, 2e5, 3e7, 1.5e4)

PASSES: dict[Choice, list[Pass]] = {
    "auto": [_RADAR, _CIRCULAR, _NEARLY_CIRCULAR, _INTEGRALS, _VIRTUAL_DEBRIS],
    "integrals": [replace(_INTEGRALS, ceiling=_CIRCULAR.ceiling)],
    "virtual-debris": [replace(_VIRTUAL_DEBRIS, ceiling=_CIRCULAR.ceiling)],
}
