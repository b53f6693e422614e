PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs pictures install aarch64 lowest

# The main job, on the built-in synthetic day.
run: install
	mkdir -p build
	$(BIN)/gpumcp run --force -o build/results.h5
	$(BIN)/gpumcp report build/results.h5 --force -o build/report.html

test: .venv/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/site. Any warning, such as a broken link, is an error.
docs: .venv/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

# Draws docs/images again, by running the pages that show them.
pictures: .venv/has-test
	GPUMCP_SAVE_PICTURES=1 $(BIN)/pytest tests/test_manual.py $(ARGS)

# Not part of CI: it needs qemu-user, and takes about 11 minutes. ARGS chooses cases of .ci/digests.py.
aarch64: install
	.ci/aarch64 $(BIN)/python $(ARGS)

# Not part of CI: the tests, with each dependency at its lower bound. It needs Python 3.11, which has wheels of them all.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	sed '/^cuda/d; /^docs/d' pyproject.toml | grep -oE '[a-z0-9-]+>=[0-9.]+' | grep -v hatchling | sed 's/>=/==/' > build/lowest/bounds.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/bounds.txt --editable '.[test,xarray]'
	build/lowest/bin/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

install: .venv/has-gpumcp

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-gpumcp: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/has-test .venv/has-docs: .venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ .venv/has-gpumcp
