"""Sums over the coordinates of two rows, in float64 and in one fixed order, so that every machine gives the same bits.

The compiler may not reorder a plain loop's sum, and if allowed to, does so differently for each processor. So these
keep LANES running sums, add them up in a tree, and then add the coordinates that are left over.

Each is called in a kernel as f(left, i, left_scale, right, j, right_scale), for rows left[i] and right[j] of two
C-ordered matrices of floats. A *step* is the difference of two scaled coordinates.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

LANES = 16  # enough to keep the widest vector units busy

LaneSum = Callable[[object, int, float, object, int, float], float]
AddTerm = Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]  # (builder, total, step) to the new total


class _Row(NamedTuple):
    first: ir.Value  # the address of its first coordinate
    length: ir.Value
    scale: ir.Value


def _lane_sum(add_term: AddTerm) -> LaneSum:
    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        left = _row(context, builder, signature.args[0], *arguments[:3])
        right = _row(context, builder, signature.args[3], *arguments[3:])
        return _sum_rows(builder, add_term, left, right)

    def typed(
        context: Context,
        left: types.Array,
        i: types.Integer,
        left_scale: types.Float,
        right: types.Array,
        j: types.Integer,
        right_scale: types.Float,
    ) -> tuple[Signature, object]:
        assert left.layout == right.layout == "C"
        return types.float64(left, types.intp, types.float64, right, types.intp, types.float64), generate

    return cast(LaneSum, intrinsic(typed))


def _row(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Array, matrix: ir.Value, index: ir.Value, scale: ir.Value
) -> _Row:
    array = context.make_array(kind)(context, builder, matrix)
    length = builder.extract_value(array.shape, 1)
    return _Row(builder.gep(array.data, [builder.mul(index, length)]), length, scale)


def _sum_rows(builder: ir.IRBuilder, add_term: AddTerm, left: _Row, right: _Row) -> ir.Value:
    def summed(total: ir.Value, start: ir.Value, stop: ir.Value) -> ir.Value:
        """`total` plus the terms from `start` to `stop`, taken as many at a time as `total` has lanes."""
        slot = cgutils.alloca_once_value(builder, total)
        with cgutils.for_range_slice(builder, start, stop, stop.type(total.type.count)) as (axis, _):
            step = builder.fsub(_scaled(builder, left, axis, total.type), _scaled(builder, right, axis, total.type))
            builder.store(add_term(builder, builder.load(slot), step), slot)
        return builder.load(slot)

    length = right.length
    whole = builder.and_(length, length.type(-LANES))
    zeros = ir.VectorType(ir.DoubleType(), LANES)([0.0] * LANES)
    total = _folded(builder, summed(zeros, length.type(0), whole))
    return builder.extract_element(summed(total, whole, length), ir.IntType(32)(0))


def _scaled(builder: ir.IRBuilder, row: _Row, axis: ir.Value, lanes: ir.VectorType) -> ir.Value:
    """The row's coordinates from `axis` on, one in each lane."""
    stored = ir.VectorType(row.first.type.pointee, lanes.count)
    values = builder.load(builder.bitcast(builder.gep(row.first, [axis]), stored.as_pointer()), align=1)
    if stored != lanes:
        values = builder.fpext(values, lanes)
    scale = builder.insert_element(lanes(None), row.scale, ir.IntType(32)(0))
    return builder.fmul(values, _shuffled(builder, scale, [0] * lanes.count))


def _folded(builder: ir.IRBuilder, total: ir.Value) -> ir.Value:
    """The sum of the lanes, in one lane."""
    while total.type.count > 1:
        half = total.type.count // 2
        total = builder.fadd(_shuffled(builder, total, range(half)), _shuffled(builder, total, range(half, 2 * half)))
    return total


def _shuffled(builder: ir.IRBuilder, vector: ir.Value, lanes: Sequence[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(lanes))(list(lanes)))


def _call(builder: ir.IRBuilder, name: str, *values: ir.Value) -> ir.Value:
    prototype = ir.FunctionType(values[0].type, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.v{values[0].type.count}f64")
    return builder.call(function, values)


def _add_square(builder: ir.IRBuilder, total: ir.Value, step: ir.Value) -> ir.Value:
    return _call(builder, "fma", step, step, total)


def _add_size(builder: ir.IRBuilder, total: ir.Value, step: ir.Value) -> ir.Value:
    return builder.fadd(total, _call(builder, "fabs", step))


def _add_change(builder: ir.IRBuilder, total: ir.Value, step: ir.Value) -> ir.Value:
    changed = builder.fcmp_ordered("!=", step, step.type(None))
    return builder.fadd(total, builder.uitofp(changed, step.type))


sum_of_squares = _lane_sum(_add_square)
sum_of_sizes = _lane_sum(_add_size)
count_of_changes = _lane_sum(_add_change)
