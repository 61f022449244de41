"""The files that make up a Delta table today, by replaying its log from the last checkpoint on."""

import json
import posixpath
import re
from collections.abc import Iterator
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from raycover.base.errors import InputError
from raycover.io.containers.files import EXPORT, Declared, File, of_each
from raycover.io.containers.json_text import Json

LOG = "_delta_log"
READER_VERSION = 3
# What a reader must know. Of the last three, a table is refused only where it makes use of them.
_FEATURES = {"timestampntz", "typewidening", "vacuumprotocolcheck", "columnmapping", "deletionvectors", "v2checkpoint"}
_TYPES = {
    **dict.fromkeys(("long", "integer", "short", "byte"), pa.int64()),
    **dict.fromkeys(("double", "float", "decimal"), pa.float64()),
    "string": pa.string(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
}


def present_files(files: list[File]) -> tuple[list[File], Declared]:
    """Of all that lie in its folder. With them, the table's columns."""
    present: dict[tuple[str, bool], Json] = {}  # by name, and whether some of its rows are deleted
    latest: dict[str, Json] = {"protocol": {}, "metaData": {}}
    try:
        for action in _actions([file for file in files if posixpath.dirname(file.name) == LOG]):
            if action.get("sidecar"):
                raise InputError(f"it is a Delta table with sidecar checkpoints: {EXPORT}")
            latest |= {kind: action[kind] for kind in latest if action.get(kind)}
            if removed := action.get("remove"):
                present.pop(_identity(removed), None)
            if added := action.get("add"):
                present[_identity(added)] = added
        _refuse_features(latest["protocol"], dict(latest["metaData"].get("configuration") or {}))
        fields = json.loads(latest["metaData"].get("schemaString") or "{}").get("fields", [])
        declared = {field["name"]: _TYPES.get(str(field["type"]).partition("(")[0]) for field in fields}
        return _as_files(present, {file.name: file for file in files}), declared
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError) as error:
        raise InputError(f"the log of this Delta table is damaged ({error!r})") from None


def _refuse_features(protocol: Json, settings: dict[str, str]) -> None:
    lacking = [x for x in protocol.get("readerFeatures") or [] if x.lower().removesuffix("-preview") not in _FEATURES]
    if (protocol.get("minReaderVersion") or 1) > READER_VERSION:
        lacking.append(f"reader version {protocol['minReaderVersion']}")
    if settings.get("delta.columnMapping.mode", "none") != "none":
        lacking.append("column mapping")
    if lacking:
        raise InputError(f"it is a Delta table that needs {', '.join(lacking)}: {EXPORT}")


def _as_files(present: dict[tuple[str, bool], Json], by_name: dict[str, File]) -> list[File]:
    if not present:
        raise InputError("it is a Delta table without rows")
    found = []
    for (name, deletes), added in sorted(present.items()):
        if deletes or name not in by_name:
            raise InputError(f"it is a Delta table in which {name} has a deletion vector or lies elsewhere: {EXPORT}")
        keys = {key: value or None for key, value in dict(added.get("partitionValues") or {}).items()}  # "" is null
        found.append(by_name[name]._replace(keys=keys))
    return found


def _identity(action: Json) -> tuple[str, bool]:
    return unquote(action["path"]), bool(action.get("deletionVector"))


def _actions(log: list[File]) -> Iterator[Json]:
    commits: dict[int, File] = {}
    checkpoints: dict[tuple[int, int], list[File]] = {}  # by version and number of parts
    for file in log:
        found = re.search(r"/(\d{20})\.(json|checkpoint(?:\.\d+\.(\d+))?\.parquet)$", file.name)
        if found and found[2] == "json":
            commits[int(found[1])] = file
        elif found:
            checkpoints.setdefault((int(found[1]), int(found[3] or 1)), []).append(file)
    last = max((key for key, parts in checkpoints.items() if len(parts) == key[1]), default=(-1, 0))
    later = sorted(version for version in commits if version > last[0])
    if later != list(range(last[0] + 1, last[0] + 1 + len(later))):
        raise InputError(f"it is a Delta table whose log has a gap, or a newer kind of checkpoint: {EXPORT}")
    for file in checkpoints.get(last, []):
        with file.open() as opened:
            checkpoint = pq.ParquetFile(opened)
            kept = [
                name for name in ("add", "metaData", "protocol", "sidecar") if name in checkpoint.schema_arrow.names
            ]
            yield from checkpoint.read(kept).to_pylist()
    for text in of_each(lambda file: file.open().read(), [commits[version] for version in later]):
        actions = [json.loads(line) for line in text.splitlines() if line.strip()]
        yield from sorted(actions, key=lambda action: "add" in action)  # within a commit, the order means nothing
