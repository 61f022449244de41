"""Machine instructions that numba has no function for."""

from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.cpython.unsafe.numbers import trailing_zeros as trailing_zeros
from numba.extending import intrinsic

Values = Sequence[ir.Value]
Typed = tuple[Signature, Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value | None]]

INT32 = ir.IntType(32)


@intrinsic
def prefetch(typing_context: Context, array: types.Array, index: types.Integer) -> Typed:
    """prefetch(array, index): start loading array[index] into the cache. Any index is harmless."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(function, [address, INT32(0), INT32(3), INT32(1)])  # to be read, into every level, as data

    return types.void(array, index), generate


@intrinsic
def count_ones(typing_context: Context, word: types.Integer) -> Typed:
    """count_ones(word): how many bits of an int64 are set."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def lanes_at_least(typing_context: Context, array: types.Array, index: types.Integer, least: types.Integer) -> Typed:
    """lanes_at_least(array, index, least): bit i tells whether array[index + i] ≥ least, for 64 int32 values."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        lanes = ir.VectorType(INT32, 64)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        values = builder.load(builder.bitcast(builder.gep(data, [arguments[1]]), lanes.as_pointer()), align=4)
        single = builder.insert_element(lanes(None), arguments[2], INT32(0))
        reached = builder.icmp_signed(">=", values, builder.shuffle_vector(single, single, lanes(None)))
        return builder.bitcast(reached, ir.IntType(64))

    return types.int64(array, types.intp, types.int32), generate
