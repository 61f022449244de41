"""Cells that hold several labels: "1, 2, 3", as people type them and as Python, R and SQL print them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.intake.cells import Cells, chunked, is_text
from raycover.intake.table import Table
from raycover.kernels.rows import offsets

WRAPPED = r"^(?:(?:c|list|set|frozenset|array|character|integer)\()?[\[{(]?(.*?)[\]})]{1,2}$"
_EMPTY = r"^(character|integer)\(0\)$"


def split(cells: pa.ChunkedArray, separator: str | None, bracketed: bool) -> pa.ChunkedArray:
    """A column of text as a column of lists. Without a separator, each cell is one item."""
    separator = separator or "\0"
    cells = pc.utf8_trim_whitespace(pc.fill_null(cells, "").combine_chunks())
    if bracketed:
        cells = pc.replace_substring_regex(cells, _EMPTY, "")
        cells = pc.replace_substring_regex(cells, f"(?s){WRAPPED}", r"\1")
    if bracketed and pc.any(pc.match_substring_regex(cells, "['\"]")).as_py():  # quotes guard a separator
        item = re.compile(rf"""'[^']*'|"[^"]*"|[^{re.escape(separator)}\s][^{re.escape(separator)}\n]*""")
        lists = pa.array(map(item.findall, cells.to_pylist()), pa.large_list(pa.string()))
    elif separator == " ":
        lists = pc.utf8_split_whitespace(cells)
    else:
        lists = pc.split_pattern(cells, separator)
    items = pc.utf8_trim(lists.flatten(), " \t\n'\"" if bracketed else " \t\n")
    return _as_lists(items, np.asarray(pc.list_parent_indices(lists)), len(lists))


def side_by_side(table: Table, columns: list[int]) -> pa.ChunkedArray:
    """The cells of these columns as one list for each row."""
    cells = pa.concat_arrays([table.spelled_out(at).cast(pa.large_string()).combine_chunks() for at in columns])
    rows = np.tile(np.arange(len(table)), len(columns))
    order = np.argsort(rows, kind="stable")
    return _as_lists(pc.utf8_trim_whitespace(cells).take(order), rows[order], len(table))


def _as_lists(items: Cells, rows: np.ndarray, count: int) -> pa.ChunkedArray:
    """A column of `count` lists, from items and their ascending row numbers. Empty items are left out."""
    filled = np.asarray(pc.fill_null(pc.not_equal(items, "") if is_text(items) else items.is_valid(), False))
    sizes = np.bincount(rows[filled], minlength=count)
    return chunked(pa.LargeListArray.from_arrays(offsets(sizes), items.filter(filled)))
