"""What the readers' tests share: read a literal, and turn the result into plain Python."""

import inspect
import io
import re
import warnings
from ast import literal_eval
from itertools import chain, pairwise

import numpy as np
import pytest

import raycover as rc


def file(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def saved(save, *arguments, **keywords):
    stream = io.BytesIO()
    save(stream, *arguments, **keywords)
    return stream.getvalue()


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


def outcome(read, content, **options):
    """The instance, or None if it is refused, and the messages of the warnings or of the error."""
    with warnings.catch_warnings(record=True, action="always", category=rc.InputWarning) as caught:
        try:
            found = read(file(content) if isinstance(content, str | bytes) else content, **options)
        except rc.InputError as error:
            return None, [str(error)]
    return found, [str(each.message) for each in caught if each.category is rc.InputWarning]


def advised(read, content):
    """The readings without a doubt that a user reaches who gives options as the messages spell them, in three steps."""
    tried = [{}]
    for options in tried:
        found, messages = outcome(read, content, **options)
        if not messages:
            yield found
        elif len(options) < 4 and len(tried) < 150:
            fresh = (options | more for more in _advice(messages[0], read) if not more.keys() & options.keys())
            tried += [each for each in fresh if each not in tried]


def _advice(message, read):
    """Each option with its value, or with each column that the message names; and those that go together."""
    quoted = list(dict.fromkeys(re.findall(r"(?<![=\w])'([^']+)'", message)))[:7]
    choices = [[{"format": name} for name in dict.fromkeys(re.findall(r"--format (\w+)", message))]]
    for name, value in re.findall(r"\((\w+)=('[^']*'|\w*)[^)]*\)", message):
        values = [True, False] if name in ("header", "directed") else [literal_eval(value)] if value else quoted
        choices += [[{name: each} for each in values]] * (name != "format")
    together = [one | other for first, second in pairwise(choices[1:]) for one in first for other in second]
    together += [one | other for one in choices[0] for other in chain(*choices[1:])]
    known = inspect.signature(read).parameters
    return [
        each
        for each in [*chain(*choices), *together]
        if each.keys() <= known.keys() and len({*each.values()}) == len(each)
    ]
