"""`raycover compile` leaves no kernel for a later solve to compile."""

import pkgutil
from importlib import import_module

import raycover
from raycover.cli.compile import PARTS, SIZE
from raycover.jit.compiler import Kernel


def all_kernels():
    names = [module.name for module in pkgutil.walk_packages(raycover.__path__, "raycover.")]
    modules = [import_module(name) for name in names if name != "raycover.__main__"]
    return {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}


def add_with_callees(function, found):
    """Numba compiles a kernel together with the kernels and helpers that it names."""
    found.add(function)
    plain = function.py_func
    for callee in map(plain.__globals__.get, plain.__code__.co_names):
        if hasattr(callee, "py_func") and callee not in found:
            add_with_callees(callee, found)


def test_its_solves_reach_every_kernel(monkeypatch):
    reached = set()

    def call(function, *arguments):
        add_with_callees(function, reached)
        return super(Kernel, function).__call__(*arguments)

    kernels = all_kernels()
    monkeypatch.setattr(Kernel, "__call__", call)
    for part in PARTS.values():
        part(SIZE)
    assert reached & kernels
    missed = sorted(f"{kernel.py_func.__module__}.{kernel.__name__}" for kernel in kernels - reached)
    assert missed == [], "add a solve that reaches them to raycover/cli/compile.py"
