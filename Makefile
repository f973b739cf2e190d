# Every target sets up .venv first. Targets on the real instances download what they lack, unless
# FURONES_MIRROR says where it is.

PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/ready
BENCH := $(BIN)/furones bench --overwrite

.PHONY: setup smoke test test-bounds lint install-check regression baseline table1 figures
.PHONY: $(addprefix bench-,published start-up reading search chils sparse exact)

setup: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

smoke: $(READY)
	$(BENCH) --suite smoke --output runs/smoke

test: $(READY)
	$(BIN)/pytest --quiet --numprocesses 2

# Compiled code does not check its indices unless told to.
test-bounds: $(READY)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest --quiet --numprocesses 2 \
		$(foreach name,exact search reductions furones formats,tests/test_$(name).py) \
		-k "not real and not million and not relabelled and not round_trip"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install-check: $(READY)
	$(BIN)/python tests/check_install.py

regression: $(READY)
	$(BENCH) --suite results/regression.toml --output runs/regression \
		--baseline results/baseline.jsonl \
		--junit runs/regression/junit.xml --summary runs/regression/summary.md

baseline: $(READY)
	$(BENCH) --suite results/regression.toml --output runs/regression
	cp runs/regression/runs.jsonl results/baseline.jsonl

table1: $(READY)
	$(BENCH) --suite dimacs --phases --output runs/table1
	cp runs/table1/table.md results/table1.md
	cp runs/table1/table.csv results/table1.csv
	cp runs/table1/phases.md results/table1-phases.md

# The benchmarks behind docs/performance.md, which says what each needs. Run nothing beside them.

NETWORKS ?= $(FURONES_MIRROR)
PEERS := --programs tests/benchmarks/peers.toml
FIGURES := $(BIN)/python tests/benchmarks/figures.py
TO_BEST := --solver search --relabel --stop-at-best-known --time-limit 10
export FURONES_PEER_PYTHON ?= $(abspath $(BIN))/python

bench-published: $(READY)
	$(BENCH) --suite dimacs --solver furones --solver published --output runs/published
	$(FIGURES) published
	cp runs/published/table.md results/published.md

bench-start-up: $(READY)
	$(BIN)/python tests/benchmarks/processes.py start-up

bench-reading: $(READY)
	$(BIN)/python tests/benchmarks/processes.py reading

bench-search: $(READY)
	$(BENCH) --suite dimacs-all $(TO_BEST) --seeds 5 --threads 2 --output runs/search
	$(BENCH) --suite bhoslib --only 'frb3*' --only 'frb40*' $(TO_BEST) --seeds 5 --threads 2 \
		--output runs/frb
	$(BENCH) --suite dimacs-all --solver search --relabel --time-limit 0.05 --output runs/overshoot
	$(BENCH) --suite dimacs $(TO_BEST) --seeds 5 $(PEERS) --solver numvc --output runs/numvc
	$(BENCH) --suite bhoslib $(TO_BEST) --profile i7-laptop $(PEERS) --solver numvc \
		--output runs/numvc-bhoslib
	$(FIGURES) search
	cp runs/search/table.md results/search.md
	cp runs/numvc/table.md results/numvc.md
	cp runs/numvc-bhoslib/table.md results/numvc-bhoslib.md

bench-chils: $(READY)
	$(BENCH) --suite dimacs $(PEERS) --solver chils --relabel --time-limit 10 --timeout 120 \
		--output runs/chils

bench-sparse: $(READY)
	mkdir -p runs/networks
	cp -f $(NETWORKS)/sparse/* runs/networks
	$(BIN)/furones generate random 1000000 --edges 5000000 --output runs/networks/million.gr
	$(BENCH) --suite runs/networks --solver search $(PEERS) --solver chils --relabel \
		--time-limit 10 --threads 2 --timeout 120 --output runs/chils-sparse
	$(BENCH) --suite $(NETWORKS)/sparse --only 'vc-*' --solver exact --relabel \
		--output runs/exact-pace
	$(BENCH) --suite $(NETWORKS)/sparse --problem clique --solver exact --relabel \
		--output runs/exact-cliques
	$(FIGURES) sparse $(NETWORKS)/files.csv
	cp runs/chils-sparse/table.md results/chils-sparse.md

# MoMC has no time limit of its own; killing it makes the campaign incomplete, which is expected.
bench-exact: $(READY)
	$(BENCH) --suite dimacs --solver exact $(PEERS) --solver momc --time-limit 20 --timeout 20.5 \
		--output runs/momc || test $$? = 1
	$(BENCH) --suite dimacs --solver exact --threads 2 --output runs/exact
	$(BENCH) --suite dimacs --solver exact --time-limit 200 --output runs/exact-single \
		$(foreach name,brock400_2 C250.9 DSJC1000.5 p_hat700-3,--only $(name))
	$(FIGURES) exact
	cp runs/momc/table.md results/momc.md
	cp runs/exact/table.md results/exact.md

# One table and one picture from the records of bench-published, -search, -chils and -exact.
figures: $(READY)
	$(BIN)/python tests/benchmarks/comparison.py
