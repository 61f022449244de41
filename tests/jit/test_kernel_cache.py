"""When a kernel is compiled, and who is told."""

import importlib
import math
import os
import signal
import subprocess
import sys
from collections import namedtuple
from contextlib import nullcontext

import numba
import pytest

from raycover.base import notes

HELPERS = """
from raycover.jit import inline
STEP = 1
@inline
def helper(x):
    return x + STEP
"""
KERNELS = """
import cached_helpers
from cached_helpers import helper
from raycover.jit import lean_kernel
@lean_kernel
def uses(x):
    return helper(x) * cached_helpers.STEP
@lean_kernel
def apart(pair):
    return pair.left
"""
Pair = namedtuple("Pair", "left right")


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """imported(helpers, kernels): the module of kernels, as a new process would have it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(notes, "_compiled_at", -math.inf)

    def load(helpers=HELPERS, kernels=KERNELS):
        for name, text in (("cached_helpers", helpers), ("cached_kernels", kernels)):
            (tmp_path / f"{name}.py").write_text(text)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("cached_kernels")

    return load


def call(kernel, argument):
    """The result, and whether it took compiling."""
    return kernel(argument), bool(kernel.stats.cache_misses)


def test_an_edit_renews_just_the_kernels_that_depend_on_it(imported):
    def outcomes(*sources):
        module = imported(*sources)
        return call(module.uses, 5), call(module.apart, Pair(1, 2))

    assert outcomes() == ((6, True), (1, True))
    assert outcomes("# a comment\n" + HELPERS, "\n\nOTHER = 3" + KERNELS) == ((6, False), (1, False))
    assert outcomes(HELPERS.replace("x + ", "x - ")) == ((4, True), (1, False))
    assert outcomes(HELPERS.replace("x + ", "x - ").replace("= 1", "= 2")) == ((6, True), (1, False))


def test_the_order_of_a_tuples_fields_counts(imported, monkeypatch):
    assert call(imported().apart, Pair(1, 2)) == (1, True)
    monkeypatch.setitem(globals(), "Pair", namedtuple("Pair", "right left"))
    assert call(imported().apart, Pair(1, 2)) == (2, True)


def test_a_damaged_file_is_made_again(imported, tmp_path):
    imported().uses(5)
    [file] = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:-100])
    assert [call(imported().uses, 5) for _ in range(2)] == [(6, True), (6, False)]


def test_a_full_cache_serves_where_it_cannot_be_written(imported, tmp_path, monkeypatch):
    def refuse(dir):
        raise PermissionError

    imported().uses(5)
    importlib.import_module("raycover.jit.cache")._folders.cache_clear()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    module = imported()
    assert (call(module.uses, 5), call(module.apart, Pair(1, 2))) == ((6, False), (1, True))
    assert len(list(tmp_path.glob("raycover-kernels-*/*.nbc"))) == 1


@pytest.mark.parametrize(("watched", "by_the_command"), [(False, False), (True, False), (False, True)])
def test_compiling_is_announced_once_and_loading_never(imported, capsys, monkeypatch, watched, by_the_command):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: watched)
    for announcements in (watched or by_the_command, 0):
        with notes.announcing_compilation() if by_the_command else nullcontext():
            module = imported()
            assert module.apart(Pair(1, 2)) + module.apart(Pair(1.5, 2.5)) == 2.5
        assert capsys.readouterr().err.count("compiling") == announcements
        monkeypatch.setattr(notes, "_compiled_at", -math.inf)


def test_ctrl_c_inside_llvm_arrives_and_the_next_call_works(imported):
    """LLVM tells numba of the new machine code through ctypes, which drops exceptions."""

    def interrupt(frame, event, argument):
        if event == "call" and frame.f_code.co_name == "_raw_object_cache_notify":
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

    module = imported()
    sys.setprofile(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            module.uses(5)
    finally:
        sys.setprofile(None)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert module.uses(5) == 6


LATE = """
import numpy as np
from raycover.jit import kernel
@kernel
def allocates(count):
    return len(np.zeros(count + 2))
@kernel
def hashes(count):
    return count + len({"a": 1, "b": 2})
"""


@pytest.mark.slow
def test_a_new_process_loads_kernels_without_importing_the_compiler(imported, tmp_path):
    module = imported(kernels=LATE)
    assert (module.allocates(6), module.hashes(6)) == (8, 8)
    script = """
import sys, cached_kernels as module
print(module.allocates(6), "numba.np.linalg" in sys.modules, module.hashes(6))
print(len(module.allocates.stats.cache_hits), len(module.hashes.stats.cache_hits))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    assert printed.split() == ["8", "False", "8", "1", "1"]
