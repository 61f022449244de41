"""How to read FILE: the keywords of `read_sets` and `read_distances`."""

from functools import partial

from raycover.cli.options import COLUMN, ON_SETS, READ, REAL_OR_TABLE, SOURCE, SWITCH, TEXT, Option
from raycover.io.options import formats_of

_READ_SETS = (*ON_SETS, "verify", "info")
_FORMATS = f"sets: {', '.join(formats_of('sets'))}; distances: {', '.join(formats_of('distances'))}"

_of_any = partial(Option, taker="reader")
_of_sets = partial(Option, taker="reader", only_for="sets")
_of_distances = partial(Option, taker="reader", only_for="distances")
OPTIONS = (
    _of_any("format", TEXT, READ, "NAME", f"instead of detecting it; {_FORMATS}"),
    _of_any(
        "costs",
        REAL_OR_TABLE,
        READ,
        "FILE|X",
        "of sets or of opening sites: a table by label, or one number",
        aliases=("--opening-cost", "--opening-costs"),
    ),
    _of_any("weights", REAL_OR_TABLE, READ, "FILE|X", "of elements or clients, likewise"),
    _of_any("cost_column", COLUMN, READ, "C", "a column is a name or a number from 1; none ignores a detected one"),
    _of_any("weight_column", COLUMN, READ, "C", "the weights or demands"),
    _of_any("key_column", COLUMN, READ, "C", "the labels in a second table, such as that of --costs"),
    _of_any("transpose", SWITCH, READ, "", "swap sets with elements, or candidates with clients"),
    _of_any(
        "directed", SWITCH, READ, "", "whether a graph's edges run one way", negation=("--undirected", "or both ways")
    ),
    _of_any("header", SWITCH, READ, "", "whether a table starts with column names"),
    _of_any("delimiter", TEXT, READ, "CHAR", "between a table's cells"),
    _of_any("decimal", TEXT, READ, "CHAR", "the decimal mark: . or ,"),
    _of_any("encoding", TEXT, READ, "NAME", "such as utf-8 or cp1252"),
    _of_any("sheet", COLUMN, READ, "NAME", "the worksheet or layer, by name or number"),
    _of_sets("set_column", COLUMN, _READ_SETS, "C", "in a table of pairs, the sets"),
    _of_sets("element_column", COLUMN, _READ_SETS, "C", "and the elements"),
    _of_sets("member_column", COLUMN, _READ_SETS, "C", "which rows count: by yes or no, by a count, or as C=VALUE"),
    _of_distances("candidate_column", COLUMN, READ, "C", "in an origin-destination table, the sites"),
    _of_distances("client_column", COLUMN, READ, "C", "the clients"),
    _of_distances("distance_column", COLUMN, READ, "C", "and the distances"),
    _of_distances("similarity", SWITCH, READ, "", "larger is nearer, and --radius is the least similarity"),
    _of_distances("label_column", COLUMN, READ, "C", "in a table of points, the names"),
    _of_distances("lat_column", COLUMN, READ, "C", "the latitudes; distances are then in km"),
    _of_distances("lon_column", COLUMN, READ, "C", "the longitudes"),
    _of_distances("x_column", COLUMN, READ, "C", "the first plane coordinate"),
    _of_distances("y_column", COLUMN, READ, "C", "the second"),
    _of_distances("vector_column", COLUMN, READ, "C", "or whole points, as lists of numbers"),
    _of_distances(
        "point_metric", TEXT, READ, "NAME", "rows are points: euclidean, cosine, manhattan, jaccard or hamming"
    ),
    _of_distances("packed", SWITCH, READ, "", "whether their integers are packed bits, for the last two"),
    _of_distances(
        "candidates", SOURCE, READ, "FILE", "a second file of points: the sites, where they are not the clients"
    ),
)
