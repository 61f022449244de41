"""A Feather file, which is Arrow's own, as a Table."""

import pyarrow as pa

from raycover.base.errors import InputError
from raycover.base.extras import geo_library
from raycover.intake.frames import table_of
from raycover.intake.table import Table


def _counts_from_0(index: object) -> bool:
    """Whether pandas describes an index that says nothing."""
    return isinstance(index, dict) and (index.get("name"), index.get("start"), index.get("step")) == (None, 0, 1)


def read_feather(data: bytes) -> Table:
    try:
        arrow = pa.ipc.open_file(data).read_all()
        arrow.validate(full=True)
        if b"geo" in (arrow.schema.metadata or {}):
            return table_of(geo_library().read_feather(pa.BufferReader(data)), "Feather")
        index = (arrow.schema.pandas_metadata or {}).get("index_columns", [])
        return table_of(arrow if all(map(_counts_from_0, index)) else arrow.to_pandas(), "Feather")
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"the Feather file is truncated or damaged: {error}") from None
