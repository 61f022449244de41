"""Making an instance."""

from functools import partial

from raycover.cli.options import TARGET, WHOLE, Option

INSTANCE_KINDS = {
    "social": "dominating set of a power-law graph",
    "corpus": "documents over a skewed vocabulary",
    "priced": "uniform sets with real-valued costs",
    "even": "sets of one size and one cost",
    "points": "weighted points around towns",
}

_option = partial(Option, taker="command")
OPTIONS = (
    _option("size", WHOLE, ("generate",), "N", "about N memberships (default 1,000,000), or N points (default 10,000)"),
    _option(
        "output", TARGET, ("generate",), "FILE", "a .csv or .parquet file (default: standard output)", aliases=("-o",)
    ),
)
