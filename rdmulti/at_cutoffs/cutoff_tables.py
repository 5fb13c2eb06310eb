"""The ordinary RD estimates in words, as a frame and as a table's column."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from rdmulti.at_cutoffs.by_cutoff import MOST_SITES_SHOWN, POOLED, WEIGHTED, count_cutoffs
from rdmulti.at_cutoffs.jumps import Measured, derivative_name, kink_headings
from rdmulti.at_cutoffs.ordinary import EFFECT, FIRST_STAGE, OrdinaryEstimates, weakness
from rdmulti.at_cutoffs.peer_options import facts_note, rdrobust_facts
from rdmulti.errors import RDError
from rdmulti.fit.fuzzy import WEAK
from rdmulti.output.layouts import Layout
from rdmulti.output.numbers import number
from rdmulti.output.records import AVERAGE, Coefficient, Fact, ResultColumn

ROW_NAMES = {WEIGHTED: "Weighted over cutoffs", POOLED: "Pooled over cutoffs"}
_ROBUST = (
    "Ordinary RD estimates (rdrobust) are conventional, and their intervals and p-values are "
    "robust bias-corrected."
)
_AVERAGES = (
    "The weighted estimate averages the cutoffs by their observations within the bandwidth. The "
    "pooled one is a single fit on the distance from each observation's own cutoff."
)
_STRENGTH = {
    "first_stage": ("First stage", "Estimate"),
    "first_stage_se": ("First stage", "Std. err."),
    "first_stage_F": ("First stage", "F"),
    "weak": ("First stage", "Weak"),
}
_LAYOUT = Layout(
    headings={"n_within": "Observations", **_STRENGTH},
    notes={
        "": f"{_ROBUST} {_AVERAGES}",
        "n_within": "Observations are those within the bandwidth.",
        "first_stage_F": f"F is the squared robust t statistic, and is weak below {WEAK:g}.",
    },
    words={"cutoff": {WEIGHTED: "Weighted", POOLED: "Pooled"}, "groups": {"all": "All"}},
)


def meaning(found: OrdinaryEstimates) -> str:
    """What the estimates are, unless they are plain jumps in the outcome."""
    design, orders = found.design, found.options.values("deriv", 0)
    treatment, sentences = design.names.get("treatment"), []
    if design.take_up is not None:
        whose = f"effects per unit of {treatment}" if design.amount else "the compliers' effects"
        sentences.append(
            f"Ordinary RD estimates are {whose}: the reduced form over the first stage, which is "
            f"the {'jump' if orders == {0} else 'change'} in {treatment}."
        )
    elif design.cumulative:
        sentences.append("Each estimate is the effect of crossing that cutoff.")
    if design.cumulative:
        sentences.append("Each observation serves its nearest cutoff.")
    if len(orders) > 1:
        sentences.append("The cutoffs' estimates are of different derivatives: none is averaged.")
    elif orders != {0}:
        change = "slope" if orders == {1} else f"derivative of order {max(orders)}"
        sentences.append(f"They rest on the change in {change} at the cutoff, not on the jump.")
    return " ".join(sentences)


def caveats(found: OrdinaryEstimates) -> list[str]:
    """The sentences that go wherever the numbers go."""
    apart = f"Groups that are {' or '.join(found.design.comparison)} treated have no cutoff, and"
    compared = f"{apart} are left out." * bool(found.design.comparison)
    return list(filter(None, [meaning(found), weakness(found.rows), found.left_out, compared]))


def as_frame(found: OrdinaryEstimates) -> pd.DataFrame:
    rows = found.rows
    corrected = ["estimate_bc", "std_error_bc"] * (True in found.options.values("all"))
    strength = [name for name in _STRENGTH if name in rows]
    parts = [
        rows[["groups", "estimate", "std_error", *corrected]],
        robust_inference(rows, found.alpha),
        rows[["bandwidth", "n_within", *strength]],
    ]
    notes = [facts_note(rdrobust_facts(found.options)), *caveats(found), found.note]
    layout = replace(_LAYOUT, headings={**_LAYOUT.headings, **kink_headings(found.options)})
    return layout.at_level(found.alpha).mark(
        pd.concat(parts, axis=1), " ".join(filter(None, notes))
    )


def robust_inference(rows: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Intervals and p-values, by row."""
    tests = [Measured(*numbers).inference(alpha) for numbers in rows[EFFECT].to_numpy()]
    return pd.DataFrame(tests, rows.index.copy(), ["ci_lower", "ci_upper", "pvalue"])


