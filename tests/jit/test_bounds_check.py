"""`make test-bounds` relies on an index out of range being caught, however a kernel was declared."""

import os

import numpy as np
import pytest
from numba import uint32, uint64

from raycover.jit import inline, kernel, lean_kernel

pytestmark = pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="only for `make test-bounds`")


@kernel
def in_a_kernel(values, at):
    return values[at]


@lean_kernel
def in_a_lean_kernel(values, at):
    return values[uint64(at)]


@inline
def read(values, at):
    return values[uint32(at)]


@lean_kernel
def in_an_inline_helper(values, at):
    return read(values, at)


@lean_kernel
def in_a_called_kernel(values, at):
    return in_a_lean_kernel(values, at)


@pytest.mark.parametrize("function", [in_a_kernel, in_a_lean_kernel, in_an_inline_helper, in_a_called_kernel])
def test_an_index_out_of_range_is_caught(function):
    values = np.arange(12)[4:8]  # a view, so that an unchecked read is harmless
    assert function(values, 3) == 7
    with pytest.raises(IndexError):
        function(values, 4)
