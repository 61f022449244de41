"""What numpy.save and scipy.sparse.save_npz write, perhaps with arrays `costs` and `weights`. Nothing is unpickled."""

import io
import math
import zipfile
from mmap import mmap
from typing import TYPE_CHECKING

import numpy as np

from raycover.base.errors import InputError
from raycover.io.formats.matrices import MatrixFile
from raycover.io.formats.tokens import require_claim

if TYPE_CHECKING:
    from scipy.sparse import coo_array

MAGIC = (b"PK\x03\x04", b"\x93NUMPY")


def read_numpy(data: bytes | mmap, any_width: bool) -> MatrixFile:
    """An array or a coo_array. Points may have `any_width`, since no memory is spent on their columns."""
    if data[:2] != b"PK":
        return _dense(_array(data))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    except Exception as error:  # each unpacker has errors of its own
        raise InputError(f"the .npz file is damaged: {error}") from None
    arrays = {name: _array(content) for name, content in files.items()}
    if len(arrays) == 1:
        return _dense(arrays.popitem()[1])
    try:
        height, width = map(int, arrays["shape"].tolist())
        layout = arrays["format"].item()
        listed = sum(array.size for array in arrays.values())
        require_claim(height, "rows", listed)
        if not any_width:
            require_claim(width, "columns", listed)
        matrix = _sparse(arrays, layout.decode() if isinstance(layout, bytes) else layout, (height, width))
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"it has no array {error}, so scipy.sparse.save_npz did not write it") from None
    except (ValueError, TypeError, IndexError, OverflowError, ZeroDivisionError) as error:
        raise InputError(f"the sparse matrix is malformed: {error}") from None
    if matrix.dtype.kind not in "biuf" or np.isnan(matrix.data).any():
        raise InputError("the sparse matrix must hold real numbers, and no NaN")
    return MatrixFile(matrix, "scipy .npz matrix", 0, arrays.get("costs"), arrays.get("weights"))


def _sparse(arrays: dict[str, np.ndarray], layout: str, shape: tuple[int, int]) -> "coo_array":
    from scipy import sparse

    values = arrays["data"]
    if layout == "coo":
        ends = tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((values, ends), shape=shape)
    if layout == "dia":
        return sparse.dia_array((values, arrays["offsets"]), shape=shape).tocoo()
    if layout not in ("csr", "csc", "bsr"):
        raise InputError(f"{layout!r} is no sparse format")
    indptr = arrays["indptr"]
    indices = arrays["indices"]
    if indptr.dtype.kind not in "iu" or indices.dtype.kind not in "iu" or (indptr[1:] < indptr[:-1]).any():
        raise InputError("the sparse matrix is malformed: its indices must be integers, and indptr must not fall")
    matrix = getattr(sparse, f"{layout}_array")((values, indices, indptr), shape=shape)
    matrix.check_format(full_check=True)
    return matrix.tocoo(copy=False)


def _dense(matrix: np.ndarray) -> MatrixFile:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"the array must be 2-D and numeric, not {matrix.ndim}-D {matrix.dtype}")
    require_claim(max(matrix.shape), "rows or columns", matrix.size)
    return MatrixFile(matrix, "numpy array", 0)


def _array(data: bytes | mmap) -> np.ndarray:
    """A view of the bytes themselves: numpy.load would first allocate whatever the header claims."""
    stream = io.BytesIO(data[: 1 << 17])
    formats = np.lib.format
    try:
        version = 1 if formats.read_magic(stream)[0] == 1 else 2
        shape, by_column, dtype = getattr(formats, f"read_array_header_{version}_0")(stream)
        if dtype.hasobject or min(shape, default=0) < 0:
            raise ValueError("it holds pickled objects, which are never loaded")
        values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        return values.reshape(shape, order="F" if by_column else "C")
    except Exception as error:  # the header is parsed as Python text, which can fail in many ways
        raise InputError(f"a numpy array is truncated or unusable: {error}") from None
