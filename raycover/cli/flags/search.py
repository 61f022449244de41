"""How long and how to search. `Run` checks them all."""

from functools import partial

from raycover.cli.options import REAL, SOLVE, SWITCH, WHOLE, Option, solving_with

_option = partial(Option, taker="search")
OPTIONS = (
    _option(
        "time_limit",
        REAL,
        SOLVE,
        "S",
        "improve the answer for S seconds, or until it is proven optimal",
        overrules=lambda _: ["refine"],
    ),
    _option(
        "exact",
        SWITCH,
        solving_with("exact"),
        "",
        "go on by branch and bound until the answer is proven optimal, or the time is over",
        overrules=lambda on: ["refine"] if on else [],
    ),
    _option(
        "refine",
        SWITCH,
        SOLVE,
        "",
        "--no-refine gives the first answer, with no local search",
        overrules=lambda on: [] if on else ["time_limit", "exact"],
    ),
    _option("epsilon", REAL, SOLVE, "E", "the slack of MaNIS, between 0 and 0.2 (default 0.01)"),
    _option("seed", WHOLE, (*SOLVE, "generate"), "N", "the seed of all random choices (default 0)"),
    _option("threads", WHOLE, SOLVE, "N", "threads in this process, or in each actor (default: where they pay)"),
    _option("progress", SWITCH, SOLVE, "", "a progress bar on standard error (default: on a terminal)"),
)
