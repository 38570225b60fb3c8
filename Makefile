PYTHON ?= python3
BIN := .venv/bin
STUBS := .venv/micropython-stubs

.PHONY: demo test lint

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

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

# The stubs shadow the standard library, so they get a folder of their own.
.venv/dev-installed: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip install --quiet --upgrade --target $(STUBS) 'micropython-rp2-stubs==1.25.*'
	touch $@
