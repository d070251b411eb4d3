PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
NOTEBOOKS := index.ipynb $(sort $(wildcard chapters/*.ipynb))
INSTRUCTOR_BIN := .instructor-venv/bin
INSTRUCTOR := .instructor-venv/installed
SITE := _build/site-built
COURSE := _build/course-built
SITE_SOURCES := _config.yml _toc.yml index.ipynb \
	$(shell find chapters docs fact2k _ext _static tools/course -name '.*' -prune -o -name __pycache__ -prune -o -type f -print)
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet -n auto --maxprocesses 8
SITE_TESTS := tests/book/browser tests/book/test_site_extensions.py tests/installation tests/classroom
QUICK_TESTS := $(PYTEST) --dist worksteal $(addprefix --ignore ,$(SITE_TESTS))
PACKAGE_TESTS := $(QUICK_TESTS) --ignore tests/book
DOCTESTS := $(BIN)/pytest --quiet --doctest-modules fact2k
LOCK := uv pip compile pyproject.toml --universal --python-version 3.11 --fork-strategy fewest \
	--no-annotate --custom-compile-command "make lock" -q
# The pins have no wheels for a later Python, and pip would start to compile them.
CHECK_PYTHON := $(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit( \
	"The pinned tools need Python 3.11 to 3.14, not %d.%d. Name one, as in make PYTHON=python3.13" \
	% sys.version_info[:2])'
# Jupyter starts its kernel from the path.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book course test test-site test-binder test-package test-optional test-lowest mutants lint notebooks lab bench lock clean

book: $(READY) ## Execute every notebook, and write the site and the student notebooks to _build/html
	rm -rf _build/html _build/.doctrees $(SITE)
	$(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going
	touch $(SITE)

course: $(COURSE) ## Add slides and a PDF to the site (needs Chromium)

test: $(READY) ## Run the quick tests, then compare every notebook with its stored outputs
	$(QUICK_TESTS)
	$(DOCTESTS)
	$(PYTEST) --dist loadscope --nbval --nbval-current-env $(NOTEBOOKS)

test-site: $(COURSE) $(INSTRUCTOR) ## Test the site in Chromium, the installations and the marking
	$(PYTEST) --dist loadfile $(SITE_TESTS)

test-binder: $(READY) ## Replay Binder's recipe, and run a chapter there (needs micromamba and Chromium)
	$(BIN)/pytest tests/installation/replay_binder.py

test-package: $(READY) ## Run the package's own tests, without building the book
	$(PACKAGE_TESTS)
	$(DOCTESTS)

test-optional: _build/optional/installed ## The same, with pyarrow, polars and pyreadstat
	PYTHONPATH=$(CURDIR)/$(<D) $(PACKAGE_TESTS)

test-lowest: _build/lowest/installed ## The same, at the lowest versions allowed (Python 3.11 or 3.12)
	PYTHONPATH=$(CURDIR)/$(<D) $(PACKAGE_TESTS)

mutants: $(READY) ## Change each operator and constant in fact2k/theory, and see that a chapter fails
	$(BIN)/python -m tools.mutate_theory

lint: $(READY) ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(READY) ## Execute the notebooks in place
	$(BIN)/python tools/execute_notebooks.py $(NOTEBOOKS)

lab: $(READY) ## Open JupyterLab on the first chapter
	$(BIN)/jupyter lab --ServerApp.root_dir=. chapters/01-model-matrix.ipynb

bench: .bench-venv/installed ## Time fact2k beside its peers, in an environment of their own
	@.bench-venv/bin/python -m bench

lock: ## Pin pyproject.toml's dependencies in the requirements files (needs uv)
	$(LOCK) --extra notebooks --group book --group test -o requirements.txt
	$(LOCK) --group optional -c requirements.txt -o tests/requirements.txt
	$(LOCK) --group bench -c requirements.txt -o bench/requirements.txt
	$(LOCK) --extra notebooks --group instructor -c requirements.txt -o tools/classroom/requirements.txt
	echo "-e ." | tee -a requirements.txt >> tools/classroom/requirements.txt

clean: ## Remove what the builds wrote
	rm -rf _build

$(SITE): $(READY) $(SITE_SOURCES)
	$(MAKE) book

$(COURSE): $(SITE) tools/chromium.py
	$(BIN)/python -m tools.course
	touch $@

$(READY): requirements.txt pyproject.toml
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

# These two folders go in front of .venv on the path.
_build/optional/installed: $(READY) tests/requirements.txt
	rm -rf $(@D)
	$(BIN)/python -m pip install --quiet --target $(@D) -r tests/requirements.txt
	touch $@

_build/lowest/installed: $(READY) tools/lowest_versions.py
	rm -rf $(@D)
	$(BIN)/python -m pip install --quiet --target $(@D) --only-binary :all: \
		$$($(BIN)/python tools/lowest_versions.py)
	touch $@

$(INSTRUCTOR): tools/classroom/requirements.txt pyproject.toml
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv $(@D)
	$(INSTRUCTOR_BIN)/python -m pip install --quiet -r $<
	touch $@

.bench-venv/installed: bench/requirements.txt
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv .bench-venv
	.bench-venv/bin/python -m pip install --quiet -r bench/requirements.txt
	touch $@

include tools/classroom/targets.mk
