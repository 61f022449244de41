"""A Feather file, which is Arrow's own, as a Table."""

import pyarrow as pa

from raycover.base.errors import InputError
from raycover.intake.frames import table_of
from raycover.intake.table import Table


def read_feather(data: bytes) -> Table:
    try:
        arrow = pa.ipc.open_file(data).read_all()
        arrow.validate(full=True)
        index = (arrow.schema.pandas_metadata or {}).get("index_columns", [])
        labelled = any(isinstance(name, str) for name in index)
        return table_of(arrow.to_pandas() if labelled else arrow, "Feather")
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"the Feather file is truncated or damaged: {error}") from None
