PYTHON ?= python3
VENV ?= .venv
# A command to run everything that starts Ray under, such as a network sandbox.
WRAP ?=
BIN := $(VENV)/bin

.PHONY: demo test install lint bench clean

demo: install
	$(WRAP) $(BIN)/python examples/stations.py --processors 2

test: install
	$(WRAP) $(BIN)/python -m pytest $(ARGS)

install: $(VENV)/installed

# Debian's Python comes without the ensurepip that venv needs; there, any pip fills the environment.
$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "raycover needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { $(PYTHON) -m venv --without-pip $(VENV) && $(PYTHON) -m pip --python $(BIN)/python install pip; }
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks.run --prepare
	$(WRAP) $(BIN)/python -m benchmarks.run $(ARGS)

clean:
	rm -rf $(VENV) benchmarks/.work
