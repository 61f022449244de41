"""What to print and to write."""

from functools import partial

from raycover.cli.options import READ, SOLVE, SOLVERS, SWITCH, TARGETS, Option

_ASSIGN = tuple(name for name in SOLVE if SOLVERS[name].figures)
_TABLES = ".csv .tsv .parquet .xlsx .geojson .gpkg"

_option = partial(Option, taker="command")
OPTIONS = (
    _option("json", SWITCH, READ, "", "print one JSON object and nothing else"),
    _option("output", TARGETS, SOLVE, "FILE", f"the picks: {_TABLES} .txt, or .json for it all", aliases=("-o",)),
    _option("assignment", TARGETS, _ASSIGN, "FILE", f"write who is served by what: {_TABLES} .json"),
    _option("plot", TARGETS, SOLVE, "FILE", "draw the answer: .png .svg .pdf, or .html for an interactive map"),
    _option("plot_rounds", SWITCH, SOLVE, "", "add the live edges of each MaNIS round to a .png, .svg or .pdf"),
)
