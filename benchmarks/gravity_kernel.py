"""The gravity kernel against the processor's peak, which is a loop of nothing but fused multiply-adds."""

import re
import time
from collections.abc import Callable

import numba
import numpy as np
from targets import Targets

from orbitcore.dynamics.integrator import integrate_orbits
from orbitcore.dynamics.propagation import propagate
from orbitcore.earth.gravity import field_terms, harmonics
from orbitcore.kernels.arrays import Floats, Records
from orbitcore.kernels.lanes import WIDTH, fused, lane, load, narrow
from orbitcore.survey.populations import population

ROUNDS, CHAINS = 100_000, 12  # so many independent sums hide the latency
A_TERM = 9  # seven fused multiply-adds and two multiplications, which take the same units


@numba.njit
def _peak(values: Floats, rounds: int) -> float:
    x = narrow(load(values, 0))
    a, b, c, d, e, f = x, x + 1, x + 2, x + 3, x + 4, x + 5
    g, h, i, j, k, m = x + 6, x + 7, x + 8, x + 9, x + 10, x + 11
    for _ in range(rounds):
        a, b, c, d = fused(x, x, a), fused(x, x, b), fused(x, x, c), fused(x, x, d)
        e, f, g, h = fused(x, x, e), fused(x, x, f), fused(x, x, g), fused(x, x, h)
        i, j, k, m = fused(x, x, i), fused(x, x, j), fused(x, x, k), fused(x, x, m)
    total = a + b + c + d + e + f + g + h + i + j + k + m
    return sum([lane(total, n) for n in range(WIDTH)])


@numba.njit
def _field(positions: Floats, terms: Records, degree: int, rounds: int) -> float:
    x, y, z = narrow(load(positions, 0)), narrow(load(positions, 1)), narrow(load(positions, 2))
    total = 0.0 * x
    for n in range(rounds):
        pull = harmonics((x + n % 64, y, z), terms, degree)
        total += pull[0] + pull[1] + pull[2]
    return sum([lane(total, n) for n in range(WIDTH)])


def _quickest(run: Callable[[], object]) -> float:
    seconds = []
    for _ in range(6):
        began = time.process_time()
        run()
        seconds.append(time.process_time() - began)
    return min(seconds)


def gravity(targets: Targets) -> None:
    print("The gravity kernel, for eight orbits at once", flush=True)
    positions = np.random.default_rng(0).uniform(4000, 5000, (3, WIDTH))
    peak = 100 * ROUNDS * CHAINS / _quickest(lambda: _peak(positions, 100 * ROUNDS))
    targets.show("the peak, in single precision", 2 * WIDTH * peak / 1e9, "", "Gflop/s")
    for degree in (20, 36):
        terms = field_terms(degree)
        seconds = _quickest(lambda terms=terms, degree=degree: _field(positions, terms, degree, ROUNDS)) / ROUNDS
        targets.show(f"{degree}×{degree}, an evaluation for one orbit", 1e9 * seconds / WIDTH, "ns")
        targets.check("  its terms' share of the peak", 100 * A_TERM * len(terms) / seconds / peak, "%", ">=", 50)

    propagate(population("leo", 1, 0.0), [[60.0]])
    uncached = numba.njit(error_model="numpy")(integrate_orbits.py_func)  # a cached kernel does not show its code
    uncached.compile(signature := integrate_orbits.signatures[0])
    kinds = re.findall(
        r"^\s+v(?:fn?m(?:add|sub)\d+|add|sub|mul|div|sqrt)([ps])[sd]\s", uncached.inspect_asm(signature), re.M
    )
    if kinds:  # on x86 alone
        targets.check("the integrator's arithmetic that is SIMD", 100 * kinds.count("p") / len(kinds), "%", ">=", 80)
