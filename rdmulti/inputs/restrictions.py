"""Linear restrictions on the parameters, written as statsmodels takes them.

Text is parsed here because formulaic reads `a = b = c` as one restriction, without an error.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import RDError, nearest
from rdmulti.inputs.limits import MAX_DEPTH
from rdmulti.inputs.vectors import listing

_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_SYMBOL = re.compile(r"==|[-+*/(),=]")
_WORD = re.compile(r"[\w.]+(?:\([^()]*\))?(?:\[[^\]]*\])?|\S")


def read_restrictions(
    given: Any, names: Sequence[str], *, joint: bool = False
) -> tuple[Floats, Floats]:
    """Return R and q of R params = q, from text, a mapping, a matrix, or the pair (R, q).

    Restrictions that are to hold jointly must not contradict each other.
    """
    names = list(names)
    try:
        with np.errstate(all="ignore"):
            matrix, values = _read(given, names)
        _check(matrix, values, joint)
    except (TypeError, ValueError) as error:
        cause = error if isinstance(error, RDError) else "It is neither text nor a matrix."
        raise RDError(
            f"The restriction {repr(given)[:200]} cannot be read. {cause} Give text such as "
            f"'{names[0]} = 0', or a matrix with {len(names)} columns. The parameters are "
            f"{listing(names, 20, str)}."
        ) from None
    return matrix, values


def _read(given: Any, names: list[str]) -> tuple[Floats, Floats]:
    if isinstance(given, Mapping) and given:
        rows = np.eye(len(names))[[_position(key, names) for key in given]]
        return rows, np.array([float(value) for value in given.values()])
    items = given if isinstance(given, list | tuple | pd.Index) else [given]
    if len(items) and all(isinstance(item, str) for item in items):
        forms = np.array([form for text in items for form in _RestrictionText(text, names).read()])
        return forms[:, :-1] + 0.0, 0.0 - forms[:, -1]
    is_pair = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0])
    matrix = _matrix(given[0] if is_pair else given, names)
    values = np.ravel(np.asarray(given[1] if is_pair else 0.0, dtype=float))
    if len(values) not in (1, len(matrix)):
        raise RDError(f"In the pair (R, q), R has {len(matrix)} rows and q {len(values)} values.")
    return matrix, np.resize(values, len(matrix))


def _position(key: Any, names: list[str]) -> int:
    if key in names:
        return names.index(key)
    if isinstance(key, int | np.integer) and 0 <= key < len(names):
        return int(key)
    raise RDError(f"{key!r} is not a parameter.{nearest(key, names)}")


def _matrix(given: Any, names: list[str]) -> Floats:
    """Read R. Columns that are labelled with the parameters are matched by label."""
    matrix = np.atleast_2d(np.array(given, dtype=float))
    labels = list(given.keys()) if isinstance(given, pd.Series | pd.DataFrame) else []
    if any(label in names for label in labels):
        return matrix @ np.eye(len(names))[[_position(str(label), names) for label in labels]]
    if matrix.shape[1:] != (len(names),) or not len(matrix):
        raise RDError(f"The matrix has the shape {matrix.shape}.")
    return matrix


def _check(matrix: Floats, values: Floats, joint: bool) -> None:
    if not (np.isfinite(matrix).all() and np.isfinite(values).all()):
        raise RDError("It holds a missing or infinite number, or divides by zero.")
    if not matrix.any(axis=1).all():
        raise RDError("It has a row or an equation in which no parameter is left.")
    if joint:
        sizes = np.abs(matrix).max(axis=1)
        rows, targets = matrix / sizes[:, None], values / sizes
        closest = rows @ np.linalg.lstsq(rows, targets)[0]
        if np.abs(closest - targets).max() > 1e-6 * np.abs(targets).max():
            raise RDError("Its equations contradict each other, so they cannot be tested jointly.")


class _RestrictionText:
    """Recursive descent. A linear form is an array: the coefficients, then the constant."""

    def __init__(self, text: str, names: list[str]) -> None:
        self.size = len(names) + 1
        self.tokens: list[str | Floats] = []
        self.depth = 0
        spellings = [_spelling(name) for name in names]
        text = text.strip()
        while text:
            length, token = self.first_token(text, names, spellings)
            self.tokens.append(token)
            text = text[length:].lstrip()
        self.tokens.reverse()  # so that the next one is popped

    def first_token(
        self, text: str, names: list[str], spellings: list[re.Pattern[str]]
    ) -> tuple[int, str | Floats]:
        """The longest match wins; among equals, a name as it is printed."""
        matches = [
            (match.end(), match[0].strip("`") == name, position)
            for position, (name, spelling) in enumerate(zip(names, spellings, strict=True))
            if (match := spelling.match(text))
        ]
        length, _, position = max(matches, default=(0, False, 0))
        form = np.zeros(self.size)
        if (number := _NUMBER.match(text)) and number.end() > length:
            form[-1] = float(number[0])
            return number.end(), form
        if matches:
            form[position] = 1
            return length, form
        if symbol := _SYMBOL.match(text):
            return symbol.end(), symbol[0][0]
        if text[0] in "<>!^":
            raise RDError(f"Only linear equalities can be tested, so {text[0]} has no meaning.")
        unknown = _WORD.findall(text)[0]
        raise RDError(f"{unknown!r} is not a parameter.{nearest(unknown, names)}")

    def take(self, symbols: str) -> str:
        """Consume the next token if it is one of the symbols."""
        token = self.tokens[-1] if self.tokens else None
        if isinstance(token, str) and token in symbols:
            self.tokens.pop()
            return token
        return ""

    def fail(self) -> NoReturn:
        raise RDError(
            "Check the brackets, write products with *, and separate equations with commas."
        )

    def read(self) -> list[Floats]:
        """Return the forms that the text sets to zero."""
        result = self.equations()
        if self.tokens:
            self.fail()
        return result if isinstance(result, list) else [result]

    def equations(self) -> Floats | list[Floats]:
        parts = [self.chain()]
        while self.take(","):
            parts.append(self.chain())
        if len(parts) == 1:
            return parts[0]
        return [form for part in parts for form in (part if isinstance(part, list) else [part])]

    def chain(self) -> Floats | list[Floats]:
        """a = b = c is two restrictions: a = b and b = c."""
        sides = [self.total()]
        while self.take("="):
            sides.append(self.total())
        if len(sides) == 1:
            return sides[0]
        return [left - right for left, right in pairwise(map(self.form, sides))]

    def total(self) -> Floats | list[Floats]:
        result = self.product()
        while sign := self.take("+-"):
            result = self.form(result) + (1 if sign == "+" else -1) * self.form(self.product())
        return result

    def product(self) -> Floats | list[Floats]:
        result = self.operand()
        while symbol := self.take("*/"):
            left, right = self.form(result), self.form(self.operand())
            if symbol == "*" and not left[:-1].any():
                left, right = right, left
            if right[:-1].any():
                raise RDError("It multiplies or divides by a parameter, so it is not linear.")
            result = left * right[-1] if symbol == "*" else left / right[-1]
        return result

    def operand(self) -> Floats | list[Floats]:
        if self.tokens and not isinstance(token := self.tokens[-1], str):
            self.tokens.pop()
            return token
        symbol = self.take("+-(")
        self.depth += 1
        if not symbol or self.depth > MAX_DEPTH:
            self.fail()
        if symbol == "(":
            result = self.equations()
            if not self.take(")"):
                self.fail()
        else:
            result = (1 if symbol == "+" else -1) * self.form(self.operand())
        self.depth -= 1
        return result

    def form(self, part: Floats | list[Floats]) -> Floats:
        """Refuse arithmetic on an equation."""
        if isinstance(part, list):
            self.fail()
        return part


def _spelling(name: str) -> re.Pattern[str]:
    """Match a name with any spacing around its punctuation, bare or in backticks."""
    pieces = re.findall(r"[\w.]+(?: +[\w.]+)*|\S", name)
    pattern = r"\s*".join(map(re.escape, pieces))
    whole_word = r"(?![\w.])" if re.search(r"[\w.]$", name) else ""
    return re.compile(f"`{pattern}`|{pattern}{whole_word}")
