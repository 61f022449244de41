"""From labels to ids. Labels first get codes as they come, on any number of threads. Sorted, they then get their ids.

A small whole number is its own code. Any other label gets a negative one, so an array by code has those at its end.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from raycover.base.errors import InputError
from raycover.base.labels import MOST_IDS
from raycover.intake import numerals
from raycover.intake.cells import Cells
from raycover.jit import frozen
from raycover.kernels.pairs import hash_texts, look_up, mark_seen, rehash

BATCH = 1 << 18  # rows that get their codes at a time
FEW = 1 << 17  # labels in all, up to which the kernels do not repay their loading
_NO_SLOTS = np.zeros(2, np.int64)


class Clash(NamedTuple):
    """A label is given a second amount."""

    at: int  # the place of that one
    known: float


class Numbering:
    """The codes of one column's labels, which may come with an amount each. `rows` is about how many there will be.

    A label may get several codes. They all lead to one id.
    """

    def __init__(self, rows: int) -> None:
        self._few = rows <= FEW
        self._seen = np.zeros(min(max(min(4 * rows, 1 << 24), rows // 4), MOST_IDS), bool)
        self._top = 0  # of the numbers seen, plus one
        self._slots = _NO_SLOTS
        self._count = 0  # of the negative codes
        self._listed: list[pa.Array] = []  # their labels, unless those are text
        self._texts = _Texts()
        self._amounts = np.empty(0)
        self._amounts_top = 0  # where the negative codes' part of them begins
        self._type: pa.DataType | None = None
        self._lock = threading.Lock()

    def codes(self, cells: Cells) -> np.ndarray:
        """A code for each cell of an Arrow array without nulls."""
        if not len(cells):
            return np.empty(0, np.int32)
        cells = _widened(cells)
        with self._lock:
            self._type = self._type or cells.type
        if cells.type != self._type:
            raise InputError(f"a column of labels mixes {' and '.join(sorted(map(str, (cells.type, self._type))))}")
        whole = pa.types.is_integer(cells.type)
        numbers = cells.to_numpy().view(np.int64) if whole else numerals.whole_numbers(cells)
        if numbers is not None:
            top = int(numbers.view(f"u{numbers.itemsize}").max())  # to which a negative number is a large one
            if top < len(self._seen):
                return self._own_codes(numbers, top + 1)
            if whole and not self._few:
                return self._hashed(cells, numbers)
        if not self._few and cells.type == pa.large_string():
            keys = np.empty(len(cells), np.int64)
            hash_texts(*_buffers(cells), keys)
            codes = self._hashed(cells, keys)
            with self._lock:
                texts = self._texts.array()
            if pc.all(pc.equal(texts.take(~codes), cells)).as_py():  # or else two of them share a hash
                return codes
        encoded = cells.dictionary_encode()
        with self._lock:
            return ~(np.asarray(encoded.indices) + np.int32(self._add(encoded.dictionary)))

    def _own_codes(self, numbers: np.ndarray, top: int) -> np.ndarray:
        with self._lock:
            self._top = max(self._top, top)
        if self._few:
            self._seen[numbers] = True
            return numbers.astype(np.int32)
        codes = np.empty(len(numbers), np.int32)
        mark_seen(frozen(numbers.astype(np.int64, copy=False)), self._seen, codes)
        return codes

    def _hashed(self, cells: pa.Array, keys: np.ndarray) -> np.ndarray:
        """Threads look up side by side, and take turns only for the keys that are new."""
        with self._lock:
            slots = self._slots
            count = self._count
        codes = np.empty(len(keys), np.int32)
        look_up(slots, count, frozen(keys), codes, False)
        new = np.flatnonzero(codes == 0)
        if len(new):
            added = np.empty(len(new), np.int32)
            with self._lock:
                if 3 * (self._count + len(new)) >= len(self._slots):  # two thirds full
                    slots = np.zeros(1 << (3 * (self._count + len(new))).bit_length(), np.int64)
                    rehash(self._slots, slots)
                    self._slots = slots
                look_up(self._slots, self._count, frozen(keys[new]), added, True)
                lowest = np.minimum.accumulate(np.append(np.int32(-self._count), added))
                self._add(cells.take(new[lowest[1:] < lowest[:-1]]))
            codes[new] = added
        return codes

    def _add(self, labels: pa.Array) -> int:
        """Give the next negative codes to these labels. Returns how many were in use."""
        if self._count + len(labels) > MOST_IDS:
            raise InputError(f"a column holds more than {MOST_IDS:,} labels, which is the limit")
        if labels.type == pa.large_string():
            self._texts.append(labels)
        else:
            self._listed.append(labels)
        self._count += len(labels)
        return self._count - len(labels)

    def give(self, codes: np.ndarray, values: np.ndarray) -> Clash | None:
        """Note an amount, or NaN, for each code, unless one has another already."""
        with self._lock:
            top = self._amounts_top
            count = len(self._amounts) - top
            if top < self._top or count < self._count:
                self._amounts_top = max(top, self._top * 9 // 8)
                gap = np.full(self._amounts_top - top + max(0, self._count * 9 // 8 - count), np.nan)
                self._amounts = np.concatenate([self._amounts[:top], gap, self._amounts[top:]])
            known = self._amounts
        new = np.flatnonzero((known.take(codes) != values) & ~np.isnan(values))
        with self._lock:
            clash = settle(self._amounts, codes[new], values[new])
        return None if clash is None else Clash(int(new[clash.at]), clash.known)

    def labels(self) -> tuple["pa.Array | None", np.ndarray]:
        """The labels in the order of their codes, and those codes. None for the labels if there was no cell."""
        own = np.flatnonzero(self._seen[: self._top])
        codes = np.concatenate([own, ~np.arange(self._count)], dtype=np.int32)
        if not len(codes):
            return None, codes
        others = [self._texts.array()] if self._type == pa.large_string() else self._listed
        return pa.concat_arrays([pa.array(own).cast(self._type), *others] if len(own) else others), codes

    def amounts(self, codes: np.ndarray) -> np.ndarray:
        """The amounts of these codes, or NaN."""
        self.give(codes[:0], np.empty(0))
        return self._amounts.take(codes)


def by_code(codes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """An array in which each of the codes that `Numbering.labels` gave finds its value."""
    table = np.zeros(int(codes.max(initial=-1)) + 1 - int(codes.min(initial=0)), np.int32)
    table[codes] = values
    return table


def positions(codes: np.ndarray, some: np.ndarray) -> np.ndarray:
    """Where `some` stand among the codes that `Numbering.labels` gave."""
    own = np.count_nonzero(codes >= 0)
    return np.where(some < 0, own + ~some, np.searchsorted(codes[:own], some))


def settle(known: np.ndarray, ids: np.ndarray, values: np.ndarray) -> Clash | None:
    """Put the values in where `known` has NaN. Any other must agree with it."""
    free = np.isnan(known.take(ids)) & ~np.isnan(values)
    known[ids[free]] = values[free]
    wrong = np.flatnonzero(np.abs(known.take(ids) - values) > 0)
    return Clash(int(wrong[0]), float(known[ids[wrong[0]]])) if len(wrong) else None


def ranked(parts: Sequence[pa.Array]) -> tuple[pa.Array, list[np.ndarray]]:
    """The distinct labels of these arrays in ascending order, and for each array the ids of its labels."""
    if len(parts) > 1:
        numbering = Numbering(16 * max(map(len, parts)))  # dense numbers are their own codes, however many
        found = [numbering.codes(part) for part in parts]
        labels, codes = numbering.labels()
        labels, (ids,) = ranked([labels])
        table = by_code(codes, ids)
        return labels, [table.take(each) for each in found]
    (labels,) = parts
    if pc.all(pc.less(labels[:-1], labels[1:]), min_count=0).as_py():
        return labels, [np.arange(len(labels), dtype=np.int32)]
    order = np.asarray(pc.sort_indices(labels)).view(np.int64)
    labels = labels.take(order)
    fresh = np.append(True, np.asarray(pc.not_equal(labels[1:], labels[:-1])))
    ids = np.empty(len(labels), np.int32)
    ids[order] = np.cumsum(fresh, dtype=np.int32) - 1
    return labels if fresh.all() else labels.filter(fresh), [ids]


def _widened(cells: Cells) -> pa.Array:
    """One array, of one type for all text and one for all whole numbers, whatever each file chose."""
    if pa.types.is_string(cells.type) or pa.types.is_string_view(cells.type):
        cells = cells.cast(pa.large_string())
    elif pa.types.is_integer(cells.type) and cells.type != pa.uint64():
        cells = cells.cast(pa.int64())
    if isinstance(cells, pa.ChunkedArray):
        return cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    return cells


def _buffers(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    _, offsets, letters = texts.buffers()
    offsets = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return frozen(offsets), frozen(np.frombuffer(letters or b"", np.uint8))


class _Texts:
    """An Arrow array of text that grows at its end."""

    def __init__(self) -> None:
        self._count = 0
        self._offsets = np.zeros(1, np.int64)
        self._letters = np.empty(0, np.uint8)

    def append(self, texts: pa.Array) -> None:
        offsets, letters = _buffers(texts)
        used = self._offsets[self._count]
        self._letters = _written(self._letters, used, letters[offsets[0] : offsets[-1]])
        self._offsets = _written(self._offsets, self._count + 1, offsets[1:] + (used - offsets[0]))
        self._count += len(texts)

    def array(self) -> pa.Array:
        buffers = self._offsets[: self._count + 1], self._letters[: self._offsets[self._count]]
        return pa.LargeStringArray.from_buffers(self._count, *map(pa.py_buffer, buffers))


def _written(array: np.ndarray, at: int, values: np.ndarray) -> np.ndarray:
    if at + len(values) > len(array):
        old = array
        array = np.empty(2 * (at + len(values)), old.dtype)
        array[:at] = old[:at]
    array[at : at + len(values)] = values
    return array
