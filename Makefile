PYTHON ?= python3
BIN := .venv/bin
PINS := .ci/requirements.txt

.PHONY: setup demo test test-cluster lint pins

setup: .venv/installed

.venv/installed: pyproject.toml $(PINS)
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Pelln needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint $(PINS) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint $(PINS) --editable '.[dev]'
	$(BIN)/python -m compileall -q pelln_pipeline assets
	touch $@

demo: setup
	$(BIN)/pelln plan sari

test: setup
	$(BIN)/python -m pytest -n 3 --dist worksteal

# Needs redis-server and PostgreSQL's programs. It starts its own servers.
test-cluster: .venv/cluster
	$(BIN)/python -m pytest -m cluster

.venv/cluster: .venv/installed
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint $(PINS) --editable '.[cluster]'
	touch $@

# mypy and import-linter cannot follow assets/, sql/ and data/ into the package, so they read an assembled copy.
lint: .venv/cluster
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lint && mkdir -p build/lint
	cp -R pelln_pipeline pyproject.toml build/lint && cp -R assets data sql build/lint/pelln_pipeline
	cd build/lint && ../../$(BIN)/mypy --cache-dir ../../.mypy_cache pelln_pipeline && ../../$(BIN)/lint-imports --no-cache

pins: setup
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml -o $(PINS)
