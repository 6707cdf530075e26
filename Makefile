# Each target sets up its own environment in .venv. README.md has the same steps for Windows.
PYTHON ?= python3
BIN := .venv/bin
# pip leaves each module to be compiled when first imported, so Python must be free to keep the result.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo app test lint docs benchmark

demo: .venv/installed
	$(BIN)/solarcap run data/examples/static.toml -o output/demo.h5 --figures output/demo --overwrite

app: .venv/installed-app
	$(BIN)/solarcap app $(ARGS)

# The tests already use every core, and idle BLAS threads would spin.
test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal -rfEs

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/python docs/build.py

benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks --overwrite $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e .
	touch $@

.PRECIOUS: .venv/installed-%
# mypy reads the copy of analytic/ that an install makes, so a change there installs again.
.venv/installed-%: pyproject.toml $(shell find analytic -name '*.py') | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e ".[$*]"
	touch $@ .venv/installed
