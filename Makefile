PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: reports lab test pins benchmarks published

# For example: make reports ARGS="04 --profile paper"
reports: $(VENV)/.base
	$(BIN)/fracrepair report $(ARGS)

lab: $(VENV)/.base
	$(BIN)/fracrepair lab $(ARGS)

test: $(VENV)/.extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

# For example: make pins ARGS="-k 04_"
pins: $(VENV)/.extras
	FRACREPAIR_REPIN=1 $(BIN)/pytest tests/test_notebooks.py::test_its_real_page_reads_offline_on_a_phone $(ARGS)

benchmarks: $(VENV)/.extras
	for script in $(filter-out %/timing.py,$(wildcard benchmarks/*.py)); do \
		echo "$$script"; $(BIN)/python $$script || exit 1; done

published: $(VENV)/.base
	$(BIN)/fracrepair report --profile paper --data physionet --out reports/published

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.extras: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[cluster,peers,test]"
	touch $@ $(VENV)/.base
