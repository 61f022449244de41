"""Which format a text is in. Most announce themselves, and one of bare numbers is that whose counts it fits exactly.

Any lines of numbers can be read as one set a line, a damaged OR-Library file too. So that reading comes last, and
only where no counted format comes close.
"""

import re
from typing import Any

import numpy as np

from raycover.base.errors import InputError, warn
from raycover.io.containers import is_json
from raycover.io.formats import read_as
from raycover.io.formats.fimi import NAMED, has_sizes, read_baskets, read_named
from raycover.io.formats.networkx_files import read_adjacency, read_attributed_edges
from raycover.io.formats.tokens import Misfit, Tokens
from raycover.io.options import DISTANCE_FORMATS, TABLES, Instance, Options
from raycover.kernels.rows import sort_rows
from raycover.model.set_system import SetSystem
from raycover.tabular.columns import MEANINGS, ambiguous, is_heading, spelled

_HEAD = 1 << 16
_SIGNS = {
    "mtx": r"(?i)\A\s*%%?MatrixMarket",
    "hgr": r"(?m)^[ \t]*p[ \t]+hs[ \t]+[0-9]",
    "gr": r"(?m)^[ \t]*p[ \t]+(ds|td|tw|sp|edges?|col)[ \t]+[0-9]",
    "tsplib": r"(?mi)^[ \t]*(EDGE_WEIGHT_TYPE|DIMENSION)[ \t]*:[ \t]*\w+[ \t]*$",
    "ufllib": r"\A\s*FILE *:.*\s+[0-9]+ +[0-9]+ +0\s",
    "edges": r"(?mi)^[#%].*(Nodes: *[0-9]+\s+Edges:|FromNodeId|directed graph)|\A% *a?sym "
    r"|\A(#.*\n)*\S+ \S+ \{('.*)?\}$",
    "gmt": r"(?i)\A([^\t\n]+\t(na|https?://\S+)(\t[^\t\n]*)+\n){2}",
}
_OPENING = ("mtx", "ufllib", "gmt")  # their signs stand at the very start
_COUNTED = ("orlib", "rail", "steiner", "pmed", "cap", "mtx")

_SAMPLE = 1000  # lines looked at for repeats


def read_text(text: bytes, options: Options, extension: str) -> Any:
    """An instance, or the Table that the text is."""
    if text.isspace():
        raise InputError("it is empty")
    head = text[:_HEAD].decode(errors="ignore")
    announced = _announced(head, extension)
    format = "json" if announced == "json" and options.format in TABLES else options.format or announced
    if head.lstrip().startswith("<") and re.match(r"\s*<(\?xml|!DOCTYPE|html|graphml|gexf|kml|testsuite)", head):
        raise InputError(
            "it is XML, which is read only as JUnit's durations for --costs: export a table or an edge list"
        )
    marked = format not in ("json", "gmt", "tsplib", "ufllib") and any(mark in head for mark in (" #", "\t#", " // "))
    if marked and (format in ("fimi", "edges", "gr", "hgr", *_COUNTED) or not _are_labels(head, options)):
        text = _without_comments(text)
        head = text[:_HEAD].decode(errors="ignore")
    lines = _first_lines(head)
    if format is None and extension in (".edges", ".edgelist", ".el"):
        format = "edges"
    if format == "edges" and _announced(head, "") == "mtx":
        format = "mtx"
    if format is not None:
        options.expect(format)
    if format in ("json", "tsplib", "ufllib"):
        return read_as(format, text, options)
    if format == "gmt":
        options.format = format
        return read_baskets(text, "\t", options)
    if format == "edges" and lines and re.fullmatch(r"\S+ \S+ \{.*\}", lines[0]):
        return read_attributed_edges(text, options)
    if format in (None, "edges") and extension == ".adjlist":
        return read_adjacency(Tokens(text), options)
    if format in ("gr", "hgr"):
        return read_as(format, Tokens(text, b"c#%"), options)
    if format in (None, "fimi") and options.wanted != "distances" and _are_named(lines):
        return read_named(text, options)
    if format is None and options.wanted != "distances" and _are_priced_words(lines):
        return read_as("fimi", Tokens(text), options)
    if format == "fimi" and (delimiter := options.delimiter or _basket_delimiter(lines)) != " ":
        return read_baskets(text, delimiter, options)
    if format in (*_COUNTED, "fimi") or (format == "edges" and _is_plain_edge_list(lines, options)):
        return read_as(str(format), Tokens(text), options)
    if format is None and _is_numeric(lines, options, extension):
        found = _read_numeric(Tokens(text), options, extension)
        if not isinstance(found, str):
            return found
        format, options.header = found, False
    from raycover.io.containers.delimited import read_delimited

    options.format = format
    return read_delimited(text, options)


