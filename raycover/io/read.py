"""One way in for every source: unpack it, see what it is, read it, then add the costs and weights of other files."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from raycover.base.errors import InputError, warn
from raycover.io.containers import content_of, named, with_decimal
from raycover.io.containers.decoding import decoded
from raycover.io.containers.source import is_folder, mapped_array
from raycover.io.formats import read_as
from raycover.io.formats.text import read_text
from raycover.io.options import Options
from raycover.model.set_system import SetSystem
from raycover.tabular.columns import NO_COLUMN, spelled

if TYPE_CHECKING:
    from raycover.model.distances import Distances


def read_sets(
    source: Any,
    *,
    format: str | None = None,
    set_column: str | int | None = None,
    element_column: str | int | None = None,
    cost_column: str | int | None = None,
    weight_column: str | int | None = None,
    member_column: str | int | None = None,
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
) -> SetSystem:
    """Read a family of sets, with its costs and weights.

    Compression, encoding, format and columns are told from the content, and the result's `description` says what
    was read. Where a second reading is likely an InputWarning names the option that decides, and where no reading is
    good an InputError does.

    Parameters
    ----------
    source : path, URI, open file or data frame
        "-" is standard input, and a folder is one table in Parquet files. A URI is any that pyarrow opens.
    format : str, optional
        orlib, rail, steiner, hgr, gr, edges, fimi, gmt, pairs, lists, matrix, json, npz or mtx.
    set_column, element_column, cost_column, weight_column : str or int, optional
        A header in any letter case, or a number from 1. "none" turns a detected column off, and "file+line" joins
        two columns into one label. With a second table, `cost_column` and `weight_column` name its columns.
    member_column : str or int, optional
        The column that says which rows are memberships: by yes and no, by a count, or as in "status=ok" by a value.
    costs, weights : source, number, mapping or sequence, optional
        In place of the file's own. A source is a second table, keyed by label.
    key_column : str or int, optional
        The labels in that second table.
    transpose : bool
        Swap sets and elements: the columns of a matrix are then the sets.
    directed : bool, optional
        In a graph, a node covers only those that its edges lead to.
    header, delimiter, decimal, encoding, sheet : optional
        Whether a table begins with column names, the character between its cells, its decimal mark ("." or ","),
        the text's encoding, and a workbook's sheet or a GeoPackage's layer by name or number.

    Examples
    --------
    >>> import io
    >>> read_sets(io.StringIO("test,line\\nlogin,7\\nlogin,8\\nlogout,8\\n"))
    SetSystem(2 sets, 2 elements, 3 memberships)
    """
    return read_instance(**locals(), wanted="sets")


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
    vector_column: str | int | None = None,
    point_metric: str | None = None,
    packed: bool | None = None,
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
) -> "Distances":
    """Read the distances from candidate sites to clients, with opening costs and the clients' weights.

    Parameters
    ----------
    source, cost_column, weight_column, costs, weights, key_column, header, delimiter, decimal, encoding, sheet
        As for `read_sets`, which also says what is detected and how a column is named. The costs are opening costs.
    format : str, optional
        tsplib, pmed, cap, ufllib, points, od, edges, gr, matrix, json, npz or mtx.
    candidate_column, client_column, distance_column : str or int, optional
        Of an origin-destination table, or of a table of edges.
    label_column, lat_column, lon_column, x_column, y_column : str or int, optional
        Of a table of points. Latitude and longitude give great-circle distances in km.
    vector_column : str or int, optional
        The column of a table in which each cell is a point, as a list of numbers.
    point_metric, packed : optional
        The `metric` and `packed` of `Distances.from_points`. Either says that each row is a point. A .npy file of
        points is mapped into memory, and must not change meanwhile.
    candidates : source, optional
        A second file of points, where the candidates are not the clients.
    transpose : bool
        The columns of a matrix, or the destinations of a long table, are the candidates.
    directed : bool, optional
        Whether an edge, or a row of an origin-destination table, holds in one direction only.

    Examples
    --------
    >>> import io
    >>> read_distances(io.StringIO("town,lat,lon\\nBern,46.95,7.45\\nChur,46.85,9.53\\n"))
    Distances(2 candidates, 2 clients)
    """
    return read_instance(**locals(), wanted="distances")


def read_instance(source: Any, on_shards: Any = None, **keywords: Any) -> Any:
    """A SetSystem or Distances: what is `wanted`, or else whichever the content is. The keywords are `Options`.

    For a large folder of pairs, `on_shards(reading, pieces, kind)` is called in place of reading it, if given.
    """
    options = Options(**keywords)
    own = replace(options, costs=None, weights=None, key_column=None)
    if options.costs is not None:
        own.cost_column = NO_COLUMN
    if options.weights is not None:
        own.weight_column = NO_COLUMN
    if options.key_column is not None and not options.gives("costs", "weights"):
        either = f"{spelled('costs')} or {spelled('weights')}"
        raise InputError(f"{spelled('key_column')} goes with a second table: {either}")
    sources = source, options.costs, options.weights, options.candidates
    if sum(isinstance(each, str) and each == "-" for each in sources) > 1:
        raise InputError("standard input can be read only once")
    with named(source):
        instance = _read(source, own, None if options.gives("costs", "weights") else on_shards)
        _ask_about_amounts(instance, options)
    if options.gives("costs", "weights"):
        from raycover.io.tables.keyed import add_amounts

        add_amounts(instance, options)
    return instance


def _ask_about_amounts(instance: Any, options: Options) -> None:
    """Only a table's costs and weights are columns that can be turned off."""
    for column, name in ("cost_column", "costs"), ("weight_column", "weights"):
        if getattr(options, column) == NO_COLUMN and not options.gives(name):
            amounts = getattr(instance, name, getattr(instance, f"opening_{name}", None))
            if amounts is not None and (amounts != 1).any():
                warn(f"its {name} are not a column, so they are used: to replace them, give {spelled(name, 1)}")


def _read(source: Any, options: Options, on_shards: Any) -> Any:
    if is_folder(source):
        from raycover.io.tables.folder import read_folder

        return read_folder(source, options, on_shards)
    if options.says_points and (mapped := mapped_array(source)) is not None:
        return read_as("npz", mapped, options)
    (content, extension), encoding = content_of(source, options), ""
    if isinstance(content, bytes):
        if content.startswith((b"PK\x03\x04", b"\x93NUMPY")):
            if options.format not in (None, "npz", "matrix", "points"):
                raise InputError(f"it is a numpy file, not {options.format}")
            return read_as("npz", content, options)
        if options.format in ("npz", "xlsx", "parquet"):
            raise InputError(f"it is no {options.format} file: leave out {spelled('format')} to have it detected")
        content, encoding = decoded(content, options.encoding)
        content = read_text(content, options, extension)
    if hasattr(content, "columns"):
        from raycover.io.tables import from_table

        content = from_table(with_decimal(content, options), options)
    content.description += f" ({encoding})" if encoding else ""
    return content
