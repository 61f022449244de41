"""Shapes as columns of coordinates. geopandas is imported only when such input comes."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from raycover.base.extras import geo_library
from raycover.intake.columns import Header
from raycover.intake.table import Geometry, Table

if TYPE_CHECKING:
    from geopandas import GeoSeries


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


def reprojected(points: np.ndarray, crs: str, to: str) -> np.ndarray:
    """Rows of coordinates in another CRS. In either, degrees stand as latitude and longitude, and others as x and y."""
    pyproj = geo_library("pyproj")
    axes = points.T[::-1] if pyproj.CRS(crs).is_geographic else points.T
    moved = pyproj.Transformer.from_crs(crs, to, always_xy=True).transform(*axes)
    return np.column_stack(moved[::-1] if pyproj.CRS(to).is_geographic else moved)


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
    return replace(table, geometry=geometry)
