"""Linear restrictions on the parameters, written as statsmodels takes them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.errors import RDError


def read_restrictions(given: Any, names: Sequence[str]) -> tuple[Floats, Floats]:
    """Return R and q of R params = q, from text, a matrix, or the pair (R, q)."""
    try:
        matrix, values = _read(given, names)
        matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
        values = np.broadcast_to(np.ravel(np.asarray(values, dtype=float)), len(matrix))
        usable = len(matrix) and matrix.any(axis=1).all() and matrix.shape[1:] == (len(names),)
        if usable and np.isfinite([*matrix.flat, *values]).all():
            return matrix, values
    except (TypeError, ValueError, KeyError):
        pass
    raise RDError(
        f"The restriction {given!r} cannot be read. Give a matrix with {len(names)} columns and "
        f"no row of zeros, or "
        f"text such as '{names[0]} = 0'. The parameters are {', '.join(names)}."
    )


def _read(given: Any, names: Sequence[str]) -> tuple[Any, Any]:
    if isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) and not _is_text(given):
        return given
    if not _is_text(given):
        return given, 0.0
    from formulaic.errors import FormulaicError
    from formulaic.utils.constraints import LinearConstraints

    plain = {name: f"_p{position}" for position, name in enumerate(names)}
    text = given if isinstance(given, str) else ", ".join(given)
    text = re.sub("|".join(map(re.escape, names)), lambda match: plain[match[0]], text)
    try:
        parsed = LinearConstraints.from_spec(text, variable_names=list(plain.values()))
    except (FormulaicError, RuntimeError, SyntaxError) as error:
        raise ValueError from error
    return parsed.constraint_matrix, parsed.constraint_values


def _is_text(given: Any) -> bool:
    items = given if isinstance(given, list | tuple) else [given]
    return all(isinstance(item, str) for item in items)
