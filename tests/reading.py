"""What the readers' tests share: read a literal, and turn the result into plain Python."""

import io
from itertools import pairwise

import numpy as np
import pytest

import raycover as rc


def file(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def sets(content, **options):
    return rc.read_sets(file(content), **options)


def distances(content, **options):
    return rc.read_distances(file(content), **options)


def members(system):
    rows = (system.indices[start:stop] for start, stop in pairwise(system.indptr))
    return {label: set(system.element_labels.take(row)) for label, row in zip(system.set_labels, rows, strict=True)}


def by_label(labels, values):
    return None if values is None else dict(zip(labels, values.tolist(), strict=True))


def costs(system):
    return by_label(system.set_labels, system.costs)


def weights(system):
    return by_label(system.element_labels, system.weights)


def pairs(found):
    """{(candidate, client): distance}, without the unreachable."""
    matrix = found.to_numpy()
    return {(found.candidate_labels[i], found.client_labels[j]): matrix[i, j] for i, j in np.argwhere(matrix < np.inf)}


def refused(read, content, *parts, **options):
    """Reading must fail with one line that holds all `parts`."""
    with pytest.raises(rc.InputError) as error:
        read(content, **options)
    message = str(error.value)
    assert "\n" not in message
    assert all(part in message for part in parts), message
