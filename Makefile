PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALLED := $(VENV)/.installed
TREE := $(abspath $(VENV))/tree
# A file's tests stay in one process, so that its clusters and solved models are made once.
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
LAYERS := core analysis cluster experiments cli

.PHONY: install demo test test-all verify lint format docs bench constraints

# The demo's model is compiled now, so that its first run starts at once.
install: $(INSTALLED)
	$(BIN)/python -m housecarlo.cluster.kernel_cache spain

$(VENV)/.libraries: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "housecarlo needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# Editors, mypy and import-linter cannot see through setuptools' package-dir, so the environment gets a tree of links.
$(INSTALLED): $(VENV)/.libraries $(wildcard api/*.py)
	rm -rf $(TREE) && mkdir -p $(TREE)/housecarlo
	ln -s $(abspath $(wildcard api/*.py) api/py.typed $(LAYERS)) $(TREE)/housecarlo/
	echo $(TREE) > "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/housecarlo.pth"
	touch $@

demo: $(INSTALLED)
	$(BIN)/housecarlo run examples/spain/demo.toml --out results/demo.zarr

test: $(INSTALLED)
	$(PYTEST) -m 'not slow'

test-all: $(INSTALLED)
	$(PYTEST)

verify: $(INSTALLED)
	$(PYTEST) --verify

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd $(TREE) && $(BIN)/mypy --config-file $(CURDIR)/pyproject.toml --cache-dir $(CURDIR)/.mypy_cache -p housecarlo
	$(BIN)/lint-imports --no-cache --no-logo

format: $(INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# The manual as a site. Any warning, such as a broken link, is an error.
docs: $(INSTALLED)
	$(BIN)/python docs/reference/generate.py
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs --doctree-dir build/docs/doctrees . build/docs/site
	@echo "Open build/docs/site/index.html"

# make bench ARGS='spain --peer "java ..."'; see docs/methods/performance.md
bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py $(ARGS)

constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
