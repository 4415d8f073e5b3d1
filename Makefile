PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP) -c constraints.txt
LOWEST := $(VENV)-lowest

.PHONY: reports lab test test-extended lint kernels lowest pins benchmarks published

# For example: make reports ARGS="04 --profile paper"
reports: $(VENV)/.base
	$(BIN)/fracrepair report $(ARGS)

lab: $(VENV)/.base
	$(BIN)/fracrepair lab $(ARGS)

# Numba compiles beside the linters, and so once rather than in each of pytest's workers.
test: $(VENV)/.extras
	$(MAKE) --no-print-directory -j 2 lint kernels
	$(BIN)/pytest -n 2 --dist loadgroup -m "not extended" $(ARGS)

# Notebooks 05 to 12, the scoreboard, the wheel, the recorded numbers, and every notebook on other data.
test-extended: $(VENV)/.extras kernels
	$(BIN)/pytest -n 2 --dist loadgroup -m extended $(ARGS)

lint: $(VENV)/.extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

kernels: $(VENV)/.base
	$(BIN)/python tests/compile_kernels.py

# The quick tests on the lowest versions that pyproject.toml allows. Those need Python 3.11 or 3.12.
lowest: $(LOWEST)/.extras
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest -m "not slow" $(ARGS)

# For example: make pins ARGS="-k 04_"
pins: $(VENV)/.extras
	FRACREPAIR_REPIN=1 $(BIN)/pytest tests/test_notebooks.py::test_its_real_page_reads_offline_on_a_phone $(ARGS)

benchmarks: $(VENV)/.extras
	for script in $(filter-out %/timing.py,$(wildcard benchmarks/*.py)); do \
		echo "$$script"; $(BIN)/python $$script || exit 1; done
	$(BIN)/python -m benchmarks.scoreboard design
	$(BIN)/python -m benchmarks.scoreboard.measures design
	$(BIN)/python -m benchmarks.scoreboard.resting design

published: $(VENV)/.base
	$(BIN)/fracrepair report --profile paper --data physionet --out reports/published

$(BIN)/python $(LOWEST)/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(@:/bin/python=)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.extras: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[cluster,peers,test]"
	touch $@ $(VENV)/.base

$(LOWEST)/.extras: pyproject.toml | $(LOWEST)/bin/python
	grep -oE '"[A-Za-z][^" ]*>=[^"]*"' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python $(PIP) -c $(LOWEST)/pins.txt -e ".[cluster,peers,test]"
	touch $@
