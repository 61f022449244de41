"""Shapes as columns of coordinates. geopandas is imported only when such input comes."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from raycover.base.errors import InputError
from raycover.base.extras import geo_library
from raycover.intake.columns import Header
from raycover.intake.table import Geometry, Table

if TYPE_CHECKING:
    from geopandas import GeoSeries

_SRID = re.compile(r"(?is)(?:SRID=([0-9]{1,9});)?(.*)")


def without_grads(shapes: "GeoSeries") -> "GeoSeries":
    """The shapes with their angles, if any, in degrees, and with the CRS that says so."""
    crs = shapes.crs
    other_angles = crs is not None and crs.is_geographic and crs.axis_info[0].unit_name.lower() != "degree"
    return shapes.to_crs(4326) if other_angles else shapes


def coordinates_of(shapes: "GeoSeries") -> tuple[np.ndarray, np.ndarray, str]:
    """The x and y of each shape, NaN where one is missing, and what was done."""
    crs = shapes.crs
    said = []
    if crs is not None:
        said.append(crs.to_string() if crs.to_authority() else crs.name)
        if not crs.is_geographic:
            said.append(f"unit {crs.axis_info[0].unit_name}")
    if (shapes.geom_type.dropna() != "Point").any():
        shapes = shapes.representative_point()
        said.append("each shape by a point inside it")
    return shapes.x.to_numpy(), shapes.y.to_numpy(), ", ".join(said)


def heights_of(shapes: "GeoSeries") -> np.ndarray | None:
    """If all are points that have one."""
    return shapes.z.to_numpy() if len(shapes) and (shapes.has_z & (shapes.geom_type == "Point")).all() else None


def parsed_shapes(table: Table, column: int, is_wkt: bool) -> "GeoSeries":
    """From WKT or WKB. Each row may name its own SRID, and all are brought to that of the first."""
    shapely = geo_library("shapely")
    cells = table.text(column).to_pylist()
    if is_wkt:
        parts = [_SRID.fullmatch(cell or "") for cell in cells]
        codes = np.array([int(found[1] or 0) for found in parts if found])
        shapes = shapely.from_wkt([found[2] or None for found in parts if found], on_invalid="ignore")
    else:
        shapes = shapely.from_wkb([cell or None for cell in cells], on_invalid="ignore")
        codes = shapely.get_srid(shapes)
    if shapely.is_missing(shapes).any():
        raise InputError(f"{table.cell(shapely.is_missing(shapes).argmax(), column)}, but it must be a shape")
    if codes.any() and not codes.all():
        raise InputError(f"{table.cell(codes.argmin(), column)}, but it must name its SRID, as other rows do")
    series = geo_library().GeoSeries
    for code in dict.fromkeys(codes[codes != 0].tolist()):
        try:
            shapes[codes == code] = series(shapes[codes == code], crs=code).to_crs(int(codes[0])).to_numpy()
        except RuntimeError:
            fault = f"there is no EPSG code {code} to bring it from"
            raise InputError(f"{table.cell((codes == code).argmax(), column)}, but {fault}") from None
    return series(shapes, crs=int(codes[0]) or None)


def with_shapes(table: Table, name: Header, shapes: "GeoSeries") -> Table:
    """The table with the columns `name`.x and `name`.y. Lines are roads or routes, and no places."""
    shapes = without_grads(geo_library().GeoSeries(shapes))
    if len(shapes) and shapes.geom_type.isin(["LineString", "MultiLineString"]).all():
        return table.with_column(name, pa.repeat("a line", len(shapes)))
    x, y, said = coordinates_of(shapes)
    crs = shapes.crs
    geometry = Geometry(f"{name}.x", f"{name}.y", crs and crs.to_string(), crs and crs.is_geographic, said)
    table = table.with_column(geometry.x, pa.array(x, from_pandas=True))
    table = table.with_column(geometry.y, pa.array(y, from_pandas=True))
    if (heights := heights_of(shapes)) is not None:
        geometry = geometry._replace(z=f"{name}.z")
        table = table.with_column(geometry.z, pa.array(heights, from_pandas=True))
    return replace(table, geometry=geometry)
