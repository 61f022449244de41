"""A text of bare numbers is in the format whose counts it fits exactly.

Any lines of numbers can be read as one set a line, a damaged OR-Library file too. So that reading comes last, and
only where no counted format comes close.
"""

from collections.abc import Callable

import numpy as np

from raycover.base.errors import InputError, spelled, warn
from raycover.intake.parts import LabelledRows, Parts
from raycover.io.formats import graphs, orlib, uflp
from raycover.io.formats.tokens import Misfit, Tokens
from raycover.io.infer import lines
from raycover.io.options import FORMATS, Options, ambiguous, formats_of
from raycover.kernels.rows import sort_rows

COUNTED: dict[str, Callable[[Tokens, Options], Parts]] = {
    "orlib": orlib.read_orlib,
    "rail": orlib.read_rail,
    "steiner": orlib.read_steiner,
    "pmed": graphs.read_pmed,
    "cap": uflp.read_cap,
}
_FIMI_EXTENSIONS = (".dat", ".fimi")
CHANCE = 60  # numbers, from which on none fit the counts of a format by chance


def parts_of(tokens: Tokens, extension: str, options: Options) -> Parts | None:
    """None if the text is a matrix, which is read as a table."""
    says_lines = options.wanted != "distances" and (options.transpose or extension in _FIMI_EXTENSIONS)
    if says_lines and tokens.widths[0] > 2 and tokens.values.min() >= 0 and not _has_repeats(tokens):
        return lines.of_tokens(tokens, options)  # whatever counts it may fit by chance
    are_sets = options.wanted != "distances" and (_has_titles(tokens) or _are_plainly_sets(tokens))
    misfits: dict[str, Misfit] = {}
    for holds in ("distances", "sets") if options.wanted == "distances" else ("sets", "distances"):
        fits, failed = _tried(tokens, holds, options)
        misfits |= failed
        is_by_chance = tokens.widths[0] != 2 and tokens.values[0] == 0  # no elements and no header line
        if fits and not is_by_chance and not (are_sets and len(tokens) < CHANCE):
            return _only_fit(fits, tokens, options)
    if are_sets:
        return lines.of_tokens(tokens, options)
    if _is_matrix(tokens, extension, options, misfits):
        return None
    return lines.of_tokens(tokens, options)


def _tried(tokens: Tokens, holds: str, options: Options) -> tuple[dict[str, Parts], dict[str, Misfit]]:
    """The counted formats that hold this: those that fit, and the faults of the others."""
    fits = {}
    misfits = {}
    for format, read in COUNTED.items():
        if FORMATS[format].holds == holds:
            try:
                fits[format] = read(tokens, options)
            except Misfit as misfit:
                misfits[format] = misfit
    return fits, misfits


def _has_titles(tokens: Tokens) -> bool:
    least = 1 if len(tokens.widths) > 4 else 2  # three numbers count up by chance
    return tokens.widths.max() > 1 and lines.title_lines(tokens) >= least


def _are_plainly_sets(tokens: Tokens) -> bool:
    """Lines of several lengths that hold no number twice, and are not laid out as a benchmark's are.

    There, most lines have one length, or state theirs. Where each line ascends, that too is chance.
    """
    widths = tokens.widths[1 : lines.SAMPLE]
    if len(widths) < 2 or tokens.values.min() < 0 or len({*tokens.widths[: lines.SAMPLE]}) < 2 or _has_repeats(tokens):
        return False
    is_headed = tokens.widths[0] == 2
    is_like_steiner = np.mean(widths == 3) > 0.7 and tokens.values[2:].max() <= tokens.values[:2].max()
    if (is_headed and is_like_steiner) or np.mean(tokens.widths[: lines.SAMPLE] == 3) > 0.9:
        return False
    starts = tokens.starts[1 : len(widths) + 1]
    if (np.delete(np.diff(tokens.values[: starts[-1] + widths[-1]]), starts - 1) > 0).all():
        return True
    stated = [tokens.values[np.minimum(starts + lead, len(tokens) - 1)] == widths - lead - 1 for lead in (0, 1)]
    has_costs = widths[0] == tokens.values[1] > 5
    return len(tokens) < CHANCE and not (is_headed and (has_costs or np.mean(stated, axis=1).max() >= 0.5))


def _only_fit(fits: dict[str, Parts], tokens: Tokens, options: Options) -> Parts:
    format, parts = next(iter(fits.items()))
    if len(fits) == 1 and tokens.widths[0] > 2 and format != "pmed" and not _has_repeats(tokens):
        raise ambiguous("the numbers fit more than one format", format, "fimi")
    if not all(_are_alike(parts, other) for other in fits.values()):
        raise ambiguous("the numbers fit more than one format", *fits)
    options.expect(format)
    return parts


def _are_alike(one: Parts, other: Parts) -> bool:
    """Whether two readings are the same sets, as those of an empty file are."""
    if not (isinstance(one, LabelledRows) and isinstance(other, LabelledRows)):
        return one is other
    return one is other or _as_lists(one) == _as_lists(other)


def _as_lists(rows: LabelledRows) -> tuple[object, ...]:
    indptr, indices = sort_rows(rows.indptr.astype(np.int64), rows.indices.astype(np.int32))
    costs = np.ones(len(rows.set_labels)) if rows.costs is None else rows.costs
    return indptr.tolist(), indices.tolist(), costs.tolist(), len(rows.element_labels)


