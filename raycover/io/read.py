"""The way in for every source: get the parts of an instance, add what second tables say, and build it."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from raycover.base.attributes import AMOUNTS, ATTRIBUTES
from raycover.base.errors import InputError, flag, holding_warnings, spelled, warn
from raycover.intake.columns import NO_COLUMN, Column
from raycover.intake.parts import DistanceParts, LabelledMatrix, LabelledRows, Parts
from raycover.io.containers.source import named
from raycover.io.infer import sources
from raycover.io.infer.attributes import Given, turned
from raycover.io.options import Options
from raycover.model.set_system import SetSystem

if TYPE_CHECKING:
    from raycover.base.amounts import Amounts
    from raycover.intake.objects import Frame
    from raycover.io.containers.source import Source
    from raycover.io.infer.tables.pairs import PairTable
    from raycover.model.distances import Distances

Input: TypeAlias = "Source | Frame"


def read_sets(
    source: Input,
    *,
    format: str | None = None,
    set_column: Column | None = None,
    element_column: Column | None = None,
    cost_column: Column | None = None,
    weight_column: Column | None = None,
    member_column: Column | None = None,
    costs: "Input | Amounts | None" = None,
    weights: "Input | Amounts | None" = None,
    key_column: Column | None = None,
    transpose: bool = False,
    directed: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Column | None = None,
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
    source: Input,
    *,
    format: str | None = None,
    candidate_column: Column | None = None,
    client_column: Column | None = None,
    distance_column: Column | None = None,
    label_column: Column | None = None,
    lat_column: Column | None = None,
    lon_column: Column | None = None,
    x_column: Column | None = None,
    y_column: Column | None = None,
    vector_column: Column | None = None,
    point_metric: str | None = None,
    packed: bool | None = None,
    similarity: bool | None = None,
    cost_column: Column | None = None,
    weight_column: Column | None = None,
    candidates: "Input | None" = None,
    costs: "Input | Amounts | None" = None,
    weights: "Input | Amounts | None" = None,
    key_column: Column | None = None,
    transpose: bool = False,
    directed: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Column | None = None,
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
    similarity : bool, optional
        As for `Distances`, of a matrix or of a table of pairs: whether larger is nearer. Of several rows for one pair,
        the best counts.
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


def read_instance(
    source: object, on_shards: "Callable[[PairTable, Given, object], object] | None" = None, **keywords: object
) -> Any:
    """A SetSystem or Distances: what is `wanted`, or else whichever the content is. The keywords are `Options`.

    Given `on_shards`, a large folder of pairs is not read. What that makes of it is returned.
    """
    options = Options.given(**keywords)
    _check(source, options)
    given = Given(options)
    columns = {role: name for role, name in options.columns.items() if role != "key"}
    own = replace(options, attributes={}, columns=columns | dict.fromkeys(options.attributes, NO_COLUMN))
    unread = None if on_shards is None else lambda pairs: on_shards(pairs, given, source)
    with holding_warnings() as doubts, named(source):
        parts = sources.parts_of(source, own, unread)
        if isinstance(parts, Parts):
            _ask_about_amounts(parts, options)
    if isinstance(parts, Parts) and (other_way := turned(parts, given, options)):
        parts = other_way
        doubts = [doubt for doubt in doubts if flag("transpose") not in doubt]
    for doubt in doubts:
        warn(doubt)
    if not isinstance(parts, Parts):
        return parts
    parts = _with_given(parts, given)
    with named(source):
        return _built(
            replace(parts, similarity=True) if options.similarity and isinstance(parts, LabelledMatrix) else parts
        )


def _with_given(parts: Parts, given: Given) -> Parts:
    try:
        found = given.matched(*parts.labels, of_sets=isinstance(parts, LabelledRows))
    except InputError as error:
        if not given.fit_only_turned(*parts.labels):
            raise
        raise InputError(
            f"{error}. Its labels are those of the other side: {spelled('costs')} go with sets and sites, and "
            f"{spelled('weights')} with what they cover; to swap the sides, give {spelled('transpose', True)}"
        ) from None
    return parts.with_attributes(found.values).described(found.said)


def _check(source: object, options: Options) -> None:
    if "key" in options.columns and not options.attributes:
        either = " or ".join(spelled(ATTRIBUTES[role].plural) for role in AMOUNTS)
        raise InputError(f"{spelled('key_column')} goes with a second table: {either}")
    named_sources = source, options.candidates, *options.attributes.values()
    if sum(isinstance(each, str) and each == "-" for each in named_sources) > 1:
        raise InputError("standard input can be read only once")


def _ask_about_amounts(parts: Parts, options: Options) -> None:
    """Only a table's costs and weights are columns that can be turned off."""
    for role, amounts in zip(AMOUNTS, (parts.costs, parts.weights), strict=True):
        is_off = options.columns.get(role) == NO_COLUMN and role not in options.attributes
        if is_off and amounts is not None and (amounts != 1).any():
            name = ATTRIBUTES[role].plural
            warn(f"its {name} are not a column, so they are used: to replace them, give {spelled(name, 1)}")


def _built(parts: Parts) -> "SetSystem | Distances":
    if isinstance(parts, LabelledRows):
        return SetSystem.from_rows(parts)
    from raycover.model.distances import Distances

    assert isinstance(parts, DistanceParts)
    return Distances.from_parts(parts)