def as_column(found: OrdinaryEstimates, alpha: float) -> ResultColumn:
    """With many cutoffs, only the two averages. With one, no average that repeats it."""
    design, rows = found.design, found.rows.dropna(subset="estimate")
    averages = rows.index.isin(list(ROW_NAMES))
    if count_cutoffs(design) > MOST_SITES_SHOWN:
        rows = rows[averages]
    elif count_cutoffs(design) == 1 and rows["estimate"].nunique() == 1:
        rows = rows[:1]
    effects, first_stages = [], []
    for label, row in rows.iterrows():
        key, name = ROW_NAMES.get(label, f"effect({label})"), ""
        where = f", {label}" if label in ROW_NAMES else f" at {design.axis.name} = {label}"
        if row["deriv"]:
            key = name = derivative_name(row["deriv"]) + where
        effects.append(_coefficient(key, Measured(*row[EFFECT]), alpha))
        if design.take_up is not None:
            key = f"First stage{where}" if not name else f"First stage's kink{where}"
            first_stages.append(_coefficient(key, Measured(*row[FIRST_STAGE]), alpha))
    facts: dict[str, Fact] = {
        "Observations": found.nobs,
        "Standard errors": "Clustered" if design.clusterings else "Robust",
        "Kernel": "Triangular",
        "Bandwidth": "MSE-optimal",
        **_facts(found),
    }
    if "Variance" in facts:
        facts["Standard errors"] = f"{facts['Standard errors']} ({facts.pop('Variance')})"
    if design.clusterings:
        facts["Clusters"] = " and ".join(f"{len(each.labels):,}" for each in design.clusterings)
    averaged = _AVERAGES * bool(rows.index.isin(list(ROW_NAMES)).any())
    notes = tuple(filter(None, [_ROBUST, averaged, *caveats(found), found.note]))
    return ResultColumn([*effects, *first_stages], facts, notes, design.axis.name)


def as_main_column(found: OrdinaryEstimates, alpha: float) -> ResultColumn:
    """The pooled estimate, with the observations and clusters that it rests on."""
    design, row, near = found.design, found.rows.loc[POOLED], found.pooled_rows
    if not len(near):
        raise RDError(f"A main table shows the pooled ordinary RD estimate. {found.note}")
    key = derivative_name(row["deriv"]) if row["deriv"] else AVERAGE
    coefficients = [_coefficient(key, Measured(*row[EFFECT]), alpha)]
    if found.reduced_form is not None:
        coefficients.append(_coefficient("Reduced form", found.reduced_form, alpha))
    if design.take_up is not None:
        coefficients.append(_coefficient("First stage", Measured(*row[FIRST_STAGE]), alpha))
    facts = _facts(found)
    facts.update({"Observations": len(near), "Bandwidth": number(row["bandwidth"])})
    if counts := [len(np.unique(each.codes[near])) for each in design.clusterings]:
        facts["Clusters"] = counts[0] if len(counts) == 1 else "{:,} and {:,}".format(*counts)
    notes = tuple(filter(None, [weakness(found.rows.loc[[POOLED]]), found.left_out]))
    return ResultColumn(coefficients, facts, notes, design.axis.name, amount=design.amount)


def _facts(found: OrdinaryEstimates) -> dict[str, Fact]:
    design, adjusted = found.design, True in found.options.values("covs")
    facts: dict[str, Fact] = {
        "Outcome": design.names["outcome"],
        "Method": "Ordinary RD",
        "Covariates": design.covariates.names if adjusted else (),
        **rdrobust_facts(found.options),
    }
    if adjusted and design.fixed_effects:
        facts["Fixed effects"] = tuple(each.name for each in design.fixed_effects)
    if design.take_up is not None:
        facts["Take-up"] = design.names["treatment"]
    if design.weights is not None:
        facts["Weights"] = design.names["weights"]
    return facts


def _coefficient(key: str, measured: Measured, alpha: float) -> Coefficient:
    lower, upper, pvalue = measured.inference(alpha)
    estimate, error, _, tested_error = measured
    return Coefficient(key, estimate, error, pvalue, lower, upper, tested_error=tested_error)
