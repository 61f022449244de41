"""`read_sets`: a SetSystem from a file or a data frame."""

from typing import Any, cast

from raycover.io.instance import read
from raycover.io.options import Options
from raycover.model.set_system import SetSystem


def read_sets(
    source: Any,
    *,
    format: str | None = None,
    set_column: str | int | None = None,
    element_column: str | int | None = None,
    cost_column: str | int | None = None,
    weight_column: str | int | None = None,
    costs: Any = None,
    weights: Any = None,
    key_column: str | int | None = None,
    transpose: bool = False,
    directed: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> SetSystem:
    """Read sets from a path, "-" (standard input), an open file, a data frame or a folder of Parquet files.

    Compression, encoding, format and columns are told from the content, and the result's `description` says what
    was read. Where the content allows two readings, an InputError names the option that decides.

    format: orlib, rail, steiner, hgr, gr, edges, fimi, pairs, matrix, json, npz or mtx.
    set_column, element_column, cost_column, weight_column: a header in any letter case, or a number from 1.
        "none" turns a detected column off, and "file+line" joins two columns into one label.
    costs, weights: a second table keyed by label (`cost_column` and `weight_column` then name its values, and
        `key_column` its labels), or a number, a mapping or a sequence.
    transpose: the columns of a matrix are the sets.
    directed: in a graph, a node covers only those that its edges lead to.
    header, delimiter, decimal, encoding, sheet: how a table was saved.

    >>> import io
    >>> read_sets(io.StringIO("test,line\\nlogin,7\\nlogin,8\\nlogout,8\\n"))
    SetSystem(2 sets, 2 elements, 3 memberships)
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    return cast(SetSystem, read(source, Options("sets", **options)))
