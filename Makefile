# Every target sets up what it needs. Only Python 3.11 or later must be at hand.
PYTHON ?= python3
BIN := .venv/bin

ifneq ($(wildcard ../shared/data),)
HAZARDSCOPE_MIRROR ?= $(abspath ../shared/data)
export HAZARDSCOPE_MIRROR
endif

.PHONY: figures test lab lint check validation benchmark install

figures: install
	$(BIN)/hazardscope run
	$(BIN)/python -m hazardscope.reporting

test: install
	$(BIN)/python -m pytest -n 2 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check: install
	$(BIN)/hazardscope run $(STUDIES) --check --strict

lab: install
	$(BIN)/jupyter lab notebooks

validation: install
	$(BIN)/python -m hazardscope.reporting.validation

benchmark: install
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python benchmarks/run.py

install: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@
