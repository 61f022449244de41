"""Kernels that turn pairs of labels into sorted rows: hash the labels, deal the pairs into ranges, sort each range."""

import numpy as np
from numba import int64, uint64

from raycover.jit import inline, lean_kernel, prefetch

AHEAD = 24  # rows by which a look-up in a large array is announced
ROW_BITS = 16  # a pair's set is kept as its place in a range of at most 2¹⁶ sets
DIGIT_BITS = 12  # of the radix sort


@lean_kernel
def mark_seen(numbers: np.ndarray, seen: np.ndarray, codes: np.ndarray) -> None:
    """Copy the numbers to `codes`. A flag is written only once, so that threads do not fight over its cache line."""
    for at in range(len(numbers)):
        prefetch(seen, numbers[min(at + AHEAD, len(numbers) - 1)])
        codes[at] = numbers[at]
        if not seen[uint64(numbers[at])]:
            seen[uint64(numbers[at])] = True


@lean_kernel
def hash_texts(offsets: np.ndarray, letters: np.ndarray, keys: np.ndarray) -> None:
    """FNV-1a of each text."""
    for row in range(len(keys)):
        key = uint64(0xCBF29CE484222325)
        for at in range(offsets[row], offsets[row + 1]):
            key = (key ^ uint64(letters[uint64(at)])) * uint64(0x100000001B3)
        keys[row] = key


@inline
def _home(key: int, mask: int) -> int:
    mixed = uint64(key) * uint64(0xBF58476D1CE4E5B9)
    return (((mixed ^ (mixed >> uint64(32))) * uint64(0x94D049BB133111EB)) >> uint64(30)) & mask


@lean_kernel
def look_up(slots: np.ndarray, count: int, keys: np.ndarray, codes: np.ndarray, adding: bool) -> None:
    """Each key's code, from -1 down, in a table of (key, code) with linear probing. A key that is absent gets 0.

    With `adding`, it gets the next code after the `count` in use. Without, later codes are taken for free slots, so
    that another thread may be adding meanwhile.
    """
    mask = uint64(len(slots) // 2 - 1)
    for at in range(len(keys)):
        prefetch(slots, 2 * _home(keys[min(at + AHEAD, len(keys) - 1)], mask))
        slot = _home(keys[at], mask)
        while True:
            place = uint64(2) * slot
            code = slots[place + uint64(1)]
            if not -count <= code < 0:
                code = 0
                if adding:
                    count += 1
                    code = -count
                    slots[place], slots[place + uint64(1)] = keys[at], code
                break
            if slots[place] == keys[at]:
                break
            slot = (slot + uint64(1)) & mask
        codes[at] = code


@lean_kernel
def rehash(old: np.ndarray, slots: np.ndarray) -> None:
    mask = uint64(len(slots) // 2 - 1)
    for at in range(0, len(old), 2):
        if old[at + 1]:
            slot = np.int64(_home(old[at], mask))
            while slots[2 * slot + 1]:
                slot = (slot + 1) & np.int64(mask)
            slots[2 * slot], slots[2 * slot + 1] = old[at], old[at + 1]


@lean_kernel
def translate(codes: np.ndarray, table: np.ndarray) -> None:
    """Replace each code by its entry in `table`."""
    for at in range(len(codes)):
        ahead = codes[min(at + AHEAD, len(codes) - 1)]
        prefetch(table, ahead + len(table) * (ahead < 0))
        codes[at] = table[codes[at]]


@lean_kernel
def count_ranges(places: np.ndarray, sizes: np.ndarray) -> None:
    for place in places:
        sizes[np.uint32(place) >> ROW_BITS] += 1


@lean_kernel
def scatter(places: np.ndarray, elements: np.ndarray, ends: np.ndarray, rows: np.ndarray, members: np.ndarray) -> None:
    """Append each pair to its range, which is filled up to ends[range]."""
    for at in range(len(places)):
        part = np.uint32(places[at]) >> ROW_BITS
        end = uint64(ends[part])
        ends[part] += 1
        prefetch(members, end + uint64(16))
        prefetch(rows, end + uint64(32))
        rows[end], members[end] = places[at], elements[at]


@lean_kernel
def append_ranges(
    offsets: np.ndarray,
    rows: np.ndarray,
    members: np.ndarray,
    ends: np.ndarray,
    all_rows: np.ndarray,
    all_members: np.ndarray,
) -> None:
    """Append each range of pairs to the same range of all of them."""
    for part in range(len(ends)):
        begin, end, size = offsets[part], ends[part], offsets[part + 1] - offsets[part]
        for at in range(size):
            all_rows[uint64(end + at)] = rows[uint64(begin + at)]
        for at in range(size):
            all_members[uint64(end + at)] = members[uint64(begin + at)]
        ends[part] += size


@lean_kernel
def _starts_by_digit(keys: np.ndarray, shift: int, mask: int, starts: np.ndarray) -> None:
    for digit in range(len(starts)):
        starts[digit] = 0
    for key in keys:
        starts[uint64((key >> shift) & mask)] += 1
    total = 0
    for digit in range(len(starts)):
        starts[digit], total = total, total + starts[digit]


@lean_kernel
def sort_ranges(
    offsets: np.ndarray,
    bounds: np.ndarray,
    rows: np.ndarray,
    members: np.ndarray,
    bits: int,
    indptr: np.ndarray,
    spare: np.ndarray,
    starts: np.ndarray,
) -> None:
    """Order the `members` of each range by row and then by their own `bits` bits, and fill in `indptr` from 1 on.

    A range has the rows from its bound to the next. It is small, so a radix sort runs in the cache.
    """
    passes = -(-bits // DIGIT_BITS)
    width = -(-bits // passes)
    mask = (1 << width) - 1
    for part in range(len(offsets) - 1):
        begin, size = offsets[part], offsets[part + 1] - offsets[part]
        keys, others = spare[:size], spare[size : 2 * size]
        for at in range(size):
            keys[at] = (np.int64(rows[uint64(begin + at)]) << 32) | members[uint64(begin + at)]
        for shift in range(0, passes * width, width):
            digits = mask & (0xFFFFFFFF >> shift)  # which leaves out the row
            _starts_by_digit(keys, shift, digits, starts[: mask + 1])
            for key in keys:
                digit = uint64((key >> shift) & digits)
                others[uint64(starts[digit])] = key
                starts[digit] += 1
            keys, others = others, keys
        first, n_rows = bounds[part] - bounds[0], bounds[part + 1] - bounds[part]
        _starts_by_digit(keys, int64(32), int64(-1), starts[:n_rows])  # as literals, they compile it anew
        for key in keys:
            row = uint64(key >> 32)
            members[uint64(begin + starts[row])] = key
            starts[row] += 1
        for at in range(n_rows):
            indptr[first + at + 1] = begin + starts[at]
