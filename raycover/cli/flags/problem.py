"""The terms of the problems that are single numbers and switches."""

from raycover.cli.options import ON_SETS, REAL, SWITCH, WHOLE, Option, real, solving_with, whole

OPTIONS = (
    Option(
        "radius",
        REAL,
        (*ON_SETS, "info"),
        "R",
        "FILE has distances, and a site covers the clients within R",
        "command",
    ),
    Option(
        "k",
        WHOLE,
        solving_with("k"),
        "K",
        "how many to pick at most",
        "problem",
        aliases=("--k",),
        check=whole("k", 1),
        overrules=lambda _: ["budget"],
    ),
    Option(
        "budget",
        REAL,
        solving_with("budget"),
        "COST",
        "the most that the picks may cost, in place of -k",
        "problem",
        check=real("budget"),
        overrules=lambda _: ["k"],
    ),
    Option(
        "coverage",
        REAL,
        solving_with("coverage"),
        "SHARE",
        "cover only this share of the elements or their weight, as 0.95",
        "problem",
        check=real("coverage"),
    ),
    Option("double", SWITCH, solving_with("double"), "", "the paper's form, which may use 2k centres", "problem"),
    Option(
        "metric",
        SWITCH,
        solving_with("metric"),
        "",
        "assert or deny the triangle inequality instead of checking it",
        "problem",
    ),
)
