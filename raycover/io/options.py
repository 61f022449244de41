"""The formats' names, and what a caller may say about an input. Imports nothing heavy, for the command's help."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple, TypeAlias

from raycover.base.attributes import ATTRIBUTES
from raycover.base.errors import InputError, spelled
from raycover.intake.columns import NO_COLUMN, Column

Wanted: TypeAlias = Literal["sets", "distances"] | None  # None is whichever the input holds


class Format(NamedTuple):
    holds: Wanted  # None if either
    meaning: str
    is_table: bool = False


FORMATS = {
    "orlib": Format("sets", "OR-Library, row-wise"),
    "rail": Format("sets", "OR-Library, column-wise"),
    "steiner": Format("sets", "Steiner triples"),
    "hgr": Format("sets", "a PACE hypergraph"),
    "fimi": Format("sets", "one set a line"),
    "gmt": Format("sets", "gene sets"),
    "pairs": Format("sets", "a set and an element a line", is_table=True),
    "lists": Format("sets", "a set and its elements a line", is_table=True),
    "tsplib": Format("distances", "TSPLIB"),
    "pmed": Format("distances", "OR-Library p-median"),
    "cap": Format("distances", "OR-Library facility location"),
    "ufllib": Format("distances", "UflLib facility location"),
    "points": Format("distances", "a point a line", is_table=True),
    "od": Format("distances", "a candidate, a client and their distance a line", is_table=True),
    "edges": Format(None, "a graph's edges", is_table=True),
    "gr": Format(None, "a PACE or DIMACS graph"),
    "matrix": Format(None, "a row for each candidate", is_table=True),
    "json": Format(None, "JSON"),
    "npz": Format(None, "a numpy or scipy file"),
    "mtx": Format(None, "Matrix Market"),
}
TABLES = tuple(name for name, format in FORMATS.items() if format.is_table)
CONTAINERS = ("csv", "tsv", "xlsx", "parquet")  # as formats, these say only that the file is some table
_ALIASES = {"scp": "orlib", "snap": "edges", "lines": "fimi", "atsp": "tsplib", "tsp": "tsplib", "npy": "npz"}

# What a column may be named as, by ROLE_column=. So may each of the attributes.
ROLES = (
    "set",
    "element",
    "member",
    "candidate",
    "client",
    "distance",
    "label",
    "lat",
    "lon",
    "x",
    "y",
    "vector",
    "key",
)
_FOR_ANY_FORMAT = ("wanted", "format", "header", "delimiter", "decimal", "encoding", "sheet")


def formats_of(wanted: Wanted) -> list[str]:
    return [name for name, format in FORMATS.items() if wanted is None or format.holds in (wanted, None)]


@dataclass(frozen=True)
class Options:
    """The keywords of `read_sets` and `read_distances`. None leaves a matter to `infer`."""

    wanted: Wanted = None
    format: str | None = None
    point_metric: str | None = None
    packed: bool | None = None
    similarity: bool | None = None
    candidates: object = None  # a source
    transpose: bool = False
    directed: bool | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: Column | None = None
    columns: Mapping[str, Column] = field(default_factory=dict)  # those that were named, by role
    attributes: Mapping[str, object] = field(default_factory=dict)  # sources or values that were given, by role

    @classmethod
    def given(cls, **keywords: Any) -> "Options":
        """From a caller's keywords, checked."""
        given = {name: value for name, value in keywords.items() if value is not None}
        columns = {role: given.pop(f"{role}_column") for role in (*ROLES, *ATTRIBUTES) if f"{role}_column" in given}
        attributes = {role: given.pop(each.plural) for role, each in ATTRIBUTES.items() if each.plural in given}
        options = cls(**given, columns=columns, attributes=attributes)
        if options.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {options.decimal!r}")
        if options.similarity:
            options = replace(options, wanted=options.wanted or "distances")
        return replace(options, format=options._checked_format(), delimiter=options._checked_delimiter())

    @classmethod
    def keywords(cls) -> set[str]:
        plain = {each.name for each in fields(cls)} - {"wanted", "columns", "attributes"}
        columns = {f"{role}_column" for role in (*ROLES, *ATTRIBUTES)}
        return plain | columns | {attribute.plural for attribute in ATTRIBUTES.values()}

    def _checked_format(self) -> str | None:
        if self.format is None:
            return None
        name = str(self.format).lower()
        name = _ALIASES.get(name, name)
        if name not in (*FORMATS, *CONTAINERS):
            raise InputError(f"there is no format {name!r}: choose from {', '.join(formats_of(self.wanted))}")
        return name

    def _checked_delimiter(self) -> str | None:
        if self.delimiter is None:
            return None
        delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.delimiter, self.delimiter)
        if len(str(delimiter).encode()) != 1 or delimiter in ('"', "\n", "\r", "\0"):
            raise InputError(f"the delimiter must be one ASCII character, 'tab' or 'space', not {delimiter!r}")
        return delimiter

    @property
    def named_columns(self) -> dict[str, Column]:
        """Less those that were turned off."""
        return {role: name for role, name in self.columns.items() if name != NO_COLUMN}

    @property
    def says_points(self) -> bool:
        implied = any(option is not None for option in (self.point_metric, self.packed, self.candidates))
        return self.format == "points" or (implied and self.format in (None, "npz", *CONTAINERS))

    @property
    def no_entry(self) -> float:
        """What stands in a matrix for a pair that is unreachable."""
        return float("-inf" if self.similarity else "inf")

    @property
    def says_table(self) -> bool:
        """Whether an option was given that only a table of text can take."""
        return bool(self.named_columns) or self.header is not None or self.delimiter is not None

    def allow(self, what: str, *names: str) -> None:
        """Refuse any option beyond `names`: one that is silently ignored would be believed."""
        plain = [each for each in fields(self) if each.name not in ("columns", "attributes", *_FOR_ANY_FORMAT)]
        given = [f"{role}_column" for role in self.named_columns]
        given += [each.name for each in plain if getattr(self, each.name) is not each.default]
        for name in given:
            if name not in names and (name != "similarity" or self.similarity):  # any distances are no similarities
                raise InputError(f"{spelled(name)} does not apply to {what}")

    def expect(self, format: str) -> None:
        """Refuse a format that does not hold what is wanted."""
        if format not in (*formats_of(self.wanted), *CONTAINERS):
            raise unwanted(format, self.wanted)


def ambiguous(what: str, *formats: str, **meanings: str) -> InputError:
    """The error for content that fits several formats. `meanings` names more, with words of its own."""
    choices = meanings | {name: FORMATS[name].meaning for name in formats}
    listed = " or ".join(f"--format {name} ({meaning})" for name, meaning in choices.items())
    return InputError(f"{what}, which is ambiguous: give {listed}; in Python, format=")


def unwanted(format: str, wanted: Wanted, advice: str = "") -> InputError:
    """The error for distances where sets are `wanted`, or the reverse."""
    if wanted == "sets":
        way_out = f"give --radius R, or use read_distances(...).within(R){advice}"
        return InputError(f"it holds distances (format {format}), not sets: {way_out}")
    return InputError(f"it holds sets (format {format}), not distances: use cover, max-cover, min-sum or read_sets")
