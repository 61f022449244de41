"""The formats' names, and what a caller may say about a file. Imports nothing heavy, for the command's help."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from raycover.base.errors import InputError
from raycover.tabular.columns import NO_COLUMN, Column, spelled, unwanted

if TYPE_CHECKING:
    from raycover.model.distances import Distances
    from raycover.model.set_system import SetSystem

Instance: TypeAlias = "SetSystem | Distances"

_MATRICES = ("matrix", "json", "npz", "mtx")
SET_FORMATS = ("orlib", "rail", "steiner", "hgr", "gr", "edges", "fimi", "gmt", "pairs", "lists", *_MATRICES)
DISTANCE_FORMATS = ("tsplib", "pmed", "cap", "ufllib", "points", "od", "edges", "gr", *_MATRICES)
TABLES = ("pairs", "lists", "matrix", "points", "od", "edges")
CONTAINERS = ("csv", "tsv", "xlsx", "parquet")  # these say only that the file is some table

_ALIASES = {"scp": "orlib", "snap": "edges", "lines": "fimi", "atsp": "tsplib", "tsp": "tsplib", "npy": "npz"}
_FOR_ANY_FORMAT = ("wanted", "format", "header", "delimiter", "decimal", "encoding", "sheet")


@dataclass
class Options:
    """The keywords of `read_sets` and `read_distances`. None leaves a matter to detection."""

    wanted: Literal["sets", "distances"] | None = None
    format: str | None = None
    set_column: Column = None
    element_column: Column = None
    candidate_column: Column = None
    client_column: Column = None
    distance_column: Column = None
    label_column: Column = None
    lat_column: Column = None
    lon_column: Column = None
    x_column: Column = None
    y_column: Column = None
    vector_column: Column = None
    cost_column: Column = None
    weight_column: Column = None
    member_column: Column = None
    key_column: Column = None
    point_metric: str | None = None
    packed: bool | None = None
    candidates: Any = None
    costs: Any = None
    weights: Any = None
    transpose: bool = False
    directed: bool | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            name = str(self.format).lower()
            self.format = _ALIASES.get(name, name)
            if self.format not in SET_FORMATS + DISTANCE_FORMATS + CONTAINERS:
                raise InputError(f"there is no format {name!r}: choose from {', '.join(self.formats)}")
        if self.delimiter is not None:
            self.delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.delimiter, self.delimiter)
            if len(str(self.delimiter).encode()) != 1 or self.delimiter in ('"', "\n", "\r", "\0"):
                raise InputError(f"the delimiter must be one ASCII character, 'tab' or 'space', not {self.delimiter!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")

    @property
    def formats(self) -> tuple[str, ...]:
        both = tuple(dict.fromkeys(SET_FORMATS + DISTANCE_FORMATS))
        return {"sets": SET_FORMATS, "distances": DISTANCE_FORMATS, None: both}[self.wanted]

    @property
    def columns(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name.endswith("_column")}

    @property
    def named_columns(self) -> list[Any]:
        return [value for value in self.columns.values() if value not in (None, NO_COLUMN)]

    @property
    def says_points(self) -> bool:
        return self.format == "points" or (
            self.format in (None, "npz", *CONTAINERS) and self.gives("point_metric", "packed", "candidates")
        )

    def gives(self, *names: str) -> bool:
        return any(getattr(self, name) is not None for name in names)

    def allow(self, what: str, *names: str) -> None:
        """Refuse any option beyond `names`: one that is silently ignored would be believed."""
        for each in fields(self):
            value = getattr(self, each.name)
            unset = value is each.default or (isinstance(value, str) and value == NO_COLUMN)
            if not unset and each.name not in (*_FOR_ANY_FORMAT, *names):
                raise InputError(f"{spelled(each.name)} does not apply to {what}")

    def expect(self, format: str) -> None:
        """Refuse a format that does not hold what is wanted."""
        if format not in (*self.formats, *CONTAINERS):
            raise unwanted(format, self.wanted)
