"""The summary of several outcomes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rdmulti.diagnostics.assumptions import caveats
from rdmulti.fit import effects
from rdmulti.fit.fit import Fit
from rdmulti.fit.joint_averages import JointAverages
from rdmulti.fit.settings import in_words
from rdmulti.outcomes.by_outcome import gathered
from rdmulti.output.formats.printout import Printout
from rdmulti.output.layouts import p_text
from rdmulti.output.numbers import count, number, precision, probability
from rdmulti.output.sheet import Sheet
from rdmulti.presentation.summary import two_columns
from rdmulti.report.method_text import range_in_words

_NOT_SHOWN = ("Outcome", "Observations", "Smoother", "Kernel", "Working variance")


def summarise_outcomes(fits: Mapping[str, Fit], found: JointAverages, alpha: float) -> Printout:
    notes = gathered({name: _remarks(fit, alpha) for name, fit in fits.items()})
    if _are_thresholds(fits) and next(iter(fits.values())).method.assumption != "ignorability":
        notes.append(
            "Curves that are parallel for an outcome need not be parallel for indicators of it. "
            "Each outcome makes an assumption of its own."
        )
    notes.append("Each outcome's own summary has its curve and its checks.")
    return Printout([_design(fits), _averages(fits, found, alpha)], notes)


def _remarks(fit: Fit, alpha: float) -> list[str]:
    """The notes have the fit's own caveats in full."""
    doubts = [*caveats(fit, alpha), *effects.average_effect(fit, None, None).caveats]
    return [*(doubt for doubt in doubts if doubt not in fit.caveats), *fit.notes]


def _design(fits: Mapping[str, Fit]) -> Sheet:
    """What differs between the outcomes is given in each of its forms."""
    facts: dict[str, dict[str, None]] = {}
    for fit in fits.values():
        own = {k: text for k, text in in_words(fit, "summary").items() if k not in _NOT_SHOWN}
        own = {"Range": range_in_words(fit).removeprefix("from "), **own}
        if "Clusters" in own:  # their number goes with the outcome
            own["Clusters"] = fit.design.names["cluster"]
        for name, text in own.items():
            facts.setdefault(name, {})[text] = None
    shown = {name: "; ".join(texts) for name, texts in facts.items()}
    return two_columns(shown, "Regression discontinuity with several outcomes")


def _averages(fits: Mapping[str, Fit], found: JointAverages, alpha: float) -> Sheet:
    rows = []
    for name, each in found.frame(alpha).iterrows():
        places = precision(each["estimate"], each["std_error"])
        numbers = [number(value, places) for value in each.iloc[:4]]
        pvalues = map(probability, each.iloc[4:])
        rows.append([str(name), count(fits[str(name)].sample.nobs), *numbers, *pvalues])
    ends = [f"[{alpha / 2:.6g}", f"{1 - alpha / 2:.10g}]"]
    note = (
        "Adjusted p-values allow for the number of outcomes, by Romano and Wolf's method. Joint "
        f"test that every average effect is zero: {p_text(found.test().pval)}."
    )
    note = f"{found.about} {note}".strip()
    columns = ["Outcome", "Obs.", "Estimate", "S.E.", *ends, "p-value", "Adjusted"]
    return Sheet(columns, [rows], "lrrrrrrr", title="Average effects", notes=[note])


def _are_thresholds(fits: Mapping[str, Fit]) -> bool:
    """Whether some outcome is an indicator that the formula computes."""
    return any(
        name not in fit.source.data.columns and np.isin(fit.design.y, (0, 1)).all()
        for name, fit in fits.items()
    )
