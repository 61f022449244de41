"""Distances between vectors, a tile of sites against a tile of clients.

A matrix product, rounded in whatever way the BLAS likes, only rules pairs in or out. Every distance that is kept comes
from `_distance`, in float64 and in one fixed order, so that a pair gets the same bits on every path and machine.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import int64, uint64
from numba.core import cgutils
from numba.extending import intrinsic, overload

from raycover.jit import count_ones, inline, lean_kernel

EUCLIDEAN, COSINE, MANHATTAN, HAMMING, JACCARD = range(5)
LANES = 16  # running sums in a distance


class Tile(NamedTuple):
    """Some vectors. The distance of two scaled ones, squared and halved, is the sum of their `halves` less their
    product. `slack` is each one's part in the most by which that can be off."""

    rows: Any  # a matrix of floats or of 64-bit words, or sparse rows as (indptr, indices, values)
    scales: np.ndarray  # 1, or for the cosine what makes the length 1
    halves: np.ndarray  # of the squared length after scaling
    slack: np.ndarray


def _lane_sum(add_term: Callable[..., Any]) -> Any:
    """A function (left, i, scale, right, j, scale) that sums a term over the scaled coordinates of two rows.

    The compiler may not reorder a plain loop's sum, and if allowed to, does so differently for each processor.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double, word = ir.DoubleType(), ir.IntType(32)
        sides = []
        for at in 0, 3:
            array = context.make_array(signature.args[at])(context, builder, arguments[at])
            axes = builder.extract_value(array.shape, 1)
            sides.append((builder.gep(array.data, [builder.mul(arguments[at + 1], axes)]), arguments[at + 2]))

        def shuffled(vector: Any, lanes: Any) -> Any:
            return builder.shuffle_vector(vector, vector, ir.VectorType(word, len(lanes))(list(lanes)))

        def summed(total: Any, start: Any, stop: Any) -> Any:
            wide, slot = total.type, cgutils.alloca_once_value(builder, total)
            with cgutils.for_range_slice(builder, start, stop, stop.type(wide.count)) as (axis, _):
                values = []
                for row, scale in sides:
                    stored = ir.VectorType(row.type.pointee, wide.count)
                    value = builder.load(builder.bitcast(builder.gep(row, [axis]), stored.as_pointer()), align=1)
                    scales = shuffled(builder.insert_element(wide(None), scale, word(0)), [0] * wide.count)
                    values.append(builder.fmul(value if stored == wide else builder.fpext(value, wide), scales))
                builder.store(add_term(builder, builder.load(slot), builder.fsub(*values)), slot)
            return builder.load(slot)

        whole = builder.and_(axes, axes.type(-LANES))
        total = summed(ir.VectorType(double, LANES)([0.0] * LANES), axes.type(0), whole)
        while half := total.type.count // 2:
            total = builder.fadd(shuffled(total, range(half)), shuffled(total, range(half, 2 * half)))
        return builder.extract_element(summed(total, whole, axes), word(0))

    def typed(typing_context: Any, left: Any, i: Any, left_scale: Any, right: Any, j: Any, right_scale: Any) -> Any:
        assert left.layout == right.layout == "C"
        return numba.float64(left, numba.intp, numba.float64, right, numba.intp, numba.float64), generate

    return intrinsic(typed)


def _call(builder: Any, name: str, *values: Any) -> Any:
    prototype = ir.FunctionType(values[0].type, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.v{values[0].type.count}f64")
    return builder.call(function, values)


_squares = _lane_sum(lambda builder, total, step: _call(builder, "fma", step, step, total))
_steps = _lane_sum(lambda builder, total, step: builder.fadd(total, _call(builder, "fabs", step)))
_changes = _lane_sum(
    lambda builder, total, step: builder.fadd(
        total, builder.uitofp(builder.fcmp_ordered("!=", step, step.type(None)), step.type)
    )
)


def _of_floats(kind: int, sites: Tile, site: int, clients: Tile, client: int) -> float:
    if kind == MANHATTAN:
        return _steps(sites.rows, site, 1.0, clients.rows, client, 1.0)
    if kind == HAMMING:
        return _changes(sites.rows, site, 1.0, clients.rows, client, 1.0)
    if kind == EUCLIDEAN:
        return _squares(sites.rows, site, 1.0, clients.rows, client, 1.0)
    return _squares(sites.rows, site, sites.scales[site], clients.rows, client, clients.scales[client])


def _of_words(kind: int, sites: Tile, site: int, clients: Tile, client: int) -> float:
    total = 0
    for at in range(sites.rows.shape[1]):
        total += count_ones(sites.rows[uint64(site), uint64(at)] ^ clients.rows[uint64(client), uint64(at)])
    return float(total)


def _of_sparse(kind: int, sites: Tile, site: int, clients: Tile, client: int) -> float:
    (starts, axes, values), (other_starts, other_axes, other_values) = sites.rows, clients.rows
    scale, other_scale = sites.scales[site], clients.scales[client]
    at, end, other, other_end = starts[site], starts[site + 1], other_starts[client], other_starts[client + 1]
    total = 0.0
    while at < end or other < other_end:
        left = other == other_end or (at < end and axes[uint64(at)] <= other_axes[uint64(other)])
        right = at == end or (other < other_end and axes[uint64(at)] >= other_axes[uint64(other)])
        step = values[uint64(at)] * scale if left else 0.0
        step -= other_values[uint64(other)] * other_scale if right else 0.0
        total += step * step if kind <= COSINE else abs(step) if kind == MANHATTAN else 1.0 * (step != 0)
        at += left
        other += right
    return total


def _total(kind: int, sites: Tile, site: int, clients: Tile, client: int) -> float:
    """The sum of the differences' squares, or of their sizes, or the count of them: whichever `kind` is made of.

    In a kernel the choice below is made while compiling. It stands here too, so that the cache sees all three.
    """
    of = _of_sparse if isinstance(sites.rows, tuple) else _of_words if sites.rows.dtype == np.int64 else _of_floats
    return of(kind, sites, site, clients, client)


@overload(_total, jit_options={"_nrt": False, "forceinline": True}, strict=False)
def _total_by_type(kind: Any, sites: Any, site: Any, clients: Any, client: Any) -> Any:
    rows = sites[0]
    return _of_sparse if isinstance(rows, numba.types.BaseTuple) else _of_words if rows.dtype == int64 else _of_floats


@inline
def _distance(kind: int, axes: int, total: float, halves: float) -> float:
    """`halves` is that of both vectors: for bits, half their counts."""
    if kind == EUCLIDEAN:
        return math.sqrt(total)
    if kind == JACCARD:
        return total / (halves + total / 2) if total else 0.0
    return total / 2 if kind == COSINE else total / axes if kind == HAMMING else total


@lean_kernel
def fill_squares(tile: Tile, origin: Tile, out: np.ndarray) -> None:
    """The squared lengths. `origin` is one vector of zeros."""
    for row in range(len(out)):
        out[row] = _total(EUCLIDEAN, tile, row, origin, 0)


@lean_kernel
def fill_limits(
    kind: int, sites: Tile, clients: Tile, products: np.ndarray, radii: np.ndarray, nearest: bool, limits: np.ndarray
) -> None:
    """The radii as halved squares. For the `nearest` site alone, no more than some site is sure to be within."""
    for at in range(len(radii)):
        limits[at] = radii[at] * radii[at] / 2 if kind == EUCLIDEAN else radii[at]
    for site in range(len(products) if nearest else 0):
        line, scale, high = products[site], sites.scales[site], sites.halves[site] + sites.slack[site]
        for at in range(len(radii)):
            most = high + clients.halves[at] + clients.slack[at] - line[at] * scale * clients.scales[at]
            limits[at] = most if most < limits[at] else limits[at]


@lean_kernel
def fill_near(
    kind: int,
    axes: int,
    sites: Tile,
    clients: Tile,
    products: np.ndarray,
    radii: np.ndarray,
    limits: np.ndarray,
    flags: np.ndarray,
    words: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> None:
    """List the clients that have each site within their radius. `products` and `values` may be empty.

    `flags` is room for a byte for each client, and `words` the same room, by which 8 are passed over at once.
    """
    width, keep, used = len(radii), len(values) > 0, 0
    sifted = len(products) > 0 and kind <= COSINE
    for at in range(len(flags)):
        flags[at] = at < width
    indptr[0] = 0
    for site in range(len(indptr) - 1):
        scale, half, slack = sites.scales[site], sites.halves[site], sites.slack[site]
        if sifted:
            line = products[site]
            for at in range(width):
                least = half - slack + clients.halves[at] - clients.slack[at] - line[at] * scale * clients.scales[at]
                flags[at] = least <= limits[at]
        for place in range(len(words)):
            word = words[place]
            while word:
                at = 8 * place + (count_ones((word & -word) - 1) >> 3)
                word &= word - 1
                halves, distance = half + clients.halves[at], 0.0
                rough = halves - products[site, at] * scale * clients.scales[at] if len(products) else 0.0
                if keep or not sifted or rough + slack + clients.slack[at] > limits[at]:
                    counted = len(products) > 0 and not sifted  # the products of 0 and 1 are exact
                    total = 2 * rough if counted else _total(kind, sites, site, clients, at)
                    distance = _distance(kind, axes, total, halves)
                indices[uint64(used)] = at
                if keep:
                    values[uint64(used)] = distance
                used += distance <= radii[at]
        indptr[site + 1] = used
