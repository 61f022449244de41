"""Durations as numbers: "1:10:00", "0 days 01:10:00" and "PT1H10M" are 70 minutes."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError
from raycover.intake.cells import as_floats, is_text, missing_cells
from raycover.intake.table import Table

_SECONDS = r"(?:[.,]\d+)?"
_CLOCK = re.compile(rf"(?:(\d+) days?,? )?(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]\d{_SECONDS})", re.ASCII)
_ISO = re.compile(rf"P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+{_SECONDS})S)?)?", re.ASCII)
_MINUTES = (24 * 60, 60, 1, 1 / 60)  # in each of their four parts
_TICKS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}  # in a second


def is_duration(cell: str | None) -> bool:
    return _parts(cell or "") is not None


def _parts(cell: str) -> tuple[str | None, ...] | None:
    found = _CLOCK.fullmatch(cell.strip()) or _ISO.fullmatch(cell.strip())
    return None if found is None else found.groups()


def minutes(table: Table, columns: list[int]) -> tuple[list[pa.Array], str]:
    """The columns as numbers, and their unit.

    If all cells are such as "4:30", nothing says whether those are hours or minutes. That is then 4.5 of either.
    """
    values = [pa.array(_minutes(table, at), from_pandas=True) for at in columns]
    texts = [table.columns[at] for at in columns if is_text(table.columns[at])]
    has_hours = any(pc.any(pc.match_substring_regex(cells, ":.*:|P")).as_py() for cells in texts)
    return values, "minutes" if has_hours or len(texts) < len(columns) else "the unit before the colon"


def _minutes(table: Table, column: int) -> np.ndarray:
    cells = table.columns[column]
    if not is_text(cells):
        ticks = cells.cast(pa.int32() if cells.type.bit_width == 32 else pa.int64())
        return as_floats(ticks) / _TICKS[cells.type.unit] / 60
    encoded = pc.dictionary_encode(pc.fill_null(cells, "")).combine_chunks()
    ids = np.asarray(encoded.indices)
    values = np.full(len(encoded.dictionary), np.nan)
    for at in np.flatnonzero(~missing_cells(encoded.dictionary)):
        cell = encoded.dictionary[at].as_py()
        parts = () if cell.strip() == "0" else _parts(cell)
        if parts is not None:
            values[at] = sum(float(x.replace(",", ".")) * unit for x, unit in zip(parts, _MINUTES, strict=False) if x)
        elif cell.strip() != "NaT":
            raise InputError(f"{table.cell((ids == at).argmax(), column)}, but it must be a duration such as 1:10:00")
    return values[ids]
