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

RESULTS := $(basename $(notdir $(wildcard configs/*.yaml)))

.PHONY: figures gallery $(RESULTS) archive entries leaderboard install test stress lint verify docs reference bench constraints
.NOTPARALLEL:

ifeq ($(LP),compiled)
figures: $(RUNTIME)
	$(BIN)/spcli build configs/papers/figures.yaml --out build/figures $(FLAGS)
else
figures: $(RUNTIME)
	$(BIN)/spcli phase-transition --config configs/figure2.yaml --solvers sp,l1,omp,romp --lp $(LP) \
	    --out results/figure2-$(LP) $(FLAGS)
endif

gallery: $(RUNTIME)
	$(BIN)/spcli build configs/papers/gallery.yaml --out build/gallery $(FLAGS)

$(RESULTS): $(RUNTIME)
	$(BIN)/spcli $$(sed -n 's/^experiment: //p' configs/$@.yaml) --config configs/$@.yaml --out results/$@ $(FLAGS)

archive: $(RUNTIME)
	$(BIN)/python -m spcli.cli.archive

# The entries of the packages that configs/entries wraps.
entries: $(RUNTIME)
	$(BIN)/python $(PIP) -c constraints.txt -e '.[bench]'
	for config in configs/entries/*.yaml; do out=runs/entries/$$(basename $$config .yaml); \
	    $(BIN)/spcli rank --config $$config --out $$out && cp $$out/entry.json $${config%.yaml}.json || exit; done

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
	@echo "the manual is at build/site/index.html"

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
