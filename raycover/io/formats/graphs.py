"""Graphs, as what is wanted: the sets of a dominating set problem, or shortest paths.

SNAP edge lists: comment lines, then two nodes a line, and perhaps a length.
networkx: two nodes and a dict of attributes a line, or a node and its neighbours.
PACE and DIMACS: comment lines that begin with c, a line `p KIND vertices edges`, then a line for each edge.
OR-Library pmed: the numbers of nodes, edges and centres, then `u v length` for each undirected edge.
"""

import re
from ast import literal_eval

import numpy as np

from raycover.base.errors import InputError, name_some, spelled
from raycover.base.labels import Labels
from raycover.intake.graphs import graph_as
from raycover.intake.parts import Edges, LabelledGraph, LabelledRows, Parts
from raycover.io.formats.tokens import Misfit, Tokens, require_claim
from raycover.io.options import Options

COMMENTS = b"c#%"  # how such lines begin in PACE and DIMACS files


def read_edges(tokens: Tokens, options: Options) -> Parts:
    options.allow("an edge list", "directed")
    width = 3 if len(tokens) and tokens.widths[0] == 3 else 2
    tokens.require_width(0, width, "two nodes and a length" if width == 3 else "two nodes")
    count = len(tokens) // width
    comments = tokens.preamble()
    promised = re.search(r"Nodes: *[0-9]+\s+Edges: *([0-9]{1,30})", comments)
    if promised and count < int(promised[1]) and options.format is None:
        raise Misfit(
            f"{tokens.line(len(tokens))}: the file is truncated: it ends after {count:,} of {int(promised[1]):,} "
            f"edges; to read those, give {spelled('format', 'edges')}"
        )
    ends, nodes = tokens.labels(slice(None) if width == 2 else np.flatnonzero(np.arange(len(tokens)) % 3 < 2))
    wants_lengths = width == 3 and options.wanted != "sets"
    lengths = tokens.numbers(slice(2, None, 3), "a length") if wants_lengths else None
    said = bool(re.search(r"(?im)^\W*directed\b|^% *asym\b", comments))
    directed = said if options.directed is None else options.directed
    return graph_as(options.wanted, Edges(ends[::2], ends[1::2], lengths, nodes), directed, "edge-list")


def read_attributed_edges(text: bytes, options: Options) -> Parts:
    """Lines such as `a b {'weight': 4}`. The length is the weight, or else the one attribute that is a number."""
    options.allow("an edge list", "directed", "distance_column")
    attributes = _first_attributes(text)
    length = None if options.wanted == "sets" else _length_key(attributes, options)
    if length is not None:
        text = re.sub(rb"(?m) \{.*'%s': (?:np\.\w+\()?([^,)}]+).*" % re.escape(length.encode()), rb" \1", text)
    tokens = Tokens(re.sub(rb"(?m) \{.*\}$", b"", text))
    if length is not None:
        tokens.require_width(0, 3, f"two nodes and their {length!r}")
    parts = read_edges(tokens, Options(options.wanted, "edges", directed=options.directed))
    if length is not None:
        parts = parts.described(f"; length {length!r}")
    unused = [key for key in attributes if key != length]
    return parts.described(f"; not used: {name_some(unused)}") if unused else parts


def _first_attributes(text: bytes) -> dict[object, object]:
    first = re.search(rb"(?m)^\S+ \S+ (\{.*\})$", text)
    try:
        return dict(literal_eval(re.sub(r"np\.\w+", "", first[1].decode())).items()) if first else {}
    except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError):
        raise InputError("the attributes of the first edge are no plain Python dict") from None


def _length_key(attributes: dict[object, object], options: Options) -> str | None:
    if "distance" in options.columns:
        return str(options.columns["distance"])
    keys = [str(key) for key, value in attributes.items() if type(value) in (int, float)]
    if "weight" in keys:
        return "weight"
    if len(keys) > 1:
        raise InputError(f"any of {name_some(keys)} may be the length: choose with {spelled('distance_column')}")
    return keys[0] if keys else None


def read_adjacency(tokens: Tokens, options: Options) -> Parts:
    options.allow("an adjacency list", "directed")
    heads, nodes = tokens.labels(slice(None))
    tails = np.repeat(heads[tokens.starts[:-1]], tokens.widths)
    return graph_as(options.wanted, Edges(tails, heads, None, nodes), bool(options.directed), "adjacency-list")


def read_hgr(text: bytes, options: Options) -> LabelledRows:
    """Hitting set: a vertex is the set of the hyperedges that it lies in."""
    options.allow("a PACE hypergraph")
    tokens = Tokens(text, COMMENTS)
    vertices, hyperedges = _header(tokens, "hyperedges")
    members = tokens.ids(slice(4, None), len(vertices), "a vertex")
    rows = LabelledRows(tokens.starts[1:] - 4, members, Labels(range(1, hyperedges + 1)), vertices)
    return rows.transposed().described("PACE hypergraph: vertices cover hyperedges")


