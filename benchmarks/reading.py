"""Reading speed, as a ratio to the time that pyarrow takes to read a CSV of pairs and dictionary-encode both columns.

The numeric formats hold the same memberships as the CSV whose labels are numbers, and are set against its pyarrow time.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from scipy import sparse

import raycover as rc
from benchmarks.common import WORK, fastest, publish

# Memberships for each set, and for each element.
SHAPES = {"many labels": (50, 10), "few labels": (2000, 500), "numbers": (50, 10)}


def memberships(count: int, shape: str) -> sparse.coo_array:
    """Random pairs, in random order."""
    rng, size = np.random.default_rng(0), [max(1, count // each) for each in SHAPES[shape]]
    return sparse.coo_array((np.ones(count, bool), [rng.integers(each, size=count) for each in size]), shape=size)


def write_pairs(path: Path, pairs: sparse.coo_array, worded: bool) -> None:
    ends = {"set": ("test_" * worded, pairs.row), "element": ("module.py:" * worded, pairs.col)}
    columns = {
        name: pc.binary_join_element_wise(prefix, pa.array(ids).cast(pa.string()), "")
        for name, (prefix, ids) in ends.items()
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def write_lines(path: Path, head: str, rows: sparse.csr_array, lead: str = "", counted: bool = False) -> None:
    """A line for each row that holds anything: `lead`, perhaps the row's length, and its columns from 1."""
    cells = pa.LargeListArray.from_arrays(rows.indptr.astype(np.int64), pa.array(rows.indices + 1).cast(pa.string()))
    lines = pc.binary_join(cells, " ")
    if counted:
        lines = pc.binary_join_element_wise(pa.array(np.diff(rows.indptr)).cast(pa.string()), lines, " ")
    path.write_text(head + "".join(f"{lead}{line}\n" for line in lines.to_pylist() if line))


def numeric_writers(pairs: sparse.coo_array) -> dict[str, Callable[[Path], None]]:
    n_sets, n_elements = pairs.shape

    def two_a_line(path: Path, head: str, count: int) -> None:
        ends = np.column_stack([pairs.row[:count], pairs.col[:count]]).ravel()
        write_lines(path, head, sparse.csr_array((np.ones(len(ends), bool), ends, np.arange(0, len(ends) + 1, 2))))

    def hgr(path: Path) -> None:
        rows = pairs.T.tocsr()
        write_lines(path, f"p hs {n_sets} {np.count_nonzero(np.diff(rows.indptr))}\n", rows)

    sizes, banner = f"{n_elements} {n_sets}\n", "%%MatrixMarket matrix coordinate pattern general\n"
    return {
        "orlib": lambda path: write_lines(path, sizes + "1 " * n_sets + "\n", pairs.T.tocsr(), counted=True),
        "rail": lambda path: write_lines(path, sizes, pairs.tocsr(), "1 ", counted=True),
        "fimi": lambda path: write_lines(path, "", pairs.tocsr()),
        "hgr": hgr,
        "mtx": lambda path: two_a_line(path, f"{banner}{n_sets} {n_elements} {pairs.nnz}\n", pairs.nnz),
        "edges": lambda path: two_a_line(path, "# Undirected graph\n", pairs.nnz // 2),
    }


def arrow_floor(path: Path) -> list[pa.ChunkedArray]:
    return [column.dictionary_encode() for column in pyarrow.csv.read_csv(path).columns]


def measure(name: str, path: Path, floor: float, repeats: int) -> dict[str, object]:
    seconds, system = fastest(lambda: rc.read_sets(path), repeats)
    megabytes = path.stat().st_size / 1e6
    return {
        "file": name,
        "memberships": system.n_memberships,
        "megabytes": megabytes,
        "seconds": seconds,
        "pyarrow seconds": floor,
        "ratio": seconds / floor,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=10_000_000, help="memberships in each file")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=["csv", "numeric"], help="run one part")
    arguments = parser.parse_args()
    folder = WORK / f"reading-{arguments.pairs}"
    folder.mkdir(parents=True, exist_ok=True)
    rows, floors = [], []
    for shape in ["numbers"] if arguments.only == "numeric" else SHAPES:
        path = folder / f"{shape.replace(' ', '-')}.csv"
        if not path.exists():
            write_pairs(path, memberships(arguments.pairs, shape), worded=shape != "numbers")
        floors.append(fastest(lambda path=path: arrow_floor(path), arguments.repeats)[0])
        if arguments.only != "numeric":
            rows.append(measure(f"CSV pairs, {shape}", path, floors[-1], arguments.repeats))
    if arguments.only != "csv":
        for name, write in numeric_writers(memberships(arguments.pairs, "numbers")).items():
            if not (folder / name).exists():
                write(folder / name)
            rows.append(measure(name, folder / name, floors[-1], arguments.repeats))
    publish("reading", rows)


if __name__ == "__main__":
    main()
