"""Which format a text is in: the one that is named, else the one that it announces, else what its lines look like."""

import re
from collections.abc import Callable
from dataclasses import replace

from raycover.base.errors import InputError, spelled, warn
from raycover.intake.parts import Parts
from raycover.io.formats import graphs, tsplib, uflp
from raycover.io.formats.lines import read_gmt
from raycover.io.formats.tokens import Tokens
from raycover.io.infer import arrays, json_shapes, numeric
from raycover.io.infer import lines as by_line
from raycover.io.infer.json_tables import is_json
from raycover.io.infer.vocabulary import is_heading
from raycover.io.options import CONTAINERS, TABLES, Options

_HEAD = 1 << 16  # bytes that are looked at
_SAMPLE = 2000  # and lines
_ANY_LINE = r"(?:.*\n)*?[ \t]*"
_SIGNS = {  # by which a format announces itself, at the start of the text
    "mtx": r"(?i)\s*%%?MatrixMarket",
    "hgr": rf"{_ANY_LINE}p[ \t]+hs[ \t]+[0-9]",
    "gr": rf"{_ANY_LINE}p[ \t]+(ds|td|tw|sp|edges?|col)[ \t]+[0-9]"
    r"|(c( .*)?\n|\n)*(?P<mark>a(?=([ \t]+\S+){3} *\n)|e)([ \t]+[0-9.]+){2,3} *\n((?P=mark)([ \t]+[0-9.]+){2,3} *\n)",
    "tsplib": rf"(?mi){_ANY_LINE}(EDGE_WEIGHT_TYPE|DIMENSION)[ \t]*:[ \t]*\w+[ \t]*$",
    "ufllib": r"\s*FILE *:.*\s+[0-9]+ +[0-9]+ +0\s",
    "edges": rf"(?mi){_ANY_LINE}[#%].*(Nodes: *[0-9]+\s+Edges:|FromNodeId|directed graph)|% *a?sym "
    r"|(#.*\n)*\S+ \S+ \{('.*)?\}$",
    "gmt": r"(?i)([^\t\n]+\t(na|https?://\S+)(\t[^\t\n]*)+\n){2}",
}
_EDGE_EXTENSIONS = (".edges", ".edgelist", ".el")

Reader = Callable[[bytes, Options], Parts]
_VERBATIM: dict[str, Reader] = {  # in these a # begins no comment
    "json": json_shapes.parts_of,
    "gmt": read_gmt,
    "tsplib": tsplib.read_tsplib,
    "ufllib": uflp.read_ufllib,
}
_COMMENTED: dict[str, Reader] = {"gr": graphs.read_gr, "hgr": graphs.read_hgr, "mtx": arrays.of_mtx}


def parts_of(text: bytes, extension: str, options: Options) -> Parts:
    if text.isspace():
        raise InputError("it is empty")
    format = _format(_head(text), extension, options)
    if format is not None:
        options.expect(format)
    if format not in ("json", "gmt") and _has_decimal_commas(_first_lines(_head(text)), format, options):
        text = re.sub(rb"(?<=[0-9])\.(?=[0-9]{3}(?![0-9]))", b"", text).replace(b",", b".")
        options = replace(options, decimal=".")
    if format in _VERBATIM:
        return _VERBATIM[format](text, options)
    if _has_comments(_head(text), format, options):
        text = _without_comments(text)
    if format in _COMMENTED:
        return _COMMENTED[format](text, options)
    if format in numeric.COUNTED:
        return numeric.COUNTED[format](Tokens(text), options)
    if format in (None, "matrix", "points") and (bits := _as_bits(text, options)):
        return _as_table(*bits)
    if format == "fimi":
        return by_line.parts_of(text, _first_lines(_head(text)), options)
    if format in (None, "edges") and extension == ".adjlist":
        return graphs.read_adjacency(Tokens(text), options)
    if format == "edges" or (format is None and extension in _EDGE_EXTENSIONS):
        return _of_edges(text, options)
    return _by_its_lines(text, extension, options) if format is None else _as_table(text, options)


def _format(head: str, extension: str, options: Options) -> str | None:
    if re.match(r"\s*<(\?xml|!DOCTYPE|html|graphml|gexf|kml|testsuite)", head):
        raise InputError(
            "it is XML, which is read only as JUnit's durations for --costs: export a table or an edge list"
        )
    if is_json(head, extension) and options.format in (None, *TABLES):
        return "json"
    announced = "gmt" if extension == ".gmt" else next((x for x in _SIGNS if re.match(_SIGNS[x], head)), None)
    if options.format == "edges" and announced == "mtx":
        return announced
    return options.format or announced


def _of_edges(text: bytes, options: Options) -> Parts:
    lines = _first_lines(_head(text))
    if lines and re.fullmatch(r"\S+ \S+ \{.*\}", lines[0]):
        return graphs.read_attributed_edges(text, options)
    has_spaced_labels = any("\t" in line.strip() and " " in line.strip() for line in lines[:100])
    has_header = bool(lines) and any(map(is_heading, lines[0].split()))
    if options.says_table or _has_delimiters(lines) or has_spaced_labels or has_header:
        return _as_table(text, replace(options, format="edges"))
    return graphs.read_edges(Tokens(text), options)


def _by_its_lines(text: bytes, extension: str, options: Options) -> Parts:
    lines = _first_lines(_head(text))
    if options.wanted != "distances" and (by_line.are_named(lines) or by_line.are_priced_words(lines)):
        return by_line.parts_of(text, lines, options)
    if not _is_numeric(lines, extension, options):
        return _as_table(text, options)
    found = numeric.parts_of(Tokens(text), extension, options)
    return found or _as_table(text, replace(options, format="matrix", header=False))


