"""What commands and options are. A flag, its line of `--help` and its key in a config file all come from one Option.

The options themselves are declared in `flags`. Nothing heavy may be imported here or there: `--help` must be instant.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from raycover.base.attributes import ATTRIBUTES
from raycover.base.errors import flag
from raycover.base.problem_table import PROBLEMS
from raycover.io.options import Wanted

if TYPE_CHECKING:
    from raycover.base.labels import Labels

Values: TypeAlias = dict[str, Any]  # by the options' names. Each has the type that its Value says
Taker: TypeAlias = Literal["reader", "problem", "search", "cluster", "command"]


class Command(NamedTuple):
    help: str
    runs: str  # a module of this package, and its function that takes a Request
    operands: tuple[str, ...] = ("file",)


class Request(NamedTuple):
    """A parsed command line. `options` has those that were given, as flags or in the config file."""

    command: str
    operands: list[str]
    options: Values


class Value(NamedTuple):
    """What an option takes."""

    types: tuple[type, ...]  # the text of a flag becomes the first that it can
    words: str
    repeats: bool = False  # the flag may be repeated, and the value is the list of all
    is_read: bool = False  # as text it names a file to read, which no output may replace
    is_written: bool = False


SWITCH = Value((bool,), "true or false")  # its flag has a --no- form too
WHOLE = Value((int,), "a whole number")
REAL = Value((float,), "a number")
TEXT = Value((str,), "text")
COLUMN = Value((str, int), "text or a whole number")
LABELS = Value((str, int), "a list of labels", repeats=True)
SOURCE = Value((str,), "the name of a file", is_read=True)
REAL_OR_TABLE = Value((float, str), "a number or the name of a file", is_read=True)
WHOLE_OR_TABLE = Value((int, str), "a whole number or the name of a file", is_read=True)
TARGET = Value((str,), "the name of a file", is_written=True)
TARGETS = Value((str,), "the name of a file or a list of them", repeats=True, is_written=True)


class Option(NamedTuple):
    name: str
    value: Value
    commands: tuple[str, ...]
    placeholder: str  # what --help calls the value
    help: str
    taker: Taker  # which gets it as a keyword: `read_instance`, the solver (two of these), `Cluster`, or none of them
    aliases: tuple[str, ...] = ()
    negation: tuple[str, str] | None = None  # of a switch: a flag in place of its --no- form, and that flag's help
    only_for: Wanted = None  # of a reader's option: the input that it applies to
    check: Callable[[Any], object] | None = None  # raises for a wrong value before a long read. Solvers check again
    resolve: "Callable[[Any, Labels], object] | None" = None  # makes the keyword, given the labels of the picks
    overrules: Callable[[Any], Iterable[str]] | None = None  # as a flag of this value: the config keys that yield

    @property
    def flag(self) -> str:
        return flag(self.name)


SOLVERS = {problem.command: problem for problem in PROBLEMS.values()}
COMMANDS = {
    **{name: Command(problem.purpose, "solve.solve") for name, problem in SOLVERS.items()},
    "verify": Command("recheck a saved answer and its bound against the input", "commands.verify", ("file", "answer")),
    "info": Command("describe a file", "info.info"),
    "generate": Command("make a benchmark instance", "commands.generate", ("kind",)),
    "compile": Command("compile the kernels now, so that no solve waits for it", "compile.compile", ()),
}
SOLVE = tuple(SOLVERS)
ON_SETS = tuple(name for name in SOLVE if SOLVERS[name].takes == "sets")
READ = (*SOLVE, "verify", "info")


def solving_with(keyword: str) -> tuple[str, ...]:
    """The commands whose problems list this keyword in the table of problems."""
    return tuple(name for name in SOLVE if keyword in SOLVERS[name].options)


def by_label(
    role: str, value: Value, commands: tuple[str, ...], help: str, check: Callable[[Any], object] | None = None
) -> tuple[Option, Option]:
    """The two options of an attribute in `base/attributes.py`, such as --times and --times-column.

    The solver gets the first as its keyword: one number as it is, and a table or a column as an array.
    """
    attribute = ATTRIBUTES[role]
    placeholder = {int: "N|FILE", float: "X|FILE", str: "FILE"}[value.types[0]]
    column_help = f"the column that holds them: of FILE, or of the table of {flag(attribute.plural)}"
    return (
        Option(attribute.plural, value, commands, placeholder, help, "problem", check=check),
        Option(attribute.column, COLUMN, commands, "C", column_help, "reader"),
    )


def whole(name: str, least: int) -> Callable[[object], object]:
    """A check of a whole number."""

    def check(value: object) -> object:
        from raycover.base.amounts import whole_number

        return whole_number(value, name, least)

    return check


def real(name: str) -> Callable[[object], object]:
    """A check of a finite number of at least 0."""

    def check(value: object) -> object:
        from raycover.base.amounts import real_number

        return real_number(value, name)

    return check
