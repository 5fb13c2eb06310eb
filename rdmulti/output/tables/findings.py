"""The tables of optimal thresholds and of tests."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.output import numbers, wording
from rdmulti.output.records import ThresholdFindings
from rdmulti.output.sheet import Number, Sheet
from rdmulti.output.tables.style import Style

_THRESHOLD_NOTES = (
    "The gain, spending and budget are per head of the whole population, in the outcome's units. "
    "Spending covers treatment between the cutoffs.",
    "The confidence set holds each cutoff that is not significantly worse than another. It treats "
    "the distribution of the running variable, and so the spending, as known.",
)


def threshold_facts(best: ThresholdFindings, places: int, shares: bool) -> dict[str, str]:
    """With `shares`, the share treated is shown too, and today's figures beside the proposal."""
    pieces = [" to ".join(dict.fromkeys(piece)) for piece in best.conf_set]
    facts = {
        "Best common cutoff": best.threshold if best.dates else Number(best.threshold),
        f"{numbers.percent(1 - best.alpha)} confidence set": ", ".join(pieces),
        f"Gain over {best.baseline}": numbers.number(best.gain, places),
        "Standard error of the gain": numbers.number(best.gain_std_error, places),
        "Spending": numbers.number(best.spending, places),
    }
    if shares:
        name = "Share eligible" if best.fuzzy else "Share treated"
        if best.today:
            facts["Spending today"] = numbers.number(best.today[1], places)
        facts[name] = f"{best.share:.1%}"
        if best.today:
            facts[f"{name} today"] = f"{best.today[0]:.1%}"
    if best.capacity is not None:
        facts["Capacity"] = f"{best.capacity:.1%}"
    facts["Budget"] = "None" if best.budget is None else numbers.number(best.budget, places)
    facts["Cutoffs today"] = wording.cutoffs(best.cutoffs)
    return facts | ({"Target": best.target} if best.target else {})


def threshold_notes(best: ThresholdFindings) -> list[str]:
    reduced = "The gain is that of eligibility (a reduced form), less the cost of the take-up."
    return [*best.caveats, *[reduced] * best.fuzzy, *_THRESHOLD_NOTES]


def thresholds_sheet(thresholds: Sequence[ThresholdFindings], style: Style) -> Sheet:
    gains, errors = np.transpose([(each.gain, each.gain_std_error) for each in thresholds])
    places = style.places(numbers.precision(gains, errors))
    shares = any(each.capacity is not None for each in thresholds)
    columns = [threshold_facts(each, places, shares) for each in thresholds]
    names = sorted(
        dict.fromkeys(name for column in columns for name in column),
        key=lambda name: next(list(column).index(name) for column in columns if name in column),
    )
    rows = [
        [style.label(name), *(column.get(name, "") for column in columns)]
        for name in filter(style.shows, names)
    ]
    headings = style.headings(len(thresholds))
    sentences = [[each.verdict, *threshold_notes(each)] for each in thresholds]
    notes = wording.by_column(headings, sentences)
    return Sheet(["", *headings], [rows], "l" + "c" * len(columns), notes=notes)


def tests_sheet(tests: Sequence[HypothesisTest], style: Style) -> Sheet:
    names = style.headings(len(tests)) if style.names else [test.null for test in tests]
    rows = [
        [
            style.label(name),
            numbers.number(test.stat, style.places(2)),
            test.dist_name,
            numbers.probability(test.pval),
        ]
        for name, test in zip(names, tests, strict=True)
    ]
    headings = ("Null hypothesis", "Statistic", "Distribution", "p-value")
    return Sheet([style.label(heading) for heading in headings], [rows], "lrlr")
