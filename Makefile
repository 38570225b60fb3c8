PYTHON ?= python3
BIN := .venv/bin
STUBS := .venv/micropython-stubs

.PHONY: demo test lint test-slow campaign bench benchmarks

demo: .venv/installed
	$(BIN)/sunkeep demo --report out/demo.html

test: lint
	$(BIN)/pytest -n auto -q

lint: .venv/dev-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

test-slow: .venv/dev-installed
	$(BIN)/pytest -n auto -q -m slow

campaign: .venv/installed
	$(BIN)/sunkeep faults
	$(BIN)/sunkeep faults --year --random 2000

bench: .venv/installed
	$(BIN)/sunkeep bench --full --report out/bench.html

benchmarks: .venv/dev-installed
	for name in $(basename $(notdir $(wildcard benchmarks/*.py))); do \
		echo "== $$name"; $(BIN)/python -m benchmarks.$$name || exit; done

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

# The stubs shadow the standard library, so they get a folder of their own.
.venv/dev-installed: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip install --quiet --upgrade --target $(STUBS) 'micropython-rp2-stubs==1.25.*'
	touch $@
