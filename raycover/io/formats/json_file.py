"""JSON: sets by label or in a list, and matrices of distances. Whatever is a table is read as one."""

import json
from typing import Any

from raycover.base.errors import InputError, name_some, warn
from raycover.base.memory import require_matrix_room
from raycover.io.containers.records import are_records, exported_table, parse_json, records_table, rows_table
from raycover.io.formats.fimi import ask_about_universe
from raycover.io.options import TABLES, Instance, Options
from raycover.model.distances import Distances
from raycover.model.set_system import SetSystem
from raycover.tabular.columns import is_about, is_heading, means, spelled
from raycover.tabular.distance_inputs import ask_about_array
from raycover.tabular.set_inputs import are_marks, rows_of

_MEMBERS = ("elements", "members", "items", "covers")
_UNIVERSE = ("elements", "universe")
_BESIDE_DISTANCES = ("distances", "candidates", "clients", "opening_costs", "costs", "weights", "k")


def read_json(text: bytes, options: Options) -> Any:
    """An instance, or the Table that the JSON is."""
    content = parse_json(text)
    if not isinstance(content, dict | list):
        raise InputError(f"the JSON must be an object or a list, not {content!r:.40}")
    if (table := _table(content, options)) is not None:
        options.format = options.format if options.format in TABLES else None
        return table
    if isinstance(content, dict) and _is_travel_table(content):
        options.expect("od")
        return _osrm(content, options)
    by_name = isinstance(content, dict) and content and all(map(_is_row_of_numbers, content.values()))
    wrapped = isinstance(content, dict) and _are_collections(content.get("distances"))
    if options.wanted == "distances" or by_name or wrapped:
        options.expect("od")
        return _distances(content if wrapped else {"distances": content}, options)
    return _sets(content, options)


def _table(content: Any, options: Options) -> Any:
    if (table := exported_table(content)) is not None:
        return table
    if isinstance(content, dict) and {"meta", "files"} <= content.keys():
        from raycover.io.containers.coverage import is_report, read_report

        if is_report(content):
            return read_report(content)
    if isinstance(content, dict) and len(content) == 1 and are_records(only := next(iter(content.values()))):
        content = only
    labels, rows = (list(content), list(content.values())) if isinstance(content, dict) else (None, content)
    if are_records(rows) and (labels is None or _have_fields(content, options)):
        return records_table(rows, labels)
    if not rows or not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows) or not rows[0]:
        return None
    if (
        labels
        and len(labels) > 1
        and (options.format in TABLES or options.wanted == "distances")
        and any(map(_is_field, labels))
        and "distances" not in labels
    ):
        return rows_table(list(zip(*rows, strict=True)), labels)
    if options.format in TABLES or (labels and options.wanted == "distances" and "distances" not in labels):
        return rows_table(rows, None, labels)
    return None


def _is_travel_table(content: dict[str, Any]) -> bool:
    """OSRM, Mapbox and openrouteservice all answer in this form."""
    tables = [key for key in ("durations", "distances") if content.get(key) and _are_collections(content[key])]
    return bool(tables) and (tables[0] == "durations" or content.get("code") == "Ok" or "sources" in content)


def _is_field(key: str) -> bool:
    return is_heading(key) or key in ("x", "y")


def _have_fields(content: dict[str, Any], options: Options) -> bool:
    """Whether objects by label are records: not sets with their lists, and not rows of distances to other labels."""
    rows = list(content.values())
    if "sets" in content or "distances" in content or any(isinstance(x, list) for row in rows for x in row.values()):
        return False
    keys = {key for row in rows[:100] for key in row}
    if keys & content.keys() and options.wanted != "sets":
        return False
    if all(map(_is_row_of_numbers, rows)) and not {x for row in rows[:100] for x in row.values()} <= {0, 1}:
        return all(row.keys() == keys for row in rows) and bool(keys)
    return bool(keys) and (
        options.wanted != "distances" or not all(map(_is_row_of_numbers, rows)) or any(map(_is_field, keys))
    )


