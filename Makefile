# Every target sets up what it needs. Only Python 3.11 to 3.14 must be at hand.
PYTHON ?= python3
BIN := .venv/bin

MIRROR := $(firstword $(wildcard ../shared/data samples/data))
ifneq ($(MIRROR),)
HAZARDSCOPE_MIRROR ?= $(abspath $(MIRROR))
export HAZARDSCOPE_MIRROR
endif

.PHONY: figures test lab lint check validation benchmark samples install dev

figures: install
	$(BIN)/hazardscope run
	$(BIN)/python -m hazardscope.reporting

test: dev
	$(BIN)/python -m pytest -n 2 --dist loadgroup

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check: install
	$(BIN)/hazardscope run $(STUDIES) --check --strict

lab: install
	$(BIN)/jupyter lab notebooks

validation: dev
	$(BIN)/python -m hazardscope.reporting.validation

benchmark: dev
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python benchmarks/run.py

samples: install
	$(BIN)/python tests/fetch_samples.py

install: .venv/.installed

dev: .venv/.dev

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "The pinned libraries need Python 3.11 to 3.14. Name one, as in: make PYTHON=python3.13")'
	@$(PYTHON) -c 'import platform as p, sys; sys.exit((p.system(), p.machine()) == ("Darwin", "x86_64") and "The pinned numba has no build for Intel Macs. On Apple silicon, name an arm64 Python: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

# The test tools and every extra.
.venv/.dev: .venv/.installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@
