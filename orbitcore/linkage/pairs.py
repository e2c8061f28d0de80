"""What every pairing method takes and gives. A new method is one more function of this shape."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from orbitcore.dynamics.secular import MEAN_SIZE
from orbitcore.kernels.arrays import Flags, Floats, Indices, Records
from orbitcore.kernels.jit import inner
from orbitcore.kernels.pieces import blocks_of, piece

PAIR = np.dtype(
    [
        ("first", np.int64),  # indices of attributables, the earlier one first
        ("second", np.int64),
        ("chi2", float),
        ("mean", float, MEAN_SIZE),  # a mean orbit through both, at the time of the first
    ],
    align=True,
)
_BLOCK = 128

# (attributables in time order, which of them are fresh, the longest gap in s, executor) -> PAIR records.
# Only pairs with a fresh member are wanted. Two tracklets may come back with several orbits.
Pairing = Callable[[Records, Flags, float, Executor], Records]


@inner
def note_pair(room: Records, found: int, first: int, second: int, chi2: float, mean: Floats) -> int:
    """Write a pair after the `found` ones if there is room, and return the new count."""
    if found < len(room):
        pair = room[found]
        pair.first, pair.second, pair.chi2 = first, second, chi2
        for i in range(MEAN_SIZE):
            pair.mean[i] = mean[i]
    return found + 1


Search = Callable[[Indices, Records], int]


@piece
def _search_block(search: Search, firsts: Indices) -> Records:
    room = np.empty(512 * _BLOCK, PAIR)
    while (found := search(firsts, room)) > len(room):
        room = np.empty(found, PAIR)
    return room[:found].copy()


def in_blocks(search: Search, firsts: Indices, executor: Executor) -> Records:
    """Run `search(some firsts, room)`, a partial of a piece, on blocks, and join the pairs that it writes into `room`.

    It returns how many it found, which may be more than it had room to write.
    """
    found = executor.map(partial(_search_block, search), blocks_of(firsts, _BLOCK))
    return np.concatenate([np.empty(0, PAIR), *found])
