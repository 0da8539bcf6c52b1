PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALLED := $(VENV)/.installed
TREE := build/tree
LAYERS := core analysis cluster experiments cli

.PHONY: install demo test test-all lint format bench constraints

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "housecarlo needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: $(INSTALLED)
	$(BIN)/housecarlo run examples/spain/demo.toml --out results/demo.zarr

# A file's tests stay in one process, so that its clusters and solved models are made once.
test: $(INSTALLED)
	$(BIN)/pytest -m 'not slow' --numprocesses 2 --dist loadfile

test-all: $(INSTALLED)
	$(BIN)/pytest

# mypy and import-linter cannot see through setuptools' package-dir, so they get a tree of links.
lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TREE) && mkdir -p $(TREE)/housecarlo
	ln -s $(foreach path,$(wildcard api/*.py) api/py.typed $(LAYERS),../../../$(path)) $(TREE)/housecarlo/
	cd $(TREE) && $(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p housecarlo
	cd $(TREE) && $(BIN)/lint-imports ../../pyproject.toml --no-cache --no-logo

format: $(INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# make bench ARGS='spain --peer "java ..."'; see docs/performance.md
bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py $(ARGS)

constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
