"""Random numbers from a generator for each object, so that blocks of objects can be simulated in any order."""

import math
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from orbitcore.kernels.arrays import Floats, Indices


class Purpose(IntEnum):
    """Part of a generator's seed, which keeps these apart."""

    OBJECTS, FORCES, SURVEY, LOOKS, CLUTTER, CLOCK = range(1, 7)


class Noise(Protocol):
    """A generator, or `Streams`."""

    def standard_normal(self, size: Any, /) -> Floats: ...


def generators(keys: Indices, *seed: int) -> list[np.random.Generator]:
    return [np.random.default_rng([*seed, key]) for key in keys.tolist()]


class Streams(NamedTuple):
    """Draws arrays whose rows each come from their owner's generator. Objects may share one."""

    generators: Sequence[np.random.Generator]
    owners: Indices

    def standard_normal(self, size: Any, /) -> Floats:
        return self._draw(np.random.Generator.standard_normal, size)

    def random(self, size: Any, /) -> Floats:
        return self._draw(np.random.Generator.random, size)

    def _draw(self, method: Any, size: Any) -> Floats:
        values = np.empty(size)
        rows = values.reshape(len(self.owners), math.prod(values.shape[1:]))
        for begin, end in pairwise(np.flatnonzero(np.diff(self.owners, prepend=-1, append=-1)).tolist()):
            method(self.generators[self.owners[begin]], out=rows[begin:end])
        return values
