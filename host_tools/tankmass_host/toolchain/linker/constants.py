"""Which of a module's assignments can be written in at each place that uses them."""

import ast
import operator
from collections.abc import Callable, Iterator
from typing import Any

_INTEGER_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
}


def constants_in(statement: ast.stmt) -> Iterator[tuple[str, ast.expr]]:
    """As in `A = 1 << 4` and `B, C = "b", -0.5`, once other constants have been written in."""
    if not isinstance(statement, ast.Assign) or len(statement.targets) > 1:
        return
    targets, values = [statement.targets[0]], [statement.value]
    if isinstance(targets[0], ast.Tuple) and isinstance(values[0], ast.Tuple):
        targets, values = targets[0].elts, values[0].elts
    for target, expression in zip(targets, values, strict=False):
        try:
            value = _value(expression)
        except ValueError:
            continue
        if isinstance(target, ast.Name):
            yield target.id, literal(value)


def literal(value: Any) -> ast.expr:  # noqa: ANN401
    if isinstance(value, int | float) and repr(value).startswith("-"):
        return ast.UnaryOp(ast.USub(), ast.Constant(-value))  # `unparse` then keeps the precedence
    return ast.Constant(value)


def _value(node: ast.expr) -> Any:  # noqa: ANN401
    """Arithmetic on floats is left to the board, whose precision is not ours."""
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return -_value(node.operand)
    if isinstance(node, ast.BinOp) and type(node.op) in _INTEGER_OPERATORS:
        left, right = _value(node.left), _value(node.right)
        if type(left) is int and type(right) is int:
            return _INTEGER_OPERATORS[type(node.op)](left, right)
    raise ValueError("not a constant")
