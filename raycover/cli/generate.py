"""`raycover generate`: write a benchmark instance."""

from raycover.cli.options import Request
from raycover.io.generate import generate


def run(request: Request) -> None:
    (kind,), options = request.operands, request.options
    path, size = options.get("output", "-"), options.get("size", 10_000 if kind == "points" else 1_000_000)
    made = generate(kind, size, options.get("seed", 0), path)
    if path != "-":
        print(f"Wrote {path}: {made}")