def _announced(head: str, extension: str) -> str | None:
    found = (format for format, sign in _SIGNS.items() if (re.match if format in _OPENING else re.search)(sign, head))
    return "json" if is_json(head, extension) else "gmt" if extension == ".gmt" else next(found, None)


def _first_lines(head: str) -> list[str]:
    lines = head.split("\n", 2 * _SAMPLE)[: 2 * _SAMPLE]
    return [line for line in lines if line.strip() and line.lstrip()[0] not in "#%"]


def _are_labels(head: str, options: Options) -> bool:
    """Whether cells such as 'Unit # B' stay whole. In a table, a comment follows a number or a cell seen elsewhere."""
    lines, cut = _first_lines(head), _first_lines(_without_comments(head.encode()).decode())
    if _are_named(cut) or not (_has_delimiters(cut[:1]) or all("\t" in line for line in cut)):
        return False
    rows = [(line, re.split(r"\s*[,;|\t]\s*", rest.strip())) for line, rest in zip(lines, cut, strict=False)]
    whole = set(lines) & set(cut)
    bare = {cell for line, cells in rows if line in whole for cell in cells}
    for line, (*_, last) in rows:
        if line not in whole and last not in bare and not re.fullmatch(r"[-+.0-9eE ]*", last):
            if options.delimiter is None:
                warn(
                    f"{line[:60]!r} is read with no comment in it: remove any comments, or confirm that they are "
                    f"parts of labels by naming the {spelled('delimiter')}"
                )
            return True
    return False


def _without_comments(text: bytes) -> bytes:
    """Less what follows a # at the end of a line. One that begins a word among other words is a tag, as in '#rust'."""
    headed = re.match(rb"(?![0-9.]+ +[0-9])[^\n#]*[ \t]#[^\n]*[,;\t]", text)  # as by 'Store #,Town'
    if headed or b'"' in text:
        return text
    text = re.sub(rb"(?m)(?<=\S)[ \t]+(?:#|//)[ \t](?![0-9]+(?:[,;\t|]|$)).*", b"", text)
    return re.sub(rb"(?m)^((?:[^\n:#]*:)?[ \t,{}0-9.]*[0-9}])[ \t]+#[^\W0-9].*", rb"\1", text)


def _is_numeric(lines: list[str], options: Options, extension: str) -> bool:
    """Whether this is a text of blank-separated numbers, as opposed to a table."""
    if not lines or options.named_columns or options.gives("header", "delimiter") or _has_delimiters(lines):
        return False
    worded = [bool(re.search("[^-+.0-9eE \t]|(?<![0-9.])[eE]", line.replace("capacity", ""))) for line in lines[:100]]
    if worded[0] or not any("\t" in line.rstrip() for line in lines[:3]):
        return not worded[0]
    return not (any(worded) or re.match("\t.*\n[^\t]", "\n".join(lines[:2])) or extension in (".tsv", ".csv", ".tab"))


def _are_named(lines: list[str]) -> bool:
    whole = lines[:-1] if len(lines) > 100 else lines
    return bool(whole) and (
        all(re.match(rf'(?=[^,;|\t"]+[:=]){NAMED}', line) for line in whole[:100])
        or all(re.fullmatch(r"\s*[{\[][^{}\[\]]*[}\]][,;]?\s*", line) for line in whole[:100])
    )


