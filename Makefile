# Each target sets up its own virtual environment, so a fresh machine needs only Python 3.11+, make and cc.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo compile test lint bench headline suites

demo: $(VENV)/.demo
	rm -rf demo/results demo/results.evidence demo/tree
	$(BIN)/rcbench generate --suite smoke --out demo/smoke > /dev/null
	$(BIN)/rcbench verify demo/smoke
	$(BIN)/rcbench certify benchmarks/tracked/applied/lowrank-n50-*0.json --method tree --out demo/tree
	$(BIN)/rcbench verify demo/tree
	$(BIN)/rcbench run demo/smoke --time-limit 2 --jobs 2 --out demo/results > /dev/null
	$(BIN)/rcbench report demo/results --out demo/report.html

# Compiles each kernel once, on two cores. Otherwise every worker of the tests would compile it for itself.
compile: $(VENV)/.dev
	$(BIN)/rcbench solve tests/cases/irrational.json --solver tuy-lp > /dev/null & solver=$$!; \
	  $(BIN)/python -c 'from benchmarks.tracked.tree import compile_proofs; compile_proofs()'; \
	  code=$$?; wait $$solver && exit $$code

test: compile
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

# PROBLEMS names files or folders to take the place of the suite `applied`.
headline: $(VENV)/.dev
	$(BIN)/python -m benchmarks.headline $(PROBLEMS)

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

# The demo goes on without SCIP where that cannot be installed. Compiled code is cached from here on.
$(VENV)/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e '.[scip]' || $(BIN)/pip install --quiet -e .
	$(BIN)/rcbench solve tests/cases/irrational.json --solver tuy-lp > /dev/null
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@
