"""A table in the course of being understood: the role of each column so far, and the account of it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.attributes import AMOUNTS, ATTRIBUTES, Attribute
from raycover.base.errors import InputError, flag, spelled, warn
from raycover.intake.cells import Cells, chunked
from raycover.intake.columns import NO_COLUMN, Column, Header, find_column, has_column, titles
from raycover.intake.table import Table
from raycover.io.infer.tables.evidence import Evidence
from raycover.io.infer.vocabulary import FILLERS, is_about, last_word, means, names_labels, words_of
from raycover.io.options import TABLES, Options

MOST_WEIGHED = 60  # columns whose content is looked at, half from each end of a wider table
MOST_HEADERS = 200  # and whose headers are
MOST_OFFERED = 4  # options in one question


class Reading:
    """`roles` has the column of each role, or None where the caller turned it off. A column has one role.

    `reading[column]` is what that column's cells show.
    """

    def __init__(self, table: Table, options: Options, is_sample: bool = False) -> None:
        self.table = table
        self.options = options
        self.has_header = table.headed  # before any column was added
        self.is_sample = is_sample  # whether the table has further rows, which are not at hand
        self.named = dict(options.columns)  # by role, as the caller gave them
        self.format = options.format if options.format in TABLES else None  # if the caller has said what it holds
        if self.format is None and options.says_points:
            self.format = "points"
        self.kind = ""
        self.roles: dict[str, int | None] = {}
        self.cells: list[int] = []  # the columns of a matrix, or the axes of points
        self.parts: set[int] = set()  # columns that went into another
        self.is_converted = False  # whether a column was added or replaced, so that the source's own are not enough
        self.notes: list[str] = []
        self.member_value: str | None = None  # what the column "member" holds in a membership, if not yes
        self.ends_are_guessed = False  # whether no header says which end of a trip is the site
        self._amounts: list[tuple[int, str]] = []  # columns that are not used, each with a role that it may have
        self._evidence: dict[int, Evidence] = {}
        further = [role for role in ATTRIBUTES if role not in AMOUNTS and role in self.named]
        self.take_named(*(role for role in further if has_column(table.names, self.named[role])))

    def __getitem__(self, column: int) -> Evidence:
        if column not in self._evidence:
            self._evidence[column] = Evidence(self.table, column)
        return self._evidence[column]

    @property
    def names(self) -> list[Header]:
        return self.table.names

    @property
    def free(self) -> list[int]:
        """The columns without a role."""
        taken = {*self.roles.values(), *self.cells, *self.parts}
        return [column for column in range(len(self.names)) if column not in taken]

    def those(self, test: Callable[[Evidence], object], columns: Iterable[int] | None = None) -> list[int]:
        """The free columns, or these, that pass the test. Of a wide table only the outer ones are tried."""
        columns = self.free if columns is None else list(columns)
        half = MOST_WEIGHED // 2
        return [at for at in columns[:half] + columns[half:][-half:] if test(self[at])]

    def meaning(self, *meanings: str) -> list[int]:
        """The free columns whose headers say so."""
        return [column for column in self.free[:MOST_HEADERS] if means(self.names[column], *meanings)]

    def is_index(self, column: int) -> bool:
        """Whether pandas or R saved its row numbers here."""
        name = str(self.names[column])
        unnamed = (name == "" and self.table.headed and column == 0) or name.startswith(("Unnamed: ", "...1"))
        return unnamed and self[column].whole and not self[column].repeats

    def attributes(self, owner: str | None = None) -> list[tuple[Attribute, int]]:
        """Those that have a column, with it: of the picks or of the targets, or all."""
        found = [(attribute, self.roles.get(role)) for role, attribute in ATTRIBUTES.items()]
        return [(each, column) for each, column in found if column is not None and owner in (None, each.owner)]

    def take_named(self, *roles: str) -> None:
        for role in roles:
            if role in self.named and role not in self.roles:
                self.roles[role] = self._find(role, self.named[role])

    def _find(self, role: str, name: Column) -> int | None:
        """Of the forms of a name, "file+line" makes labels such as "main.py:7", and "status=ok" names a value too."""
        option = f"{role}_column"
        if not isinstance(name, str) or name.casefold() in (str(each).casefold() for each in self.names):
            return find_column(self.names, name, option)
        if role == "member" and "=" in name:
            name, _, self.member_value = name.partition("=")
        if "+" not in name:
            return find_column(self.names, name, option)
        found = [find_column(self.names, part, option) for part in name.split("+")]
        parts = [column for column in found if column is not None]
        for column in parts:
            self.table.codes(column, "label")  # refuses empty cells
        texts = [pc.utf8_trim_whitespace(self.table.spelled_out(at).cast(pa.string())) for at in parts]
        return self.add(name, pc.binary_join_element_wise(*texts, ":"), parts)

    def add(self, name: Header, cells: Cells, parts: Iterable[int]) -> int:
        """A column that is made of others, and takes their place."""
        self.table = self.table.with_column(name, cells)
        self.parts.update(parts)
        self.is_converted = True
        return len(self.names) - 1

    def convert(self, cells: dict[int, Cells], note: str) -> None:
        """Put other cells in these columns."""
        columns = [chunked(cells.get(at, each)) for at, each in enumerate(self.table.columns)]
        self.table = replace(self.table, columns=columns)
        self.is_converted = True
        self.notes.append(note)
        self._evidence.clear()

    def choose(self, role: str, found: list[int]) -> None:
        """Give `role` to the one column found. Of several, one whose header is a single word goes first."""
        found = [column for column in found if len(words_of(self.names[column])) == 1] or found
        if len(found) > 1:
            raise InputError(f"any of {self.titles(found)} may be the {role}: choose with {spelled(f'{role}_column')}")
        if found:
            self.roles[role] = found[0]

    def find_amount(self, role: str) -> None:
        """The "cost" or the "weight", by its header, or a cost by its currency signs."""
        if role in self.roles:
            return
        found = [at for at in self.meaning(role) if self[at].numeric or len(words_of(self.names[at])) == 1]
        found = [at for at in found if not names_labels(self.names[at])]
        sure = [at for at in found if is_about(self.names[at], role)]
        if role == "cost" and not sure:
            money = self.those(lambda column: column.is_money)
            sure = money if len(money) == 1 else []
        self.choose(role, sure or found)
        if found and not sure:
            warn(
                f"{self.titles(found)} is taken for the {role}s, though its header may mean something else: say which "
                f"column holds them with {spelled(f'{role}_column')}, or give it as none"
            )

    def note_amount(self, at: int, roles: list[str]) -> None:
        """Numbers that go with a label are the attribute that heads them, or else its cost or its weight."""
        name = self.names[at]
        own = [each.role for each in ATTRIBUTES.values() if str(name).casefold() in (each.role, each.plural)]
        if own and own[0] in self.roles:
            return
        if not (last_word(name) in (*FILLERS, "x", "y") or means(name, "id", "lat", "lon")):
            self._amounts += [(at, role) for role in dict.fromkeys(own + roles)]

    def ask_about_amounts(self) -> None:
        """Once, for all that were noted."""
        unused = [(at, role) for at, role in self._amounts if role not in self.roles]
        if unused:
            columns = self.titles(dict.fromkeys(at for at, _ in unused))
            options = " or ".join(self._offer(role, at) for at, role in unused[:MOST_OFFERED])
            warn(f"the numbers in {columns} are not used: give {options}, or give that option as none")

    def _offer(self, role: str, at: int) -> str:
        """Of the attributes, the readers in Python take only costs and weights."""
        attribute = ATTRIBUTES[role]
        option = self.option(role, at) if role in AMOUNTS else f"{flag(attribute.column)} {self.handle(at)}"
        return f"{option} for {attribute.plural}"

    def require(self, *roles: str, hint: str = "") -> list[int]:
        """The columns of roles that cannot be done without."""
        missing = [role for role in roles if self.roles.get(role) is None]
        if missing:
            options = " and ".join(spelled(f"{role}_column") for role in missing)
            which = " and which the ".join(missing)
            raise InputError(f"cannot tell which of {titles(self.names)} is the {which}: give {options}{hint}")
        columns = [column for column in map(self.roles.get, roles) if column is not None]
        if len(set(columns)) < len(columns):
            raise InputError(f"the {' and the '.join(roles)} must be different columns")
        return columns

    def title(self, column: int) -> str:
        return self.table.title(column)

    def titles(self, columns: Iterable[int]) -> str:
        return titles(self.names, columns)

    def handle(self, column: int) -> Column:
        """What to call the column in an option."""
        name = self.names[column]
        return name if isinstance(name, str) and name and self.names.count(name) == 1 else column + 1

    def option(self, role: str, column: int | None) -> str:
        """The option that gives a column this role, or with None turns the role off."""
        return spelled(f"{role}_column", NO_COLUMN if column is None else self.handle(column))

    def describe(self, *order: str, lead: str = "") -> str:
        """Each column with its role, or as not used."""
        columns = [(role, self.roles.get(role)) for role in order]
        used = [f"{role} {self.title(at)}" for role, at in columns if at is not None]
        parts = [", ".join([lead, *used] if lead else used), *self.notes]
        unused = [at for at in self.free if self.names[at] != "" or not self[at].empty]
        if unused:
            parts.append(f"not used: {self.titles(unused)}")
        return "; ".join(parts)
