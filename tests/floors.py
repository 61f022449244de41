"""Print pip constraints that hold each dependency in pyproject.toml to its declared floor, for `make test-floors`."""

import re
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def floors():
    """By name. Only the tools of the `dev` extra may go without one."""
    found = {}
    for group, requirements in {"dependencies": PROJECT["dependencies"], **PROJECT["optional-dependencies"]}.items():
        for requirement in requirements:
            match = re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)
            if match:
                found[match[1]] = match[2]
            elif group != "dev":
                raise SystemExit(f"pyproject.toml gives no floor for {requirement}")
    return found


if __name__ == "__main__":
    for name, version in floors().items():
        print(f"{name}=={version}")
