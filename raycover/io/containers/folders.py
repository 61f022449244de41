"""Which files make up the table in a folder, here or at a URI, and what their paths say of their rows."""

import os
import re
from collections.abc import Iterable
from urllib.parse import unquote

from pyarrow import fs

from raycover.base.errors import InputError, name_some, warn
from raycover.io.containers import delta
from raycover.io.containers.files import EXPORT, Declared, File, of_each
from raycover.io.containers.source import PARQUET, Location, located, reaching

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_NO_DATA = re.compile(r"(?i)(^|/)(readme|license)[^/]*$|\.(md|crc|html?|ya?ml|log)$")
# Their folders also hold rows that were removed. Each is known by a file or a folder of its own.
_LAKES = {"Iceberg": r"metadata/[^/]*\.metadata\.json", "Hudi": r"\.hoodie/", "Paimon": r"snapshot/snapshot-\d"}


def parquet_files(source: Location) -> tuple[list[File], list[str], Declared]:
    """The table's files in order, the names of the others, and what its log declares, if it has one.

    Names that begin with _ or . are no part of it.
    """
    with reaching():
        filesystem, root = located(source)
        info = filesystem.get_file_info(root)
        if info.type == fs.FileType.File:
            return [File(filesystem, root, info.base_name, info.size, {})], [], {}
        if info.type != fs.FileType.Directory:
            raise InputError("cannot be read: there is no such file or folder")
        files = _listed(filesystem, root.rstrip("/"))
        if any(file.name.startswith(f"{delta.LOG}/") for file in files):
            present, declared = delta.present_files(files)
            return present, [], declared
        shown = [file for file in files if not _is_hidden(file.name)]
        found = [file for file, is_one in zip(shown, of_each(_is_parquet, shown), strict=True) if is_one]
    if not found:
        raise InputError("it is a folder that holds no Parquet files")
    return found, _passed_over(files, found), {}


def _passed_over(files: list[File], found: list[File]) -> list[str]:
    taken = {file.name for file in found}
    others = [file.name for file in files if file.size and file.name not in taken and not file.name.endswith(".crc")]
    others = [name for name in others if not _is_hidden(name) or re.search(PARQUET, name)]
    if doubtful := [name for name in others if not _NO_DATA.search(name)]:
        warn(f"passed over, as no Parquet or as hidden by a _ or a dot: {name_some(doubtful)}")
    return others


def _listed(filesystem: fs.FileSystem, root: str) -> list[File]:
    """All files below `root`, by name."""
    listed = filesystem.get_file_info(fs.FileSelector(root, recursive=True))
    sizes = {each.path[len(root) + 1 :]: each.size for each in listed if each.is_file}
    if filesystem.type_name == "local":
        _refuse_dead_links(root, [each.path for each in listed if each.type == fs.FileType.Directory])
    _refuse_lakes(sizes)
    _refuse_parts_of_lakes(filesystem, root)
    return [File(filesystem, f"{root}/{name}", name, sizes[name], _keys(name)) for name in sorted(sizes)]


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "_")) for part in name.split("/"))


def _refuse_dead_links(root: str, folders: list[str]) -> None:
    """Arrow does not list them, and rows may be missing with them."""
    for folder in (root, *folders):
        for entry in os.scandir(folder):
            name = entry.path[len(root) + 1 :]
            if entry.is_symlink() and not os.path.exists(entry.path) and not _is_hidden(name):
                raise InputError(f"{name} is a link to nothing, or runs in a circle")


def _is_parquet(file: File) -> bool:
    if file.name.lower().endswith((".parquet", ".parq", ".pq")):
        return True
    with file.open() as opened:
        return opened.read(4) == b"PAR1"


def _keys(name: str) -> dict[str, str | None]:
    pairs = (map(unquote, part.split("=", 1)) for part in name.split("/")[:-1] if "=" in part)
    return {key: None if value == _NO_VALUE else value for key, value in pairs}


def _refuse_lakes(names: Iterable[str]) -> None:
    """A table with a log of its own cannot be read by its files."""
    listing = "\n".join(names)
    for lake, sign in _LAKES.items():
        if re.search(rf"(?m)^(.*/)?{sign}", listing):
            raise InputError(f"it holds a table of {lake}, whose files also hold removed rows: {EXPORT}")
    if inner := re.search(rf"(?m)^(.*/){delta.LOG}/", listing):
        raise InputError(f"{inner[1]} is a Delta table, which also holds removed rows: give it on its own")


def _refuse_parts_of_lakes(filesystem: fs.FileSystem, root: str) -> None:
    top = re.sub(r"(/data)?(/[^/]*=[^/]*)*$", "", root)
    if top == root:
        return
    logs = {"Delta": delta.LOG, "Hudi": ".hoodie"}
    if "/data" in root[len(top) :]:
        logs["Iceberg"] = "metadata"
    for lake, log in logs.items():
        try:
            inside = filesystem.get_file_info(fs.FileSelector(f"{top}/{log}", allow_not_found=True))
        except OSError:  # the caller may see only this part of the store
            continue
        if any(lake != "Iceberg" or each.path.endswith(".metadata.json") for each in inside):
            raise InputError(f"it is a part of the {lake} table {top}, and may hold removed rows: give the whole table")