def _are_priced_words(lines: list[str]) -> bool:
    """Whether each line is a number, some with decimals, and then more or fewer words."""
    some = lines[:100]
    priced = all(re.fullmatch(r"[0-9]+(\.[0-9]+)?( +[^\W0-9][^\s,;|]*)+\s*", line) for line in some)
    return priced and len({len(line.split()) for line in some}) > 1 and any("." in line.split()[0] for line in some)


def _has_delimiters(lines: list[str]) -> bool:
    return 2 * sum(bool(re.search("[,;|]", line)) for line in lines[:100]) > len(lines[:100])


def _is_plain_edge_list(lines: list[str], options: Options) -> bool:
    if options.named_columns or options.gives("header", "delimiter") or _has_delimiters(lines):
        return False
    spaced_labels = any("\t" in line.strip() and " " in line.strip() for line in lines[:100])
    return not (spaced_labels or (lines and any(map(is_heading, lines[0].split()))))


def _basket_delimiter(lines: list[str]) -> str:
    sample = "\n".join(lines)
    marks = ";,|" if not re.search(r"\t", sample) or " " not in sample else "\t;,|"
    most = max(marks, key=sample.count)
    return most if 4 * sample.count(most) >= len(lines) > 0 else " "


def _read_numeric(tokens: Tokens, options: Options, extension: str) -> "Instance | str":
    """The instance, or else the name of the kind of table that the text is."""
    misfits: dict[str, Misfit] = {}
    groups = [("orlib", "rail", "steiner"), ("pmed", "cap")]
    said_lines = options.transpose or extension in (".dat", ".fimi")
    if (
        said_lines
        and options.wanted != "distances"
        and tokens.widths[0] > 2
        and tokens.values.min() >= 0
        and not _has_repeats(tokens)
    ):
        return read_as("fimi", tokens, options)  # whatever counts it may fit by chance
    for group in groups[::-1] if options.wanted == "distances" else groups:
        fits = {}
        for format in group:
            try:
                fits[format] = read_as(format, tokens, options)
            except Misfit as misfit:
                misfits[format] = misfit
        if tokens.widths[0] != 2 and tokens.values[0] == 0:
            continue  # no elements and no header line: a fit by chance
        if len(fits) == 1 and tokens.widths[0] > 2 and "pmed" not in fits and not _has_repeats(tokens):
            raise ambiguous("the numbers fit more than one format", *fits, "fimi")
        if len(fits) > 1 and not _alike(*fits.values()):
            raise ambiguous("the numbers fit more than one format", *fits)
        for format, instance in fits.items():
            options.expect(format)
            return instance
    format = _uncounted(tokens, options, extension, misfits)
    options.expect(format)
    return format if format in ("matrix", "pairs") else read_as(format, tokens, options)


