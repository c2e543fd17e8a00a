PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: install demo test test-all lint benchmarks speed release oldest newest pictures

install: $(VENV)/.run

demo: $(VENV)/.run
	$(BIN)/lotwatch demo

# More processes than two cores, as the live tests mostly wait.
test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 4 --dist worksteal -m "not exhaustive"

test-all: $(VENV)/.dev
	$(BIN)/python -m pytest -n 4 --dist worksteal

# The tests again, on the lowest version of each dependency that pyproject.toml allows.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) tests/oldest.py > .venv-oldest/constraints.txt
	.venv-oldest/bin/python -m pip install --quiet -c .venv-oldest/constraints.txt -e '.[test]'
	.venv-oldest/bin/python -m pytest -n 4 --dist worksteal

# The wheel as a plain pip install has it, with no constraints file, started with each source.
newest: $(VENV)/.dev
	$(PYTHON) -m venv --clear .venv-newest
	$(BIN)/python -m build --wheel --no-isolation --outdir .venv-newest/dist
	.venv-newest/bin/python -m pip install --quiet --disable-pip-version-check .venv-newest/dist/*.whl
	CI=true $(BIN)/python -m pytest tests/newest.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pictures: $(VENV)/.dev
	PICTURES=docs/pictures $(BIN)/python -m pytest tests/live/test_tutorial.py

release: $(VENV)/.dev
	$(BIN)/python -m tests.releases.record

benchmarks: $(VENV)/.run
	$(BIN)/python -m benchmarks $(TABLES)
	$(if $(TABLES),,$(BIN)/python -m benchmarks.accelerated)
	$(if $(TABLES),,$(BIN)/python -m benchmarks.comparisons)

# The peers get an environment of their own: they are no dependency of ours.
speed:
	$(MAKE) VENV=.venv-speed .venv-speed/.dev
	.venv-speed/bin/python -m pip install --quiet -c constraints.txt psutil reliability surpyval predictr
	.venv-speed/bin/python -m benchmarks.speed $(SOAK_SECONDS) $(TABLES)
	$(if $(TABLES),,.venv-speed/bin/python -m benchmarks.studies_speed)

$(VENV)/.run: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lotwatch needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	@touch $@

$(VENV)/.dev: $(VENV)/.run
	$(INSTALL) -e '.[test,lint]'
	@touch $@
