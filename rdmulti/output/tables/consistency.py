"""Warns where a table's standard errors would mislead a reader about its own tests."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from rdmulti import say
from rdmulti.errors import warn
from rdmulti.inference.distribution import tail
from rdmulti.output.records import Coefficient


def refit_advice() -> str:
    smoothers = (say.option("smoother", name) for name in ("local-quadratic", "spline"))
    return f"refit with {' or '.join(smoothers)}"


def stars(pvalue: float, levels: Sequence[float]) -> str:
    return "*" * sum(pvalue < level for level in levels)


def conflict(named: Iterable[tuple[str, Coefficient]], levels: Sequence[float]) -> str | None:
    """The worst way in which printed standard errors conflict with the tests, if any does."""
    pairs = [
        (each.std_error / each.tested_error, name, each)
        for name, each in named
        if each.has_two_errors and each.tested_error
    ]
    pairs.sort(key=lambda pair: pair[0])
    for ratio, name, each in pairs:
        if ratio < 0.5:
            return (
                f"The table prints a standard error of {each.std_error:.3g} for {name}, under "
                f"half of the {each.tested_error:.3g} behind its p-value and interval."
            )
    for _, name, each in pairs:
        implied = 2 * float(tail(np.abs(np.float64(each.estimate) / each.std_error), each.df))
        if stars(implied, levels) != stars(each.pvalue, levels):
            return (
                f"The table's standard errors contradict its stars: for {name}, the printed "
                f"numbers suggest p = {implied:.2g}, and the stars show the robust p = "
                f"{each.pvalue:.2g}."
            )
    return None


def warn_of(problem: str | None, can_refit: bool) -> None:
    if problem:
        refit = f", or {refit_advice()} for one estimate with one standard error" * can_refit
        warn(
            f"{problem} The printed standard errors leave out smoothing bias. For a consistent "
            f"table, pass {say.option('statistic', 'ci')} to show robust intervals{refit}."
        )
