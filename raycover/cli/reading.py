"""Reading FILE and the flags that name its labels, and saying what was read."""

import os
from typing import Any

from raycover.base.errors import InputError
from raycover.base.labels import Labels
from raycover.cli.options import DISTANCE_INPUT, SET_INPUT, Option
from raycover.io.containers import named, read_table, source
from raycover.io.containers.decoding import decoded
from raycover.io.options import Options
from raycover.io.read import read_instance
from raycover.io.writers import TABLE_KINDS
from raycover.model.set_system import SetCatalog
from raycover.report.saved import load
from raycover.report.summary import counted, printable


def read(file: str, options: dict[str, Any], takes: str | None, radius: float | None, progress: bool = False) -> Any:
    """The file as the "sets" or "distances" that a command takes. With `radius`, sets are made from distances."""
    wanted = takes if radius is None else "distances"
    foreign: tuple[Option, ...]
    if wanted == "sets":
        foreign, reason = DISTANCE_INPUT, "distances: add --radius"
    else:
        foreign, reason = SET_INPUT, "sets; distances take --candidate-column and --client-column"
    for option in foreign:
        if wanted and option.name in options:
            raise InputError(f"{option.flag} is for a file of {reason}")
    instance = read_instance(file, wanted=wanted, **options)
    return instance if radius is None else instance.within(radius, progress=progress)


def labels(words: list[Any], known: Labels | None) -> list[Any]:
    """The labels in "a,b". Text that is a label as it stands, like "Portland, OR", stays whole."""
    found = []
    for word in words:
        whole = "," not in str(word) or _is_label(word, known)
        found += [word] if whole else [part.strip() for part in word.split(",") if part.strip()]
    return found


def start(given: str | list[Any], known: Labels | None) -> Any:
    """The value of --start as a solver takes it: a saved answer, or labels, which may stand in a table of picks."""
    words = [given] if isinstance(given, str) else given
    path = words[0] if len(words) == 1 and isinstance(words[0], str) and not _is_label(words[0], known) else ""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in TABLE_KINDS and not os.path.exists(path):
        return labels(words, known)
    if kind == "txt":
        with named(path):
            return [line.decode() for line in decoded(source.load(path), None)[0].splitlines() if line]
    if kind == "json" or kind not in TABLE_KINDS:
        return load(path)
    with named(path):
        table = read_table(path, Options())
        picks = [cells for name, cells in zip(table.names, table.columns, strict=True) if name in ("set", "site")]
        if not picks:
            raise InputError("--start takes a table of picks, with a column 'set' or 'site'")
    return picks[0].to_pylist()


def times(given: str, instance: SetCatalog, options: dict[str, Any]) -> Any:
    """The table of --times as a number for each element. The account of the input says what was read from it."""
    if not os.path.exists(given) and given.lstrip("-").replace(".", "", 1).isdigit():
        raise InputError(f"times must be a whole number of at least 1, or a table, not {given!r}")
    from raycover.io.tables.keyed import read_times

    values, said = read_times(given, instance.element_labels, Options(**options))
    instance.description += f"; times from {source.name_of(given)}: {said}"
    return values


def _is_label(word: Any, known: Labels | None) -> bool:
    return known is not None and known.id_of(word) >= 0


def sizes(instance: Any) -> dict[str, int]:
    if isinstance(instance, SetCatalog):
        return {"sets": instance.n_sets, "elements": instance.n_elements, "memberships": instance.n_memberships}
    return {"candidates": instance.n_candidates, "clients": instance.n_clients}


def account(file: str, instance: Any) -> str:
    """The lines that say what the file was taken for."""
    counts = ", ".join(counted(count, noun[:-1]) for noun, count in sizes(instance).items())
    name = source.name_of(file)
    return f"{printable(f'Read {name}: {instance.description}')}\n  {counts}"
