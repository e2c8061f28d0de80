import numpy as np
import pytest

from orbitcore.kernels import jit
from orbitcore.kernels.jit import kernel
from orbitcore.kernels.lanes import WIDTH, floor, gather, load, store
from orbitcore.kernels.linalg import cholesky, invert, solve
from orbitcore.kernels.vectors import clamp, sincos


@kernel
def _trigonometry(angles, table, results):
    for row in range(len(angles)):
        sine, cosine = sincos(load(angles, row))
        store(results, (0, row), sine)
        store(results, (1, row), cosine)
        store(results, (2, row), gather(table, floor(clamp(load(angles, row), 0.0, len(table) - 1.0)), 1))


@kernel
def _algebra(matrix, values):
    log_determinant = cholesky(matrix, len(values))
    return log_determinant, solve(matrix, values), invert(matrix, len(values))


def test_lanes_against_numpy():
    angles = np.random.default_rng(1).uniform(-20, 20, (50, WIDTH))
    angles[0, 0] = np.nan
    table, results = np.arange(20.0).reshape(10, 2), np.empty((3, 50, WIDTH))
    _trigonometry(angles, table, results)
    np.testing.assert_allclose(results[:2], [np.sin(angles), np.cos(angles)], atol=3e-15, rtol=0)
    assert (results[2] == table[np.clip(np.nan_to_num(angles), 0, 9).astype(int), 1]).all()


@pytest.mark.parametrize("size", [1, 4, 7])
def test_linear_algebra_against_lapack(size):
    random = np.random.default_rng(size)
    root, values = random.normal(size=(size, size + 3)), random.normal(size=size)
    matrix, solution = root @ root.T, values.copy()
    log_determinant, fall, inverse = _algebra(matrix.copy(), solution)
    assert log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert solution == pytest.approx(np.linalg.solve(matrix, values))
    assert fall == pytest.approx(values @ solution)
    assert inverse == pytest.approx(np.linalg.inv(matrix))


def test_an_indefinite_matrix_gives_nan():
    assert np.isnan(_algebra(np.array([[1.0, 2.0], [2.0, 1.0]]), np.ones(2))[0])


def test_a_change_to_an_imported_module_invalidates_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    (tmp_path / "orbitcore").mkdir()
    outer, middle, deepest = (tmp_path / "orbitcore" / f"{name}.py" for name in ("outer", "middle", "deepest"))
    outer.write_text("from orbitcore.middle import f\n")
    middle.write_text("from orbitcore.deepest import (\n    G,\n)\n")
    prints = []
    for value in (1, 1, 2):
        deepest.write_text(f"G = {value}\n")
        jit._fingerprint.cache_clear()
        prints.append(jit._fingerprint(outer))
    jit._fingerprint.cache_clear()
    assert prints[0] == prints[1] != prints[2]
