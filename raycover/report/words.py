"""Numbers and labels as people read them."""

import math
from collections.abc import Sequence

from raycover.base.labels import Label
from raycover.base.numerics import TOLERANCE

SHOWN = 12  # labels in a list
LONGEST = 40  # characters of each


def number(value: float) -> str:
    """Whole numbers in full, others to two decimals or six digits, whichever says more."""
    if not math.isfinite(value) or abs(value) >= 1e15:
        return f"{value:.6g}"
    if value % 1 == 0:
        return f"{value:,.0f}"
    return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.6g}"


def rounded(value: float) -> str:
    """To three digits, or to a whole number: for a figure that describes an answer, and that nothing rests on."""
    if not math.isfinite(value):
        return number(value)
    return number(round(value) if abs(value) >= 100 else float(f"{value:.3g}"))


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(1000 * share * (1 + TOLERANCE)) / 10:g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """With control characters spelled out: a label must not break the line or steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def shortened(label: str, longest: int) -> str:
    """Cut in the middle, and more of the end is kept: that is where paths and test ids differ."""
    head = longest // 3
    return label if len(label) <= longest else f"{label[:head]}...{label[head + 3 - longest :]}"


def told_apart(labels: list[str]) -> list[str]:
    """Shortened, but by less where two would look the same."""
    for longest in (LONGEST, 2 * LONGEST, 3 * LONGEST):
        shown = [shortened(label, longest) for label in labels]
        if len(set(shown)) == len(set(labels)):
            break
    return shown


def listed(labels: Sequence[Label]) -> str:
    """The first few, and how many more there are."""
    if not labels:
        return "none"
    shown = [printable(label) for label in told_apart([str(label) for label in labels[:SHOWN]])]
    separator = "; " if any("," in label for label in shown) else ", "
    more = f" and {len(labels) - SHOWN:,} more" if len(labels) > SHOWN else ""
    return separator.join(shown) + more


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table for a terminal: the first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for first, *others in rows:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        lines.append("  ".join([first.ljust(widths[0]), *cells]).rstrip())
    return lines
