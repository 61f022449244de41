"""GeoJSON, GeoPackage, GeoParquet and shapefiles as Tables, through geopandas."""

import io
import os
import warnings
from typing import TYPE_CHECKING

from raycover.base.errors import InputError, spelled
from raycover.base.extras import geo_library
from raycover.intake.columns import Column
from raycover.io.containers.source import Source

if TYPE_CHECKING:
    from raycover.intake.table import Table
    from raycover.io.containers.files import File

_SHAPEFILE = b"\x00\x00\x27\x0a"


def is_geographic(data: bytes, names: list[str]) -> bool:
    """`names` are those of the files in it, if it is a zip archive."""
    if data.startswith(b"PAR1"):
        footer = data[-8 - int.from_bytes(data[-8:-4], "little") :]
        return b'"primary_column"' in footer
    geopackage = data.startswith(b"SQLite format 3\0") and data[68:70] == b"GP"
    return geopackage or data.startswith(_SHAPEFILE) or any(name.lower().endswith(".shp") for name in names)


def read_geographic(source: Source, data: bytes, layer: Column | None) -> "Table":
    if not data.startswith(_SHAPEFILE):
        kind = {b"PA": "GeoParquet", b"SQ": "GeoPackage", b"PK": "a zipped shapefile"}[data[:2]]
        return read_layer(data, kind, layer)
    if not isinstance(source, str | os.PathLike) or source == "-":
        raise InputError("a shapefile needs the files beside it: give its path, or a zip archive of them all")
    return read_layer(os.path.abspath(os.path.expanduser(source)), "a shapefile")


def read_layer(content: bytes | str, kind: str, layer: Column | None = None) -> "Table":
    """From a file's bytes or its path. Of several layers with shapes, the caller names one."""
    from raycover.intake.frames import table_of

    geopandas = geo_library()
    pyogrio = geo_library("pyogrio")
    try:
        with warnings.catch_warnings(action="ignore"):  # of the name that bytes lack, and of fields of mixed types
            if kind == "GeoParquet" and isinstance(content, bytes):
                frame = geopandas.read_parquet(io.BytesIO(content))
            else:
                layers = [name for name, shapes in pyogrio.list_layers(content) if shapes]
                frame = pyogrio.read_dataframe(content, layer=_layer(layers, layer))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # GDAL, Arrow and GEOS each have errors of their own
        raise InputError(f"it cannot be read as {kind}: {error}") from None
    if frame.index.name is None and frame.index.dtype.kind == "i":
        frame.index = range(1, len(frame) + 1)
    return table_of(frame, kind)


def read_geoparquet(files: list["File"], kind: str) -> "Table":
    """A folder of them, in the CRS of the first."""
    import pandas as pd

    from raycover.intake.frames import table_of

    geopandas = geo_library()
    frames: list[pd.DataFrame] = []
    for file in files:
        try:
            with file.open() as opened:
                frame = geopandas.read_parquet(io.BytesIO(opened.read()))
            frame = frame.assign(**{key: value for key, value in file.keys.items() if key not in frame})
            frames.append(frame if not frames or frame.crs == frames[0].crs else frame.to_crs(frames[0].crs))
        except MemoryError:
            raise
        except Exception as error:
            raise InputError(f"{file.name} cannot be read as GeoParquet: {error}") from None
    whole = pd.concat(frames)
    if whole.index.name is None and whole.index.dtype.kind == "i":
        whole.index = range(1, len(whole) + 1)
    return table_of(whole, kind.partition(" (")[0].replace("Parquet", "GeoParquet"))


def _layer(layers: list[str], wanted: Column | None) -> str | None:
    if wanted is None and len(layers) < 2:
        return None
    keys = [name.casefold() for name in layers] + [str(at + 1) for at in range(len(layers))]
    if str(wanted).casefold() not in keys:
        listed = ", ".join(map(repr, layers))
        raise InputError(
            f"its layers are {listed}: choose one with {spelled('sheet')}, or for a second table FILE#LAYER"
        )
    return layers[keys.index(str(wanted).casefold()) % len(layers)]
