# Each target works alone on a fresh clone: it needs only Python 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
# uv installs in seconds; pip is for a machine where only pip knows the package index.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(BIN)/pip install $(1)
# Test files run side by side, so each keeps to one core.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 VOLKIT_WORKERS=1 \
	$(BIN)/python -m pytest -q -ra -n auto --maxprocesses 8

# Without cached bytecode, every chapter would compile pandas, SciPy and Matplotlib again.
unexport PYTHONDONTWRITEBYTECODE

# JupyterLab would look for news, updates and extensions on the network.
OFFLINE := --LabApp.news_url=None --LabApp.extension_manager=readonly \
	--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate

# The ends of the range that volkit claims: a version for uv to find, or an interpreter's path.
OLDEST_PYTHON ?= 3.11
NEWEST_PYTHON ?= 3.15

.PHONY: help data book lab test test-slow wheel lowest newest freeze bench lint pins clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1:/p' Makefile | awk -F: '{printf "make %-10s %s\n", $$1, $$2}'

data: $(READY) ## Download the data sets that do not ship with volkit, and check their hashes
	$(BIN)/volkit data fetch

book: $(READY) ## Run the chapters and render the site in _build/html
	$(BIN)/python -m booktools build

lab: $(READY) ## Open the chapters as notebooks in JupyterLab; LAB="--no-browser" passes options
	$(BIN)/python -m booktools notebooks
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter lab --notebook-dir notebooks $(OFFLINE) $(LAB)

test: $(READY) ## Run the unit tests, the doctests, and every chapter against its reference
	$(PYTEST) --dist loadfile --nbval --doctest-modules -m "not slow and not wheel" tests volkit

test-slow: $(READY) ## Run the long statistical tests
	$(PYTEST) -m "slow and not wheel" tests

wheel: $(READY) ## Build the wheel, install it afresh and use it
	$(BIN)/python -m pytest -q -ra -m wheel tests

lowest: $(READY) ## Test the oldest Python, with every library at its lower bound
	mkdir -p _build
	grep -o '"[a-z][^"]*>=[^"]*"' pyproject.toml | sed 's/"//g; s/\[.*\]//; s/>=/==/' > _build/lowest.txt
	$(call test-afresh,$(OLDEST_PYTHON),-c _build/lowest.txt)

newest: $(READY) ## Test the newest Python, with the newest libraries
	$(call test-afresh,$(NEWEST_PYTHON))

# The quick tests that between them use every library, in an environment of their own.
define test-afresh
$(BIN)/uv venv --quiet --clear --python $(1) _build/$@
$(BIN)/uv pip install --quiet --python _build/$@ $(2) -e ".[arviz,dask]" pytest hypothesis
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 VOLKIT_WORKERS=1 NUMBA_CACHE_DIR=$(CURDIR)/_build/$@/numba \
	_build/$@/bin/python -m pytest -q -ra -p no:cacheprovider --basetemp _build/$@/tmp \
	tests/test_dependencies.py tests/reading tests/datasets tests/test_parallel.py \
	-k "not backtest and not dies and not stocks/"
endef

freeze: $(READY) ## Rewrite the references of all chapters, or of CHAPTERS="ahsan/1 djeddi"
	$(BIN)/python -m booktools freeze $(CHAPTERS)
	$(BIN)/python -m booktools headlines

bench: $(READY) ## Time volkit beside its peers, on all topics or on TOPICS="garch"
	$(call install,-r benchmarks/requirements.txt -c requirements.txt)
	$(BIN)/python -m benchmarks $(TOPICS)

lint: $(READY) ## Check layout, style and types
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

pins: $(READY) ## Update requirements.txt from pyproject.toml; UPGRADE=1 takes newer versions
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --group dev --universal \
		--python-version 3.11 --no-header --no-annotate $(if $(UPGRADE),--upgrade) -o requirements.txt

clean: ## Remove the site, the chapters' runs and the checkpoints
	rm -rf _build dist

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Name a Python of 3.11 or newer: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c requirements.txt uv
	$(call install,-r requirements.txt -e .)
	touch $@
