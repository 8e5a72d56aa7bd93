# Needs only Python 3.11 or later. To choose which: make run PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4
BENCHMARKS := fleet_speed against_release today_quality effort_fit_speed management_speed trip_speed continuum_speed footprint reading_speed filter_speed app_speed sweep_speed \
	twin_accuracy optimiser_quality

.PHONY: run test test-long lint docs benchmark

run: $(VENV)/installed
	$(BIN)/fishery run reef

test: $(VENV)/installed-test
	$(PYTEST) --dist loadfile

test-long: $(VENV)/installed-test
	$(PYTEST) --dist worksteal -m long

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

benchmark: $(VENV)/installed-benchmark
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@ $(VENV)/installed
