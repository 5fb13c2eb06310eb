"""How a fit is described in words, alike in summaries, tables and figures."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING, Any

from rdmulti.inputs.axis import point_text
from rdmulti.report.numbers import number, percent, precision
from rdmulti.report.sheet import Number

if TYPE_CHECKING:
    from rdmulti.analysis.fit import Fit
    from rdmulti.analysis.threshold import OptimalThreshold

METHODS = {
    "dr": "Doubly robust",
    "ipw": "IPW",
    "naive": "Naive",
    "dr-paper": "DR (published)",
    "ipw-paper": "IPW (published)",
    "naive-paper": "Naive (published)",
    "constant-gap": "Constant gap",
}
THRESHOLD_NOTES = (
    "The gain, spending and budget are per head of the whole population, in the outcome's units. "
    "Spending covers treatment between the cutoffs.",
    "The confidence set holds the cutoffs that no other beats significantly. It takes the "
    "distribution of the running variable, and so the spending, as known.",
)


def rounded(fit: Fit, value: Any) -> str:
    """A computed point, to a ten-thousandth of the range between the cutoffs."""
    span = fit.sample.cutoffs[-1]
    if fit.axis.dates:
        return point_text(value)
    return point_text(round(value, 4 - int(f"{span:e}".partition("e")[2])))


def cutoffs(fit: Fit) -> list[str]:
    """The distinct cutoffs, rising."""
    return [fit.axis.text(cutoff) for cutoff in fit.sample.cutoffs[:: int(fit.axis.sign)]]


def errors(fit: Fit) -> str:
    """The kind of standard error."""
    if fit.sample.n_clusters is None:
        return fit.options.cov_type.capitalize()
    return "Cluster bootstrap" if fit.options.cov_type == "bootstrap" else "Clustered"


def uses(fit: Fit) -> tuple[bool, bool]:
    """Whether the estimate uses the propensity model, and the outcome model."""
    method = fit.options.method
    if method == "constant-gap":
        return fit.sample.has_covariates, fit.sample.has_covariates
    return not method.startswith("naive"), method.startswith("dr")


def own_model(model: Any) -> str | None:
    """A nuisance model that the user chose: its terms, its learner, or "Known"."""
    if model is None:
        return None
    if hasattr(model, "fit"):
        return type(model).__name__
    return getattr(model, "formula", "Known") or "1"


def states(fit: Fit) -> tuple[str, str]:
    """The names of Z = 0 and Z = 1."""
    return ("Ineligible", "Eligible") if fit.estimator.fuzzy else ("Untreated", "Treated")


def basis(fit: Fit) -> str:
    """The estimate on which intervals and tests rest."""
    return "bias-corrected" if fit.options.bias_correction else "not bias-corrected"


def effect(fit: Fit) -> str:
    """What the effect curve measures."""
    whose = "Compliers' effect" if fit.estimator.fuzzy else "Effect"
    return f"{whose} on {fit.design.names['outcome']}"


def covariates(fit: Fit) -> list[str]:
    """The variables that the method adjusts for. One of many columns counts once."""
    terms = fit.design.covariates
    models = list(compress((fit.design.propensity, fit.design.outcome), uses(fit)))
    if not any(model is None or hasattr(model, "fit") for model in models):
        return ["As in the models"] * any(hasattr(model, "formula") for model in models)
    if not terms.names:
        return []
    names = [pattern.name for pattern in terms.recipe.patterns]
    crossed = (":".join(names[k] for k, _ in block) for block in terms.recipe.blocks)
    return list(dict.fromkeys(filter(None, crossed)))


def threshold_facts(threshold: OptimalThreshold, places: int | None = None) -> dict[str, str]:
    fit, error = threshold._fit, threshold.gain_std_error
    pieces = [
        " to ".join(dict.fromkeys(rounded(fit, end) for end in piece))
        for piece in threshold.conf_set
    ]
    places = precision(threshold.gain, error) if places is None else places
    best = rounded(fit, threshold.threshold)
    return {
        "Best common cutoff": best if fit.axis.dates else Number(best),
        f"{percent(1 - threshold.alpha)} confidence set": ", ".join(pieces),
        f"Gain over {threshold.baseline}": number(threshold.gain, places),
        "Standard error of the gain": number(error, places),
        "Spending": number(threshold.spending, places),
        "Budget": "None" if threshold.budget is None else number(threshold.budget, places),
        "Cutoffs today": ", ".join(cutoffs(fit)),
    }
