PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# The matrices are tiny, and BLAS threads would only compete with the workers.
export OPENBLAS_NUM_THREADS := 1

.PHONY: setup sim demo test lint docs bench verify clean

setup: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

sim: $(READY)
	$(BIN)/acds sim arc --out out/arc

demo: $(READY)
	$(BIN)/acds console --demo

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python -m ground.dictionary docs/reference

bench: $(READY)
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/flight_process.py
	$(BIN)/python benchmarks/tables.py

verify: $(READY)
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python benchmarks/verify.py

clean:
	rm -rf .venv out build dist .*_cache .hypothesis
