PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXAMPLE := pipeline/example
LOWEST ?= $(VENV)/lowest

.PHONY: run test test-lowest lint

# A planner's problem, on an invented network; then twelve methods, on three real ones.
run: $(VENV)/has-topohub
	mkdir -p results
	$(BIN)/mecs solve $(EXAMPLE)/links.csv --nodes $(EXAMPLE)/towns.csv --demands $(EXAMPLE)/traffic/today.csv \
		--weight km --cost eur --keep built --stretch 1.05 -o results/plan.xlsx --plot results/plan.png
	$(BIN)/mecs run configs/quickstart.yaml
	$(BIN)/mecs query results/quickstart

test: $(VENV)/has-test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

# The tests again, in an environment of its own, with every `>=` of pyproject.toml taken as `==`.
test-lowest: $(LOWEST)/has-lowest
	$(LOWEST)/bin/python -m pytest -q -n 2 --dist worksteal

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Installs the package with one extra, again whenever pyproject.toml changes.
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@

# pip takes many minutes to find what goes with old releases, and uv seconds.
$(LOWEST)/has-lowest: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[A-Za-z][^" ]*>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/python -m uv pip install --quiet --constraint $(LOWEST)/pins.txt --editable ".[test,dashboard]"
	@touch $@
