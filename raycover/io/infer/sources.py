"""From any source to the parts of an instance: open it, see what it contains, and hand that on."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from raycover.base.errors import InputError, spelled
from raycover.intake.parts import Parts
from raycover.io.containers import content_of
from raycover.io.containers.source import mapped_array
from raycover.io.formats.numpy_files import MAGIC
from raycover.io.infer import arrays, text
from raycover.io.infer.encoding import decoded
from raycover.io.options import Options

if TYPE_CHECKING:
    from raycover.io.infer.tables.pairs import PairTable

T = TypeVar("T")


def parts_of(source: object, options: Options, unread: "Callable[[PairTable], T] | None" = None) -> Parts | T:
    """A large folder of pairs is only sampled and given to `unread`, if there is one."""
    if options.says_points and (mapped := mapped_array(source)) is not None:
        return arrays.of_numpy_file(mapped, options)
    content, extension = content_of(source, options.sheet, options.decimal)
    if isinstance(content, bytes):
        return _of_bytes(content, extension, options)
    from raycover.io.containers.parquet import ParquetTable
    from raycover.io.infer import contents, tables
    from raycover.io.infer.tables import folders

    if (
        isinstance(content, ParquetTable)
        and content.is_folder
        and not (content.is_geographic and options.wanted != "sets")
    ):
        return folders.parts_of(content, options, unread)
    return tables.parts_of(contents.as_table(content, options), options)


def _of_bytes(data: bytes, extension: str, options: Options) -> Parts:
    if data.startswith(MAGIC):
        if options.format not in (None, "npz", "matrix", "points"):
            raise InputError(f"it is a numpy file, not {options.format}")
        return arrays.of_numpy_file(data, options)
    if options.format in ("npz", "xlsx", "parquet"):
        raise InputError(f"it is no {options.format} file: leave out {spelled('format')} to have it detected")
    data, encoding = decoded(data, options.encoding)
    parts = text.parts_of(data, extension, options)
    return parts.described(f" ({encoding})") if encoding else parts
