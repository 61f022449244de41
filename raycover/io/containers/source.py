"""The bytes of a path or a URI, of standard input or of an open file: unpacked, and within the limits on size."""

import io
import mmap
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeAlias, TypeGuard

from raycover.base.errors import InputError, reworded
from raycover.base.memory import require_room

if TYPE_CHECKING:
    from pyarrow.fs import FileSystem

Location: TypeAlias = str | os.PathLike[str]  # a path or a URI
Source: TypeAlias = Location | IO[bytes] | IO[str]

ROOM = 4  # bytes of memory that reading takes for each byte read
TIGHT = 200  # content that packs this many times over has only very short cells,
TIGHT_ROOM = 16  # and takes so many
PARQUET = r"(?i)\.(parquet|parq|pq)(\.\w+)?$"  # the end of such a file's name
_STEP = 1 << 22
_PACKERS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}
_ZSTD = b"\x28\xb5\x2f\xfd"
_PACKED = (".gz", ".bz2", ".xz", ".zip", ".zst", ".zstd")


def is_source(value: object) -> TypeGuard[Source]:
    return isinstance(value, str | os.PathLike) or hasattr(value, "read")


def is_uri(source: object) -> TypeGuard[str]:
    return isinstance(source, str) and bool(re.match(r"(?i)[a-z][a-z0-9+.-]+://|file:/", source))


def is_folder(source: object) -> TypeGuard[Location]:
    """Whether this is a table in Parquet files that are opened one by one. At a URI, a single such file is too."""
    if not is_uri(source):
        return isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source))
    with reaching():
        filesystem, path = located(source)
        return bool(re.search(PARQUET, path)) or filesystem.get_file_info(path).type.name == "Directory"


def located(source: Location) -> tuple["FileSystem", str]:
    """Arrow's file system for a path or a URI, and the path in it."""
    from pyarrow import fs

    if is_uri(source):
        return fs.FileSystem.from_uri(source)
    return fs.LocalFileSystem(), os.path.realpath(os.path.expanduser(source)).replace(os.sep, "/")


@contextmanager
def reaching() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"cannot be read: {without_keys(getattr(error, 'strerror', None) or str(error))}") from None


@contextmanager
def named(source: object) -> Iterator[None]:
    """Begin every error and warning with the name of the file."""
    with reworded(lambda message: f"{name_of(source)}: {message}"):
        try:
            yield
        except MemoryError:
            raise InputError("there is not enough memory to read it") from None


def without_keys(text: str) -> str:
    """Less the secrets of any URI in it, which must not reach a message or a saved answer."""
    return re.sub(r"(?i)(?<=://)[^/\s:]*:\S*@|(?<=[?&]sig=)[^&\s]*", "", text)


def name_of(source: object) -> str:
    """What messages call it."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else without_keys(os.fsdecode(source))
    name = getattr(source, "name", None) if is_source(source) else "data frame"
    return name if isinstance(name, str) else "the input"


def extension_of(source: Source) -> str:
    path = Path(name_of(source).lower().partition("?")[0] if is_uri(source) else name_of(source).lower())
    return Path(path.stem).suffix if path.suffix in _PACKED else path.suffix


def load(source: Source) -> bytes:
    with reaching():
        return _unpacked(_stored_bytes(source))


def _stored_bytes(source: Source) -> bytes:
    if not isinstance(source, str | os.PathLike):
        return _drain(source)
    if source == "-":
        if sys.stdin is None:
            raise InputError("it is closed")
        return _drain(getattr(sys.stdin, "buffer", sys.stdin))
    if is_uri(source):
        filesystem, path = located(source)
        with filesystem.open_input_stream(path, compression=None) as stream:
            return _drain(stream)
    with open(os.path.expanduser(source), "rb") as file:
        size = os.fstat(file.fileno()).st_size
        require_size(size)
        return file.read() if size else _drain(file)  # a pipe has no size


def mapped_array(source: object) -> mmap.mmap | None:
    """The bytes of a plain .npy file, which the system reads as they are needed. None for any other source."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(os.path.expanduser(source)):
        return None
    with reaching(), open(os.path.expanduser(source), "rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if file.read(6) == b"\x93NUMPY" else None


def require_size(size: int, packed: int | None = None) -> None:
    """Refuse `size` bytes of content, unpacked from `packed` bytes, if memory cannot take what is made of them."""
    room = TIGHT_ROOM if packed is not None and size > TIGHT * packed else ROOM
    require_room(room * size, "reading it", "use a folder of Parquet files on a cluster, or a part of the data")


def _drain(stream: IO[bytes] | IO[str], packed: IO[bytes] | None = None) -> bytes:
    content = io.BytesIO()
    while piece := stream.read(_STEP):
        content.write(piece.encode(errors="surrogateescape") if isinstance(piece, str) else piece)
        require_size(content.tell(), None if packed is None else packed.tell())
    return content.getvalue()


def _unpacked(data: bytes) -> bytes:
    if data.startswith(_ZSTD):
        import pyarrow as pa

        reader = pa.BufferReader(data)
        try:
            return _drain(pa.CompressedInputStream(reader, "zstd"), reader)
        except OSError as error:
            raise InputError(f"the compressed file is truncated or damaged: {error}") from None
    for packer, magic in _PACKERS.items():
        if re.match(magic, data):
            module = import_module(packer)
            packed = io.BytesIO(data)
            try:
                return _drain(module.open(packed), packed)
            except EOFError:
                raise InputError("the compressed file is truncated") from None
            except (OSError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
                raise InputError(f"the compressed file is damaged: {error}") from None
    return data


def archive_names(data: bytes) -> list[str]:
    """The files in a zip archive (which .xlsx and .npz files are), once their stated sizes are found bearable.

    Other bytes have none.
    """
    if not data.startswith(b"PK\x03\x04"):
        return []
    import zipfile

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError) as error:
        raise InputError(f"the zip archive is truncated or damaged: {error}") from None
    require_size(sum(member.file_size for member in members), len(data))
    names = (member.filename for member in members if not member.is_dir())
    return [name for name in names if not re.search(r"^__MACOSX/|(^|/)\.DS_Store$", name)]


def unzipped(data: bytes, name: str) -> bytes:
    import zipfile

    try:
        return _unpacked(zipfile.ZipFile(io.BytesIO(data)).read(name))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each unpacker has errors of its own
        raise InputError(f"{name} cannot be unpacked from the zip archive: {error}") from None
