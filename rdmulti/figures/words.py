"""The words in a chart: titles, and the names of groups and fits."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from rdmulti.analysis.fit import Fit
from rdmulti.estimation.options import STATES
from rdmulti.report.escape import one_line


def statuses(fit: Fit) -> tuple[str, str]:
    """The names of Z = 0 and Z = 1."""
    return ("Ineligible", "Eligible") if fit.estimator.fuzzy else ("Untreated", "Treated")


def quantity(fit: Fit, curve: str) -> str:
    names = fit.design.names
    if curve in STATES:
        text = f"Mean {names['outcome']} if {statuses(fit)[STATES.index(curve)].lower()}"
    elif curve == "effect":
        whose = "Compliers' effect" if fit.estimator.fuzzy else "Effect"
        text = f"{whose} on {names['outcome']}"
    else:
        moved = names["treatment" if curve == "first-stage" else "outcome"]
        text = f"Effect of eligibility on {moved}"
    return f"{text} ({fit.target_name})" if fit.target_name else text


def minus(text: str) -> str:
    """A number with a true minus sign, as on the axes."""
    return re.sub("^-", "\N{MINUS SIGN}", text)


def shortened(names: Iterable[str], most: int = 32) -> list[str]:
    """Names cut in the middle to `most` characters, or to more if that would make two alike."""
    whole = [one_line(str(name)) for name in names]
    while True:
        cut = [_cut(name, most) for name in whole]
        if len(set(cut)) == len(set(whole)):
            return cut
        most += 4


def group_names(fit: Fit, groups: Sequence[int], most: int = 24) -> list[str]:
    """The names of some cutoff groups, each with its cutoff."""
    names = [fit.sample.class_names[k] for k in groups]
    cutoffs = [fit.axis.text(fit.sample.cutoffs[k]) for k in groups]
    return [
        f"c = {cutoff}" if name.removesuffix(".0") == cutoff else f"{short} (c = {cutoff})"
        for name, short, cutoff in zip(names, shortened(names, most), cutoffs, strict=True)
    ]


def traits(fit: Fit) -> dict[str, str]:
    """The words that can tell a fit from another on the same axes, the most telling first."""
    return {"outcome": fit.design.names["outcome"], "method": str(fit.options.method)}


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
