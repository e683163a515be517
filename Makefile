PYTHON ?= python3
BIN := .venv/bin
LOCK := requirements-dev.lock
LOWEST := .venv-lowest
PEERS := .venv-peers
UV := .venv-uv
ONE_THREAD := OPENBLAS_NUM_THREADS=1 RAYON_NUM_THREADS=1
ONE_CORE := $(ONE_THREAD) FRONTIER_DESK_WORKERS=1
CHECK_PYTHON := $(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Try: make run PYTHON=python3.11")'
# The number of processes that run tests.
JOBS ?= 2
# `make lock UPGRADE=` keeps every version that still satisfies pyproject.toml.
UPGRADE ?= --upgrade

.PHONY: run test test-slow test-all test-lowest lint lock record-release bench

run: .venv/.run
	$(BIN)/python -m frontier_desk $(ARGS)

# tests/conftest.py says which tests are slow.
test: .venv/.dev
	$(ONE_THREAD) $(BIN)/pytest -n $(JOBS) -m "not slow" $(ARGS)

test-slow: .venv/.dev
	$(ONE_THREAD) $(BIN)/pytest -n $(JOBS) --dist worksteal -m slow $(ARGS)

test-all: .venv/.dev
	$(ONE_THREAD) $(BIN)/pytest -n $(JOBS) $(ARGS)

# Runs the quick tests with each dependency at the minimum that pyproject.toml declares. Use
# Python 3.11, since some of those releases have no wheels for later versions.
test-lowest: $(LOWEST)/.ready
	$(ONE_THREAD) $(LOWEST)/bin/pytest -n $(JOBS) -m "not slow" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Renews the lock file, for every platform and for Python 3.11 and later.
lock: $(UV)/.ready
	$(UV)/bin/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--custom-compile-command "make lock" $(UPGRADE) --output-file $(LOCK)

# Records the public API of this version, which tests/project/test_released.py then protects.
record-release: .venv/.dev
	$(BIN)/python -m tests.project.released

bench: .venv/.dev $(PEERS)/.ready
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.pages
	$(BIN)/python -m benchmarks.store
	$(BIN)/python -m benchmarks.saving
	$(ONE_CORE) $(BIN)/python -m benchmarks.models
	$(ONE_CORE) $(BIN)/python -m benchmarks.plans
	$(ONE_CORE) $(BIN)/python -m benchmarks.backtests
	$(ONE_CORE) $(BIN)/python -m benchmarks.holdings
	$(ONE_CORE) $(BIN)/python -m benchmarks.special
	$(ONE_CORE) $(BIN)/python -m benchmarks.account
	$(BIN)/python -m benchmarks.frontiers $(ARGS)

.venv/.run: requirements.txt
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PIP_ARGS) -r requirements.txt
	touch $@

# The locked versions include all that the app needs, so `make run` installs nothing afterwards.
.venv/.dev: $(LOCK) pyproject.toml
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PIP_ARGS) -r $(LOCK) --editable .
	touch .venv/.run $@

# Each "name>=version" becomes name==version, so minimums that conflict fail to install.
$(LOWEST)/.ready: pyproject.toml
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -nE 's/.*"([A-Za-z0-9_-]+)(\[[a-z]+\])?>=([0-9.]+)".*/\1==\3/p' $< > $(LOWEST)/minimums.txt
	$(LOWEST)/bin/pip install --quiet $(PIP_ARGS) -c $(LOWEST)/minimums.txt --editable '.[dev]'
	touch $@

$(UV)/.ready:
	$(PYTHON) -m venv $(UV)
	$(UV)/bin/pip install --quiet uv
	touch $@

# skfolio's cvxpy-base and the others' cvxpy write the same folder, so each gets an environment.
$(PEERS)/.ready:
	$(PYTHON) -m venv $(PEERS)/skfolio
	$(PEERS)/skfolio/bin/pip install --quiet skfolio highspy osqp
	$(PYTHON) -m venv $(PEERS)/others
	$(PEERS)/others/bin/pip install --quiet PyPortfolioOpt Riskfolio-Lib highspy packaging
	touch $@
