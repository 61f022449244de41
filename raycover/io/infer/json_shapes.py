"""What JSON holds. A table is read as any other. Sets and distances are brought to the form that names each part."""

import re
from dataclasses import replace

from raycover.base.errors import InputError, holding_warnings, name_some, spelled, warn
from raycover.intake.parts import LabelledMatrix, LabelledPoints, LabelledRows, Parts
from raycover.io.containers.json_text import Json, are_records, parse_json, records_table
from raycover.io.formats import json_forms
from raycover.io.infer.arrays import ask_about_file
from raycover.io.infer.json_tables import MOST_AXES, is_row_of_numbers, table_in
from raycover.io.infer.lines import ask_about_universe
from raycover.io.infer.objects import are_marks
from raycover.io.infer.vocabulary import is_about, is_heading, means
from raycover.io.options import TABLES, Options

_MEMBERS = ("elements", "members", "items", "covers")  # keys of a set's own list
_AS_PANDAS = re.compile(rb'\{"[^"]*":\{"[^"]*":[^ ]')  # without blanks
_UNIVERSE = ("elements", "universe")


def parts_of(text: bytes, options: Options) -> Parts:
    content = parse_json(text)
    if not isinstance(content, dict | list):
        raise InputError(f"the JSON must be an object or a list, not {content!r:.40}")
    if (table := table_in(content, options)) is not None:
        from raycover.io.infer import tables

        format = options.format if options.format in TABLES else None
        with holding_warnings() as doubts:
            parts = tables.parts_of(table, replace(options, format=format))
        if options.format is None and not options.transpose and not doubts and table.names[0] == "":
            _ask_about_columns(text, content, parts)
        for doubt in doubts:
            warn(doubt)
        return parts
    keyed = content if isinstance(content, dict) else {}
    if _is_travel_table(keyed):
        return _of_travel_table(keyed, options)
    if _are_collections(keyed.get("distances")):
        return _distances(keyed, options)
    if options.wanted == "distances" or (keyed and all(map(is_row_of_numbers, keyed.values()))):
        parts = _distances({"distances": content}, options)
        if options.format is None and not options.transpose:
            _ask_about_columns(text, content, parts)
        return parts
    return _sets(content, options)


def _ask_about_columns(text: bytes, content: Json, parts: Parts) -> None:
    """Where each key was read as a row of a matrix, it may be a column of a frame."""
    if not isinstance(content, dict) or len(content) < 2 or list(content) != list(parts.labels[0]):
        return
    rows = list(content.values())
    if isinstance(parts, LabelledMatrix) and all(isinstance(row, list) for row in rows):
        if len(rows) <= MOST_AXES and len(rows) < len(rows[0]):
            as_points = f"if each is an axis, give {spelled('format', 'points')}"
            warn(f"each list is read as one site's distances: {as_points}, and else {spelled('format', 'matrix')}")
    elif all(isinstance(row, dict) and row.keys() == rows[0].keys() for row in rows) and _AS_PANDAS.match(text):
        is_symmetric = all(content.get(key, {}).get(own) == x for own, row in content.items() for key, x in row.items())
        if not is_symmetric and len(rows[0]) == len(parts.labels[1]) and not isinstance(parts, LabelledPoints):
            warn(
                "each outer key is read as a row, but pandas' to_json() writes columns so: for a frame's rows give "
                f"{spelled('transpose', True)}, and else {spelled('format', 'matrix')}"
            )


def _are_collections(content: Json) -> bool:
    return isinstance(content, dict | list) and all(isinstance(each, list | dict) for each in _values(content))


def _values(content: Json) -> list[Json]:
    return list(content.values()) if isinstance(content, dict) else content


def _is_travel_table(content: dict[str, Json]) -> bool:
    """OSRM, Mapbox and openrouteservice all answer in this form."""
    tables = [key for key in ("durations", "distances") if content.get(key) and _are_collections(content[key])]
    return bool(tables) and (tables[0] == "durations" or content.get("code") == "Ok" or "sources" in content)


