"""One set a line, as in the FIMI repository. Its label is the number of its line, or a name that begins it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.intake.parts import LabelledRows
from raycover.io.formats.tokens import Tokens
from raycover.io.options import Options
from raycover.kernels.rows import offsets

if TYPE_CHECKING:
    from raycover.intake.table import Table


class Fields(NamedTuple):
    """Lines that were cut into fields, some of them empty."""

    cells: "Table"  # all fields in one column
    starts: np.ndarray  # where those of each line that holds anything begin
    lines: np.ndarray  # the numbers of those lines
    owners: np.ndarray  # for each field its place among those lines, or -1 if it is empty

    def members(self, lead: int) -> tuple[np.ndarray, np.ndarray]:
        """The fields that are filled, but for the first `lead` of each line: offsets by line, and their places."""
        kept = np.flatnonzero(self.owners >= 0)
        kept = kept[kept - self.starts[self.owners[kept]] >= lead]
        return offsets(np.bincount(self.owners[kept], minlength=len(self.lines))), kept


def read_tokens(tokens: Tokens, lead: Sequence[str], skipped: int) -> LabelledRows:
    """Between blanks. `lead` says what stands before the elements: a "name", a "cost", their number ("size")."""
    starts = tokens.starts[skipped:]
    lines = tokens.line_numbers()[skipped:]
    kept: slice | np.ndarray = slice(starts[0], None)
    if lead:
        leading = (starts[:-1, None] + np.arange(len(lead))).ravel()
        kept = np.delete(np.arange(len(tokens)), leading)[starts[0] :]
    members, elements = tokens.labels(kept)
    indptr = starts - starts[0] - np.arange(len(starts)) * len(lead)
    is_gapless = skipped or not len(lines) or lines[-1] == len(lines)
    labels = Labels(range(1, len(lines) + 1) if is_gapless else lines)
    if "name" in lead:
        ids, names = tokens.labels(starts[:-1] + lead.index("name"))
        labels = Labels.given(names.take(ids), len(ids), "set")
    costs = tokens.numbers(starts[:-1] + lead.index("cost"), "a cost") if "cost" in lead else None
    said = f"one set a line{'' if lead else ' (FIMI)'}{described(lead, skipped)}"
    return LabelledRows(indptr, members, labels, elements, costs=costs, description=said)


def described(lead: Sequence[str], skipped: int) -> str:
    after = f", after its {' and '.join(lead)}" if lead else ""
    if not skipped:
        return after
    return f"{after}, below a line of sizes" if skipped == 1 else f"{after}, below {skipped} lines of header"


def cut(text: bytes, delimiter: str, quotes: bool, skipped: int, decimal: str | None) -> Fields:
    """At a delimiter, so that the elements may hold blanks. The first `skipped` lines are left out."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from raycover.intake.table import Table
    from raycover.io.containers.delimited import Dialect, lines_of, records

    if quotes and b'"' in text:
        numbered = list(records(lines_of(text), Dialect(delimiter)))
        numbers = np.array([number for number, _ in numbered], np.int64)
        lists = pa.array([row for _, row in numbered], pa.list_(pa.string()))
    else:
        lists = pc.split_pattern(pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten(), delimiter)
        numbers = np.arange(1, len(lists) + 1)
    parents = np.asarray(pc.list_parent_indices(lists))
    column = pa.chunked_array([lists.flatten()])
    cells = Table([""], [column], "", lambda at: f"line {numbers[parents[at]]}", True, delimiter, decimal)
    filled = ~cells.blanks(0)
    kept = np.flatnonzero(np.bincount(parents[filled], minlength=len(lists)))[skipped:]
    places = np.full(len(lists), -1)
    places[kept] = np.arange(len(kept))
    return Fields(cells, np.asarray(lists.offsets)[kept], numbers[kept], np.where(filled, places[parents], -1))


def read_fields(fields: Fields, lead: Sequence[str], description: str) -> LabelledRows:
    """`lead` is as for `read_tokens`. Any other word in it stands for a field that is not used."""
    indptr, kept = fields.members(len(lead))
    members, elements = fields.cells.take(kept).codes(0, "element")
    labels = Labels(fields.lines)
    if "name" in lead:
        labels = fields.cells.take(fields.starts + lead.index("name")).row_labels(0, "set")
    costs = fields.cells.take(fields.starts + lead.index("cost")).numbers(0) if "cost" in lead else None
    return LabelledRows(indptr, members, labels, elements, costs=costs, description=description)


def read_gmt(text: bytes, options: Options) -> LabelledRows:
    options.allow("a file with one set a line", "transpose")
    said = "GMT gene sets; not used: their descriptions"
    return as_asked(
        read_fields(cut(text, "\t", False, int(bool(options.header)), None), ["name", "note"], said), options
    )


def as_asked(rows: LabelledRows, options: Options) -> LabelledRows:
    if not options.transpose:
        return rows
    if rows.costs is not None:
        raise InputError("its costs say that lines are sets, so it cannot be transposed")
    return rows.transposed().described(f"{rows.description}, transposed: items cover lines")
