"""Every command and option, once: the flags, `--help` and the keys of a config file all come from these tables."""

from os import PathLike
from typing import Any, NamedTuple

from raycover.base.problem_table import PROBLEMS
from raycover.io.options import DISTANCE_FORMATS, SET_FORMATS
from raycover.tabular.columns import flag


class Command(NamedTuple):
    help: str
    operands: tuple[str, ...] = ("file",)


class Option(NamedTuple):
    """`kinds` are the types that a value may have. A list is one of labels, and a bool gets a --no- flag too.

    The flag of TARGETS may be repeated, and its value is the list of all the files to write.
    """

    name: str
    kinds: tuple[type, ...]
    commands: tuple[str, ...]
    value: str  # what --help calls the value
    help: str
    aliases: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return flag(self.name)


class Request(NamedTuple):
    """A parsed command line. `options` has those that were given, as flags or in the config file."""

    command: str
    operands: list[str]
    options: dict[str, Any]

    def among(self, options: tuple[Option, ...]) -> dict[str, Any]:
        return {option.name: self.options[option.name] for option in options if option.name in self.options}


SOLVERS = {problem.command: problem for problem in PROBLEMS.values()}
COMMANDS = {
    **{name: Command(problem.purpose) for name, problem in SOLVERS.items()},
    "verify": Command("recheck a saved answer and its bound against the input", ("file", "answer")),
    "info": Command("describe a file"),
    "generate": Command("make a benchmark instance", ("kind",)),
    "compile": Command("compile the kernels now, so that no solve waits for it", ()),
}
INSTANCE_KINDS = {
    "social": "dominating set of a power-law graph",
    "corpus": "documents over a skewed vocabulary",
    "priced": "uniform sets with real-valued costs",
    "even": "sets of one size and one cost",
    "points": "weighted points around towns",
}

SOLVE = tuple(SOLVERS)
ON_SETS = tuple(name for name in SOLVE if SOLVERS[name].takes == "sets")
READ = (*SOLVE, "verify", "info")
_READ_SETS = (*ON_SETS, "verify", "info")
_ASSIGN = tuple(name for name in SOLVE if SOLVERS[name].figures)
_OPENING = ("--opening-cost", "--opening-costs")
_TABLES = ".csv .tsv .parquet .xlsx .geojson .gpkg"
_FORMATS = f"sets: {', '.join(SET_FORMATS)}; distances: {', '.join(DISTANCE_FORMATS)}"

SWITCH, WHOLE, REAL, TEXT, LABELS = (bool,), (int,), (float,), (str,), (list,)
COLUMN, AMOUNTS = (str, int), (float, str)
TARGET = (PathLike,)  # the one file to write
TARGETS = (PathLike, list)


def _own(name: str, kinds: tuple[type, ...], value: str, help: str, aliases: tuple[str, ...] = ()) -> Option:
    """An option of those problems that list it."""
    return Option(name, kinds, tuple(each for each in SOLVE if name in SOLVERS[each].options), value, help, aliases)


