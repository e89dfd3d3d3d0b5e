PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# An editable install leaves the byte code to the first run, which may not be allowed to write it.
COMPILE := $(BIN)/python -m compileall -q msop_core adapters daemon
LOWEST := .venv/lowest
# Many tests wait for a broker or a daemon, so three workers keep two cores busy.
PYTEST := -m pytest --numprocesses 3 --dist worksteal

.PHONY: demo test test-lowest test-nats lint bench mutants constraints

demo: .venv/has-msop
	$(BIN)/msop demo $(FLAGS)

test: .venv/has-tools
	$(BIN)/python $(PYTEST) $(FLAGS)

# Proves the lower bounds in pyproject.toml, in an environment of its own.
test-lowest: $(LOWEST)/has-tools
	$(LOWEST)/bin/python $(PYTEST) $(FLAGS)

# Needs nats-server on the PATH; Debian has a package of that name.
test-nats: .venv/has-tools
	$(BIN)/python -m pytest --nats --require-programs -k 'not trial_site' tests/daemon/test_end_to_end.py $(FLAGS)

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-tools
	$(BIN)/python -m benchmarks.optimiser $(FLAGS)

mutants: .venv/has-mutmut
	$(BIN)/python -m benchmarks.mutants $(FLAGS)

# Pins what is installed, once the tests pass with it.
constraints: test
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "msop needs Python 3.11 or newer; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/has-msop: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	$(COMPILE)
	touch $@

.venv/has-tools: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	$(COMPILE)
	touch $@ .venv/has-msop

# The test tools have no lower bounds, so they come second, and may not raise what is there.
$(LOWEST)/has-tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable '.[milp,postgres]'
	$(LOWEST)/bin/uv pip freeze --quiet --python $(LOWEST) --exclude-editable > $(LOWEST)/versions.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/versions.txt --editable '.[dev]'
	touch $@

.venv/has-mutmut: .venv/has-tools
	$(INSTALL) --editable '.[mutants]'
	touch $@
