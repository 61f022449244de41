"""Machine instructions that numba has no function for."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros as trailing_zeros
from numba.extending import intrinsic


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """prefetch(array, index): start loading array[index] into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        word = ir.IntType(32)
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return numba.void(array, index), generate


@intrinsic
def count_ones(typing_context: Any, word: Any) -> Any:
    """count_ones(word): how many bits of an int64 are set."""
    return numba.int64(numba.int64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def lanes_at_least(typing_context: Any, array: Any, index: Any, least: Any) -> Any:
    """lanes_at_least(array, index, least): bit i tells whether array[index + i] ≥ least, for 64 int32 values."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.VectorType(ir.IntType(32), 64)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        values = builder.load(builder.bitcast(builder.gep(data, [arguments[1]]), lanes.as_pointer()), align=4)
        single = builder.insert_element(lanes(None), arguments[2], ir.IntType(32)(0))
        reached = builder.icmp_signed(">=", values, builder.shuffle_vector(single, single, lanes(None)))
        return builder.bitcast(reached, ir.IntType(64))

    return numba.int64(array, numba.intp, numba.int32), generate
