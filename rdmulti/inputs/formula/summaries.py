"""The functions of a formula that summarise a whole column, and scale()."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.formula.arguments import FALSE, TRUE, ZERO, Memory
from rdmulti.inputs.formula.functions import sortable
from rdmulti.inputs.formula.times import from_r_numbers, r_numbers
from rdmulti.inputs.vectors import Vector, constant

_QUARTILES, _SEVEN = constant([0, 0.25, 0.5, 0.75, 1]), constant(7)
# Hyndman and Fan's types 4 to 9 take the value of rank a + p (n + 1 - a - b), with these a and b.
_PLOTTING_POSITIONS = {4: (0, 1), 5: (0.5, 0.5), 6: (0, 0), 7: (1, 1)}
_PLOTTING_POSITIONS |= {8: (1 / 3, 1 / 3), 9: (3 / 8, 3 / 8)}


def observed(x: Vector, least: int = 1) -> Floats:
    """Return the numbers that are not missing, if at least so many are distinct."""
    values = r_numbers(x)
    values = values[~np.isnan(values)]
    if np.isinf(values).any():
        raise RDError(f"{x.name} has infinite values. Correct them, or set them to missing.")
    if len(values) < least or (least > 1 and len(np.unique(values)) < least):
        raise RDError(
            f"{x.name} has too few distinct values: at least {least} are needed. Use a simpler "
            "term, or leave it out."
        )
    return values


def _learnt(
    x: Vector, statistic: Callable[[Floats], Any], memory: Memory, *, keeps_sort: bool = True
) -> Vector:
    """Summarise the design's data. The mean of dates is a date, but their variance is not."""
    if not memory:
        x = sortable(x)
        pattern = x if keeps_sort else Vector("number", None)
        memory["value"] = replace(from_r_numbers(statistic(observed(x)), pattern), constant=True)
    return memory["value"]


def _of_one_column(statistic: Callable[[Floats], Any]) -> Callable[..., Vector]:
    def summarise(x: Vector, *more: Vector, na_rm: Vector = TRUE, memory: Memory) -> Vector:
        if more:
            raise RDError(
                "This function summarises one whole column. For the smaller or larger value of "
                "each observation, write pmin(a, b) or pmax(a, b)."
            )
        return _learnt(x, statistic, memory)

    return summarise


def mean(x: Vector, trim: Vector = ZERO, na_rm: Vector = TRUE, *, memory: Memory) -> Vector:
    share = trim.scalar("trim")

    def trimmed(values: Floats) -> Any:
        if share >= 0.5:
            return np.median(values)
        cut = int(len(values) * max(share, 0))
        return np.mean(np.sort(values)[cut:-cut] if cut else values)

    return _learnt(x, trimmed, memory)


def median(x: Vector, na_rm: Vector = TRUE, *, memory: Memory) -> Vector:
    return _learnt(x, np.median, memory)


def _variance(values: Floats) -> float:
    return float(np.var(values, ddof=1)) if len(values) > 1 else np.nan


def sd(x: Vector, na_rm: Vector = TRUE, *, memory: Memory) -> Vector:
    return _learnt(x, lambda values: np.sqrt(_variance(values)), memory, keeps_sort=False)


def var(x: Vector, y: Vector | None = None, na_rm: Vector = TRUE, *, memory: Memory) -> Vector:
    if y is not None:
        raise RDError("var() takes one column here. Compute a covariance before the call.")
    return _learnt(x, _variance, memory, keeps_sort=False)


def quantile(
    x: Vector,
    probs: Vector = _QUARTILES,
    na_rm: Vector = TRUE,
    names: Vector = TRUE,
    type: Vector = _SEVEN,
    digits: Vector = _SEVEN,
    *,
    memory: Memory,
) -> Vector:
    if not probs.constant or not ((probs.numbers() >= 0) & (probs.numbers() <= 1)).all():
        raise RDError(f"The probabilities must be numbers from 0 to 1, not {probs.name}.")
    definition = type.count("type", 1, 9)
    return _learnt(x, lambda values: quantiles(values, probs.numbers(), definition), memory)


def quantiles(values: Floats, probs: Floats, definition: int = 7) -> Floats:
    """R's quantiles. NumPy's differ in the last bit, which moves an observation across a break."""
    count = len(values)
    if definition <= 3:
        rank = count * probs - (0.5 if definition == 3 else 0)
        low = np.floor(rank)
        on_a_rank = {1: 0, 2: 0.5, 3: low % 2}[definition]
        share = np.where(rank > low, 1.0, on_a_rank)
    else:
        a, b = _PLOTTING_POSITIONS[definition]
        rank = a + probs * (count + 1 - a - b)
        slack = 0 if definition == 7 else 4 * np.finfo(float).eps
        low = np.floor(rank + slack)
        share = np.where(np.abs(rank - low) < slack, 0, rank - low)
    below, above = np.sort(values)[np.clip([low - 1, low], 0, count - 1).astype(int)]
    return np.where(below == above, below, (1 - share) * below + share * above)


def scale(x: Vector, center: Vector = TRUE, scale: Vector = TRUE, *, memory: Memory) -> Vector:
    if not memory:
        values = observed(x)
        shift, spread = center.scalar("center"), scale.scalar("scale")
        if center.kind == "logical":
            shift *= values.mean()
        elif center.kind == "date":
            shift = r_numbers(replace(center, clock=x.clock))[0]
        if scale.kind == "logical":
            spread *= np.sqrt(np.sum((values - shift) ** 2) / max(len(values) - 1, 1))
        memory.update(shift=shift, spread=spread or 1.0)
    return Vector("number", (r_numbers(x) - memory["shift"]) / memory["spread"])


SUMMARIES: dict[str, Callable[..., Vector]] = {
    **{name: _of_one_column(getattr(np, name)) for name in ("min", "max", "sum")},
    "mean": mean,
    "median": median,
    "sd": sd,
    "var": var,
    "quantile": quantile,
}
FUNCTIONS: dict[str, Callable[..., Vector]] = SUMMARIES | {
    "scale": scale,
    "standardize": scale,
    "center": lambda x, *, memory: scale(x, TRUE, FALSE, memory=memory),
}
