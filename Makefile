# Every target sets up what it needs in .venv, from the versions in constraints.txt.
PYTHON ?= python3
LP ?= compiled
# More flags for the sweeps, such as FLAGS=--fresh.
FLAGS ?=

BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check
RUNTIME := .venv/.runtime
DEV := .venv/.dev
DOCS := .venv/.docs

PHASE_TRANSITIONS := figure2 figure2-printed beyond
GALLERY := tropp-gilbert-1 tropp-gilbert-table-1 do-gan-nguyen-tran-2 do-gan-nguyen-tran-4 do-gan-nguyen-tran-5 \
    needell-vershynin-1 foucart-4.4 bouchot-foucart-hitczenko-1 foucart-lai-1 foucart-lai-4 \
    davenport-needell-wakin-2-separated davenport-needell-wakin-2-clustered borgerding-schniter-rangan-code
RESULTS := $(PHASE_TRANSITIONS) figure5 figure6 phase-diagram runtime auto $(GALLERY)

.PHONY: figures gallery $(RESULTS) archive leaderboard install test stress lint verify docs reference bench constraints
.NOTPARALLEL:

ifeq ($(LP),compiled)
figures: figure2 figure5 figure6
else
figures: $(RUNTIME)
	$(BIN)/spcli phase-transition --config configs/figure2.yaml --solvers sp,l1,omp,romp --lp $(LP) \
	    --out results/figure2-$(LP) $(FLAGS)
endif

gallery: $(GALLERY)

$(PHASE_TRANSITIONS): EXPERIMENT = phase-transition
figure5: EXPERIMENT = iterations
figure6: EXPERIMENT = noise
phase-diagram runtime: EXPERIMENT = $@
auto $(GALLERY): EXPERIMENT = sweep
$(RESULTS): $(RUNTIME)
	$(BIN)/spcli $(EXPERIMENT) --config configs/$@.yaml --out results/$@ $(FLAGS)

archive: $(RUNTIME)
	$(BIN)/python -m spcli.cli.archive

leaderboard: $(RUNTIME)
	$(BIN)/spcli rank --out results/leaderboard

.PHONY: tutorial
tutorial: $(RUNTIME)
	$(BIN)/python docs/run_pages.py

install: $(RUNTIME)

# The modules and kernels compile first, so that no test waits for them.
test: TESTS = not stress
stress: TESTS = stress
test stress: $(DEV)
	$(BIN)/python -m compileall -q spcli
	$(BIN)/python -m tests.compile_kernels & $(BIN)/python -m tests.compile_kernels && wait
	$(BIN)/pytest -q -n auto --dist worksteal -m "$(TESTS)"

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

verify: $(RUNTIME)
	$(BIN)/spcli verify

# Every page is read afresh, and a warning is an error, so that no broken link, image or anchor passes.
docs: $(DOCS)
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . build/site
	@echo "the manual is at build/site/docs/index.html"

reference: $(RUNTIME)
	$(BIN)/python $(PIP) -c constraints.txt -e '.[sklearn]'
	$(BIN)/python -m docs.generator

bench: $(DEV)
	$(BIN)/python $(PIP) -c constraints.txt -e '.[bench]'
	$(PYTHON) -m venv .venv-cr-sparse
	if .venv-cr-sparse/bin/python $(PIP) --prefer-binary -r benchmarks/cr-sparse.txt; \
	then peer="--cr-sparse .venv-cr-sparse/bin/python"; else echo "cr-sparse does not install; leaving it out"; fi; \
	$(BIN)/python -m benchmarks --out results/benchmarks.md $$peer

constraints: $(RUNTIME)
	$(BIN)/python $(PIP) uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --fork-strategy fewest --all-extras \
	    --no-header --no-annotate pyproject.toml > .venv/constraints.txt
	{ echo "# The versions that make installs. To refresh them: make constraints"; \
	    cat .venv/constraints.txt; } > constraints.txt

$(RUNTIME): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "spcli needs Python 3.11 or later; name one with make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python $(PIP) -c constraints.txt -e .
	touch $@

$(DOCS): $(RUNTIME)
	$(BIN)/python $(PIP) -c constraints.txt -e '.[docs]'
	touch $@

$(DEV): $(RUNTIME)
	$(BIN)/python $(PIP) -c constraints.txt -e '.[dev]'
	touch $@
