"""What a caller can read off an object, as plain values, and whether a later version has kept all of it."""

import dataclasses
import math

import raycover as rc

SYSTEM = ["set_labels", "element_labels", "costs", "weights", "indptr", "indices", "description"]
DISTANCES = ["candidate_labels", "client_labels", "candidate_points", "client_points", "opening_costs", "weights"]
DISTANCES += ["k", "unit", "geographic", "description"]
BY_LABEL = ("assignment", "duals")  # here a further key is another answer, and no addition
IN_ORDER = ("columns", "summary", "repr")  # lists in which further items may stand anywhere


def facts(thing):
    if hasattr(thing, "to_dict"):
        return _of_result(thing)
    if isinstance(thing, rc.SetSystem):
        return {name: _plain(getattr(thing, name)) for name in SYSTEM}
    if isinstance(thing, rc.Distances):
        return {name: _plain(getattr(thing, name)) for name in DISTANCES} | {"matrix": thing.to_numpy().tolist()}
    if dataclasses.is_dataclass(thing):
        return {"class": type(thing).__name__, "fields": dataclasses.asdict(thing)}
    return {"class": type(thing).__name__, "text": str(thing)}


def _of_result(result):
    tables = ["chosen"] if result.problem == "manis" else ["chosen", "assignment"]
    headline, *rows = str(result).splitlines()
    return {
        "json": result.to_dict(),
        "frames": {table: _of_frame(result.to_frame(table)) for table in tables},
        "summary": [headline, *(row.strip().partition("  ")[0] for row in rows)],  # the rows' wording is for people
        "repr": repr(result).removesuffix(")").split(", "),
        **{name: getattr(result, name, None) for name in ("chosen", "assignment", "duals", "note")},
    }


def _of_frame(frame):
    cells = frame.astype(object).where(frame.notna(), None)
    return {"columns": list(frame), "cells": {name: cells[name].tolist() for name in frame}}


def _plain(value):
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if hasattr(value, "take") else value


def losses(then, now, place=""):
    """All that is lost or changed, in words. Further fields, columns and lines are neither."""
    name = place.rpartition("/")[2]
    if type(then) is not type(now):
        return [f"{place}: {then!r} became {now!r}"]
    if name in IN_ORDER:
        rest = iter(now)
        return [] if all(item in rest for item in then) else [f"{place}: {then} is not in {now}"]
    if isinstance(then, dict):
        return _losses_by_key(then, now, place, may_grow=name not in BY_LABEL or place == "/frames/assignment")
    if isinstance(then, list) and len(then) == len(now):
        return _losses_by_key(dict(enumerate(then)), dict(enumerate(now)), place, may_grow=False)
    if then == now or (isinstance(then, float) and math.isclose(then, now, rel_tol=1e-9, abs_tol=1e-12)):
        return []
    return [f"{place}: {then!r} became {now!r}"]


def _losses_by_key(then, now, place, may_grow):
    found = [f"{place}/{key} is gone" for key in then if key not in now]
    found += [f"{place}/{key} is new" for key in now if key not in then and not may_grow]
    return found + [loss for key in then if key in now for loss in losses(then[key], now[key], f"{place}/{key}")]
