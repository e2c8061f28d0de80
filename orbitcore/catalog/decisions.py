"""What analysts have ruled out. It is said of tracklets, so it still holds when objects merge or form anew."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from orbitcore.thresholds import FEWEST_TRACKLETS


@dataclass(frozen=True)
class Decisions:
    apart: tuple[tuple[str, frozenset[str]], ...] = ()  # a tracklet, and those of the object that it was taken from
    rejected: tuple[frozenset[str], ...] = ()  # the tracklets of what is no object
    misnamed: frozenset[tuple[str, int]] = frozenset()  # a tracklet, and a known object that it is not of

    @cached_property
    def _concerned(self) -> frozenset[str]:
        return frozenset().union(*self.rejected, (name for name, _ in self.apart))

    @cached_property
    def tracklets(self) -> frozenset[str]:
        """All that any decision names."""
        return self._concerned.union(*(others for _, others in self.apart), (name for name, _ in self.misnamed))

    def allow(self, names: Collection[str]) -> bool:
        """Whether these tracklets may be one object. A false orbit may hold a true pair, so a pair is left free."""
        if self._concerned.isdisjoint(names):
            return True
        together = set(names)
        return not (
            any(name in together and len(together & others) >= min(len(others), 2) for name, others in self.apart)
            or any(len(together & own) >= min(len(own), FEWEST_TRACKLETS) for own in self.rejected)
        )
