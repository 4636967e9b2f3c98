# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test kernels grid lowest lint benchmark

run: .venv/has-run
	$(BIN)/python -m coordinator scenarios/136.yaml

test: .venv/has-test
	$(BIN)/python -m pytest -n 2

# The kernels' tests, with a check on every index. numba's fast code reads beyond an array in silence.
kernels: .venv/has-test
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=.venv/checked-kernels $(BIN)/python -m pytest \
		tests/model/test_shortcuts_against_scip.py tests/model/test_generators_by_hour.py tests/year/test_store_against_scip.py

# pandapower holds pandas below version 3, so it is installed only for its own tests.
grid: .venv/has-grid
	$(BIN)/python -m pytest tests/scenarios/test_real_grid.py

# The tests on the lowest version of each dependency that pyproject.toml allows.
LOWEST := .venv/lowest
lowest: | $(BIN)/python
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[][a-z-]+>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/pins.txt --editable '.[test]'
	$(LOWEST)/bin/python -m pytest -n 2

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/has-benchmark
	$(BIN)/python benchmarks/methods.py

EXTRAS_test := [test]
EXTRAS_grid := [test,grid]
EXTRAS_lint := [lint,dask]
EXTRAS_benchmark := [benchmark]

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Needs Python 3.11: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(EXTRAS_$*)'
	$(BIN)/python -m agents.kernels
	touch $@