def _are_collections(content: Any) -> bool:
    values = content.values() if isinstance(content, dict) else content
    return isinstance(content, dict | list) and all(isinstance(each, list | dict) for each in values)


def _is_row_of_numbers(row: Any) -> bool:
    return isinstance(row, dict) and bool(row) and all(isinstance(each, int | float | None) for each in row.values())


def _parts(content: Any) -> tuple[dict[str, Any], list[str]]:
    """The "sets", and perhaps their "costs", "elements" and "weights". With them, the keys that are not used."""
    if not isinstance(content, dict):
        return {"sets": content}, []
    families = [key for key, value in content.items() if value and _are_collections(value) and not _is_one_set(value)]
    key = "sets" if _are_collections(content.get("sets")) else families[0] if len(families) == 1 else None
    if key is None:
        return _beside_sets(content), []
    parts, unused = {"sets": content[key]}, []
    for name, value in content.items():
        if name == key:
            continue
        role = "costs" if is_about(name, "cost") else "weights" if is_about(name, "weight") else None
        role = (
            "elements" if name.casefold() in _UNIVERSE or (role is None and _holds_all(value, content[key])) else role
        )
        if role is not None and role not in parts:
            parts[role] = value
        elif isinstance(value, list | dict) and name not in ("meta", "metadata"):  # it may be a misspelt list of costs
            raise InputError(f"unknown key {name!r}: rename it to costs, weights or elements, or remove it")
        else:
            unused.append(name)
    return parts, unused


def _beside_sets(content: dict[str, Any]) -> dict[str, Any]:
    """Among sets by label, a key may list all of their elements, or a cost for each."""
    sets, parts = dict(content), {}
    for name in (
        [name for name in content if name.casefold() in _UNIVERSE or is_about(name, "cost")] if len(sets) > 1 else ()
    ):
        others = {label: each for label, each in sets.items() if label != name}
        if name.casefold() in _UNIVERSE and _holds_all(
            content[name], [x for x in others.values() if isinstance(x, list)]
        ):
            parts["elements"] = sets.pop(name)
        elif is_about(name, "cost") and isinstance(content[name], list | dict) and len(content[name]) == len(others):
            parts["costs"] = sets.pop(name)
    return parts | {"sets": sets}


def _is_one_set(value: Any) -> bool:
    return isinstance(value, dict) and bool(value.keys() & {*_MEMBERS})


def _holds_all(value: Any, sets: Any) -> bool:
    rows = list(sets.values() if isinstance(sets, dict) else sets)[:50]
    return isinstance(value, list) and all(isinstance(row, list) and all(x in value for x in row[:50]) for row in rows)


