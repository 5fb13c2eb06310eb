"""The summaries of a fit, of an optimal threshold and of any column of estimates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from rdmulti.output import wording
from rdmulti.output.formats.printout import Printout
from rdmulti.output.numbers import (
    count,
    decimals,
    interval,
    number,
    percent,
    precision,
    probability,
    setting,
    variances,
)
from rdmulti.output.records import (
    Coefficient,
    FitSummary,
    ResultColumn,
    ThresholdFindings,
)
from rdmulti.output.sheet import W_DR, Number, Row, Sheet, joined
from rdmulti.output.tables import findings
from rdmulti.output.tables.estimates import own_places, row_names
from rdmulti.output.tables.setting_rows import setting_rows
from rdmulti.output.tables.style import check_style
from rdmulti.presentation import summary_checks

_RULES = {"cv": "Cross-validation", "plugin": "Plug-in", "given": "Given"}


def summarise(found: FitSummary) -> Printout:
    sheets = [
        two_columns(found.heading, "Regression discontinuity with several cutoffs"),
        groups(found),
        smoothing(found),
        _effects(found),
        _average(found),
        _first_stage(found),
        summary_checks.gaps(found),
        summary_checks.checks(found),
    ]
    notes = [*found.notes, *summary_checks.notes(found)]
    return Printout([sheet for sheet in sheets if sheet], notes)


def summarise_threshold(best: ThresholdFindings) -> Printout:
    facts = findings.threshold_facts(best, precision(best.gain, best.gain_std_error), True)
    sheet = Sheet(
        (), [[("Finding", best.verdict), *facts.items()]], "ll", title="Optimal threshold"
    )
    return Printout([sheet], findings.threshold_notes(best))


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
    notes = list(column.notes)
    if settings := column.settings:
        stage = [wording.first_stage(settings.first_stage)] if settings.first_stage else []
        notes = [*settings.caveats, *stage, *notes]
    head = [two_columns(facts, title)] if facts else []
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
        [list(zip(points(found, found.points), *cells, strict=True))],
        "r" * (1 + len(names)),
        spanners,
        title=wording.effect(settings.outcome, settings.take_up, settings.amount)
        + wording.among(settings),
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
    elif smoothing.has_kernel:
        notes = ["The estimate is bias-corrected and its S.E. is robust, in rdrobust's terms."]
    else:
        notes = [
            "The S.E. allows for smoothing bias. It takes the place of the asymptotic variance "
            "W_DR, which a spline lacks."
        ]
    if found.variances is not None:
        meaning = " is the asymptotic variance: the squared S.E. is about "
        unless = " without clustering" * found.settings.has("Clusters")
        symbol, size = smoothing.width_symbol, f"n = {found.settings.nobs:,}"
        formula = f"/(n {symbol}){unless}, with {size}, if {symbol} is small."
        notes.append(joined([W_DR, meaning, W_DR, formula]))
    return notes


def _average(found: FitSummary) -> Sheet | None:
    if (average := found.average) is None:
        return None
    cells = _inference(average.coefficient, _precision([average.coefficient]))
    columns = [found.settings.running, "Observations", *_headings(found.alpha)]
    title, settings = "Average effect", found.settings
    if settings.take_up:
        title += f" per unit of {settings.take_up}" if settings.amount else " for compliers"
    rows = [[average.span, count(average.nobs), *cells]]
    return Sheet(columns, [rows], "lrrrrrr", title=title, notes=average.notes)


def _first_stage(found: FitSummary) -> Sheet | None:
    stage, settings = found.first_stage, found.settings
    if stage is None:
        return None
    places = precision(stage["estimate"], stage["std_error"])
    corrected = settings.smoothing is not None and settings.smoothing.corrected
    columns = [settings.running, "Estimate", "S.E.", "F (bias-corrected)" if corrected else "F"]
    numbers = stage[["estimate", "std_error", "F"]].to_numpy()
    where = points(found, found.points)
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


def two_columns(facts: Mapping[str, str], title: str) -> Sheet:
    pairs = [(f"{name}:", text) for name, text in facts.items()]
    half = len(pairs) // 2  # the last fact, which may wrap, stays on the last line
    halves = zip_longest(pairs[:half], pairs[half:], fillvalue=("", ""))
    return Sheet((), [[left + right for left, right in halves]], "llll", stub=0, title=title)


def groups(found: FitSummary) -> Sheet:
    counted = found.groups
    cutoffs = counted.cutoffs if counted.pooled else points(found, counted.cutoffs)
    columns = ["Cutoff", "Observations", *wording.statuses(found.settings), counted.within]
    rows = [[at, *map(count, sizes)] for at, sizes in zip(cutoffs, counted.counts, strict=True)]
    if len(rows) < counted.n_groups:
        title = f"Groups: {counted.n_groups:,}, with {counted.n_cutoffs:,} cutoffs"
        rows = [[row[0], Number(n), *row[1:]] for row, n in zip(rows, counted.names, strict=True)]
        columns = [columns[0] + "s" * counted.pooled, "Groups", *columns[1:]]
        return Sheet(columns, [rows], "rl"[counted.pooled] + "rrrrr", title=title)
    if counted.variable is None:
        return Sheet(columns, [rows], "rrrrr", title="Groups")
    rows = [[name, *row] for name, row in zip(counted.names, rows, strict=True)]
    return Sheet([counted.variable, *columns], [rows], "lrrrrr", title="Groups")


def smoothing(found: FitSummary) -> Sheet:
    smoother = found.settings.smoothing
    assert smoother is not None
    if not smoother.has_kernel:
        rows = [[each.curve.capitalize(), number(each.edf or 0.0, 1)] for each in smoother.curves]
        note = "A spline has no bandwidth. With 2 parameters it is a straight line."
        return Sheet(["Curve", "Effective parameters"], [rows], "lr", title="Spline", notes=[note])
    widths = [[w for w in (each.h, each.b) if w is not None] for each in smoother.curves]
    least = decimals(min(map(min, widths)))
    rows = [
        [each.curve.capitalize(), _chosen_by(each.rules), *(setting(width, least) for width in own)]
        for each, own in zip(smoother.curves, widths, strict=True)
    ]
    uses = ["Estimate (h)", "Bias correction (b)"]
    if smoother.allows_for_bias:
        uses = ["Residuals (h)", "Estimate (b)"]
    columns = ["Curve", "Chosen by", *uses][: len(rows[0])]
    title = "Bandwidths, in days" if found.settings.dates else "Bandwidths"
    return Sheet(columns, [rows], "llrr"[: len(columns)], title=title)


def _chosen_by(rules: Sequence[str]) -> str:
    first, last = _RULES[rules[0]], _RULES[rules[-1]]
    return first if first == last else f"{first} (h), {last.lower()} (b)"


def points(found: FitSummary, texts: Sequence[str]) -> list[str]:
    """Values of the running variable, as cells."""
    return [Number(t) if t[-1].isdigit() and not found.settings.dates else t for t in texts]
