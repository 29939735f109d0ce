PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: setup sim test lint docs clean

setup: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

sim: $(READY)
	$(BIN)/acds sim arc --out out/arc

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python -m ground.dictionary docs/reference

clean:
	rm -rf .venv out build dist .*_cache .hypothesis
