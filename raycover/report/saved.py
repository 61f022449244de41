"""The stored form of an answer: plain JSON values, under the result's own field names.

This is a file format. Add to it freely, but raise FORMAT_VERSION before a field changes its meaning, and keep
`verify` able to read the older versions.
"""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from raycover.base.errors import InputError, name_some, warn
from raycover.base.labels import Labels, plain_labels
from raycover.base.problem_table import PROBLEMS
from raycover.kernels.rows import distinct
from raycover.model.details import Answer, Details
from raycover.report.features.objective import WHOLE_ORDER, is_whole_order

FORMAT_VERSION = 1

Saved = Mapping[str, Any]  # as JSON gives it


def saved_form(result: Answer) -> dict[str, Any]:
    saved: dict[str, Any] = {"format_version": FORMAT_VERSION, "problem": result.problem}
    saved["chosen"] = plain_labels(result.chosen)
    saved |= {name: plain_number(getattr(result, name)) for name in (*result.figures, "guarantee")}
    if hasattr(result, "proof"):
        saved["proof"] = result.proof
    if result.details.dual_bound is not None:
        saved["dual_bound"] = plain_number(result.details.dual_bound)
    if is_whole_order(result):
        saved["note"] = WHOLE_ORDER
    saved["terms"] = {name: _term(x) for name, x in result.terms.items()}
    if result.details.radius is not None:
        saved["terms"]["radius"] = plain_number(result.details.radius)
    saved["terms"] |= _similarity_terms(result.details)
    saved["stats"] = json.loads(json.dumps(asdict(result.stats), default=plain_number))
    if hasattr(result, "gains"):
        saved["gains"] = np.asarray(result.gains).tolist()
    for name in ("assignment", "duals"):
        if hasattr(type(result), name):
            saved[name] = _by_label(getattr(result, name))
    layers = getattr(result, "more_duals", None)
    if layers:
        saved["more_duals"] = list(map(_by_label, layers))
    return saved


def _similarity_terms(details: Details) -> dict[str, object]:
    """The radius stays a distance. Beside it stands the similarity that it amounts to."""
    largest = None if details.distances is None else details.distances.largest_similarity
    if largest is None:
        return {}
    if details.radius is None:
        return {"similarity": True}
    return {"similarity": True, "least_similarity": float(f"{largest - details.radius:.12g}")}


def load(answer: object) -> Saved:
    """The saved form of a result, a dict or a JSON file, if it is an answer in a version that is known here."""
    if isinstance(answer, Answer):
        if answer.problem not in PROBLEMS:
            raise InputError("an evaluation is no answer to a problem: it has no bound to verify")
        return saved_form(answer)
    where = "the answer"
    if isinstance(answer, str | os.PathLike):
        where = os.fspath(answer)
        answer = _parsed(Path(answer).read_bytes, where)
    elif hasattr(answer, "read"):
        where = "the piped answer"
        answer = _parsed(answer.read, where)
    if not isinstance(answer, Mapping) or "format_version" not in answer:
        raise InputError(f"{where} is no raycover answer: it is neither a result, nor its to_dict() or JSON")
    if answer["format_version"] != FORMAT_VERSION:
        raise InputError(f"{where} has format version {answer['format_version']!r}: it needs a newer raycover")
    problem = answer.get("problem")
    if problem not in list(PROBLEMS):
        raise InputError(f"{where} is for the problem {problem!r}, which is none of {', '.join(PROBLEMS)}")
    if not isinstance(answer.get("terms", {}), Mapping):
        raise InputError(f"{where} is damaged: its terms are not an object")
    return answer


def _parsed(read: Callable[[], bytes], where: str) -> object:
    try:
        return json.loads(read())
    except OSError as error:
        raise InputError(f"cannot read {where}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{where} is not JSON ({error}): save an answer with --json or --output x.json") from None


def start_ids(start: object, labels: Labels) -> np.ndarray:
    """The distinct ids of a `start=`, in its order: labels or one label, a result, its `to_dict()` or its JSON file.

    A start is repaired, so labels that no longer exist are dropped. If none is left, that gives an InputWarning.
    """
    named = _labels_of(start, labels)
    ids = labels.ids_of(named)
    ids = ids[ids >= 0]
    if named and not len(ids):
        warn(f"the start is not used: it names {name_some(named)}, which the input does not have")
    return distinct(ids)


def _labels_of(start: object, labels: Labels) -> list[object]:
    if isinstance(start, str | tuple | frozenset) and labels.id_of(start) >= 0:
        return [start]
    if isinstance(start, Answer):
        return start.chosen
    is_file = isinstance(start, str) and (os.path.isfile(start) or start.lower().endswith(".json"))
    if isinstance(start, Mapping | os.PathLike) or is_file:
        chosen = load(start).get("chosen")
        if not isinstance(chosen, list):
            raise InputError("the saved answer to start from is damaged: its chosen is not a list of labels")
        return chosen
    if isinstance(start, Iterable) and not isinstance(start, str | bytes):
        return list(Labels(start))
    return [start]


def _term(term: object) -> object:
    if isinstance(term, list):
        return plain_labels(term)
    return _by_label(term) if isinstance(term, dict) else plain_number(term)


def _by_label(values: Mapping[Any, Any] | None) -> dict[str, object] | list[list[object]] | None:
    """A JSON object, or else a list of [label, value] pairs where the labels mix types: as keys, 7 and "7" are one."""
    if values is None:
        return None
    labels = plain_labels(list(values))
    plain = plain_labels(list(values.values()))
    kinds = set(map(type, labels))
    if kinds <= {str} or kinds == {int}:
        return dict(zip(map(str, labels), plain, strict=True))
    return [list(pair) for pair in zip(labels, plain, strict=True)]


def plain_number(value: object) -> object:
    """JSON has no infinity or NaN, so they become null."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
