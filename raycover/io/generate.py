"""Benchmark instances, made from a seed: four kinds of set system, and points in towns."""

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet
from scipy import sparse

from raycover.base.amounts import whole_number
from raycover.base.atomic import PathLike, kind_of, replacing
from raycover.base.memory import require_room

Generator = np.random.Generator
Made = tuple[sparse.csr_array, np.ndarray]  # a row for each set, and the costs

FULL_SIZE = 50_000_000  # memberships at scale 1, roughly
LEAST_SIZE = 100
BYTES_EACH = 48  # the peak of memory for a membership or a point
FILE_KINDS = ("csv", "parquet")


def social(rng: Generator, scale: float) -> Made:
    """Dominating set of a power-law graph: unit costs, as many sets as elements."""
    n = int(2_500_000 * scale)
    edges = int(24_000_000 * scale)
    ends = _skewed(rng, n, 2 * edges, 3.0)
    u, v = np.split(ends, 2)
    loops = np.arange(n, dtype=np.int32)
    return _sets(np.concatenate([u, v, loops]), np.concatenate([v, u, loops]), (n, n)), np.ones(n)


def corpus(rng: Generator, scale: float) -> Made:
    """Documents that cover a skewed vocabulary: unit costs, some elements in very many sets."""
    shape = max(int(500_000 * scale), 1), int(2_000_000 * scale)
    sizes = rng.lognormal(4.1, 1.0, shape[0]).astype(np.int64) + 1
    rows = np.repeat(np.arange(shape[0], dtype=np.int32), sizes)
    words = _skewed(rng, shape[1], len(rows), 6.0)
    return _with_every_element(rng, rows, words, shape), np.ones(shape[0])


def priced(rng: Generator, scale: float) -> Made:
    """Uniform sets with real-valued costs: many thin buckets."""
    shape = int(2_000_000 * scale), int(1_000_000 * scale)
    rows = np.repeat(np.arange(shape[0], dtype=np.int32), rng.integers(1, 50, shape[0]))
    columns = rng.integers(shape[1], size=len(rows), dtype=np.int32)
    return _with_every_element(rng, rows, columns, shape), rng.uniform(1, 100, shape[0])


def even(rng: Generator, scale: float) -> Made:
    """Sets of one size and one cost: nearly all start in one bucket, so the rounds are the work."""
    n = int(2_500_000 * scale)
    rows = np.repeat(np.arange(n, dtype=np.int32), 20)
    return _sets(rows, rng.permutation(rows), (n, n)), np.ones(n)


WORKLOADS = {make.__name__: make for make in (social, corpus, priced, even)}


def generate(kind: str, size: int, seed: int, path: PathLike) -> str:
    """Write about `size` memberships as a table of pairs, or `size` points. Returns what was made, in words."""
    whole_number(size, "size", 1 if kind == "points" else LEAST_SIZE)
    rng = np.random.default_rng(whole_number(seed, "seed", 0))
    require_room(size * BYTES_EACH, f"an instance of size {size:,}", "give a smaller --size")
    as_csv = kind_of(path, FILE_KINDS) == "csv"
    table, made = _points(rng, size) if kind == "points" else _pairs(*WORKLOADS[kind](rng, size / FULL_SIZE))
    with replacing(path) as file:
        if as_csv:
            file.write(",".join(table.column_names).encode() + b"\n")
            csv.write_csv(table, file, csv.WriteOptions(include_header=False))
        else:
            parquet.write_table(table, file)
    return made


def _pairs(matrix: sparse.csr_array, costs: np.ndarray) -> tuple[pa.Table, str]:
    sizes = np.diff(matrix.indptr)
    columns = {"set": np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), "element": matrix.indices}
    if (costs != 1).any():
        columns["cost"] = np.repeat(costs, sizes)
    made = f"{np.count_nonzero(sizes):,} sets, {matrix.shape[1]:,} elements, {matrix.nnz:,} memberships"
    return pa.table(columns), made


def _points(rng: Generator, count: int) -> tuple[pa.Table, str]:
    """Points around towns of different sizes in a square of side 1,000, each with a demand."""
    towns = rng.uniform(0, 1000, (round(count**0.5), 2))
    places = (towns[_skewed(rng, len(towns), count, 2.0)] + rng.normal(0, 25, (count, 2))).round(3)
    columns = {"name": np.arange(count), "x": places[:, 0], "y": places[:, 1], "weight": rng.integers(1, 101, count)}
    return pa.table(columns), f"{count:,} points"


def _sets(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.coo_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape).tocsr()


def _with_every_element(
    rng: Generator, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_array:
    homes = rng.integers(shape[0], size=shape[1], dtype=np.int32)
    elements = np.arange(shape[1], dtype=np.int32)
    return _sets(np.concatenate([rows, homes]), np.concatenate([columns, elements]), shape)


def _skewed(rng: Generator, n: int, count: int, power: float) -> np.ndarray:
    return rng.permutation(n).astype(np.int32)[(n * rng.random(count) ** power).astype(np.int32)]