def _of_travel_table(content: dict[str, Json], options: Options) -> LabelledMatrix:
    """Places go by their number: their names are only streets."""
    options.expect("od")
    options.allow("an OSRM table", "transpose", "distance_column")
    found = [key for key in ("durations", "distances") if key in content]
    key = str(options.columns.get("distance", found[0]))
    if key not in found:
        raise InputError(f"{spelled('distance_column')} is {key!r}, but the table has {' and '.join(found)}")
    if len(found) > 1 and "distance" not in options.columns:
        warn(f"the distances are 'durations': confirm that with {spelled('distance_column', key)}, or name 'distances'")
    parts = _distances({"distances": content[key]}, replace(options, columns={}))
    line = "destination" if options.transpose else "source"
    unit = "seconds" if key == "durations" else "metres"
    return replace(parts, description=f"OSRM table: {key} in {unit}, a candidate for each {line}, numbered from 0")


def _distances(content: dict[str, Json], options: Options) -> LabelledMatrix:
    options.expect("od")
    options.allow("JSON distances", "transpose", "similarity")
    parts = json_forms.read_distances(content, options.transpose, options.no_entry)
    ask_about_file(parts, options, is_bare=len(content) == 1 and options.format is None)
    return parts


def _sets(content: Json, options: Options) -> LabelledRows:
    form, unused = _named_parts(content) if isinstance(content, dict) else ({"sets": content}, [])
    is_bare = len(form) == 1
    said = ""
    if are_records(form["sets"]):
        form["sets"] = _by_name(form["sets"])
    if isinstance(form["sets"], dict) and any(isinstance(each, dict) for each in form["sets"].values()):
        options.allow("JSON sets", "transpose", "cost_column", "element_column")
        said = _open_objects(form, options)
    else:
        options.allow("JSON sets", "transpose")
    has_marks = _read_marks(form)
    rows = json_forms.read_sets(form, options.transpose)
    if options.format is None and is_bare and not has_marks:
        _ask_about_table(form["sets"])
    is_plain = isinstance(form["sets"], dict) and form.get("elements") is None and rows.costs is None
    if options.format is None and is_plain and not options.transpose:
        ask_about_universe(rows, "json")
    if has_marks:
        said += ", from rows of 0 and 1"
    return rows.described(f"{said}; not used: {name_some(unused)}" if unused else said)


def _named_parts(content: dict[str, Json]) -> tuple[dict[str, Json], list[str]]:
    """The "sets", and perhaps their "costs", "elements" and "weights". With them, the keys that are not used."""
    families = [key for key, value in content.items() if value and _are_collections(value) and not _is_one_set(value)]
    if _are_collections(content.get("sets")):
        families = ["sets"]
    if len(families) != 1:
        return _beside_sets(content), []
    form = {"sets": content[families[0]]}
    unused = []
    for name, value in content.items():
        if name == families[0]:
            continue
        part = _part(name, value, form["sets"])
        if part is not None and part not in form:
            form[part] = value
        elif isinstance(value, list | dict) and name not in json_forms.NOTES:  # it may be a misspelt list of costs
            raise InputError(f"unknown key {name!r}: rename it to costs, weights or elements, or remove it")
        else:
            unused.append(name)
    return form, unused


def _part(name: str, value: Json, sets: Json) -> str | None:
    if is_about(name, "cost"):
        return "costs"
    if is_about(name, "weight"):
        return "weights"
    return "elements" if name.casefold() in _UNIVERSE or _holds_all(value, _values(sets)) else None


def _beside_sets(content: dict[str, Json]) -> dict[str, Json]:
    """Among sets by label, a key may list all of their elements, or a cost for each."""
    sets = dict(content)
    form = {"sets": sets}
    for name, value in content.items() if len(content) > 1 else ():
        if name.casefold() in _UNIVERSE:
            if _holds_all(value, [each for label, each in sets.items() if label != name and isinstance(each, list)]):
                form["elements"] = sets.pop(name)
        elif isinstance(value, list | dict) and len(value) == len(sets) - 1 and is_about(name, "cost"):
            form["costs"] = sets.pop(name)
    return form


def _is_one_set(value: Json) -> bool:
    return isinstance(value, dict) and any(key in value for key in _MEMBERS)


def _holds_all(value: Json, sets: list[Json]) -> bool:
    if not isinstance(value, list):
        return False
    return all(isinstance(members, list) and all(x in value for x in members[:50]) for members in sets[:50])


