PYTHON ?= python3
VENV ?= .venv
# A command to run everything that starts Ray under, such as a network sandbox.
WRAP ?=
BIN := $(VENV)/bin
FLOORS := build/floors

# Tests start hundreds of processes, which should not each compile the sources.
PYTEST := PYTHONDONTWRITEBYTECODE= $(WRAP) $(BIN)/python -m pytest --numprocesses 2
KERNEL_TESTS := tests/jit tests/engine tests/problems tests/covering tests/location tests/search tests/model tests/io

.PHONY: demo test test-quick test-bounds test-floors install lint bench clean
.DELETE_ON_ERROR:

demo: install
	$(WRAP) $(BIN)/python examples/stations.py --processors 2

test: install
	$(PYTEST) $(ARGS)

# The inner loop, about a minute once the kernels are cached: no Ray, no public files, and nothing marked slow.
test-quick: install
	$(PYTEST) -m 'not ray and not public_files and not slow' $(ARGS)

# With every index in a kernel checked.
test-bounds: install
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m 'not ray and not public_files' $(KERNEL_TESTS) $(ARGS)

# The suite in a second environment, which has each dependency at the floor that pyproject.toml declares.
test-floors: $(FLOORS).txt
	$(MAKE) test VENV=$(FLOORS) PIP_ARGS='--constraint $(FLOORS).txt'

$(FLOORS).txt: pyproject.toml tests/floors.py
	mkdir -p $(@D)
	$(PYTHON) tests/floors.py >$@

install: $(VENV)/installed

# Debian's Python comes without the ensurepip that venv needs; there, any pip fills the environment.
$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "raycover needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { $(PYTHON) -m venv --without-pip $(VENV) && $(PYTHON) -m pip --python $(BIN)/python install pip; }
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_ARGS) --editable '.[dev]'
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks.run --prepare
	$(WRAP) $(BIN)/python -m benchmarks.run $(ARGS)

clean:
	rm -rf $(VENV) $(FLOORS) $(FLOORS).txt benchmarks/.work
