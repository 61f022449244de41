"""Arrow arrays of cells: their types, which of them are empty, and which say yes or no."""

from typing import TypeAlias
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.kernels.rows import offsets

Cells: TypeAlias = "pa.Array | pa.ChunkedArray"

YES = "1 true t yes y x ✓ ✔ ✅ ● • ja j wahr oui vrai sí si sì sim verdadero vero tak да 是"
NO = "0 false f no n ✗ ✘ ❌ nein nee falsch non faux não falso nie нет 否"
MISSING = ["", "-", "–", "—", "na", "n/a", "#n/a", "<na>", "nan", "null", "<null>", "none", "\\n"]
_SAYS = dict.fromkeys(YES.split(), 1) | dict.fromkeys([*NO.split(), "", "-"], 0)
_MARKS = pa.array(_SAYS.keys(), pa.string())
_MEANINGS = np.array([*_SAYS.values(), -1], np.int8)  # the last is of any other cell


def is_text(cells: Cells) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def is_number(cells: Cells) -> bool:
    return _is_real(cells.type) or pa.types.is_decimal(cells.type) or pa.types.is_null(cells.type)


def is_list(cells: Cells) -> bool:
    return isinstance(cells.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def holds_vectors(cells: Cells) -> bool:
    return is_list(cells) and _is_real(cells.type.value_type)


def _is_real(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)


def plain_type(kind: pa.DataType) -> pa.DataType:
    return _plain(pa.nulls(0, kind)).type


def plain_column(cells: Cells) -> pa.ChunkedArray:
    """In the nearest type that all of Arrow's functions take. A UUID becomes its text."""
    column = chunked(cells)
    kind = plain_type(column.type)
    return column if kind == column.type else pa.chunked_array(map(_plain, column.chunks), kind)


def _plain(cells: pa.Array) -> pa.Array:
    kind = cells.type
    if isinstance(kind, pa.BaseExtensionType):
        return _uuids(cells.storage) if kind.extension_name == "arrow.uuid" else _plain(cells.storage)
    if pa.types.is_dictionary(kind):
        return _plain(cells.dictionary).take(cells.indices)
    if pa.types.is_run_end_encoded(kind):
        return _plain(pc.run_end_decode(cells))
    if isinstance(kind, pa.ListViewType | pa.LargeListViewType) or (is_list(cells) and _is_odd(kind.value_type)):
        sizes = np.asarray(pc.fill_null(pc.list_value_length(cells), 0))
        return pa.LargeListArray.from_arrays(offsets(sizes), _plain(cells.flatten()))
    if pa.types.is_string_view(kind):
        return cells.cast(pa.large_string())
    if pa.types.is_binary_view(kind):
        return cells.cast(pa.large_binary())
    return cells.cast(pa.float32()) if pa.types.is_float16(kind) else cells


def _is_odd(kind: pa.DataType) -> bool:
    """Of the items of lists. Vectors keep their float16, in which they take half the room."""
    return not pa.types.is_float16(kind) and plain_type(kind) != kind


def _uuids(cells: pa.Array) -> pa.Array:
    encoded = cells.dictionary_encode()
    texts = [str(UUID(bytes=each)) for each in encoded.dictionary.to_pylist()]
    return pa.array(texts, pa.large_string()).take(encoded.indices)


def chunked(cells: Cells) -> pa.ChunkedArray:
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])


def as_floats(cells: Cells) -> np.ndarray:
    """Of cells that are numbers by their type. NaN for an empty one."""
    return np.asarray(cells.cast(pa.float64(), safe=False))


def blank_cells(cells: Cells) -> np.ndarray:
    if pa.types.is_integer(cells.type) and not cells.null_count:
        return np.zeros(len(cells), bool)
    if is_text(cells):
        return np.asarray(pc.fill_null(pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)), True))
    return np.asarray(pc.is_null(cells, nan_is_null=True))


def missing_cells(cells: Cells) -> np.ndarray:
    """Which are empty, or hold what R, pandas, SQL, Excel or a person writes for no value."""
    if not is_text(cells):
        return blank_cells(cells)
    cells = pc.ascii_lower(pc.utf8_trim_whitespace(pc.fill_null(cells, "")))
    return np.asarray(pc.is_in(cells, pa.array(MISSING, cells.type)))


def has_repeats(cells: Cells) -> bool:
    return pa.types.is_nested(cells.type) or len(pc.unique(cells)) < len(cells)


def marks(cells: Cells) -> np.ndarray:
    """1 where a cell says yes, 0 where it says no or nothing, and -1 where it says something else."""
    if is_text(cells):
        found = pc.index_in(cells, _MARKS)
        if found.null_count:
            cells = pc.utf8_lower(pc.utf8_trim_whitespace(pc.fill_null(cells, "")))
            cells = pc.replace_substring_regex(cells, r"^([01])([.,]0*)?(e[+-]?0+)?$", r"\1")
            found = pc.index_in(cells, _MARKS)
        return _MEANINGS[np.asarray(pc.fill_null(found, -1))]
    says = np.full(len(cells), -1, np.int8)
    if is_number(cells):
        values = as_floats(cells)
        says[values == 1] = 1
        says[(values == 0) | np.isnan(values)] = 0
    return says
