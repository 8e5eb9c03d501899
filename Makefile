# Each target sets up its own virtual environment, so a fresh machine needs only Python 3.11+, make and cc.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench headline suites

demo: $(VENV)/.demo
	rm -rf demo/results demo/results.evidence
	$(BIN)/rcbench generate --suite smoke --out demo/smoke > /dev/null
	$(BIN)/rcbench verify demo/smoke
	$(BIN)/rcbench run demo/smoke --time-limit 2 --jobs 2 --out demo/results > /dev/null
	$(BIN)/rcbench report demo/results --out demo/report.html

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Records HEAD, or RANGE, and builds the site even where a benchmark failed. MACHINE stands for the host name.
RANGE ?= HEAD^!
NAMED = $(if $(MACHINE),--machine '$(MACHINE)')
bench: $(VENV)/.dev
	[ -e ~/.asv-machine.json ] || $(BIN)/asv machine --yes > /dev/null
	$(if $(MACHINE),grep -qF '"$(MACHINE)":' ~/.asv-machine.json || $(BIN)/asv machine $(NAMED))
	$(BIN)/asv run $(NAMED) --show-stderr '$(RANGE)'; code=$$?; $(BIN)/asv publish && exit $$code
	@echo 'To see the site: $(BIN)/asv preview'

headline: $(VENV)/.dev
	$(BIN)/python -m benchmarks.headline

# Generates the reference suites afresh, of `applied` a sample, and compares the bytes with instances/.
suites: $(VENV)/.dev
	rm -rf build/suites build/sample build/sample.csv
	for suite in smoke core stress large awkward; do \
	  $(BIN)/rcbench generate --suite $$suite --out build/suites/$$suite \
	    --manifest build/suites/$$suite.csv > /dev/null || exit 1; \
	done
	$(BIN)/rcbench verify build/suites/large > /dev/null
	diff -r --exclude=large --exclude=applied.csv instances build/suites
	$(BIN)/rcbench generate --suite tests/generate/applied-sample.toml --out build/sample \
	  --manifest build/sample.csv > /dev/null
	$(BIN)/rcbench verify build/sample > /dev/null
	! grep -vxFf instances/applied.csv build/sample.csv

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rcbench needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

# Installing ends by compiling the solvers, which is cached from then on.
$(VENV)/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e '.[scip]'
	$(BIN)/rcbench solve tests/cases/irrational.json --solver tuy-lp > /dev/null
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@
