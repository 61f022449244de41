"""Run a kernel as plain Python, with the very bits that its machine code would give.

Most kernels take a small instance in a millisecond that way, and would take a second to compile. The kernel's source
is rewritten so that its arithmetic is the machine's and its loops count their steps. Only listed functions are known.
Whatever else it meets, and running out of steps, undoes its writes and leaves the call to the compiler.
"""

import ast
import builtins
import inspect
import math
import textwrap
from collections.abc import Iterator
from functools import cache
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numba
import numpy as np

from raycover.jit import machine_values as machine

_CASTS = {name: machine.Cast(name) for bits in (8, 16, 32, 64) for name in (f"int{bits}", f"uint{bits}")}
_BUILTINS = {name: getattr(builtins, name) for name in "abs bool enumerate float int len max min range zip".split()}  # noqa: SIM905
_MATH = {name: getattr(math, name) for name in ("inf", "nan", "pi", "isnan", "isfinite", "sqrt", "log", "exp", "asin")}
_ROUNDING = {"floor": lambda x: float(np.floor(x)), "ceil": lambda x: float(np.ceil(x))}
_MODULES = {math: SimpleNamespace(**_MATH), np: SimpleNamespace(**_MATH, **_CASTS, **_ROUNDING, float64=np.float64)}
_INTRINSICS = {
    "count_ones": lambda word: (word % machine.WORD).bit_count(),
    "trailing_zeros": lambda word: (word & -word).bit_length() - 1 if word else 64,
    "lanes_at_least": lambda array, index, least: int(
        np.packbits(array.array[index : index + 64] >= least, bitorder="little").view("<i8")[0]
    ),
}
_steps = SimpleNamespace(left=0)  # of the one call that is being interpreted. A step is a node of the syntax tree


class NeedsCompiling(Exception):
    """The interpreter has given up, and the arguments are as they were."""


def interpret(kernel: Any, arguments: tuple[Any, ...], steps: int) -> tuple[Any, int]:
    """The kernel's result, and how many of the `steps` are left. Not for two threads at once."""
    journal: machine.Journal = []
    _steps.left = steps
    try:
        result = _translated(kernel)(*machine.value_of(arguments, journal))
        return machine.result_of(result), _steps.left
    except BaseException as error:  # Ctrl-C too, which never cuts a compiled kernel short
        for array, at, value in reversed(journal):
            array[at] = value
        if isinstance(error, Exception):
            raise NeedsCompiling from error
        raise


def length(kernel: Any) -> int:
    """The bytes of its bytecode and its helpers', to which the time of compiling is roughly proportional."""
    return len(kernel.py_func.__code__.co_code) + sum(length(x) for _, x in _named(kernel) if _is_helper(x, kernel))


def _is_helper(value: Any, kernel: Any) -> bool:
    return hasattr(value, "py_func") and value is not kernel


def _named(kernel: Any) -> Iterator[tuple[str, Any]]:
    function = kernel.py_func
    return ((name, function.__globals__[name]) for name in function.__code__.co_names if name in function.__globals__)


@cache
def _translated(kernel: Any) -> FunctionType:
    function = kernel.py_func
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    if getattr(definition, "name", "") != function.__name__ or kernel.targetoptions.get("fastmath"):
        raise NotImplementedError
    names: dict[str, Any] = {"__builtins__": _BUILTINS, "_steps": _steps, "_machine": machine, "_out": NeedsCompiling}
    for name, value in _named(kernel):
        if _is_helper(value, kernel):
            names[name] = _translated(value)
        elif isinstance(value, ModuleType):
            names[name] = _MODULES.get(value)
        elif isinstance(value, numba.types.Integer):
            names[name] = _CASTS[value.name]
        elif callable(value):
            names[name] = _INTRINSICS.get(getattr(value, "__name__", ""))
        else:
            names[name] = machine.value_of(value, [])
    module = ast.fix_missing_locations(ast.Module([_Rewriter().visit(definition)], []))
    exec(compile(module, function.__code__.co_filename, "exec"), names)
    return names[function.__name__]


class _Rewriter(ast.NodeTransformer):
    def visit_FunctionDef(self, node: Any) -> Any:
        node.decorator_list, node.returns = [], None
        for argument in node.args.args:
            argument.annotation = None
        return self.visit_For(node)

    def visit_For(self, node: Any) -> Any:
        charge = f"_steps.left -= {_size(node.body)}\nif _steps.left < 0: raise _out"
        self.generic_visit(node)
        node.body[:0] = ast.parse(charge).body
        return node

    visit_While = visit_For

    def visit_Expr(self, node: Any) -> Any:
        return ast.Pass() if _calls(node.value, "prefetch") else self.generic_visit(node)

    def visit_Constant(self, node: Any) -> Any:
        is_unsigned = type(node.value) is int and node.value >= machine.HALF
        return _call("_machine", "Unsigned", node) if is_unsigned else node

    def visit_Subscript(self, node: Any) -> Any:
        if _calls(node.slice, "uint32", "uint64"):
            [node.slice] = node.slice.args  # it only spares the machine code a test for a negative index
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: Any) -> Any:
        self.generic_visit(node)
        return _call("_machine", "inverted", node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_BinOp(self, node: Any) -> Any:
        if not any(isinstance(part, ast.Name) for part in ast.walk(node)):
            return node  # Python works it out before numba sees it
        self.generic_visit(node)
        if isinstance(node.op, ast.Div | ast.Pow):
            return _call("_machine", "divided" if isinstance(node.op, ast.Div) else "squared", node.left, node.right)
        return _call("_machine", "wrapped", node)

    def visit_AugAssign(self, node: Any) -> Any:
        if isinstance(node.target, ast.Name):
            result = ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value)
            return ast.Assign([node.target], self.visit(result))
        if isinstance(node.op, ast.Pow):
            raise NotImplementedError
        return self.generic_visit(node)  # an array wraps what is stored in it


def _size(block: list[Any]) -> int:
    """Without inner loops, which count for themselves, and as if each `if` went either way half of the time."""
    size = 0
    for statement in reversed(block):
        if isinstance(statement, ast.If):
            rest = size // 2 if isinstance(statement.body[-1], ast.Continue | ast.Return) else size
            size = len([*ast.walk(statement.test)]) + _size(statement.body + statement.orelse) // 2 + rest
        else:
            size += 10 if isinstance(statement, ast.For | ast.While) else len([*ast.walk(statement)])
    return size


def _calls(node: ast.AST, *names: str) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") in names


def _call(owner: str, name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(ast.Name(owner, ast.Load()), name, ast.Load()), list(arguments), [])