def read_gr(text: bytes, options: Options) -> Parts:
    options.allow("a PACE or DIMACS graph", "directed")
    tokens = Tokens(text, COMMENTS)
    if len(tokens) and tokens.word(0) in ("a", "e"):
        return _without_header(tokens, options)
    vertices, count = _header(tokens, "edges")
    if tokens.word(1) == "hs":
        raise Misfit(f"{tokens.line(0)}: 'p hs' begins a hypergraph, whose format is hgr")
    has_arcs = tokens.word(1) == "sp"  # with lengths
    lead = int(count > 0 and tokens.word(4) in ("e", "a"))  # DIMACS marks each line
    width = lead + (3 if has_arcs else 2)
    tokens.require_width(1, width, "an edge")
    tails = tokens.ids(slice(4 + lead, None, width), len(vertices), "a vertex")
    heads = tokens.ids(slice(5 + lead, None, width), len(vertices), "a vertex")
    lengths = tokens.numbers(slice(6 + lead, None, width), "a length") if has_arcs else None
    directed = has_arcs if options.directed is None else options.directed
    return graph_as(options.wanted, Edges(tails, heads, lengths, vertices), directed, "DIMACS" if lead else "PACE")


def _without_header(tokens: Tokens, options: Options) -> Parts:
    """Arcs `a u v length` or edges `e u v`. The nodes are those that occur, and may count from 0."""
    width = 4 if tokens.word(0) == "a" or tokens.widths[0] == 4 else 3
    tokens.require_width(0, width, "a letter, two nodes and a length" if width == 4 else "a letter and two nodes")
    marks = tokens.labels(slice(0, None, width))[0]
    if (marks != marks[0]).any():
        raise tokens.fault(width * int((marks != marks[0]).argmax()), f"{tokens.word(0)!r}, as in the first line")
    ends, nodes = tokens.labels((tokens.starts[:-1, None] + [1, 2]).ravel())
    lengths = tokens.numbers(slice(3, None, 4), "a length") if width == 4 else None
    directed = tokens.word(0) == "a" if options.directed is None else options.directed
    return graph_as(options.wanted, Edges(ends[::2], ends[1::2], lengths, nodes), directed, "DIMACS")


def _header(tokens: Tokens, noun: str) -> tuple[Labels, int]:
    if not len(tokens) or tokens.word(0) != "p" or tokens.widths[0] != 4:
        example = f"'p ds 10 15', with the numbers of vertices and {noun}"
        raise Misfit(f"{tokens.line(0)}: expected a header such as {example}")
    vertices, edges = tokens.counts(2, "vertices", noun)
    lines = len(tokens.widths) - 1
    if lines == vertices != edges and np.max(tokens.values) <= max(vertices, edges):
        raise Misfit(
            f"{tokens.line(0)}: the header promises {edges:,} {noun}, but {lines:,} follow; it looks transposed: "
            "the number of vertices comes first"
        )
    if lines < edges:
        raise Misfit(f"{tokens.line(len(tokens))}: the file is truncated: it ends after {lines:,} of {edges:,} {noun}")
    if lines > edges:
        place = tokens.line(tokens.starts[edges + 1])
        raise Misfit(f"{place}: the file goes on after the {edges:,} {noun} of its header")
    require_claim(vertices, "vertices", len(tokens))
    return Labels(range(1, vertices + 1)), edges


def read_pmed(tokens: Tokens, options: Options) -> LabelledGraph:
    nodes, count, k = tokens.counts(0, "nodes", "edges", "centres")
    ends = np.append(tokens.values[3::3][:1000], tokens.values[4::3][:1000])
    in_range = np.count_nonzero((ends >= 1) & (ends <= nodes)) >= 0.9 * len(ends)
    triples = tokens.widths[0] == 3 and np.count_nonzero(tokens.widths != 3) <= 1
    likeness = 0.9 if in_range and triples and 1 <= k <= nodes <= count + 1 else 0
    tokens.require_width(0, 3, "two nodes and a length", likeness)
    tokens.require_length(3 + 3 * count, f"{count:,} edges", likeness)
    if k < 1:
        raise Misfit(f"{tokens.line(2)}: the number of centres must be at least 1", 0.4)
    require_claim(nodes, "nodes", len(tokens))
    tails = tokens.ids(slice(3, None, 3), nodes, "a node").astype(np.int64)
    heads = tokens.ids(slice(4, None, 3), nodes, "a node").astype(np.int64)
    lengths = tokens.numbers(slice(5, None, 3), "a length")
    options.allow("a pmed file")
    pairs = np.minimum(tails, heads) * nodes + np.maximum(tails, heads)
    last = count - 1 - np.unique(pairs[::-1], return_index=True)[1]  # the published optima take a pair's last length
    edges = Edges(tails[last], heads[last], lengths[last], Labels(range(1, nodes + 1)))
    return LabelledGraph(edges, False, k=k, description=f"OR-Library pmed graph, as shortest paths, with k = {k}")
