"""Solving on Ray."""

from functools import partial

from raycover.cli.options import SOLVE, SWITCH, TARGET, TEXT, WHOLE, Option, whole

_option = partial(Option, taker="cluster")
OPTIONS = (
    _option(
        "processors",
        WHOLE,
        SOLVE,
        "N",
        "run on N Ray actors (default: in this process)",
        aliases=("-p",),
        check=whole("processors", 1),
    ),
    _option("address", TEXT, SOLVE, "ADDRESS", "join a running Ray cluster: auto or host:port (default: RAY_ADDRESS)"),
    _option("fuse", SWITCH, SOLVE, "", "--no-fuse runs every round as a superstep between actors"),
    _option("dashboard", SWITCH, SOLVE, "", "start the Ray dashboard on loopback and print its URL"),
    _option("trace", TARGET, SOLVE, "FILE", "write a timeline for Perfetto"),
)
