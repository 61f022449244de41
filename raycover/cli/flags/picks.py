"""The options that name picks: by label, or in a file."""

import os
from typing import TYPE_CHECKING

from raycover.base.errors import InputError
from raycover.cli.options import LABELS, SOLVE, Option, solving_with

if TYPE_CHECKING:
    from raycover.base.labels import Label, Labels


def labels(words: list[str | int], known: "Labels") -> list["Label"]:
    """The labels in "a,b". Text that is a label as it stands, like "Portland, OR", stays whole."""
    found: list[Label] = []
    for word in words:
        if isinstance(word, str) and "," in word and known.id_of(word) < 0:
            found += [part.strip() for part in word.split(",") if part.strip()]
        else:
            found.append(word)
    return found


def start(words: list[str | int], known: "Labels") -> object:
    """As a solver takes it: a saved answer, or labels, which may stand in a table of picks."""
    from raycover.io.writers import TABLE_KINDS
    from raycover.report.saved import load

    path = words[0] if len(words) == 1 and isinstance(words[0], str) and known.id_of(words[0]) < 0 else ""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in TABLE_KINDS and not os.path.exists(path):
        return labels(words, known)
    return _picks_in(path, kind) if kind in (*TABLE_KINDS, "txt") and kind != "json" else load(path)


def _picks_in(path: str, kind: str) -> list["Label"]:
    from raycover.io.containers.source import load, named
    from raycover.io.infer.contents import second_table
    from raycover.io.infer.encoding import decoded
    from raycover.io.options import Options

    with named(path):
        if kind == "txt":
            return [line.decode() for line in decoded(load(path), None)[0].splitlines() if line]
        table = second_table(path, Options())
        for name, cells in zip(table.names, table.columns, strict=True):
            if name in ("set", "site"):
                return cells.to_pylist()
        raise InputError("--start takes a table of picks, with a column 'set' or 'site'")


OPTIONS = (
    Option(
        "require",
        LABELS,
        SOLVE,
        "LABELS",
        "picks that the answer must hold: a,b or the flag repeated",
        "problem",
        resolve=labels,
    ),
    Option("forbid", LABELS, SOLVE, "LABELS", "picks that it must not hold", "problem", resolve=labels),
    Option(
        "start",
        LABELS,
        solving_with("start"),
        "FILE|LABELS",
        "an answer to improve on: its JSON, its table of picks, or labels a,b",
        "problem",
        resolve=start,
    ),
)
