"""Groups that are never or always treated. Their cutoffs are infinite."""

from __future__ import annotations

from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import warn
from rdmulti.inputs.vectors import Vector, read_number

WORDS = {"never": np.inf, "always": -np.inf}  # where treatment lies above the cutoff
LEAST_BEYOND = 10  # observations of each treatment status beyond the end of the curve


def advice() -> str:
    return (
        f"A group without the programme takes the cutoff {say.value('never')}, and one in which "
        f"everyone has it takes {say.value('always')}."
    )


def infinite_cutoffs(values: Any, rule: str) -> Floats:
    """For each value, the infinite cutoff that it stands for; 0 if it is any other."""
    sign = 1.0 if rule[0] == ">" else -1.0
    numbers = np.array([read_number(value) for value in values], dtype=float)
    if sign < 0 and (numbers == np.inf).any() and not (numbers == -np.inf).any():
        warn(
            f"Every value lies below a cutoff of infinity, so under {say.option('treated', rule)} "
            f"that group is always treated. Write {say.value('always')} to confirm that, or "
            f"{say.value('never')} for a group without the programme."
        )
    result = np.where(np.isinf(numbers), numbers, 0.0)
    for k, value in enumerate(values):
        if isinstance(value, str):
            word = value.strip().lower().removesuffix("treated").rstrip(" -_")
            result[k] += sign * WORDS.get(word, 0.0)
    return result


def infinite_rows(column: Vector, rule: str) -> Floats:
    """The same for each row of a column of cutoffs."""
    if column.coded:
        present = column.trimmed()
        return present.by_level(infinite_cutoffs(present.levels, rule))
    infinite = np.isinf(column.values)
    infinite_cutoffs(np.unique(column.values[infinite]), rule)
    return np.where(infinite, column.values, 0.0)


def curve_ends(x: Floats, own: Floats, cutoffs: Floats, rule: str) -> tuple[float, float]:
    """Where the curve starts and stops, on a scale with treatment above the rising `cutoffs`.

    `own` is each observation's cutoff. A comparison group takes the curve past the finite cutoffs,
    for as long as both treatment statuses are seen.
    """
    finite = cutoffs[np.isfinite(cutoffs)]
    low, high = float(finite[0]), float(finite[-1])
    treated = x >= own if rule.endswith("=") else x > own
    if cutoffs[-1] == np.inf:
        high = _common_end(x[treated], x[~treated], high)
    if cutoffs[0] == -np.inf:
        low = -_common_end(-x[treated], -x[~treated], -low)
    return low, high


def _common_end(first: Floats, second: Floats, start: float) -> float:
    """The highest round value that a handful of each sample reach: the last few are too sparse."""
    ends = []
    for values in (first[first > start], second[second > start]):
        count = max(LEAST_BEYOND, int(np.sqrt(len(values)) / 2))
        if len(values) < 2 * count:
            count = (len(values) + 1) // 2
        ends.append(float(np.partition(values, -count)[-count]) if count else start)
    end = min(ends)
    if end == start or np.count_nonzero(first == end) + np.count_nonzero(second == end) > 1:
        return end  # a value that observations share is kept
    places = 2 - int(np.floor(np.log10(end - start)))
    return round(float(np.floor(end * 10.0**places)) / 10.0**places, places)
