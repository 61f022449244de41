"""A text of blank-separated numbers, cut up by compiled code, that can name the line of any of them."""

import re
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from raycover.base.errors import InputError
from raycover.base.labels import MOST_IDS, Labels
from raycover.kernels.text.scan import copy_words, count_tokens, parse_decimals, scan_tokens

if TYPE_CHECKING:
    import pyarrow as pa

MOST_UNLISTED = 10_000_000  # sets, elements or nodes that a header may claim beyond the numbers in the file
_NUMBER = re.compile(rb"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?(?=[\x00- ])")


class Misfit(InputError):
    """The text does not fit a format. `likeness` runs from 0 (it is something else) to 1 (it is that, but damaged)."""

    def __init__(self, message: str, likeness: float = 1.0) -> None:
        super().__init__(message)
        self.likeness = likeness


def line_at(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def require_claim(count: int, what: str, listed: int) -> None:
    """A few bytes of header must not be able to claim gigabytes."""
    if count > min(MOST_IDS, listed + MOST_UNLISTED):
        raise Misfit(
            f"the header claims {count:,} {what}, but the file holds only {listed:,} numbers: the limit is "
            f"{MOST_UNLISTED:,} more than that, and {MOST_IDS:,} in all"
        )


class Tokens:
    """`values` has each plain whole number, and a negative mark for any other token. Blank lines are left out.

    Line i holds values[starts[i]:starts[i + 1]].
    """

    def __init__(self, text: bytes, comments: bytes = b"#%", first_line: int = 1) -> None:
        self._bytes = text
        self._text = np.frombuffer(text, np.uint8)
        self._first_line = first_line
        if not text.endswith(b"\n"):
            raise ValueError("the kernels rely on a final line feed")
        tokens, lines = count_tokens(self._text)
        values = np.empty(tokens, np.int64)
        self._line_ends = np.empty(lines, np.int64)
        opens_comment = np.zeros(256, bool)
        opens_comment[list(comments)] = True
        self.values = values[: scan_tokens(self._text, opens_comment, values, self._line_ends)]

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def starts(self) -> np.ndarray:
        return np.append(0, self._line_ends[self._filled])

    @cached_property
    def widths(self) -> np.ndarray:
        return np.diff(self.starts)

    @cached_property
    def _filled(self) -> np.ndarray:
        return np.diff(self._line_ends, prepend=0) > 0

    def line_numbers(self) -> np.ndarray:
        return np.flatnonzero(self._filled) + self._first_line

    def preamble(self) -> str:
        """The comments above the first token."""
        lines = int(np.searchsorted(self._line_ends, 0, "right"))
        return b"\n".join(self._bytes[: 1 << 16].split(b"\n", lines)[:lines]).decode(errors="replace")

    def line(self, token: int) -> str:
        return f"line {int(np.searchsorted(self._line_ends, min(token, len(self) - 1), 'right')) + self._first_line}"

    def word(self, token: int) -> str:
        value = int(self.values[token])
        if value >= 0:
            return str(value)
        return re.split(rb"[\x00- ]", self._bytes[-1 - value : 59 - value])[0].decode(errors="replace")

    def fault(self, token: int, needed: str, likeness: float = 1.0) -> Misfit:
        return Misfit(f"{self.line(token)}: found {self.word(token)!r}, but expected {needed}", likeness)

    def counts(self, at: int, *names: str) -> list[int]:
        """The whole numbers of a header."""
        if len(self) < at + len(names):
            raise Misfit(f"the file is truncated: it must begin with the numbers of {' and '.join(names)}", 0)
        for token, name in enumerate(names, at):
            if not self.word(token).isascii() or not self.word(token).isdigit():
                raise self.fault(token, f"the number of {name}", 0)
        return [int(self.word(token)) for token in range(at, at + len(names))]

    def require_length(self, length: int, promised: str, likeness: float = 1.0) -> None:
        """There must be just as many tokens as the header has `promised`."""
        if len(self) < length:
            raise Misfit(f"{self.line(len(self))}: the file is truncated: its header promises {promised}", likeness)
        if len(self) > length:
            raise Misfit(f"{self.line(length)}: the file goes on after the {promised} of its header", likeness)

    def require_width(self, first: int, width: int, what: str, likeness: float = 1.0) -> None:
        """Each line from the `first` on must have `width` tokens."""
        wrong = self.widths[first:] != width
        if wrong.any():
            at = first + int(wrong.argmax())
            cut = "the file is truncated: " if at == len(self.widths) - 1 and self.widths[at] < width else ""
            place = self.line(self.starts[at])
            raise Misfit(f"{place}: {cut}expected {width} fields ({what}), but found {self.widths[at]}", likeness)

    def numbers(self, where: slice | np.ndarray, what: str, *, signed: bool = False) -> np.ndarray:
        """These tokens as finite floats."""
        values = self.values[where]
        if values.min(initial=0) >= 0:
            return values.astype(np.float64)
        numbers = self._floats(values.ravel())
        wrong = ~np.isfinite(numbers) if signed else ~((numbers >= 0) & (numbers < np.inf))
        if wrong.any():
            raise self.fault(self._position(where, wrong), f"{what}, a finite number{'' if signed else ' ≥ 0'}")
        return numbers.reshape(values.shape)

    def ids(self, where: slice | np.ndarray, most: int, what: str) -> np.ndarray:
        """These tokens, which count from 1 to `most`, as ids from 0."""
        values = self.values[where]
        if values.min(initial=1) < 1 or values.max(initial=0) > most:
            values = self._floats(values)
            wrong = ~((values >= 1) & (values <= most) & (values == np.floor(values)))
            if wrong.any():
                raise self.fault(self._position(where, wrong), f"{what} from 1 to {most:,}")
        ids = values.astype(np.int32)
        ids -= 1
        return ids

    def labels(self, where: slice | np.ndarray) -> tuple[np.ndarray, Labels]:
        """An id for each of these tokens, and their distinct labels in order: integers if all are, else text."""
        values = self.values[where]
        if values.min(initial=0) < 0:
            return self._text_labels(values)
        if values.max(initial=0) > 4 * len(values) + 1000:
            distinct, ids = np.unique(values, return_inverse=True)
            return ids.astype(np.int32), Labels(distinct)
        seen = np.zeros(values.max(initial=0) + 1, bool)
        seen[values] = True
        return (np.cumsum(seen, dtype=np.int32) - np.int32(1)).take(values), Labels(np.flatnonzero(seen))

    def _text_labels(self, values: np.ndarray) -> tuple[np.ndarray, Labels]:
        import pyarrow as pa
        import pyarrow.compute as pc

        from raycover.intake.table import Table

        plain = pa.array(values).cast(pa.large_string())
        cells = pc.replace_with_mask(plain, pa.array(values < 0), self._words(values[values < 0]))
        return Table([""], [pa.chunked_array([cells])], "", self.line).codes(0, "label")

    def _words(self, marks: np.ndarray) -> "pa.Array":
        import pyarrow as pa

        ends = np.zeros(len(marks) + 1, np.int64)
        words = np.empty(len(self._text), np.uint8)
        copy_words(self._text, marks, ends[1:], words)
        return pa.LargeStringArray.from_buffers(len(marks), pa.py_buffer(ends), pa.py_buffer(words))

    def _floats(self, values: np.ndarray) -> np.ndarray:
        numbers = np.empty(len(values))
        parse_decimals(self._text, np.ascontiguousarray(values), numbers)
        hard = np.flatnonzero(np.isnan(numbers))
        if len(hard) > 10_000:
            from raycover.intake.numerals import parse_plain

            numbers[hard] = parse_plain(self._words(values[hard]))
        else:
            found = (_NUMBER.match(self._bytes, -1 - mark) for mark in values[hard].tolist())
            numbers[hard] = [float(match[0]) if match else np.nan for match in found]
        return numbers

    def _position(self, where: slice | np.ndarray, wrong: np.ndarray) -> int:
        first = int(wrong.argmax())
        return range(len(self))[where][first] if isinstance(where, slice) else int(where.ravel()[first])
