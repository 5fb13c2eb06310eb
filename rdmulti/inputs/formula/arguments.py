"""A call's arguments, matched as in R: by name, by the start of a name, then by position."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Container, Sequence
from functools import cache
from typing import Any

import numpy as np

from rdmulti.errors import RDError, nearest
from rdmulti.inputs.formula.syntax import Node
from rdmulti.inputs.vectors import Vector, constant

FALSE, TRUE, ZERO, ONE, NA = (constant(value) for value in (False, True, 0, 1, np.nan))
Memory = dict[str, Any]  # what a call learnt from the data, and applies unchanged to another frame
# Names that Python reserves, and those that other packages give to the same argument.
_ALIASES = {"from": "start", "true": "yes", "false": "no", "condition": "test"}
_ALIASES |= {"f": "x", "q": "x", "p": "x", "object": "x", "contr": "contrasts"}
_signature = cache(inspect.signature)


def call(
    function: Callable[..., Vector],
    node: Node,
    values: Sequence[Vector],
    memory: Memory,
    columns: Container[str],
) -> Vector:
    """Call a function of the language. `columns` serves only to word a refusal."""
    signature = _signature(function)
    formals = [formal for name, formal in signature.parameters.items() if name != "memory"]
    taken = [formal.name for formal in formals if formal.kind != formal.VAR_POSITIONAL]
    takes = f"{node.value}() takes {', '.join(taken).replace('_', '.')}"
    unnamed, named = [], dict[str, Any]()
    for keyword, value in zip(node.keywords, values, strict=True):
        if keyword is None:
            unnamed.append(value)
        elif (name := _formal_name(keyword, taken)) is None:
            hint = " To test equality, write ==." if keyword in columns else ""
            hint = hint or nearest(keyword, [name.replace("_", ".") for name in taken])
            raise RDError(f"{takes}, not {keyword!r}.{hint}")
        elif name in named:
            raise RDError(f"The argument {keyword} is given twice. Keep one.")
        else:
            named[name] = value

    ordered = []
    for formal in formals:
        if formal.kind == formal.VAR_POSITIONAL:
            ordered += unnamed
            unnamed = []
            continue
        if formal.name not in named and unnamed and formal.kind != formal.KEYWORD_ONLY:
            named[formal.name] = unnamed.pop(0)
        given = named.pop(formal.name, formal.default)
        if given is formal.empty:
            raise RDError(f"{takes}: missing a required argument: {formal.name!r}.")
        if formal.default is None and given is not None and not len(given.values):
            given = None  # NULL
        if formal.kind == formal.KEYWORD_ONLY:
            named[formal.name] = given
        else:
            ordered.append(given)
    if unnamed:
        raise RDError(f"{takes}, and has no use for {unnamed[0].name}.")
    if "memory" in signature.parameters:
        named["memory"] = memory
    return function(*ordered, **named)


def _formal_name(keyword: str, taken: list[str]) -> str | None:
    for spelling in (keyword, _ALIASES.get(keyword, keyword)):
        start = spelling.replace(".", "_")
        fits = [start] if start in taken else [name for name in taken if name.startswith(start)]
        if len(fits) == 1:
            return fits[0]
    return None


def flag(option: Vector, name: str) -> bool:
    """Read an option that is TRUE or FALSE."""
    return bool(option.scalar(name))


def word(option: Vector, name: str) -> str:
    """Read an option that is one text."""
    items = option.items(name)
    if len(items) != 1 or not isinstance(items[0], str):
        raise RDError(f"{name} must be one text in quotation marks, not {option.name}.")
    return items[0]
