"""`read_distances`: Distances from a file or a data frame."""

from typing import Any, cast

from raycover.io.instance import read
from raycover.io.options import Options
from raycover.model.distances import Distances


def read_distances(
    source: Any,
    *,
    format: str | None = None,
    candidate_column: str | int | None = None,
    client_column: str | int | None = None,
    distance_column: str | int | None = None,
    label_column: str | int | None = None,
    lat_column: str | int | None = None,
    lon_column: str | int | None = None,
    x_column: str | int | None = None,
    y_column: str | int | None = None,
    cost_column: str | int | None = None,
    weight_column: str | int | None = None,
    candidates: Any = None,
    costs: Any = None,
    weights: Any = None,
    key_column: str | int | None = None,
    transpose: bool = False,
    directed: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Distances:
    """Read distances from a path, "-" (standard input), an open file or a data frame.

    Compression, encoding, format and columns are told from the content, and the result's `description` says what
    was read. Where the content allows two readings, an InputError names the option that decides.

    format: tsplib, pmed, cap, ufllib, points, od, edges, gr, matrix, json, npz or mtx.
    candidate_column, client_column, distance_column: of an origin-destination table, or of a table of edges.
        A column is a header in any letter case, or a number from 1; "none" turns a detected one off.
    label_column, lat_column, lon_column, x_column, y_column: of a table of points. Latitude and longitude give
        great-circle distances in km.
    candidates: a second table of points, where the candidates are not the clients.
    cost_column, weight_column: the sites' opening costs, and the clients' weights.
    costs, weights: the same from a second table keyed by label (`cost_column` and `weight_column` then name its
        values, and `key_column` its labels), or a number, a mapping or a sequence.
    transpose: the columns of a matrix are the candidates.
    directed: whether an edge, or a row of an origin-destination table, holds in one direction only.
    header, delimiter, decimal, encoding, sheet: how a table was saved.

    >>> import io
    >>> read_distances(io.StringIO("town,lat,lon\\nBern,46.95,7.45\\nChur,46.85,9.53\\n"))
    Distances(2 candidates, 2 clients)
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    return cast(Distances, read(source, Options("distances", **options)))