def _as_bits(text: bytes, options: Options) -> tuple[bytes, Options] | None:
    """Rows such as "011010" as a table of one column, or of two after "name:". A line of sizes may come first."""
    lines = _first_lines(_head(text))[:100]
    if (
        len(lines) > 2
        and re.fullmatch(r" *[0-9]+ +[0-9]+ *", lines[0])
        and str(len(lines[1].strip())) in lines[0].split()
    ):
        text = text.replace(lines.pop(0).encode(), b"", 1)
    rows = [re.fullmatch(r"([^:]+: *(?=[01]{4}))?([01]{2,})\s*", line) for line in lines]
    shapes = {row and (bool(row[1]), len(row[2])) for row in rows}
    if len(rows) < 2 or len(shapes) > 1 or None in shapes or options.says_table:
        return None
    return text, replace(options, header=False, delimiter=":")


def _has_decimal_commas(lines: list[str], format: str | None, options: Options) -> bool:
    """Whether these are numbers between blanks, such as "1,5 2,25". A table with a header is left to `dialects`."""
    some = lines[:100]
    if options.delimiter not in (None, " ") or not any("," in line for line in some) or options.decimal == ".":
        return False
    if options.decimal == "," and format not in (None, *TABLES, *CONTAINERS) and format != "fimi":
        return True
    if any(re.search(r"[;|\t]|(?<![0-9]),|,(?![0-9])|,[0-9]+,", line) or " " not in line.strip() for line in some):
        return False
    if options.decimal == ",":
        return format in ("fimi", "edges") or not any(re.search("[^-+.,0-9eE ]", line) for line in some)
    if format is None and _may_be_decimals(some):
        comma = spelled("decimal", ",")
        raise InputError(f"its commas may be decimal marks: give {comma}, or else {spelled('delimiter', ',')}")
    return False


def _may_be_decimals(lines: list[str]) -> bool:
    widths = {len(line.split()) for line in lines[1:]}
    is_in_several = any(sum("," in word for word in line.split()) > 1 for line in lines)
    return is_in_several and len(widths) < 3 and not any(re.search("[^-+.,0-9 ]", line) for line in lines)


def _as_table(text: bytes, options: Options) -> Parts:
    from raycover.io.infer import dialects, tables

    return tables.parts_of(dialects.of_text(text, options), options)


def _head(text: bytes) -> str:
    return text[:_HEAD].decode(errors="ignore")


def _first_lines(head: str) -> list[str]:
    lines = head.split("\n", _SAMPLE)[:_SAMPLE]
    return [line for line in lines if line.strip() and line.lstrip()[0] not in "#%"]


def _has_delimiters(lines: list[str]) -> bool:
    return 2 * sum(bool(re.search("[,;|]", line)) for line in lines[:100]) > len(lines[:100])


def _is_numeric(lines: list[str], extension: str, options: Options) -> bool:
    """Whether this is a text of blank-separated numbers, as opposed to a table."""
    if not lines or options.says_table or _has_delimiters(lines):
        return False
    worded = [bool(re.search("[^-+.0-9eE \t]|(?<![0-9.])[eE]", line.replace("capacity", ""))) for line in lines[:100]]
    if worded[0] or not any("\t" in line.rstrip() for line in lines[:3]):
        return not worded[0]
    has_corner = re.match("\t.*\n[^\t]", "\n".join(lines[:2]))
    return not (any(worded) or has_corner or extension in (".tsv", ".csv", ".tab"))


def _has_comments(head: str, format: str | None, options: Options) -> bool:
    """At the ends of lines. In a table, cells such as 'Unit # B' may be labels."""
    if not any(mark in head for mark in (" #", "\t#", " // ")):
        return False
    if format in ("fimi", "edges", *_COMMENTED, *numeric.COUNTED):
        return True
    line = _line_with_a_label(head)
    if line is not None and options.delimiter is None:
        warn(
            f"{line[:60]!r} is read with no comment in it: remove any comments, or confirm that they are "
            f"parts of labels by naming the {spelled('delimiter')}"
        )
    return line is None


def _line_with_a_label(head: str) -> str | None:
    """In a table, a comment follows a number or a cell seen elsewhere. The first line in which it does not."""
    lines = _first_lines(head)
    cut = _first_lines(_without_comments(head.encode()).decode())
    if by_line.are_named(cut) or not (_has_delimiters(cut[:1]) or all("\t" in line for line in cut)):
        return None
    rows = [(line, re.split(r"\s*[,;|\t]\s*", rest.strip())) for line, rest in zip(lines, cut, strict=False)]
    whole = set(lines) & set(cut)
    seen = {cell for line, cells in rows if line in whole for cell in cells}
    for line, cells in rows:
        if line not in whole and cells[-1] not in seen and not re.fullmatch(r"[-+.0-9eE ]*", cells[-1]):
            return line
    return None


def _without_comments(text: bytes) -> bytes:
    """Less what follows a # at the end of a line. One that begins a word among other words is a tag, as in '#rust'."""
    headed = re.match(rb"(?![0-9.]+ +[0-9])[^\n#]*[ \t]#[^\n]*[,;\t]", text)  # as by 'Store #,Town'
    if headed or b'"' in text:
        return text
    text = re.sub(rb"(?m)(?<=\S)[ \t]+(?:#|//)[ \t](?![0-9]+(?:[,;\t|]|$)).*", b"", text)
    return re.sub(rb"(?m)^((?:[^\n:#]*:)?[ \t,{}0-9.]*[0-9}])[ \t]+#[^\W0-9].*", rb"\1", text)
