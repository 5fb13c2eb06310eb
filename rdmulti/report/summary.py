"""The summaries of a fit, of an optimal threshold and of any column of estimates."""

from __future__ import annotations

from collections.abc import Sequence

from rdmulti.analysis.description import Coefficient, FitSummary, ResultColumn, ThresholdFindings
from rdmulti.inputs.axis import point_text
from rdmulti.report import findings, summary_checks, summary_design, wording
from rdmulti.report.model_columns import setting_rows
from rdmulti.report.models import own_places, row_names
from rdmulti.report.numbers import (
    count,
    interval,
    number,
    percent,
    precision,
    probability,
    variances,
)
from rdmulti.report.printout import Printout
from rdmulti.report.sheet import W_DR, Row, Sheet, joined
from rdmulti.report.style import check_style


def summarise(found: FitSummary) -> Printout:
    sheets = [
        summary_design.design(found),
        summary_design.groups(found),
        summary_design.smoothing(found),
        _effects(found),
        _average(found),
        _first_stage(found),
        summary_checks.gaps(found),
        summary_checks.checks(found),
    ]
    notes = [*found.notes, *summary_checks.notes(found)]
    return Printout([sheet for sheet in sheets if sheet], notes)


def summarise_threshold(best: ThresholdFindings) -> Printout:
    facts = findings.threshold_facts(best, precision(best.gain, best.gain_std_error))
    sheet = Sheet(
        (), [[("Finding", best.verdict), *facts.items()]], "ll", title="Optimal threshold"
    )
    return Printout([sheet], [*best.caveats, *findings.THRESHOLD_NOTES])


def summarise_column(column: ResultColumn, title: str, alpha: float) -> Printout:
    """The settings, then a line for each estimate. `alpha` is that of the column's intervals."""
    style = check_style()
    facts = setting_rows(column, style).spelt_out()
    by_key = {each.key: each for each in column.coefficients}
    shared = _precision(column.coefficients)
    rows = [
        [name, *_inference(by_key[key], own_places(by_key[key], shared))]
        for key, name in row_names([column], style).items()
    ]
    estimates = Sheet(["", *_headings(alpha)], [rows], "lrrrrr")
    notes = [*(column.settings.caveats if column.settings else ()), *column.notes]
    head = [summary_design.two_columns(facts, title)] if facts else []
    return Printout([*head, estimates], notes)


def _effects(found: FitSummary) -> Sheet:
    settings, places = found.settings, _places(found)
    smoothing = settings.smoothing
    assert smoothing is not None
    headings = _headings(found.alpha)
    rows = [_inference(each, places) for each in found.effects]
    columns = list(zip(headings, zip(*rows, strict=True), strict=True))
    first: list[tuple[str, Sequence[str]]] = [*columns[:2]]
    second: list[tuple[str, Sequence[str]]] = [*columns[2:]]
    if found.variances is not None:
        first.append((W_DR, variances(found.variances)))
    if smoothing.corrected:
        errors = [number(each.tested_error or 0.0, places) for each in found.effects]
        centres = [number(centre, places) for centre in found.centres]
        second = [("Estimate", centres), ("S.E.", errors), *second]
    spanners = []
    if not smoothing.allows_for_bias:
        basis = "Bias-corrected" if smoothing.corrected else "Not bias-corrected"
        spanners = ["", *[smoothing.title] * len(first), *[basis] * len(second)]
    names, cells = zip(*first, *second, strict=True)
    return Sheet(
        [settings.running, *names],
        [list(zip(summary_design.points(found, found.points), *cells, strict=True))],
        "r" * (1 + len(names)),
        spanners,
        title=wording.effect(settings),
        notes=_effect_notes(found),
    )


def _effect_notes(found: FitSummary) -> list[str]:
    smoothing = found.settings.smoothing
    assert smoothing is not None
    if smoothing.corrected:
        notes = [
            "The local linear S.E. leaves out smoothing bias. The p-values and intervals allow for "
            "it, as rdrobust's robust ones do."
        ]
    elif not smoothing.allows_for_bias:
        notes = ["The S.E., p-values and intervals all leave out smoothing bias."]
    elif smoothing.kernel:
        notes = ["The estimate is bias-corrected and its S.E. is robust, in rdrobust's terms."]
    else:
        notes = [
            "The S.E. allows for smoothing bias. It takes the place of the asymptotic variance "
            "W_DR, which describes kernel estimates only."
        ]
    if found.variances is not None:
        meaning = " is the asymptotic variance: the squared S.E. is about "
        unless = " without clustering" * bool(found.settings.errors.clusters)
        symbol, size = smoothing.width_symbol, f"n = {found.settings.nobs:,}"
        formula = f"/(n {symbol}){unless}, with {size}, if {symbol} is small."
        notes.append(joined([W_DR, meaning, W_DR, formula]))
    return notes


def _average(found: FitSummary) -> Sheet | None:
    if (average := found.average) is None:
        return None
    where = f"{point_text(average.lower)} to {point_text(average.upper)}"
    cells = _inference(average.coefficient, _precision([average.coefficient]))
    columns = [found.settings.running, "Observations", *_headings(found.alpha)]
    return Sheet(
        columns, [[[where, count(average.nobs), *cells]]], "lrrrrrr", title="Average effect"
    )


def _first_stage(found: FitSummary) -> Sheet | None:
    stage, settings = found.first_stage, found.settings
    if stage is None:
        return None
    places = precision(stage["estimate"], stage["std_error"])
    corrected = settings.smoothing is not None and settings.smoothing.corrected
    columns = [settings.running, "Estimate", "S.E.", "F (bias-corrected)" if corrected else "F"]
    numbers = stage[["estimate", "std_error", "F"]].to_numpy()
    where = summary_design.points(found, found.points)
    rows: list[Row] = [
        [point, number(estimate, places), number(error, places), number(strength, 1)]
        for point, (estimate, error, strength) in zip(where, numbers, strict=True)
    ]
    if found.weak_sets is not None:
        scale = _places(found)
        sets = [[interval(*piece, scale) for piece in pieces] for pieces in found.weak_sets]
        rows = [[*row, joined(pieces, " or ")] for row, pieces in zip(rows, sets, strict=True)]
        columns.append(f"Effect's {percent(1 - found.alpha)} Anderson-Rubin set")
    title = f"First stage: the effect of eligibility on {settings.take_up}"
    return Sheet(columns, [rows], "r" * len(columns), title=title)


def _headings(alpha: float) -> list[str]:
    """An interval's ends are headed as in statsmodels."""
    return ["Estimate", "S.E.", "p-value", f"[{alpha / 2:.6g}", f"{1 - alpha / 2:.10g}]"]


def _inference(each: Coefficient, places: int) -> list[str]:
    estimate, error, lower, upper = (
        number(value, places) for value in (each.estimate, each.std_error, each.lower, each.upper)
    )
    return [estimate, error, probability(each.pvalue), lower, upper]


def _precision(coefficients: Sequence[Coefficient]) -> int:
    return precision([c.estimate for c in coefficients], [c.std_error for c in coefficients])


def _places(found: FitSummary) -> int:
    tested = [each.tested_error for each in found.effects]
    return max(_precision(found.effects), precision(found.centres, tested))
