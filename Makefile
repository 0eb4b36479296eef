PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel guard-release protos bench

demo: .venv/run.stamp
	$(BIN)/tankline solve examples/cosmetics.json --goal safe --start "2027-01-04 06:00" --time-limit 5

test: lint
	scripts/install_test_tools.sh
	$(BIN)/python scripts/compile_solver.py
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --no-print-directory --jobs 3 types-linux types-win32 types-darwin
	$(BIN)/lint-imports
	$(BIN)/buf lint protos
	$(BIN)/buf format --diff --exit-code protos
	$(BIN)/python scripts/generate_protos.py --check

wheel: .venv/dev.stamp
	$(BIN)/python scripts/check_wheel.py

guard-release: .venv/dev.stamp
	$(BIN)/python -m tests.release.record

# A cache for each system, or each run would undo the last one's.
types-%: .venv/dev.stamp
	$(BIN)/mypy --platform $* --cache-dir .mypy_cache/$*

bench: .venv/dev.stamp .venv/bench.stamp
	$(BIN)/python -m benchmarks --data "$(DATA)" --baseline "$(BASELINE)" --flexible-baseline "$(FLEXIBLE_BASELINE)"

protos: .venv/dev.stamp
	$(BIN)/python scripts/generate_protos.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/%.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
