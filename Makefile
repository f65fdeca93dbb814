PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/.runtime
DEVELOP := .venv/.develop

.PHONY: install demo test lint format generated calibration chaos bench soak pins

$(RUNTIME): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(DEVELOP): $(RUNTIME)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev,openhtf]'
	touch $@

install: $(RUNTIME)

demo: $(RUNTIME)
	$(BIN)/perdure demo

test: $(DEVELOP)
	$(BIN)/pytest -q -rs -n 2 --dist loadfile

lint: $(DEVELOP)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(DEVELOP)
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

generated: $(RUNTIME)
	$(BIN)/python -m tools.generate

calibration: $(DEVELOP)
	$(BIN)/python -m benchmarks.calibration $(ARGS)

chaos: $(DEVELOP)
	$(BIN)/python -m benchmarks.chaos $(ARGS)

pins: $(DEVELOP)
	$(BIN)/pip freeze --exclude-editable > constraints.txt
