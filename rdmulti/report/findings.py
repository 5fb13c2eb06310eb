"""The tables of a fit's curves, of optimal thresholds and of tests."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdmulti.analysis import effects
from rdmulti.analysis.fit import Fit
from rdmulti.analysis.threshold import OptimalThreshold
from rdmulti.errors import RDError
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.inputs.axis import point_text
from rdmulti.report import numbers, wording
from rdmulti.report.sheet import W_DR, Sheet, joined, rich
from rdmulti.report.style import Style

_GRID = 9  # points of a curve table, by default
_G = [rich(f"g{k}", f"$g_{k}$", f"<i>g</i><sub>{k}</sub>") for k in (0, 1)]


def curves_sheet(fit: Fit, x: Any, style: Style) -> Sheet:
    points = fit.axis.outward(fit.points(x, "effect", count=_GRID))
    band = effects.conf_band(fit, points, "effect", style.alpha)
    places = style.places(numbers.precision(band["estimate"], band["std_error"]))
    confidence = numbers.percent(1 - style.alpha)

    def shown(values: Any) -> list[str]:
        return [numbers.number(value, places) for value in values]

    where = list(map(point_text, points))
    if not fit.axis.dates:
        size = numbers.exact_decimals(points)
        where = [numbers.number(point, size, commas=False) for point in points]
    columns: list[tuple[str, str, Sequence[str]]] = [("", fit.axis.name, where)]
    for heading, curve in zip(_G, ("untreated", "treated"), strict=True):
        columns.append(("Mean outcome", heading, shown(effects.predict(fit, points, curve))))
    columns += [("Effect", "Estimate", shown(band["estimate"]))]
    columns += [("Effect", "Std. err.", shown(band["std_error"]))]
    notes = _curve_notes(fit, style)
    if fit.options.method != "constant-gap":
        variances = effects.asymptotic_variance(fit, points, "effect")
        columns.append(("Effect", W_DR, numbers.variances(variances)))
        width = numbers.number(fit.estimator.curve("effect").bandwidth())
        sizes = f" is the asymptotic variance, with n = {fit.sample.nobs:,} and h = {width}."
        notes.append(joined([W_DR, rich("/(nh)", "$/(nh)$"), sizes]))
    for name, words in {"ci": "interval", "band": "uniform band"}.items():
        for end in ("lower", "upper"):
            columns.append((f"{confidence} {words}", end.title(), shown(band[f"{name}_{end}"])))

    kept = [column for column in columns if style.shows(*column[:2])]
    if not kept:
        raise RDError("labels= leaves out every column. Keep at least one.")
    spanners, headings, cells = zip(*kept, strict=True)
    return Sheet(
        [style.label(heading) for heading in headings],
        [list(zip(*cells, strict=True))],
        "r" * len(kept),
        [spanner and style.label(spanner) for spanner in spanners],
        notes=notes,
    )


def _curve_notes(fit: Fit, style: Style) -> list[str]:
    untreated, treated = (state.lower() for state in wording.states(fit))
    outcome = style.label(fit.design.names["outcome"])
    states = [f" if {untreated} (", _G[0], f") and if {treated} (", _G[1], ")."]
    notes = [joined(["Local linear estimates of the mean of ", outcome, *states])]
    if fit.estimator.fuzzy:
        notes.append("The effect is the compliers'.")
    elif fit.options.method == "dr":
        notes.append("The effect is smoothed directly, so it is not exactly their difference.")
    if fit.target_name:
        notes.append(joined(["The target is ", style.label(fit.target_name), "."]))
    if fit.options.bias_correction:
        notes.append("Intervals and the band are centred on the bias-corrected estimate.")
    else:
        notes.append("Intervals and the band are not bias-corrected.")
    return [*notes, f"Standard errors: {wording.errors(fit).lower()}."]


def thresholds_sheet(thresholds: Sequence[OptimalThreshold], style: Style) -> Sheet:
    gains, errors = np.transpose([(each.gain, each.gain_std_error) for each in thresholds])
    places = style.places(numbers.precision(gains, errors))
    columns = [wording.threshold_facts(each, places) for each in thresholds]
    names = sorted(
        dict.fromkeys(name for column in columns for name in column),
        key=lambda name: next(list(column).index(name) for column in columns if name in column),
    )
    rows = [
        [style.label(name), *(column.get(name, "") for column in columns)]
        for name in filter(style.shows, names)
    ]
    headings = style.headings(len(thresholds))
    notes = [
        joined([heading, ": ", each.verdict]) if len(thresholds) > 1 else each.verdict
        for heading, each in zip(headings, thresholds, strict=True)
    ]
    notes += wording.THRESHOLD_NOTES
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
