"""One file of a table in a folder, here or in a store."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import pyarrow as pa
from pyarrow import fs

from raycover.base import threads

REQUESTS = 16  # that are sent to a store at a time
EXPORT = "read it with its own library, and pass the Arrow table or a ray.data.Dataset"

T = TypeVar("T")
Declared = dict[str, "pa.DataType | None"]  # a table's columns by its log, with their types where those are plain


class File(NamedTuple):
    filesystem: "fs.FileSystem | None"
    path: str | bytes  # without a file system, the file's content
    name: str  # from the folder on
    size: int
    keys: dict[str, str | None]  # the columns that stand in its path, as "year=2024" does

    def open(self) -> pa.NativeFile:
        return pa.BufferReader(self.path) if self.filesystem is None else self.filesystem.open_input_file(self.path)

    @property
    def is_remote(self) -> bool:
        return self.filesystem is not None and self.filesystem.type_name != "local"


def of_each(function: Callable[[File], T], files: Sequence[File]) -> list[T]:
    """A store is slow to answer, so it is asked about several files at a time."""
    with threads.using(REQUESTS if files and files[0].is_remote else 1):
        return threads.side_by_side(function, files)
