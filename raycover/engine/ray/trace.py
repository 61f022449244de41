"""A timeline of barriers and phases, in the Trace Event format that Perfetto opens."""

import json

from raycover.base.atomic import PathLike, replacing
from raycover.engine.ray.actor import Interval


def write_trace(path: PathLike, tracks: dict[str, list[Interval]]) -> None:
    origin = min((begin for intervals in tracks.values() for _, begin, _ in intervals), default=0.0)
    events: list[dict[str, object]] = []
    for track, (name, intervals) in enumerate(tracks.items(), 1):
        place = {"pid": track, "tid": track}
        events.append({"ph": "M", "name": "process_name", "args": {"name": name}, **place})
        for phase, begin, end in intervals:
            events.append({"ph": "X", "name": phase, "ts": (begin - origin) * 1e6, "dur": (end - begin) * 1e6, **place})
    with replacing(path) as file:
        file.write(json.dumps({"traceEvents": events, "displayTimeUnit": "ms"}).encode())
