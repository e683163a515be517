PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-peers
ONE_CORE := OPENBLAS_NUM_THREADS=1 RAYON_NUM_THREADS=1 FRONTIER_DESK_WORKERS=1

.PHONY: run test lint bench

run: .venv/.run
	$(BIN)/streamlit run app.py $(ARGS)

test: .venv/.dev
	OPENBLAS_NUM_THREADS=1 RAYON_NUM_THREADS=1 $(BIN)/pytest -n 2 $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev $(PEERS)/.ready
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.pages
	$(ONE_CORE) $(BIN)/python -m benchmarks.models
	$(ONE_CORE) $(BIN)/python -m benchmarks.backtests
	$(ONE_CORE) $(BIN)/python -m benchmarks.holdings
	$(ONE_CORE) $(BIN)/python -m benchmarks.special
	$(BIN)/python -m benchmarks.frontiers $(ARGS)

.venv/.run: requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Try: make run PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PIP_ARGS) -r requirements.txt
	touch $@

.venv/.dev: .venv/.run pyproject.toml
	$(BIN)/pip install --quiet $(PIP_ARGS) --editable '.[dev]'
	touch $@

# skfolio's cvxpy-base and the others' cvxpy write the same folder, so each gets an environment.
$(PEERS)/.ready:
	$(PYTHON) -m venv $(PEERS)/skfolio
	$(PEERS)/skfolio/bin/pip install --quiet skfolio highspy osqp
	$(PYTHON) -m venv $(PEERS)/others
	$(PEERS)/others/bin/pip install --quiet PyPortfolioOpt Riskfolio-Lib highspy packaging
	touch $@