PROBLEM = (
    _own("k", WHOLE, "K", "how many to pick at most", ("--k",)),
    _own("budget", REAL, "COST", "the most that the picks may cost, in place of -k"),
    _own("coverage", REAL, "SHARE", "cover only this share of the elements or their weight, as 0.95"),
    _own("times", (int, str), "N|FILE", "cover each element by N sets, or by its own number from a table by label"),
    Option("require", LABELS, SOLVE, "LABELS", "picks that the answer must hold: a,b or the flag repeated"),
    Option("forbid", LABELS, SOLVE, "LABELS", "picks that it must not hold"),
    _own("start", (list, str), "FILE|LABELS", "an answer to improve on: its JSON, its table of picks, or labels a,b"),
    _own("double", SWITCH, "", "the paper's form, which may use 2k centres"),
    _own("metric", SWITCH, "", "assert or deny the triangle inequality instead of checking it"),
)
RADIUS = Option("radius", REAL, (*ON_SETS, "info"), "R", "FILE has distances, and a site covers the clients within R")
SEARCH = (
    Option("time_limit", REAL, SOLVE, "S", "improve the answer for S seconds, or until it is proven optimal"),
    _own("exact", SWITCH, "", "go on by branch and bound until the answer is proven optimal, or the time is over"),
    Option("refine", SWITCH, SOLVE, "", "--no-refine gives the first answer, with no local search"),
    Option("epsilon", REAL, SOLVE, "E", "the slack of MaNIS, between 0 and 0.2 (default 0.01)"),
    Option("seed", WHOLE, (*SOLVE, "generate"), "N", "the seed of all random choices (default 0)"),
    Option("threads", WHOLE, SOLVE, "N", "threads in this process, or in each actor (default: where they pay)"),
    Option("progress", SWITCH, SOLVE, "", "a progress bar on standard error (default: on a terminal)"),
)
RAY = (
    Option("processors", WHOLE, SOLVE, "N", "run on N Ray actors (default: in this process)", ("-p",)),
    Option("address", TEXT, SOLVE, "ADDRESS", "join a running Ray cluster: auto or host:port (default: RAY_ADDRESS)"),
    Option("fuse", SWITCH, SOLVE, "", "--no-fuse runs every round as a superstep between actors"),
    Option("dashboard", SWITCH, SOLVE, "", "start the Ray dashboard on loopback and print its URL"),
    Option("trace", TARGET, SOLVE, "FILE", "write a timeline for Perfetto"),
)
OUTPUT = (
    Option("json", SWITCH, READ, "", "print one JSON object and nothing else"),
    Option("output", TARGETS, SOLVE, "FILE", f"the picks: {_TABLES} .txt, or .json for it all", ("-o",)),
    Option("assignment", TARGETS, _ASSIGN, "FILE", f"write who is served by what: {_TABLES} .json"),
    Option("plot", TARGETS, SOLVE, "FILE", "draw the answer: .png .svg .pdf, or .html for an interactive map"),
    Option("plot_rounds", SWITCH, SOLVE, "", "add the live edges of each MaNIS round to a .png, .svg or .pdf"),
)
GENERATE = (
    Option("size", WHOLE, ("generate",), "N", "about N memberships (default 1,000,000), or N points (default 10,000)"),
    Option("output", TARGET, ("generate",), "FILE", "a .csv or .parquet file (default: standard output)", ("-o",)),
)
ANY_INPUT = (
    Option("format", TEXT, READ, "NAME", f"instead of detecting it; {_FORMATS}"),
    Option("costs", AMOUNTS, READ, "FILE|X", "of sets or of opening sites: a table by label, or one number", _OPENING),
    Option("weights", AMOUNTS, READ, "FILE|X", "of elements or clients, likewise"),
    Option("cost_column", COLUMN, READ, "C", "a column is a name or a number from 1; none ignores a detected one"),
    Option("weight_column", COLUMN, READ, "C", "the weights or demands"),
    Option("key_column", COLUMN, READ, "C", "the labels in the table of --costs, --weights or --times"),
    Option("transpose", SWITCH, READ, "", "swap sets with elements, or candidates with clients"),
    Option("directed", SWITCH, READ, "", "whether a graph's edges run one way"),
    Option("header", SWITCH, READ, "", "whether a table starts with column names"),
    Option("delimiter", TEXT, READ, "CHAR", "between a table's cells"),
    Option("decimal", TEXT, READ, "CHAR", "the decimal mark: . or ,"),
    Option("encoding", TEXT, READ, "NAME", "such as utf-8 or cp1252"),
    Option("sheet", COLUMN, READ, "NAME", "the worksheet or layer, by name or number"),
)
SET_INPUT = (
    Option("set_column", COLUMN, _READ_SETS, "C", "in a table of pairs, the sets"),
    Option("element_column", COLUMN, _READ_SETS, "C", "and the elements"),
    Option("member_column", COLUMN, _READ_SETS, "C", "which rows count: by yes or no, by a count, or as C=VALUE"),
)
DISTANCE_INPUT = (
    Option("candidate_column", COLUMN, READ, "C", "in an origin-destination table, the sites"),
    Option("client_column", COLUMN, READ, "C", "the clients"),
    Option("distance_column", COLUMN, READ, "C", "and the distances"),
    Option("label_column", COLUMN, READ, "C", "in a table of points, the names"),
    Option("lat_column", COLUMN, READ, "C", "the latitudes; distances are then in km"),
    Option("lon_column", COLUMN, READ, "C", "the longitudes"),
    Option("x_column", COLUMN, READ, "C", "the first plane coordinate"),
    Option("y_column", COLUMN, READ, "C", "the second"),
    Option("vector_column", COLUMN, READ, "C", "or whole points, as lists of numbers"),
    Option("point_metric", TEXT, READ, "NAME", "rows are points: euclidean, cosine, manhattan, jaccard or hamming"),
    Option("packed", SWITCH, READ, "", "whether their integers are packed bits, for the last two"),
    Option("candidates", TEXT, READ, "FILE", "a second file of points: the sites, where they are not the clients"),
)
INPUT = (*ANY_INPUT, *SET_INPUT, *DISTANCE_INPUT)

GROUPS = {
    "problem": (RADIUS, *PROBLEM),
    "output": (*OUTPUT, *GENERATE),
    "search": SEARCH,
    "Ray": RAY,
    "input (detected where that is safe)": INPUT,
}
OPTIONS = tuple(option for group in GROUPS.values() for option in group)
