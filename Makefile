PYTHON ?= python3
BIN = .venv/bin
# A process more than two cores, since the tests of faults spend much of their time waiting.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder

.PHONY: run test test-postgres test-long test-wheel lint kernels install

run: install
	exec $(BIN)/webod serve $(ARGS)

test: kernels
	$(PYTEST) -m "not long" $(ARGS)

# The tests that touch the database once more, on a PostgreSQL and a Redis of their own.
test-postgres: kernels
	WEBOD_TEST_POSTGRES=1 $(PYTEST) --numprocesses 2 -m "not long_on_postgres" tests/webod $(ARGS)

# What those two leave out, so that CI stays under 20 minutes.
test-long: kernels
	$(PYTEST) -m long $(ARGS)
	WEBOD_TEST_POSTGRES=1 $(PYTEST) -m long_on_postgres tests/webod $(ARGS)

test-wheel: kernels
	.ci/wheel

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Or each of the tests' processes would compile them.
kernels: install
	$(BIN)/python -c 'from orbitcore.pipeline.warmup import warm_up; warm_up()'

# --inexact keeps uv itself, which is not in the lock.
install: | $(BIN)/uv
	$(BIN)/uv sync --frozen --inexact --python $(BIN)/python

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "WebOD needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