def _uncounted(tokens: Tokens, options: Options, extension: str, misfits: dict[str, Misfit]) -> str:
    """The format of a text that no header describes."""
    widths, values = tokens.widths, tokens.values
    width = int(widths[0]) if (widths == widths[0]).all() else 0
    whole = values.min() >= 0 or all(tokens.word(token).isdigit() for token in np.flatnonzero(values < 0)[:_SAMPLE])
    repeats = _has_repeats(tokens)
    if width > 2 and values.max() == 1 and whole and options.wanted != "distances":
        return "matrix"
    if options.wanted != "distances" and _has_costs(tokens):
        return "fimi"
    if extension in (".dat", ".fimi") and whole and not repeats and options.wanted != "distances":
        return "fimi"
    if width != 2 or len(widths) == 1 or not whole:
        _refuse_damaged(tokens, options, misfits, suspect=repeats or not whole)
    if width == 2 and options.wanted != "distances" and whole:
        raise ambiguous("each line holds two numbers", "edges", "pairs", "fimi")
    if width in (2, 3):
        choices = {2: ("points", "edges"), 3: ("edges", "od", "points", "matrix", "fimi")}[width]
        raise ambiguous(f"each line holds {width} numbers", *(name for name in choices if name in options.formats))
    if width > 3 and (
        options.wanted == "distances" or not whole or (width == len(widths) and not values[:: width + 1].any())
    ):
        return "matrix"
    if whole and options.wanted != "distances":
        if repeats and width and len(widths) > 1:
            warn(
                f"each line is read as a set, but they have {width} numbers each, and some hold one twice: for "
                f"distances give --radius R (read_distances), and else {spelled('format', 'fimi')}"
            )
        return "fimi"
    if whole:
        tokens.require_width(0, int(np.bincount(widths).argmax()), "a row of a matrix of distances")
    stray = int((values < 0).argmax())
    raise InputError(
        f"{tokens.line(stray)}: found {tokens.word(stray)!r} among whole numbers, and the lines fit no format: name it "
        f"with {spelled('format')}, one of {', '.join(options.formats)}"
    )


def _has_costs(tokens: Tokens) -> bool:
    """Whether the lines stand below their sizes, or begin with the only numbers that have decimals."""
    if has_sizes(tokens):
        counted = tokens.values[np.minimum(tokens.starts[1:-1] + 1, len(tokens) - 1)] == tokens.widths[1:] - 2
        triples = np.mean(tokens.widths[1:] == 3) > 0.7 and tokens.values[2:].max() <= tokens.values[:2].max()
        return not (np.mean(counted) > 0.6 or triples or _has_repeats(tokens, lead=1))  # else rail or Steiner
    odd = np.flatnonzero(tokens.values[: tokens.starts[: _SAMPLE + 1][-1]] < 0)
    firsts = len(odd) and len({*tokens.widths[1:_SAMPLE]}) > 1 and np.isin(odd, tokens.starts).all()
    return bool(firsts and tokens.widths[0] != 2 and "." in tokens.word(odd[0]) and not _has_repeats(tokens, lead=1))


def _refuse_damaged(tokens: Tokens, options: Options, misfits: dict[str, Misfit], suspect: bool) -> None:
    """Report the fault in the format that comes closest. A `suspect` text is unlike one set a line."""
    headed = tokens.widths[0] == 2
    if options.wanted == "distances":
        misfits = {name: misfit for name, misfit in misfits.items() if name in DISTANCE_FORMATS or misfit.likeness == 1}
    name = max(misfits, key=lambda name: misfits[name].likeness)
    likeness = misfits[name].likeness
    needed = 0.5 if headed or name == "pmed" else 0.6 if suspect and tokens.widths[0] != tokens.widths[-1] else 1
    if likeness >= needed or (headed and suspect):
        other = "" if options.wanted == "distances" else f", such as fimi for {MEANINGS['fimi']}"
        raise InputError(
            f"{misfits[name]} (read as {MEANINGS[name]}; if it is something else, give {spelled('format')}{other})"
        )


def _has_repeats(tokens: Tokens, lead: int = 0) -> bool:
    """Whether one of the first lines, but for a header and a `lead` field, holds a number twice, as no set does."""
    starts = np.minimum(tokens.starts[int(tokens.widths[0] == 2) : _SAMPLE + 2], 100 * _SAMPLE)
    values = tokens.values[starts[0] : starts[-1]].copy()
    if lead:
        values[(starts - starts[0])[starts < starts[-1]]] = -1
    ids = np.unique(values, return_inverse=True)[1]
    return len(sort_rows(starts - starts[0], ids.astype(np.int32))[1]) < len(ids)


def _alike(*instances: Instance) -> bool:
    """Whether all readings are the same sets, as those of an empty file are."""
    first, names = instances[0], ("indptr", "indices", "costs", "n_elements")
    return isinstance(first, SetSystem) and all(
        np.array_equal(getattr(first, name), getattr(other, name)) for other in instances for name in names
    )