def _is_matrix(tokens: Tokens, extension: str, options: Options, misfits: dict[str, Misfit]) -> bool:
    """Of a text that no header describes: whether it is a matrix, or else one set a line. Any other is refused."""
    widths = tokens.widths
    values = tokens.values
    width = int(widths[0]) if (widths == widths[0]).all() else 0
    whole = values.min() >= 0 or all(tokens.word(at).isdigit() for at in np.flatnonzero(values < 0)[: lines.SAMPLE])
    repeats = _has_repeats(tokens)
    may_be_sets = whole and options.wanted != "distances"
    if may_be_sets and width > 2 and values.max() == 1:
        return True
    if options.wanted != "distances" and _has_costs(tokens):
        return False
    if may_be_sets and extension in _FIMI_EXTENSIONS and not repeats:
        return False
    if width != 2 or len(widths) == 1 or not whole:
        _refuse_damaged(tokens, options, misfits, suspect=repeats or not whole)
    _refuse_narrow(width, may_be_sets, options)
    if may_be_sets:
        return _is_square(tokens, width, repeats)
    if width > 3:
        return True
    raise _fault(tokens, whole, options)


def _is_square(tokens: Tokens, width: int, repeats: bool) -> bool:
    """Whole numbers are distances only if they are square with a diagonal of 0. `width` is 0 if the lines differ."""
    count = len(tokens.widths)
    if width == count > 3 and not tokens.values[:: width + 1].any():
        return True
    if repeats and width and count > 1:
        warn(
            f"each line is read as a set, but they have {width} numbers each, and some hold one twice: for "
            f"distances give --radius R (read_distances), and else {spelled('format', 'fimi')}"
        )
    return False


def _refuse_narrow(width: int, may_be_sets: bool, options: Options) -> None:
    if width == 2 and may_be_sets:
        raise ambiguous("each line holds two numbers", "edges", "pairs", "fimi")
    if width in (2, 3):
        choices = ("points", "edges") if width == 2 else ("edges", "od", "points", "matrix", "fimi")
        fitting = [name for name in choices if name in formats_of(options.wanted)]
        raise ambiguous(f"each line holds {width} numbers", *fitting)


def _fault(tokens: Tokens, whole: bool, options: Options) -> InputError:
    if whole:
        tokens.require_width(0, int(np.bincount(tokens.widths).argmax()), "a row of a matrix of distances")
    stray = int((tokens.values < 0).argmax())
    return InputError(
        f"{tokens.line(stray)}: found {tokens.word(stray)!r} among whole numbers, and the lines fit no format: name it "
        f"with {spelled('format')}, one of {', '.join(formats_of(options.wanted))}"
    )


def _has_costs(tokens: Tokens) -> bool:
    """Whether the lines stand below their sizes, or begin with the only numbers that have decimals."""
    if lines.has_sizes(tokens):
        counted = tokens.values[np.minimum(tokens.starts[1:-1] + 1, len(tokens) - 1)] == tokens.widths[1:] - 2
        is_like_rail = np.mean(counted) > 0.6
        is_like_steiner = np.mean(tokens.widths[1:] == 3) > 0.7 and tokens.values[2:].max() <= tokens.values[:2].max()
        return not (is_like_rail or is_like_steiner or _has_repeats(tokens, but_first=True))
    odd = np.flatnonzero(tokens.values[: tokens.starts[: lines.SAMPLE + 1][-1]] < 0)
    if not len(odd) or tokens.widths[0] == 2 or len({*tokens.widths[1 : lines.SAMPLE]}) < 2:
        return False
    return bool(np.isin(odd, tokens.starts).all()) and "." in tokens.word(odd[0]) and not _has_repeats(tokens, True)


def _refuse_damaged(tokens: Tokens, options: Options, misfits: dict[str, Misfit], suspect: bool) -> None:
    """Report the fault in the format that comes closest. A `suspect` text is unlike one set a line."""
    wanted = formats_of("distances" if options.wanted == "distances" else None)
    likeness = {name: misfit.likeness for name, misfit in misfits.items() if name in wanted or misfit.likeness == 1}
    name = max(likeness, key=likeness.__getitem__)
    headed = tokens.widths[0] == 2
    needed = 1.0
    if headed and suspect:
        needed = 0
    elif headed or name == "pmed":
        needed = 0.5
    elif suspect and tokens.widths[0] != tokens.widths[-1]:
        needed = 0.6
    if likeness[name] >= needed:
        other = "" if options.wanted == "distances" else f", such as fimi for {FORMATS['fimi'].meaning}"
        advice = f"if it is something else, give {spelled('format')}{other}"
        raise InputError(f"{misfits[name]} (read as {FORMATS[name].meaning}; {advice})")


def _has_repeats(tokens: Tokens, but_first: bool = False) -> bool:
    """Whether one of the first lines, but for a header, holds a number twice, as no set does."""
    starts = np.minimum(tokens.starts[int(tokens.widths[0] == 2) : lines.SAMPLE + 2], 100 * lines.SAMPLE)
    values = tokens.values[starts[0] : starts[-1]].copy()
    if but_first:
        values[(starts - starts[0])[starts < starts[-1]]] = -1
    ids = np.unique(values, return_inverse=True)[1]
    return len(sort_rows(starts - starts[0], ids.astype(np.int32))[1]) < len(ids)