def _sets(content: Any, options: Options) -> SetSystem:
    parts, unused = _parts(content)
    sets, costs, universe = parts["sets"], parts.get("costs"), parts.get("elements")
    if are_records(sets):
        key = next(
            (
                x
                for x in ("name", "set", "label", "id", *sets[0])
                if isinstance(sets[0].get(x), str) or (x in sets[0] and is_heading(x) and means(x, "name", "set", "id"))
            ),
            None,
        )
        labels = [each.get(key, at) for at, each in enumerate(sets)]
        if not all(isinstance(label, str | int) for label in labels) or len(set(labels)) < len(labels):
            raise InputError("each of the sets needs a name of its own")
        sets = {label: {x: each[x] for x in each if x != key} for label, each in zip(labels, sets, strict=True)}
    said = ""
    if isinstance(sets, dict) and any(isinstance(each, dict) for each in sets.values()):
        options.allow("JSON sets", "transpose", "cost_column", "element_column")
        sets, own, said = _fields(sets, options)
        if costs is not None and own is not None:
            warn("the sets have costs of their own, so the separate 'costs' are not used: remove one of the two")
        costs = costs if own is None else own
    else:
        options.allow("JSON sets", "transpose")
    for label, members in sets.items() if isinstance(sets, dict) else enumerate(sets):
        if not isinstance(members, list) or not set(map(type, members)) <= {str, int, float, bool}:
            raise InputError(f"set {label!r} must be a list of texts or numbers, not {json.dumps(members):.60}")
    lists = list(sets.values() if isinstance(sets, dict) else sets)
    if are_marks(lists):
        said += ", from rows of 0 and 1"
        names = universe if isinstance(universe, list) and len(universe) == len(lists[0]) else range(len(lists[0]))
        lists = [[name for name, mark in zip(names, row, strict=True) if mark] for row in lists]
        sets, universe = dict(zip(sets, lists, strict=True)) if isinstance(sets, dict) else lists, list(names)
    elif flagged := [at for at, members in enumerate(lists) if bool in map(type, members)]:
        label = list(sets)[flagged[0]] if isinstance(sets, dict) else flagged[0]
        raise InputError(f"set {label!r} must be a list of texts or numbers, not {json.dumps(lists[flagged[0]]):.60}")
    elif options.format is None and len(parts) == 1:
        _ask_about_table(sets, lists)
    if not isinstance(universe, list | None):
        raise InputError("'elements' must be a list of all elements")
    rows = rows_of(sets, universe)
    if isinstance(parts.get("weights"), list) and universe is None:
        raise InputError("a list of 'weights' needs a list of 'elements' to say whose they are")
    if isinstance(parts.get("weights"), list) and len(parts["weights"]) == len(sets) != len(universe or ()):
        raise InputError("there is a weight for each set, but weights are of elements: call them 'costs'")
    said += f"; not used: {name_some(unused)}" if unused else ""
    if options.transpose:
        if costs is not None or "weights" in parts:
            raise InputError("its costs and weights say which are the sets, so it cannot be transposed")
        return SetSystem.from_rows(rows.transposed(), f"JSON sets, transposed{said}")
    weights = _by_label(parts.get("weights"), rows.element_labels)
    system = SetSystem.from_rows(
        rows._replace(costs=_by_label(costs, rows.set_labels), weights=weights), f"JSON sets{said}"
    )
    if options.format is None and universe is None and costs is None and isinstance(sets, dict):
        ask_about_universe(system, "json")
    return system


def _fields(sets: dict[Any, Any], options: Options) -> tuple[dict[Any, Any], Any, str]:
    """Each set's list and cost, where it is an object. Its fields get their roles as the columns of a table do."""
    from raycover.tabular.kinds import decide

    objects = [each for each in sets.values() if isinstance(each, dict)]
    lists = list(dict.fromkeys(key for each in objects for key, value in each.items() if isinstance(value, list)))
    keys = [options.element_column] if options.element_column else [x for x in _MEMBERS if x in lists] or lists
    if not keys or (len(keys) > 1 and keys[0] not in _MEMBERS):
        raise InputError(f"each set needs one list of elements: name its key with {spelled('element_column')}")
    records = [
        {x: y for x, y in each.items() if x not in keys} if isinstance(each, dict) else {} for each in sets.values()
    ]
    table = records_table([record | {keys[0]: [at]} for at, record in enumerate(records)], list(map(str, sets)))
    table.decimal = options.decimal
    named: dict[str, Any] = {"set_column": 1, "element_column": keys[0], "cost_column": options.cost_column}
    reading = decide(table, "sets", "pairs", **named)
    costs = None if (at := reading.roles.get("cost")) is None else table.numbers(at)
    if (at := reading.roles.pop("weight", None)) is not None and costs is None and options.cost_column is None:
        reading.roles["cost"], costs = at, table.numbers(at)
    members = {
        label: next((each[x] for x in keys if x in each), None) if isinstance(each, dict) else each
        for label, each in sets.items()
    }
    return members, costs, f": {reading.describe('element', 'cost')}"


