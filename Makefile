PYTHON ?= python3
BIN := .venv/bin
PINS := .ci/requirements.txt

.PHONY: setup demo test test-slow test-ui test-cluster test-lowest lint pins

setup: .venv/installed

.venv/installed: pyproject.toml $(PINS)
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Pelln needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint $(PINS) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint $(PINS) --editable '.[dev]'
	$(BIN)/python -m compileall -q pelln_pipeline assets
	$(BIN)/python -m pelln_pipeline.optimise.precompile
	touch $@

demo: setup
	$(BIN)/pelln plan sari

# The workers fill the cores, so further threads for linear algebra would only spin.
test: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist loadfile --no-loadscope-reorder --durations=20

test-slow: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -m slow -n 3 --dist loadfile --no-loadscope-reorder

# Each of these starts Dagster's web server and daemon.
test-ui: setup
	$(BIN)/python -m pytest -m ui -n 2 --dist loadfile

# Needs redis-server and PostgreSQL's programs. It starts its own servers.
test-cluster: .venv/cluster
	$(BIN)/python -m pytest -m cluster

.venv/cluster: .venv/installed
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint $(PINS) --editable '.[cluster]'
	touch $@

# The lower bounds in pyproject.toml must work. The copy keeps setuptools' leftovers out of the checkout.
test-lowest: setup
	rm -rf build/lowest && mkdir -p build/lowest/source
	cp -R pelln_pipeline assets data sql pyproject.toml README.md build/lowest/source
	$(BIN)/uv venv --quiet --python $(BIN)/python build/lowest/venv
	$(BIN)/uv pip install --quiet --python build/lowest/venv/bin/python --resolution lowest-direct -r pyproject.toml build/lowest/source
	cd build/lowest && venv/bin/pelln plan --help >/dev/null && venv/bin/pelln plan sari --json >plan.json
	$(BIN)/python -c 'import json; assert json.load(open("build/lowest/plan.json"))["minutes"] == 137'
	cd build/lowest && venv/bin/pelln plan sari --set solver=highs --json | grep -q '"status": "optimal"'
	cd build/lowest && PELLN_PROGRAM=$$PWD/venv/bin/pelln ../../$(BIN)/python -m pytest ../../tests/app \
		-k 'printed_sheets or untidy_workbook or what_is_ticked or flood_can_be_dropped'

# mypy and import-linter cannot follow assets/, sql/ and data/ into the package, so they read an assembled copy.
lint: .venv/cluster
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lint && mkdir -p build/lint
	cp -R pelln_pipeline pyproject.toml build/lint && cp -R assets data sql build/lint/pelln_pipeline
	cd build/lint && ../../$(BIN)/mypy --cache-dir ../../.mypy_cache pelln_pipeline && ../../$(BIN)/lint-imports --no-cache

pins: setup
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml -o $(PINS)