def _by_name(records: list[dict[str, Json]]) -> dict[Json, Json]:
    first = records[0]
    keys = [key for key in ("name", "set", "label", "id", *first) if key in first]
    naming = (
        key for key in keys if isinstance(first[key], str) or (is_heading(key) and means(key, "name", "set", "id"))
    )
    name = next(naming, "")
    labels = [record.get(name, at) for at, record in enumerate(records)]
    if not all(isinstance(label, str | int) for label in labels) or len(set(labels)) < len(labels):
        raise InputError("each of the sets needs a name of its own")
    others = [{key: value for key, value in record.items() if key != name} for record in records]
    return dict(zip(labels, others, strict=True))


def _open_objects(form: dict[str, Json], options: Options) -> str:
    """Put each set's list and cost in place of its object, whose fields get their roles as a table's columns do."""
    from raycover.io.infer.tables import decide

    sets = form["sets"]
    keys = _list_keys(sets, options)
    fields = [each if isinstance(each, dict) else {} for each in sets.values()]
    records = [{x: each[x] for x in each if x not in keys} | {keys[0]: [at]} for at, each in enumerate(fields)]
    table = records_table(records, list(map(str, sets)))
    columns = {**options.columns, "set": 1, "element": keys[0]}
    reading = decide(table, Options("sets", "pairs", decimal=options.decimal, columns=columns))
    weight = reading.roles.pop("weight", None)
    if weight is not None and "cost" not in reading.roles:
        reading.roles["cost"] = weight
    if (cost := reading.roles.get("cost")) is not None:
        if form.get("costs") is not None:
            warn("the sets have costs of their own, so the separate 'costs' are not used: remove one of the two")
        form["costs"] = reading.table.numbers(cost)
    form["sets"] = {label: _members(each, keys) for label, each in sets.items()}
    return f": {reading.describe('element', 'cost')}"


def _list_keys(sets: dict[Json, Json], options: Options) -> list[Json]:
    if "element" in options.columns:
        return [options.columns["element"]]
    objects = [each for each in sets.values() if isinstance(each, dict)]
    keys = list(dict.fromkeys(key for each in objects for key, value in each.items() if isinstance(value, list)))
    known = [key for key in _MEMBERS if key in keys]
    if not known and len(keys) != 1:
        raise InputError(f"each set needs one list of elements: name its key with {spelled('element_column')}")
    return known or keys


def _members(one_set: Json, keys: list[Json]) -> Json:
    return next((one_set[key] for key in keys if key in one_set), None) if isinstance(one_set, dict) else one_set


def _read_marks(form: dict[str, Json]) -> bool:
    """If the sets are the rows of a 0/1 matrix, put their elements in their place."""
    rows = _values(form["sets"])
    if not are_marks(rows):
        return False
    names = form.get("elements")
    if not isinstance(names, list) or len(names) != len(rows[0]):
        names = list(range(len(rows[0])))
    lists = [[name for name, mark in zip(names, row, strict=True) if mark] for row in rows]
    form["sets"] = dict(zip(form["sets"], lists, strict=True)) if isinstance(form["sets"], dict) else lists
    form["elements"] = names
    return True


def _ask_about_table(sets: Json) -> None:
    """Lists of one length may be the rows or the columns of a table."""
    lists = _values(sets)
    if len(lists) < 2 or len(set(map(len, lists))) > 1:
        return
    repeats = any(len(set(each)) < len(each) for each in lists[:100])
    are_pairs = isinstance(sets, list) and len(lists[0]) == 2 and isinstance(lists[0][0], str)
    are_unlike = len({isinstance(each[0], str) for each in lists if each}) > 1
    are_columns = isinstance(sets, dict) and (are_unlike or (len(lists) <= MOST_AXES and all(map(is_heading, sets))))
    if repeats or are_columns or (are_pairs and not {pair[0] for pair in lists} & {pair[1] for pair in lists}):
        warn(
            f"each list is read as a set, but they look like a table: give {spelled('format', 'pairs')} for sets and "
            f"their elements, --radius R for distances, or else {spelled('format', 'json')}"
        )
