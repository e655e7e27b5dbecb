PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = $(BIN)/python -m pytest --numprocesses 2 --dist worksteal

.PHONY: demo test test-slow test-all lint benchmark

demo: $(VENV)/.installed
	$(BIN)/quakesweep run example:torsion-optimum
	$(BIN)/quakesweep plot torsion-optimum.zarr

test: $(VENV)/.installed-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed-test $(VENV)/pelicun/.installed
	PELICUN_PYTHON=$(abspath $(VENV))/pelicun/bin/python $(PYTEST) -m slow

test-all: test test-slow

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.installed-benchmark
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.sharing
	$(BIN)/python -m benchmarks.report
	$(BIN)/python -m benchmarks.searching
	$(BIN)/python -m benchmarks.reading

# An old pip takes three times as long to choose the versions.
$(BIN)/python:
	$(PYTHON) -m venv --upgrade-deps $(VENV)

# An outside reader of our exports, apart because it holds other libraries back.
$(VENV)/pelicun/.installed: | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet "pelicun>=3.10,<4"
	touch $@

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# pip compiles on one core, and the libraries' own tests too. A library may hold a file that does not compile.
$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	-$(BIN)/python -m compileall -qq -j 0 -x /tests/ $(VENV)/lib client engine service storage workers
	touch $@
