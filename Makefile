PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
C_FILES := $(wildcard firmware/*/*.[ch] examples/firmware/*.c tests/firmware/*.c benchmarks/cortex_m/*.c)
# The matrices are tiny, and BLAS threads would only compete with the workers.
export OPENBLAS_NUM_THREADS := 1

.PHONY: setup sim demo test test-slow lint lint-laptops lint-c docs site serve replays bench verify wheels clean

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

# The types as Windows and macOS have them.
lint-laptops: $(READY)
	for platform in win32 darwin; do $(BIN)/mypy --platform $$platform --cache-dir .mypy_cache/$$platform || exit 1; done

# It needs cppcheck and clang-format.
lint-c:
	clang-format --dry-run --Werror $(C_FILES)
	cppcheck --quiet --error-exitcode=1 --std=c99 --enable=warning,style,performance,portability \
	  -Ifirmware/src $(filter %.c,$(C_FILES))

docs: $(READY)
	$(BIN)/python -m ground.dictionary docs/reference
	$(BIN)/python tools/api_pages.py

# It fails on a broken link. With npm, the mathematics and diagrams then need no network.
site: $(READY)
	if command -v npm >/dev/null; then for package in $$($(BIN)/python tools/site_hooks.py); do \
	  home=out/site-packages/$$package; test -d $$home/package && continue; mkdir -p $$home && \
	  (cd $$home && tar -xzf $$(npm pack --silent $$package)) || rm -r $$home; done; fi
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

serve: site
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory out/site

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

# Fails unless a 64-bit Pi can install the flight software's libraries, and a laptop all of them, with no compiler.
wheels: $(READY)
	for python in 3.11 3.13; do $(BIN)/pip download --quiet --dest out/wheels --only-binary :all: \
	  --python-version $$python --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
	  --requirement deploy/requirements.txt || exit 1; done
	for python in 3.11 3.13; do for platform in win_amd64 macosx_14_0_arm64 macosx_14_0_x86_64; do \
	  $(BIN)/pip install --quiet --dry-run --ignore-installed --target out/wheels --only-binary :all: \
	  --python-version $$python --platform $$platform . || exit 1; done; done

clean:
	rm -rf .venv out build dist .*_cache .hypothesis
