"""Reads a string of options such as "h=20, p=2". It is parsed, and nothing in it is run."""

from __future__ import annotations

import ast
import operator
from collections.abc import Mapping
from typing import Any

from rdmulti.errors import RDError

_ARITHMETIC: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def read_options(text: Any, names: Mapping[str, Any]) -> dict[str, Any]:
    """A value is a literal, arithmetic on numbers, a list of those, or one of `names`."""
    try:
        if not isinstance(text, str):
            raise TypeError
        call = ast.parse(f"options({text})", mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.args:
            raise ValueError
        options = {each.arg: _value(each.value, names) for each in call.keywords if each.arg}
        if len(options) < len(call.keywords):
            raise ValueError
    except (SyntaxError, TypeError, ValueError, ArithmeticError, RecursionError):
        raise RDError(
            f"pooled_opt must be text such as \"h=20, kernel='uniform'\", not {text!r}. It is "
            f"never run as code: it takes numbers, words, lists and the names {', '.join(names)}."
        ) from None
    return options


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item, names) for item in items]
        case ast.Call(args=[items], keywords=[]) if ast.unparse(node.func) == "np.array":
            return _value(items, names)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _ARITHMETIC:
            return _ARITHMETIC[type(sign)](float(_value(left, names)), float(_value(right, names)))
    return ast.literal_eval(node)
