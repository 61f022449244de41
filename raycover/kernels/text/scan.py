"""Cut text into blank-separated tokens.

A token that is a plain whole number becomes its value. Any other (7.5, -1, 007, a word) becomes -1 - its offset in
the text, to be looked at later if it is needed. The text always ends in a line feed, which stops every inner loop.
"""

import numpy as np
from numba import uint64

from raycover.jit import lean_kernel

_FEED, _BLANK, _PLUS, _MINUS, _POINT, _ZERO, _E = b"\n +-.0e"
_MOST_DIGITS = 18  # such a number fits an int64
_POWERS = np.array([float(10**power) for power in range(23)])  # those that a float holds exactly


@lean_kernel
def count_tokens(text: np.ndarray) -> tuple[int, int]:
    """How many tokens, comments included, and how many lines."""
    tokens, lines = 0, 0
    for at in range(1, len(text)):
        tokens += (text[uint64(at - 1)] > _BLANK) & (text[uint64(at)] <= _BLANK)
        lines += text[uint64(at)] == _FEED
    return tokens, lines + (text[0] == _FEED)


@lean_kernel
def scan_tokens(text: np.ndarray, opens_comment: np.ndarray, values: np.ndarray, line_ends: np.ndarray) -> int:
    """Fill `values`, and `line_ends` with the count of tokens up to each line's end. Returns the count of all."""
    at = count = 0
    for line in range(len(line_ends)):
        first = count
        byte = text[uint64(at)]
        while byte != _FEED:
            if byte <= _BLANK:
                at += 1
                byte = text[uint64(at)]
            elif count == first and opens_comment[byte]:
                while byte != _FEED:
                    at += 1
                    byte = text[uint64(at)]
            else:
                start, value = at, 0
                while uint64(byte - _ZERO) < 10:
                    value = value * 10 + (byte - _ZERO)
                    at += 1
                    byte = text[uint64(at)]
                if byte > _BLANK or at - start > _MOST_DIGITS or (text[uint64(start)] == _ZERO and at - start > 1):
                    value = -1 - start
                    while byte > _BLANK:
                        at += 1
                        byte = text[uint64(at)]
                values[uint64(count)] = value
                count += 1
        line_ends[line] = count
        at += 1
    return count


@lean_kernel
def parse_decimals(text: np.ndarray, values: np.ndarray, numbers: np.ndarray) -> None:
    """Each token as a float, where one multiplication or division gives it exactly (Clinger's fast path), else NaN."""
    for token in range(len(values)):
        if values[token] >= 0:
            numbers[token] = values[token]
            continue
        at = -1 - values[token]
        sign = -1.0 if text[at] == _MINUS else 1.0
        at += (text[at] == _MINUS) | (text[at] == _PLUS)
        mantissa = digits = points = power = 0
        while uint64(text[uint64(at)] - _ZERO) < 10 or text[uint64(at)] == _POINT:
            if text[uint64(at)] == _POINT:
                points += 1
            else:
                mantissa = mantissa * 10 + (text[uint64(at)] - _ZERO)
                digits += 1
                power -= points
            at += 1
        if text[at] | _BLANK == _E and (text[at + 1] == _PLUS or text[at + 1] == _MINUS):
            step = -1 if text[at + 1] == _MINUS else 1
            if uint64(text[at + 2] - _ZERO) < 10 and uint64(text[at + 3] - _ZERO) < 10:
                power += step * ((text[at + 2] - _ZERO) * 10 + text[at + 3] - _ZERO)
                at += 4
        if text[at] > _BLANK or points > 1 or not 0 < digits <= _MOST_DIGITS or mantissa > 2**53 or abs(power) > 22:
            numbers[token] = np.nan
        elif power < 0:
            numbers[token] = sign * mantissa / _POWERS[-power]
        else:
            numbers[token] = sign * mantissa * _POWERS[power]


@lean_kernel
def copy_words(text: np.ndarray, values: np.ndarray, ends: np.ndarray, words: np.ndarray) -> None:
    """Copy tokens that are not plain numbers to `words`, end to end, and note where each ends."""
    size = 0
    for token in range(len(values)):
        at = -1 - values[token]
        while text[uint64(at)] > _BLANK:
            words[uint64(size)] = text[uint64(at)]
            size += 1
            at += 1
        ends[token] = size