def _ask_about_table(sets: Any, lists: list[list[Any]]) -> None:
    """Lists of one length may be the rows or the columns of a table."""
    if len(lists) < 2 or len({len(each) for each in lists}) > 1:
        return
    repeats = any(len(set(each)) < len(each) for each in lists[:100])
    mixed = isinstance(sets, list) and len(lists[0]) == 2 and not {x[0] for x in lists} & {x[1] for x in lists}
    if repeats or (mixed and isinstance(lists[0][0], str)):
        warn(
            f"each list is read as a set, but they look like a table: give {spelled('format', 'pairs')} for sets and "
            f"their elements, --radius R for distances, or else {spelled('format', 'json')}"
        )


def _by_label(values: Any, labels: Any) -> Any:
    """JSON's keys are text, whatever the labels are."""
    if not isinstance(values, dict):
        return values
    return {label: values[str(label)] for label in labels if str(label) in values}


def _osrm(content: dict[str, Any], options: Options) -> Instance:
    """Places go by their number: their names are only streets."""
    options.allow("an OSRM table", "transpose", "distance_column")
    found = [key for key in ("durations", "distances") if key in content]
    key = str(options.distance_column or found[0])
    if key not in found:
        raise InputError(f"{spelled('distance_column')} is {key!r}, but the table has {' and '.join(found)}")
    if len(found) > 1 and options.distance_column is None:
        warn(f"the distances are 'durations': confirm that with {spelled('distance_column', key)}, or name 'distances'")
    distances = _distances({"distances": content[key]}, Options(format=options.format, transpose=options.transpose))
    line, unit = "destination" if options.transpose else "source", "seconds" if key == "durations" else "metres"
    distances.description = f"OSRM table: {key} in {unit}, a candidate for each {line}, numbered from 0"
    return distances


def _distances(parts: Any, options: Options) -> Instance:
    options.allow("JSON distances", "transpose")
    unused = [key for key in parts if key not in _BESIDE_DISTANCES]
    if unknown := [key for key in unused if isinstance(parts[key], list | dict) and key not in ("meta", "metadata")]:
        raise InputError(f"unknown key {name_some(unknown)}: the keys are {', '.join(_BESIDE_DISTANCES)}")
    rows, candidates, clients = parts["distances"], parts.get("candidates"), parts.get("clients")
    if isinstance(rows, dict) and all(isinstance(row, dict) for row in rows.values()):
        candidates, clients = list(rows), list(dict.fromkeys(client for row in rows.values() for client in row))
        square = set(candidates) == set(clients)
        clients = candidates if square else clients
        require_matrix_room(len(candidates), len(clients))
        rows = [[row.get(to, 0 if square and to == at else None) for to in clients] for at, row in rows.items()]
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("JSON distances are a list of rows, an object of objects by label, or a list of records")
    if not all(isinstance(labels, list | None) for labels in (candidates, clients)):
        raise InputError("'candidates' and 'clients' must be lists of labels")
    rows = [[float("inf") if each is None else each for each in row] for row in rows]
    distances = Distances(rows, candidates=candidates, clients=clients, k=parts.get("k"))
    if options.transpose:
        if parts.keys() & {"candidates", "clients", "opening_costs", "costs", "weights"}:
            raise InputError("its keys say which are the candidates, so it cannot be transposed")
        distances = Distances(distances.to_numpy().T, candidates=clients, clients=candidates, k=distances.k)
    elif len(parts) == 1 and options.format is None:
        ask_about_array(distances.to_numpy(), in_file=True)
    costs = _by_label(parts.get("opening_costs", parts.get("costs")), distances.candidate_labels)
    distances.set_amounts(costs, _by_label(parts.get("weights"), distances.client_labels))
    distances.description = f"JSON distances, a {'column' if options.transpose else 'row'} for each candidate"
    distances.description += f"; not used: {name_some(unused)}" if unused else ""
    return distances
