"""An interpreted kernel must give the very bits of a compiled one."""

import numpy as np
import pytest
from numba import int64, uint32, uint64

from raycover.cli.compile import PARTS
from raycover.jit import compiler as jit
from raycover.jit.compiler import Kernel, frozen, kernel, lean_kernel
from raycover.jit.interpreter import NeedsCompiling, interpret

STEPS = 1_500_000  # for each kernel in each test


def writable(value):
    if isinstance(value, tuple):
        return [array for item in value for array in writable(item)]
    return [value] if isinstance(value, np.ndarray) and value.flags.writeable else []


def both_ways(function, arguments, steps):
    """The compiled result, and the steps left if the interpreter got through."""
    arrays = writable(arguments)
    before = [array.copy() for array in arrays]
    try:
        expected, steps = interpret(function, arguments, steps)
    except NeedsCompiling:
        expected = steps = None
    left_behind = [array.tobytes() for array in arrays]
    for array, copy in zip(arrays, before, strict=True):
        assert steps is not None or array.tobytes() == copy.tobytes(), f"{function.__name__} was not undone"
        array[...] = copy
    result = super(Kernel, function).__call__(*arguments)
    if steps is not None:
        assert result == expected, function.__name__
        assert [array.tobytes() for array in arrays] == left_behind, function.__name__
    return result, steps


@pytest.mark.parametrize(
    ("part", "among"),
    [
        ("covers", {"run_buckets", "apply_rules", "ascend", "swap_sets"}),
        ("orders", {"select", "try_swaps", "try_moves"}),
        ("sites", {"price_stars", "fill_near", "volume_step", "try_moves"}),
        ("centres", {"traverse", "fill_nearest"}),
        ("vectors", {"fill_limits"}),
        ("supersteps", {"propose", "commit", "salt_of"}),
        ("files", {"scan_tokens", "parse_decimals"}),
    ],
)
def test_the_calls_of_a_solve_agree(part, among, monkeypatch):
    left, compared = {}, set()

    def call(function, *arguments):
        if left.setdefault(function, STEPS) <= 0:
            return super(Kernel, function).__call__(*arguments)
        result, steps = both_ways(function, arguments, left[function])
        left[function] = left[function] - STEPS // 2 if steps is None else steps - STEPS // 30
        compared.update([] if steps is None else [function.__name__])
        return result

    monkeypatch.setattr(Kernel, "__call__", call)
    PARTS[part](16)
    assert among <= compared


@lean_kernel
def arithmetic(whole, unsigned, real, out, narrow):
    for at in range(len(whole)):
        x, u = whole[at], unsigned[at]
        out[at, 0] = (x * 6364136223846793005 + 1442695040888963407) >> 7
        out[at, 1] = (uint64(x) * uint64(0x9E3779B97F4A7C15) + u) >> uint64(9)
        out[at, 2] = (1 << (x & 63)) >> 3
        out[at, 3] = (~(uint32(1) << (u & uint32(31)))) >> uint64(40)
        out[at, 4] = (u - 7 < 0) + (uint64(x) < 10) + ~(x > 0) + x // 7 + x % 5 + int64(uint32(x))
        narrow[at] = x
        narrow[at] += 2**31 - 1
        real[at] = min(np.log(real[at]) ** 2 + x / 3 + 1 / (x + 1) + np.floor(real[at]), 1e300)


def test_integers_wrap_and_floats_round_alike():
    rng = np.random.default_rng(0)
    whole = np.append(rng.integers(-(2**63), 2**63, 300), [0, -1, 63, 2**63 - 1, 2**31])
    unsigned = np.append(rng.integers(2**32, size=300), range(5)).astype(np.uint32)
    arguments = whole, unsigned, rng.random(305) * 9, np.zeros((305, 5), np.int64), np.zeros(305, np.int32)
    assert both_ways(arithmetic, arguments, STEPS)[1]


def doubled(values, out):
    for at in range(len(values)):
        out[at] += 2 * values[at]


def summed(values, out):
    out[0] += 1
    out[1] += values.sum()


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """fresh(function): its kernel, as a new process with an empty cache would have it."""
    monkeypatch.delenv(jit.ALWAYS_COMPILE)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(Kernel, "met_large_input", False)
    return kernel


@pytest.mark.parametrize(
    ("values", "compiles"),
    [
        (np.ones(50), False),
        (np.ones(50, np.float32), True),
        (np.ones(150_000), True),  # its steps run out half way
        (frozen(np.ones(jit.LARGE_INPUT + 1)), True),
    ],
)
def test_only_what_is_small_and_exact_is_interpreted(fresh, values, compiles):
    function, out = fresh(doubled), np.ones(len(values))
    function(values, out)
    assert (out == 3).all() and bool(function.signatures) == compiles


def test_what_the_interpreter_does_not_know_is_compiled_and_then_loaded(fresh):
    out = np.zeros(2)
    functions = fresh(summed), fresh(summed)
    for function in functions:
        function(np.ones(3), out)
    assert out.tolist() == [2, 6] and [bool(function.stats.cache_hits) for function in functions] == [False, True]


def test_many_processes_that_interpret_end_by_compiling(fresh, monkeypatch):
    monkeypatch.setattr(jit, "STEPS_FOR_A_KERNEL", 0)
    monkeypatch.setattr(jit, "STEPS_FOR_A_MARK", 1000)
    functions = [fresh(doubled) for _ in range(60)]
    for function in functions:
        function(np.ones(500), np.ones(500))
    assert not functions[1].signatures and functions[-1].stats.cache_hits
