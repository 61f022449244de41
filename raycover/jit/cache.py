"""Machine code on disk, valid for as long as all that a kernel was made from stays the same.

Numba's own cache looks only at the kernel's file, and keeps an index that two processes can spoil by writing at once.
Here each kernel and signature has one file, which is replaced whole.
"""

import hashlib
import os
import pickle
import stat
import sys
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from numba.core import serialize
from numba.core.base import BaseContext
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

from raycover.jit.fingerprints import fingerprint

SEAL = 32  # bytes at the start of a file: a hash of the sources and of the rest of the file

ArgumentTypes = tuple[numba.types.Type, ...]


class KernelCache(NullCache, CompileResultCacheImpl):
    """What numba's dispatcher asks of a cache, for one kernel."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel

    def find(self, signature: ArgumentTypes) -> bytes | None:
        """The stored machine code, if it is whole and was made from today's sources."""
        for path in self._paths(signature):
            with suppress(OSError):
                content = path.read_bytes()
                if content[:SEAL] == self._seal(signature, content[SEAL:]):
                    return content[SEAL:]
        return None

    def load_overload(self, signature: ArgumentTypes, context: BaseContext) -> CompileResult | None:
        """Numba's own cache first imports all that compiling needs, which takes longer than loading every kernel.

        Machine code needs only the runtime, and the modules that it was made from, which unpickling it imports.
        """
        found = self.find(signature)
        if found is None:
            return None
        rtsys.initialize(context)
        return self.rebuild(context, pickle.loads(found))

    def save_overload(self, signature: ArgumentTypes, compiled: CompileResult) -> None:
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

    def _paths(self, signature: ArgumentTypes) -> list[Path]:
        """Where its file may be. The last place can be written."""
        function = self._kernel.py_func
        machine = self._kernel.targetctx.codegen().magic_tuple(), sys.implementation.cache_tag, numba.__version__
        settings = bool(numba.config.BOUNDSCHECK), int(numba.config.OPT)
        variant = _digest((function.__module__, tuple(signature), machine, *settings))
        source = Path(function.__code__.co_filename)
        name = f"{source.stem}.{function.__name__}.{variant}.nbc"
        return [folder / name for folder in _folders(source.parent, numba.config.CACHE_DIR)]

    def _seal(self, signature: ArgumentTypes, payload: bytes) -> bytes:
        return hashlib.sha256(fingerprint(self._kernel, signature).encode() + payload).digest()


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def _folders(source: Path, chosen: str) -> list[Path]:
    """Where to look, up to the first that can be written. So a cache that was filled in a read-only image serves."""
    own = f"{source.name}-{_digest(str(source))}"
    usual = [source / "__pycache__", Path(user_cache_dir("raycover", appauthor=False), own)]
    folders = [Path(chosen, own)] if chosen else usual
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
    others_may_write = status.st_uid != user or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return Path(tempfile.mkdtemp()) if others_may_write else folder
