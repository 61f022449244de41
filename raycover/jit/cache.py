"""Machine code on disk, valid for as long as all that a kernel was made from stays the same.

Numba's own cache looks only at the kernel's file, and keeps an index that two processes can spoil by writing at once.
Here each kernel and signature has one file, which is replaced whole.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.misc.appdirs import user_cache_dir

SEAL = 32  # bytes at the start of a file: a hash of the sources and of the rest of the file


class KernelCache(NullCache, CompileResultCacheImpl):
    """What numba's dispatcher asks of a cache, for one kernel."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def find(self, signature: Any) -> bytes | None:
        for path in self._paths(signature):
            with suppress(OSError):
                content = path.read_bytes()
                if content[:SEAL] == self._seal(signature, content[SEAL:]):
                    return content[SEAL:]
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        found = self.find(signature)
        return found and self.rebuild(context, pickle.loads(found))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which hold in this process alone
            return
        payload = serialize.dumps(self.reduce(compiled._replace(type_annotation="")))
        path = self._paths(signature)[-1]
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):  # a full disk is no reason to stop a solve
            try:
                draft.write_bytes(self._seal(signature, payload) + payload)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)

    def add_marks(self, count: int) -> None:
        """To a tally that is the length of a file, and so needs no lock."""
        if count:
            with suppress(OSError), self._tally.open("ab") as file:
                file.write(bytes(count))

    def marks(self) -> int:
        with suppress(OSError):
            return self._tally.stat().st_size
        return 0

    @property
    def _tally(self) -> Path:
        return self._paths(())[-1].with_suffix(".tally")

    def _paths(self, signature: Any) -> list[Path]:
        function, config = self._kernel.py_func, numba.config
        machine = self._kernel.targetctx.codegen().magic_tuple(), sys.implementation.cache_tag, numba.__version__
        variant = _digest((function.__module__, tuple(signature), machine, bool(config.BOUNDSCHECK), int(config.OPT)))
        source = Path(function.__code__.co_filename)
        name = f"{source.stem}.{function.__name__}.{variant}.nbc"
        return [folder / name for folder in _folders(source.parent, config.CACHE_DIR)]

    def _seal(self, signature: Any, payload: bytes) -> bytes:
        sources = repr([*_ingredients(self._kernel, set(), ()), *_tuple_classes(signature)])
        return hashlib.sha256(sources.encode() + payload).digest()


def _ingredients(value: Any, seen: set[FunctionType], attributes: tuple[str, ...]) -> Iterator[Any]:
    """What numba compiles in for `value`: code without its comments and line numbers, and all that the code names."""
    parts: Any = ()
    if isinstance(value, ModuleType):
        yield value.__name__
        parts = [vars(value)[name] for name in attributes if name in vars(value)] if _is_ours(value.__name__) else ()
    elif hasattr(value, "py_func"):
        yield sorted(value.targetoptions.items())
        parts = [value.py_func]
    elif hasattr(value, "_defn"):  # an intrinsic
        parts = [value._defn]
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen and _is_ours(value.__module__):
            seen.add(value)
            for code in _codes(value.__code__):
                yield code.co_code, code.co_names, code.co_argcount
                constants = [x for x in code.co_consts if x is not value.__doc__]
                named = [value.__globals__.get(name) for name in code.co_names]
                yield from _ingredients((*constants, *named), seen, code.co_names)
            parts = [value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
    elif isinstance(value, tuple | frozenset):
        yield len(value), getattr(value, "_fields", None)
        parts = value if isinstance(value, tuple) else sorted(value, key=repr)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, int | float | str | bytes | np.generic | np.dtype | numba.types.Type):
        yield value
    else:
        yield getattr(value, "__name__", None), getattr(value, "_fields", None)
    for part in parts:
        yield from _ingredients(part, seen, attributes)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in ("numba", "llvmlite", "numpy", "math")


def _codes(code: CodeType) -> list[CodeType]:
    return [code, *(inner for each in code.co_consts if isinstance(each, CodeType) for inner in _codes(each))]


def _tuple_classes(types: Any) -> Iterator[Any]:
    """A signature names the class of a named tuple, but neither its module nor the order of its fields."""
    for each in types:
        if isinstance(each, numba.types.BaseNamedTuple):
            yield each.instance_class.__module__, each.fields
        if isinstance(each, numba.types.BaseTuple):
            yield from _tuple_classes(each)


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def _folders(source: Path, chosen: str) -> list[Path]:
    """Where to look, up to the first that can be written. So a cache that was filled in a read-only image serves."""
    own = f"{source.name}-{_digest(str(source))}"
    folders = [Path(chosen, own)] if chosen else [source / "__pycache__", Path(user_cache_dir("raycover", False), own)]
    for count, folder in enumerate(folders, 1):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folders[:count]
    return [*folders, _spare_folder()]


def _spare_folder() -> Path:
    """A folder that only this user can write: the cache holds code that will be run."""
    with tempfile.NamedTemporaryFile() as probe:
        user = Path(probe.name).stat().st_uid
    folder = Path(tempfile.gettempdir(), f"raycover-kernels-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    return folder if status.st_uid == user and not status.st_mode & 0o022 else Path(tempfile.mkdtemp())
