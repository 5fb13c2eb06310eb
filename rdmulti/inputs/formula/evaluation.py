"""The rows in use, and expressions evaluated on them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import RDError, nearest, warn
from rdmulti.inputs.formula import (
    arguments,
    bases,
    factors,
    functions,
    intervals,
    operators,
    summaries,
)
from rdmulti.inputs.formula.syntax import Node
from rdmulti.inputs.frames import UserFrame
from rdmulti.inputs.limits import MAX_VALUE
from rdmulti.inputs.missing_codes import codes_warning
from rdmulti.inputs.vectors import Vector, constant, plain, rows_text

FUNCTIONS = functions.FUNCTIONS | factors.FUNCTIONS | bases.FUNCTIONS | summaries.FUNCTIONS
FUNCTIONS |= {"cut": intervals.cut}
_CONSTANTS: dict[str, Any] = {"pi": np.pi, "np.pi": np.pi, "Inf": np.inf, "np.inf": np.inf}
_CONSTANTS |= dict.fromkeys(("TRUE", "True", "T"), True)
_CONSTANTS |= dict.fromkeys(("FALSE", "False", "F"), False)
_CONSTANTS |= dict.fromkeys(("NA", "NA_real_", "NA_integer_", "NA_character_", "np.nan"), np.nan)
_CONSTANTS |= dict.fromkeys(("NULL", "None"), ())
# Where these are missing does not follow from where their columns are.
_OWN_MISSING = {"&", "|", "%in%", "ifelse", "if_else", "where", "cond", "is.na", "isnan", "missing"}
_OWN_MISSING |= {"coalesce", "inlist", "pmin", "pmax", "cut", "as.numeric", "as.double"}
_OWN_MISSING |= {"as.integer", "between", "inrange", "minimum", "maximum"}
_FACTORS = ("factor", "ordered", "droplevels", "C")  # with options, they choose what is missing
_UNSUPPORTED = {
    "offset": "Offsets are not supported. Enter the variable as an ordinary term.",
    "cbind": "Several outcomes stand left of the ~, as in cbind(y1, y2). Join terms with +.",
    **dict.fromkeys(("sw", "sw0", "csw", "csw0", "mvsw"), "Fit each model in turn."),
    **dict.fromkeys(("l", "f", "d", "lag", "lead"), "Make lags, leads and differences as columns."),
    **dict.fromkeys(("s", "te", "lo", "rcs", "cc"), "For a smooth term, write ns(w, df=4)."),
    **dict.fromkeys(("i", "fe"), "Write factor(g), or factor(g):w for separate slopes."),
    **dict.fromkeys(("int", "float"), "Write as.integer(w) or as.numeric(w)."),
}
_CONTRAST = re.compile(r"(contr\.)?(sum|helmert|diff|poly)\b", re.I)


class RowsInUse:
    """Narrows a table to the rows that have every value, then evaluates expressions on them."""

    def __init__(self, table: UserFrame, memory: dict[str, Any] | None = None) -> None:
        self.table = table
        self.rows: Ints | None = None  # None while every row is in use
        self.memory = {} if memory is None else memory  # what each call learnt from the data
        self.missing: dict[str, int] = {}
        self.notes: list[str] = []
        self._columns: dict[str, Vector] = {}
        self._values: dict[Node, Vector] = {}
        self._warned: set[str] = set()

    @property
    def size(self) -> int:
        return self.table.size if self.rows is None else len(self.rows)

    @property
    def positions(self) -> Ints:
        return np.arange(self.table.size) if self.rows is None else self.rows

    @property
    def index(self) -> pd.Index:
        index = self.table.frame.index
        return index.copy(deep=True) if self.rows is None else index[self.rows]

    def select(self, vector: Vector) -> Vector:
        """Narrow a vector with a value for every row of the table."""
        return vector if self.rows is None else vector.take(self.rows)

    def drop(self, unwanted: Bools) -> None:
        """Leave out some of the rows in use."""
        if unwanted.any():
            self.rows = np.flatnonzero(~unwanted) if self.rows is None else self.rows[~unwanted]
            self._columns.clear()
            self._values.clear()

    def drop_missing(self, nodes: Iterable[Node], vectors: Iterable[Vector]) -> None:
        """Leave out rows that lack a value of an expression or vector, before any transform."""
        nodes, vectors = list(nodes), list(vectors)
        sources = list(dict.fromkeys(part for node in nodes for part in self._sources(node)))
        columns = [self.table.column(node.value) for node in sources if node.kind == "name"]
        self._drop_incomplete(self.select(vector) for vector in [*columns, *vectors])
        self._drop_incomplete(self.value(node) for node in sources if node.kind != "name")
        names = dict.fromkeys(name for node in nodes for name in node.names() if name in self.table)
        self.warn_of_codes([*map(self.table.column, names), *vectors])

    def warn_of_codes(self, columns: Iterable[Vector]) -> None:
        """Name the labelled codes for missing values that the rows in use hold."""
        for column in columns:
            message = codes_warning(self.select(column)) if column.value_labels else None
            if message and column.name not in self._warned:
                self._warned.add(column.name)
                self.notes.append(message)
                warn(message)

    def _drop_incomplete(self, vectors: Iterable[Vector]) -> None:
        incomplete = np.zeros(self.size, dtype=bool)
        for vector in vectors:
            absent = vector.missing()
            if not vector.constant and absent.any():
                self.missing[vector.name] = int(absent.sum())
                incomplete |= absent
        if incomplete.all():
            raise RDError(
                f"No observation of {self.table.title} is complete. Values are missing in "
                f"{self.missing_text()}. Leave out or fill in the emptiest columns."
            )
        self.drop(incomplete)

    def missing_text(self) -> str:
        """List where values were missing, the worst first."""
        worst = sorted(self.missing.items(), key=lambda item: -item[1])
        rest = f" and {len(worst) - 6} more" if len(worst) > 6 else ""
        return ", ".join(f"{name} ({count:,})" for name, count in worst[:6]) + rest

    def _sources(self, node: Node) -> Iterator[Node]:
        """Yield the pieces whose missing values make the expression missing."""
        if node.kind == "name":
            if not self._is_constant(node.value):
                yield node
        elif node.args:
            function = _function_name(node.value) if isinstance(node.value, str) else ""
            if function == "C" and len(node.args) > 1 and _CONTRAST.match(node.args[1].text):
                raise RDError(f"In {node.text}: contrasts change no result. Leave them out.")
            chosen = function in _FACTORS and len(node.args) > 1
            if function in _OWN_MISSING or chosen:
                if function == "cut" or (chosen and not _may_exclude(node)):
                    yield from self._sources(node.args[0])
                yield node
            elif function not in summaries.SUMMARIES:
                if node.kind == "call":
                    _function(node)  # an unknown function is named before an unknown column
                for arg in node.args:
                    yield from self._sources(arg)

    def _is_constant(self, name: str) -> bool:
        """A column hides a constant of the same name, in the design's data only."""
        return self.memory.setdefault(f"`{name}`", name in _CONSTANTS and name not in self.table)

    def variable(self, node: Node) -> Vector:
        """Evaluate an expression that must have a value for each row."""
        vector = self.value(node)
        if vector.constant:
            raise RDError(
                f"{node.text} is a constant, not a column of {self.table.title}. Remove it, or "
                "use a column in it."
            )
        return vector

    def finite(self, vector: Vector) -> Floats:
        """Return the numbers of a vector on the rows in use, and refuse any that is not finite."""
        values = vector.numbers()
        if not -MAX_VALUE <= values.min() <= values.max() <= MAX_VALUE:
            bad, what = ~np.isfinite(values), "infinite" if np.isinf(values).any() else "undefined"
            if not bad.any():
                bad, what = np.abs(values) > MAX_VALUE, f"beyond the limit of {MAX_VALUE:g}"
            cause = "" if vector.name in self.table else " Look for log(0), x/0 and the like."
            raise RDError(
                f"{vector.name} is {what} in {rows_text(int(bad.sum()))} of {self.table.title}, "
                f"first {say.term('at row')} {plain(self.index[np.argmax(bad)])!r}.{cause} "
                "Correct these values, or set them to missing to drop them."
            )
        return values

    def value(self, node: Node) -> Vector:
        """Evaluate an expression."""
        if node.kind == "name" and not self._is_constant(node.value):
            if node.value not in self._columns:
                self._columns[node.value] = self._column(node.value)
            return self._columns[node.value]
        if node not in self._values:
            with np.errstate(all="ignore"):
                self._values[node] = self._compute(node)
        return self._values[node]

    def _column(self, name: str) -> Vector:
        """Date-times stay so on another frame, even if all of them are at midnight there."""
        column = self.select(self.table.column(name))
        if column.kind != "date":
            return column
        return replace(column, clock=self.memory.setdefault(f"clock of `{name}`", column.clock))

    def _compute(self, node: Node) -> Vector:
        if node.kind in ("name", "number", "string"):
            result = constant(_CONSTANTS[node.value] if node.kind == "name" else node.value)
            return replace(result, name=node.text)
        function = _function(node) if node.kind == "call" else None
        args = [self.value(a) if a.kind == "name" else self._compute(a) for a in node.args]
        try:
            if function is not None:
                memory = self.memory.setdefault(node.key, {})
                result = arguments.call(function, node, args, memory, self.table.positions)
            elif node.kind == "binary":
                result = operators.binary(node.value, *args)
            elif node.kind == "unary":
                result = operators.unary(node.value, *args)
            else:  # a sum, or brackets
                result = args[0]
                for position, arg in enumerate(args[1:], 1):
                    result = operators.binary(node.value[position], result, arg)
        except RDError as error:
            raise RDError(f"In {node.text}: {error}") from None
        except (ArithmeticError, IndexError, TypeError, ValueError) as error:
            raise RDError(
                f"{node.text} cannot be computed ({error}). Check its arguments, or make it a "
                "column before the call."
            ) from error
        fixed = result.constant or all(arg.constant for arg in args)
        return replace(result, name=node.text, constant=fixed)


def _may_exclude(node: Node) -> bool:
    """Whether a factor has the argument `exclude`, with which missing values can be a level."""
    named = any(keyword and "exclude".startswith(keyword) for keyword in node.keywords)
    return named or len(node.args) > 3 or node.value == "droplevels"


def _function_name(written: str) -> str:
    return written.removeprefix("np.").removeprefix("numpy.")


def _function(node: Node) -> Any:
    name = _function_name(node.value)
    if name not in FUNCTIONS:
        other = "Make it a column before the call." + nearest(name, FUNCTIONS)
        raise RDError(f"Formulas have no function {node.value}(). {_UNSUPPORTED.get(name, other)}")
    return FUNCTIONS[name]
