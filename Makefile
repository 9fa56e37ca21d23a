PYTHON ?= python3
CORES ?= 2
BIN := .venv/bin
READY := .venv/.ready
BENCH_READY := .venv/.bench
PYTEST := $(BIN)/pytest

.PHONY: all setup test test-long test-slurm test-conda test-install test-versions lint bench reference wheels pins

all: $(READY)
	$(BIN)/testyield --cores $(CORES)

setup: $(READY)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --requirement requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q scripts/testyield
	touch $@

test: $(READY)
	$(PYTEST) --numprocesses $(CORES) --dist loadfile

test-long: $(READY)
	$(PYTEST) --numprocesses $(CORES) -m long

# Needs Debian's slurm-wlm, munge and iproute2, and the right to make namespaces.
test-slurm: $(READY)
	tests/workflow/with_slurm.sh $(PYTEST) -m slurm

# These three download packages. The first needs conda on the PATH.
test-conda: $(READY)
	$(PYTEST) -m conda

test-install: $(READY)
	$(PYTEST) -m install

test-versions: $(READY)
	$(PYTEST) -m versions

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

$(BENCH_READY): $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
		--constraint requirements.txt --requirement pyproject.toml --extra bench
	touch $@

# `make bench ONLY=workflow` runs one benchmark, and `QUICK=1` runs small sizes.
ONLY ?= [a-z]*
bench: $(BENCH_READY)
	@$(BIN)/python tests/benchmarks/_measure.py
	@set -e; for program in tests/benchmarks/$(ONLY).py; do \
		printf '\n## %s\n\n' "$$(basename "$$program" .py)"; \
		$(BIN)/python "$$program" $(if $(QUICK),--quick); \
	done

# config.yaml and docs/configuration.md from resources/schema/, and docs/api.md from docstrings.
reference: $(READY)
	$(BIN)/python docs/generate/settings_page.py
	$(BIN)/python docs/generate/api_page.py

# A folder from which pip installs testyield without internet.
WHEELS ?= dist/wheels
wheels: $(READY)
	$(BIN)/pip wheel --quiet --disable-pip-version-check --constraint requirements.txt \
		--wheel-dir $(WHEELS) .

pins: $(READY)
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt
