PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
C_FILES := $(wildcard firmware/*/*.[ch] examples/firmware/*.c tests/firmware/*.c benchmarks/cortex_m/*.c)
# The matrices are tiny, and BLAS threads would only compete with the workers.
export OPENBLAS_NUM_THREADS := 1

.PHONY: setup sim demo test test-slow lint lint-c docs replays bench verify wheels clean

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
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m "not slow"

# The tests that fly for many orbits. CI runs them too.
test-slow: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# It needs cppcheck and clang-format.
lint-c:
	clang-format --dry-run --Werror $(C_FILES)
	cppcheck --quiet --error-exitcode=1 --std=c99 --enable=warning,style,performance,portability \
	  -Ifirmware/src $(filter %.c,$(C_FILES))

docs: $(READY)
	$(BIN)/python -m ground.dictionary docs/reference

# Records the tapes again. Run it only when a change to what the flight program does is meant.
replays: $(READY)
	$(BIN)/python -m tests.flight.replays.flights

bench: $(READY)
	$(BIN)/pip install --quiet --editable ".[bench]"
	missed=0; for part in speed flight_process tables; do \
	  $(BIN)/python benchmarks/$$part.py || missed=1; done; exit $$missed

verify: $(READY)
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python benchmarks/verify.py

# Fails unless a 64-bit Pi can install the flight software's libraries with no compiler.
wheels: $(READY)
	for python in 3.11 3.13; do $(BIN)/pip download --quiet --dest out/wheels --only-binary :all: \
	  --python-version $$python --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
	  --requirement deploy/requirements.txt || exit 1; done

clean:
	rm -rf .venv out build dist .*_cache .hypothesis
