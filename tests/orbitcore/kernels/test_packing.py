"""What travels between workers arrives to the last bit, and nothing else travels."""

import math
import os
import struct
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import partial

import msgpack
import numba
import numpy as np
import pytest

from orbitcore.dynamics.elements import elements_of
from orbitcore.kernels.packing import PackingError, marked_name, pack, unpack
from orbitcore.kernels.pieces import piece
from orbitcore.observations.stations import Station
from orbitcore.observations.tracklets import Tracklet
from orbitcore.regions.admissible import Boundary

STATION = Station("Teide", 28.3, -16.5, 2390.0)
INNER = np.dtype([("flag", "?"), ("state", "f8", (2, 3))], align=True)
RECORD = np.dtype([("row", "i2"), ("inner", INNER, 2), ("name", "U3")], align=True)


@piece
def scaled(factor, block, offset=0):
    return factor * block + offset


@dataclass
class Foreign:
    value: int


def again(value):
    return unpack(pack(value))


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 1, -(2**63), 2**64, -(10**40), 0.1, -0.0, math.inf, 5e-324, 1 + 2j, "Δ\udc80", b"\0"],
        [(), [], {}, ((1,), [2]), {3}, frozenset({(4, "a")}), Counter("aab"), range(1, 9, 2), slice(None, 3)],
        {(1, "a"): 1, None: 2, 2.5: 3, frozenset({1}): 4, STATION: 5, "z": 6, "a": 7},
        [np.float64(0.1), np.float32(0.1), np.int64(-3), np.True_, np.str_("ab"), np.datetime64("2020-03-01")],
        [date(2020, 3, 1), datetime(2020, 3, 1, 2, 3, 4, 5, UTC), *Boundary],
        elements_of(np.array([7000.0, 0, 0, 0, 5, 5.5])),
    ],
    ids=["scalars", "containers", "keys", "numpy", "others", "ours"],
)
def test_a_value_keeps_its_type_its_digits_and_its_order(value):
    assert repr(again(value)) == repr(value)


def test_a_nan_keeps_its_bits():
    bits = struct.pack(">Q", 0xFFF8_0000_0000_0123)
    assert struct.pack(">d", again(struct.unpack(">d", bits)[0])) == bits


def test_an_array_is_to_a_kernel_what_it_was():
    noise = np.random.default_rng(1).normal(size=(4, 6))
    records = np.zeros(3, RECORD)
    records["inner"]["state"], records["name"] = noise[0].reshape(2, 3), "abc"
    packed = np.ones(2, [("flag", "?"), ("value", "f8")])
    for array in (noise, noise.T, noise > 0, noise[:0], np.array(2.0), np.frombuffer(bytes(16)), records, packed):
        copy = again(array)
        assert (copy.shape, copy.tobytes(), numba.typeof(copy)) == (array.shape, array.tobytes(), numba.typeof(array))
    assert np.array_equal(again(noise[::2, ::-3]), noise[::2, ::-3])
    assert again(records[1]) == records[1] and numba.typeof(again(records[1])) == numba.typeof(records[1])
    assert np.array_equal(again(records[["name", "row"]]), records[["name", "row"]])


def test_an_object_that_occurs_twice_stays_one():
    times = np.arange(2.0)
    tracklet = Tracklet("a", STATION, "optical", times, np.zeros((2, 4)), np.ones((2, 4)), times)
    first, (second,) = again([tracklet, {tracklet}])
    assert first is second and first.times is first.time_sigmas and first.station == STATION


def test_a_marked_piece_travels_with_its_first_arguments():
    call = partial(scaled, 2, offset=1)
    assert again(call)(10) == 21
    assert marked_name(call).endswith("scaled") and marked_name(partial(again, 1)) is None


@pytest.mark.parametrize(
    "value", [again, os.system, partial(print), Station, Foreign(1), defaultdict(list), np.array([None]), object()]
)
def test_what_is_not_plain_data_is_refused(value):
    with pytest.raises(PackingError):
        pack([value])


def renamed(value, module, name):
    """Its bytes, as if it were of another name."""
    parts = msgpack.unpackb(pack(value))
    first = next(n for n, part in enumerate(parts) if isinstance(part, str))
    return msgpack.packb([*parts[:first], module, name, *parts[first + 2 :]])


@pytest.mark.parametrize("value", [STATION, next(iter(Boundary)), scaled])
def test_bytes_can_name_nothing_but_the_librarys_data_and_pieces(value):
    for module, name in [
        ("pathlib", "Path"),
        ("orbitcore.earth.tables", "Path"),
        ("orbitcore.earth.tables", "bundled"),
        ("orbitcore.earth.tables", "orbitcore.earth.tables.bundled"),
        ("orbitcore.pipeline.linker", "Linker"),
    ]:
        with pytest.raises(PackingError):
            unpack(renamed(value, module, name))


def test_bytes_that_are_cut_short_are_refused():
    data = pack([STATION, np.arange(3.0)])
    for end in range(len(data)):
        with pytest.raises(PackingError):
            unpack(data[:end])
