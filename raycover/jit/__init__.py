"""How kernels are compiled, cached and interpreted. Nothing outside this package touches numba's internals."""

from raycover.jit.compiler import frozen, inline, kernel, lean_kernel
from raycover.jit.intrinsics import count_ones, lanes_at_least, prefetch, trailing_zeros
from raycover.jit.lane_sums import count_of_changes, sum_of_sizes, sum_of_squares
from raycover.jit.overloads import by_rows
from raycover.jit.stopwatch import CompileTime

__all__ = [
    "CompileTime",
    "by_rows",
    "count_of_changes",
    "count_ones",
    "frozen",
    "inline",
    "kernel",
    "lanes_at_least",
    "lean_kernel",
    "prefetch",
    "sum_of_sizes",
    "sum_of_squares",
    "trailing_zeros",
]
