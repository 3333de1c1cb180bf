PYTHON ?= python3
VENV ?= .venv
CORES ?= all
ARGS ?=

BIN := $(VENV)/bin
READY := $(VENV)/.installed
BENCH_VENV := .venv-bench
CELLS_VENV := .venv-cells
SCANPY_VENV := .venv-scanpy
OLDEST_VENV := .venv-oldest
SNAKEMAKE := $(BIN)/python -m ispvalue run --cores $(CORES)
# An unpacked archive has the config that made its results.
CONFIG ?= $(wildcard config/resolved.yaml)
WITH_CONFIG := $(if $(CONFIG),--configfile $(CONFIG))
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: install paper quick test test-system test-scanpy test-oldest lint bench archive check redraw lock generated

define build-environment
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(1)
	$(1)/bin/python -m pip install --quiet --require-hashes -r envs/requirements.txt
	$(1)/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
endef

install: $(READY)

$(READY): envs/requirements.txt pyproject.toml
	$(call build-environment,$(VENV))
	touch $@

paper: $(READY)
	$(SNAKEMAKE) $(WITH_CONFIG) $(ARGS)

quick: $(READY)
	$(SNAKEMAKE) --configfile config/quick.yaml $(ARGS)

archive: $(READY)
	$(SNAKEMAKE) archive $(WITH_CONFIG) $(ARGS)

check:
	sha256sum --check --quiet SHA256SUMS

redraw: $(READY)
	rm -rf results/*/figures results/*/tables results/*/sections
	$(SNAKEMAKE) $(WITH_CONFIG) $(ARGS)

test: $(READY)
	$(BIN)/pytest -n auto $(ARGS)

test-system: $(READY)
	$(BIN)/pytest -m system -n 2 $(ARGS)

# Apart, because scanpy may need other versions than the lock's.
test-scanpy:
	$(PYTHON) -m venv $(SCANPY_VENV)
	$(SCANPY_VENV)/bin/python -m pip install --quiet --editable . pytest hypothesis scanpy
	ISPVALUE_NEEDS_SCANPY=1 $(SCANPY_VENV)/bin/pytest tests/test_scanpy.py $(ARGS)

# The examples, with every dependency at the lower bound that pyproject.toml declares.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST_VENV)
	$(PYTHON) scripts/lower-bounds.py > $(OLDEST_VENV)/oldest.txt
	$(OLDEST_VENV)/bin/python -m pip install --quiet --only-binary numpy,scipy,pandas,h5py,pyarrow \
		-r $(OLDEST_VENV)/oldest.txt .
	$(OLDEST_VENV)/bin/ispvalue run --cores $(CORES) --configfile config/example.yaml \
		--config results=$(OLDEST_VENV)/results chunks=1 replication=true studies=table \
		"table={n_resamples: 1e6, direct_resamples: 1e6, cdf_replicates: 1000}"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# The peers get an environment of their own, so that they cannot move the replication's versions.
$(BENCH_VENV)/.installed: envs/requirements.txt pyproject.toml
	$(call build-environment,$(BENCH_VENV))
	$(BENCH_VENV)/bin/python -m pip install --quiet --no-build-isolation --editable '.[bench]'
	touch $@

$(CELLS_VENV)/.installed:
	$(PYTHON) -m venv $(CELLS_VENV)
	$(CELLS_VENV)/bin/python -m pip install --quiet scanpy illico
	touch $@

bench: $(BENCH_VENV)/.installed $(CELLS_VENV)/.installed
	$(BENCH_VENV)/bin/python -m benchmarks $(ARGS)

generated: $(READY)
	$(BIN)/python scripts/generate-docs.py

lock:
	uv pip compile pyproject.toml --extra cluster --extra dev --python-version 3.11 \
		--universal --generate-hashes --no-header --no-annotate --quiet -o envs/requirements.txt
