"""How kernels are compiled, cached and interpreted. Nothing outside this package touches numba's internals."""

from raycover.jit.compiler import frozen, inline, kernel, lean_kernel
from raycover.jit.intrinsics import count_ones, lanes_at_least, prefetch, trailing_zeros

__all__ = ["count_ones", "frozen", "inline", "kernel", "lanes_at_least", "lean_kernel", "prefetch", "trailing_zeros"]
