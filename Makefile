# Each target sets up .venv on first use. PYTHON picks the interpreter: 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs figures

demo: .venv/has-hdfts
	$(BIN)/hdfts forecast data/deaths.csv data/population.csv --to 2060 --variant low,high --totals --out out

test: .venv/has-tools
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/cycles.py

# Builds the manual as a site. To search it: python -m http.server --directory build/site
docs: .venv/has-tools
	$(BIN)/python docs/site/gather.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --config-file docs/site/mkdocs.yml

# Runs the manual's examples, and keeps the figures that they draw.
figures: .venv/has-tools
	HDFTS_KEEP_FIGURES=1 $(BIN)/python -m pytest tests/test_docs.py
	$(BIN)/python -m docs.figures.report

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hdfts needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-hdfts: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/has-hdfts
