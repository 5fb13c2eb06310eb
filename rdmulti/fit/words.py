"""The words in a chart: titles, and the names of groups and fits."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from rdmulti.errors import RDError
from rdmulti.estimation.options import STATES
from rdmulti.fit.fit import Fit
from rdmulti.output import wording
from rdmulti.output.escape import one_line
from rdmulti.output.numbers import percent
from rdmulti.output.records import status_titles

LEGEND_NAME = 60  # letters of a group's name that a legend shows, on several lines if need be


def statuses(fit: Fit) -> tuple[str, str]:
    return status_titles(fit.estimator.fuzzy)


def quantity(fit: Fit, curve: str) -> tuple[str, str, str]:
    """What a curve measures: in full, without its population, and without its variable."""
    names = fit.design.names
    if curve in STATES:
        text = f"Mean {names['outcome']} if {statuses(fit)[STATES.index(curve)].lower()}"
        general = f"Mean {names['outcome']}"
    elif curve == "effect":
        take_up = names["treatment"] if fit.estimator.fuzzy else None
        text, general = wording.effect(names["outcome"], take_up, fit.design.amount), "Effect"
    else:
        moved = names["treatment" if curve == "first-stage" else "outcome"]
        text, general = f"Effect of eligibility on {moved}", "Effect"
    whom = population(fit)
    return f"{text} ({whom})" if whom else text, text, general


def fuzzy_note(fit: Fit, curve: str = "effect") -> str:
    """For a frame's note: which of a fuzzy design's quantities it holds. Empty if it is sharp."""
    if not fit.estimator.fuzzy:
        return ""
    take_up = fit.design.names["treatment"]
    whose = f"per unit of {take_up}" if fit.design.amount else "the compliers'"
    return {
        "effect": f"The effects are {whose}.",
        "eligibility": "The effects are reduced forms: those of eligibility.",
        "first-stage": f"This is the first stage: the effect of eligibility on {take_up}.",
    }.get(curve, "The means are by eligibility, not by take-up.")


def population(fit: Fit) -> str:
    """Whose curves these are; empty if they are everyone's."""
    if fit.options.target is not None:
        return _groups(fit, [fit.options.target], LEGEND_NAME)[0]
    if not fit.estimand.between_only:
        return fit.target_name or ""
    whom = fit.estimand.title
    if fit.estimator.fuzzy:
        whom = whom.replace("untreated", "ineligible").replace("treated", "eligible")
    return f"among {whom}"


def traits(fit: Fit, curve: str | None = None) -> dict[str, str]:
    """Words for the settings that can tell a fit from another on the same axes."""
    given, design = fit.arguments, fit.design
    clusters = " and ".join(each.name for each in design.clusterings)
    found = {
        "outcome": design.names["outcome"],
        "method": fit.method.title,
        "population": capital(population(fit)) or "All units",
        "smoother": fit.options.smoother.title,
        "covariates": f"With {_cut(design.covariates.formula, 40)}",
        "clusters": f"Clustered by {clusters}" if clusters else "Not clustered",
        "data": "One data set",
    }
    if not any(fit.uses_models):
        del found["covariates"]
    elif not design.covariates.names:
        found["covariates"] = "No covariates"
    if curve is not None:
        named = dict(zip(STATES, statuses(fit), strict=True))
        found = {"curve": named.get(curve, curve.replace("-", " ").capitalize()), **found}
    for name in (
        ("bandwidth", "kernel", "clip") if fit.options.smoother.has_bandwidth else ("clip",)
    ):
        value = "default" if given[name] is None else given[name]
        found[name] = f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
    return found


def shade(alpha: float, upper: pd.Series, name: str = "pointwise interval") -> str:
    """The legend's words for intervals. If they fill the panel, it says why."""
    return f"{percent(1 - alpha)} {name}" + " (unbounded)" * bool(np.isinf(upper).all())


def capital(text: str) -> str:
    """Start a label with a capital, unless it starts with a name of the user's."""
    return re.sub(
        "^(?:both|among|group (?:at|never|always)|an outside) ",
        lambda start: start[0].capitalize(),
        text,
    )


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


def cutoff_label(fit: Fit, cutoff: float) -> str:
    return "c = " * bool(np.isfinite(cutoff)) + minus(fit.axis.text(cutoff))


def group_names(fit: Fit, groups: Sequence[int], most: int = 24) -> list[str]:
    """The names of some cutoff groups, each with its cutoff."""
    cutoffs = [cutoff_label(fit, fit.sample.cutoffs[k]) for k in groups]
    names = _own_names(fit, groups, most, "{}")
    return [f"{name} ({c})" if name else c for name, c in zip(names, cutoffs, strict=True)]


def differences(fit: Fit, pairs: Sequence[tuple[int, int]]) -> list[str]:
    """For pairs of cutoff groups, words for the first less the second that read only one way."""
    groups = sorted({k for pair in pairs for k in pair})
    names = dict(zip(groups, _groups(fit, groups, LEGEND_NAME, "“{}”"), strict=True))
    return [f"{names[first]} minus {names[second]}" for first, second in pairs]


def _groups(fit: Fit, groups: Sequence[int], most: int, form: str = "{}") -> list[str]:
    names = _own_names(fit, groups, most, form)
    labels = (cutoff_label(fit, fit.sample.cutoffs[k]).replace("c = ", "at ") for k in groups)
    return [name or f"group {label}" for name, label in zip(names, labels, strict=True)]


def _own_names(fit: Fit, groups: Sequence[int], most: int, form: str) -> list[str]:
    """Empty for a group known only by its cutoff. Bare numbers get the name of their column."""
    whole, column = [fit.sample.class_names[k] for k in groups], fit.design.names.get("group", "")
    names = []
    for k, name, short in zip(groups, whole, shortened(whole, most), strict=True):
        if _is_cutoff(fit, k, name):
            names.append("")
        elif re.fullmatch(r"[-\d., ]+( and \d+ more)?", name):
            names.append(f"{_cut(one_line(column), most)} {short}")
        else:
            names.append(form.format(short))
    return names


def _is_cutoff(fit: Fit, group: int, name: str) -> bool:
    cutoff = fit.axis.text(fit.sample.cutoffs[group])
    try:
        return name == cutoff or fit.axis.text(fit.axis.inward(name)[0]) == cutoff
    except RDError:
        return False


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
