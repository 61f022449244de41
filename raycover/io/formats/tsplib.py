"""TSPLIB files (.tsp and .atsp): `KEY: value` lines, then sections of coordinates or of distances."""

import re

import numpy as np

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake.parts import DistanceParts, LabelledMatrix, LabelledPoints, Points
from raycover.io.formats.tokens import Tokens, line_at
from raycover.io.options import Options

_POINT_TYPES = ("EUC_2D", "EUC_3D", "CEIL_2D", "ATT", "GEO")
_TRIANGLES = [f"{half}{diag}_{by}" for half in ("UPPER", "LOWER") for diag in ("", "_DIAG") for by in ("ROW", "COL")]
_KEYWORD = re.compile(rb"\n[ \t]*([A-Za-z_]{3,})\b[ \t]*(:[^\n]*)?")


def read_tsplib(text: bytes, options: Options) -> DistanceParts:
    options.allow("a TSPLIB file")
    keys, sections = _parts(text)
    size = keys.get("DIMENSION", "")
    kind = keys.get("EDGE_WEIGHT_TYPE", "")
    if not re.fullmatch(r"0*[1-9][0-9]{0,29}", size):
        raise InputError(f"DIMENSION must be the number of nodes, not {size!r}")
    if kind not in ("EXPLICIT", *_POINT_TYPES):
        raise InputError(f"EDGE_WEIGHT_TYPE must be one of EXPLICIT, {', '.join(_POINT_TYPES)}, not {kind!r}")
    needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in sections:
        raise InputError(f"line {line_at(text, len(text) - 1)}: the file is truncated: it has no {needed}")
    if kind == "EXPLICIT":
        return _explicit(sections, int(size), keys.get("EDGE_WEIGHT_FORMAT", ""))
    points = _points(sections[needed], int(size), 3 if kind == "EUC_3D" else 2)
    return LabelledPoints(points, metric=kind.replace("3D", "2D"), description=f"TSPLIB file, {kind}")


def _explicit(sections: dict[str, Tokens], size: int, layout: str) -> LabelledMatrix:
    matrix = _matrix(sections["EDGE_WEIGHT_SECTION"], size, layout)
    nodes = Labels(range(1, size + 1))
    drawn_at = None
    if "DISPLAY_DATA_SECTION" in sections:
        points = _points(sections["DISPLAY_DATA_SECTION"], size, 2)
        drawn_at = points.rows if points.labels.values == nodes.values else None
    return LabelledMatrix(matrix, nodes, nodes, drawn_at, description=f"TSPLIB file, {layout}")


def _parts(text: bytes) -> tuple[dict[str, str], dict[str, Tokens]]:
    """The values by key, and the sections by name."""
    text = b"\n" + text
    found = [m for m in _KEYWORD.finditer(text) if m[2] or m[1].upper().endswith(b"_SECTION") or m[1].upper() == b"EOF"]
    keys = {}
    sections = {}
    for match, end in zip(found, [*(match.start() for match in found[1:]), len(text)], strict=False):
        name = match[1].decode().upper()
        if name == "EOF":
            break
        if name in ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"):
            line = line_at(text, match.start())
            if name in sections:
                raise InputError(f"line {line}: a second {name}")
            sections[name] = Tokens(text[match.end() : end] + b"\n", b"", line)
        elif match[2]:
            keys[name] = match[2][1:].decode().strip().upper()
    return keys, sections


def _points(tokens: Tokens, size: int, axes: int) -> Points:
    width = axes + 1
    tokens.require_width(0, width, "a node's number and its coordinates")
    tokens.require_length(size * width, f"{size:,} nodes")
    rows = tokens.numbers(slice(None), "a coordinate", signed=True).reshape(size, width)
    if np.array_equal(rows[:, 0], np.arange(1, size + 1)):
        return Points(rows[:, 1:], Labels(range(1, size + 1)))
    ids, labels = tokens.labels(slice(0, None, width))
    if len(labels) < size:
        again = np.setdiff1d(np.arange(size), np.unique(ids, return_index=True)[1])[0]
        raise tokens.fault(again * width, "a node that was not listed before")
    return Points(rows[np.argsort(ids), 1:], Labels(list(labels)))


def _matrix(tokens: Tokens, size: int, layout: str) -> np.ndarray:
    """The diagonal holds anything in these files, and is set to 0."""
    if layout == "FULL_MATRIX":
        tokens.require_length(size * size, f"{size:,} × {size:,} distances")
        tokens.values[:: size + 1] = 0
        return tokens.numbers(slice(None), "a distance").reshape(size, size)
    if layout not in _TRIANGLES:
        raise InputError(f"EDGE_WEIGHT_FORMAT must be one of FULL_MATRIX, {', '.join(_TRIANGLES)}, not {layout!r}")
    upper = ("UPPER" in layout) == ("ROW" in layout)  # the lower triangle by columns is the upper one by rows
    diagonal = "DIAG" in layout
    count = size * (size + 1 if diagonal else size - 1) // 2
    tokens.require_length(count, f"{count:,} distances")
    filled = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    matrix = np.zeros((size, size))
    matrix[filled.T if upper else filled] = tokens.numbers(slice(None), "a distance")
    np.fill_diagonal(matrix, 0)
    return matrix + matrix.T
