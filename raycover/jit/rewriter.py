"""A kernel's source, rewritten so that its arithmetic is the machine's and its loops count their steps.

The new source needs three names: `_machine` for `machine_values`, `_steps` for an object whose `left` it counts down,
and `_out` for what it raises when none is left. A step is a node of the syntax tree.
"""

import ast
import inspect
import textwrap
from types import CodeType, FunctionType
from typing import TypeVar

from raycover.jit.machine_values import HALF

LOOP_STEPS = 10  # to start an inner loop, whose turns count for themselves

Counted = TypeVar("Counted", ast.FunctionDef, ast.For, ast.While)


def rewritten(function: FunctionType) -> CodeType:
    """The code of a module that defines the new function, under the same name."""
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    if not isinstance(definition, ast.FunctionDef) or definition.name != function.__name__:
        raise NotImplementedError
    module = ast.Module([_Rewriter().visit(definition)], [])
    return compile(ast.fix_missing_locations(module), function.__code__.co_filename, "exec")


class _Rewriter(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = []
        node.returns = None
        for argument in node.args.args:
            argument.annotation = None
        return self._counting(node)

    def visit_For(self, node: ast.For) -> ast.AST:
        return self._counting(node)

    def visit_While(self, node: ast.While) -> ast.AST:
        return self._counting(node)

    def _counting(self, node: Counted) -> Counted:
        charge = f"_steps.left -= {_steps_of(node.body)}\nif _steps.left < 0: raise _out"
        self.generic_visit(node)
        node.body[:0] = ast.parse(charge).body
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        if isinstance(node.value, ast.Call) and _name_of(node.value) == "prefetch":
            return ast.Pass()
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        is_unsigned = type(node.value) is int and node.value >= HALF
        return _on_the_machine("Unsigned", node) if is_unsigned else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        if isinstance(node.slice, ast.Call) and _name_of(node.slice) in ("uint32", "uint64"):
            [node.slice] = node.slice.args  # it only spares the machine code a test for a negative index
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        return _on_the_machine("inverted", node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        if not any(isinstance(part, ast.Name) for part in ast.walk(node)):
            return node  # Python works it out before numba sees it
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return _on_the_machine("divided", node.left, node.right)
        if isinstance(node.op, ast.Pow):
            return _on_the_machine("squared", node.left, node.right)
        return _on_the_machine("wrapped", node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if isinstance(node.target, ast.Name):
            result = ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value)
            return ast.Assign([node.target], self.visit(result))
        if isinstance(node.op, ast.Pow):
            raise NotImplementedError
        return self.generic_visit(node)  # an array wraps what is stored in it


def _steps_of(block: list[ast.stmt]) -> int:
    """As if each `if` went either way half of the time."""
    steps = 0
    for statement in reversed(block):
        if isinstance(statement, ast.If):
            if isinstance(statement.body[-1], ast.Continue | ast.Return):
                steps //= 2
            steps += _nodes_in(statement.test) + _steps_of(statement.body + statement.orelse) // 2
        elif isinstance(statement, ast.For | ast.While):
            steps += LOOP_STEPS
        else:
            steps += _nodes_in(statement)
    return steps


def _nodes_in(tree: ast.AST) -> int:
    return len(list(ast.walk(tree)))


def _name_of(call: ast.Call) -> str | None:
    return call.func.id if isinstance(call.func, ast.Name) else None


def _on_the_machine(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(ast.Name("_machine", ast.Load()), name, ast.Load()), list(arguments), [])
