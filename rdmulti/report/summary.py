"""What the summaries of a fit and of an optimal threshold say."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from rdmulti.analysis import effects, fuzzy, ignorability, overlap
from rdmulti.analysis.fit import Fit
from rdmulti.errors import RDError, level
from rdmulti.inputs.axis import point_text
from rdmulti.report import wording
from rdmulti.report.numbers import (
    count,
    decimals,
    interval,
    number,
    percent,
    precision,
    probability,
    variances,
)
from rdmulti.report.printout import Printout
from rdmulti.report.sheet import W_DR, Number, Row, Sheet, joined

if TYPE_CHECKING:
    from rdmulti.analysis.threshold import OptimalThreshold

_MOST_GROUPS = 30  # past which the groups of a cutoff share a row


def summarise(fit: Fit, alpha: float) -> Printout:
    alpha = level(alpha)
    notes: list[str] = []
    sheets: list[Sheet | None] = [_design(fit), _groups(fit), _bandwidths(fit, notes)]
    sheets += [_effects(fit, alpha, notes), _average(fit, alpha, notes)]
    if fit.estimator.fuzzy:
        sheets.append(_first_stage(fit, alpha))
    sheets.append(_checks(fit, alpha, notes))
    return Printout([sheet for sheet in sheets if sheet], [*notes, *fit.notes])


def summarise_threshold(threshold: OptimalThreshold) -> Printout:
    fit = threshold._fit
    rows = [("Finding", threshold.verdict), *wording.threshold_facts(threshold).items()]
    if fit.target_name:
        rows.append(("Target", fit.target_name))
    sheet = Sheet((), [rows], "ll", title="Optimal threshold")
    return Printout([sheet], wording.THRESHOLD_NOTES)


def _design(fit: Fit) -> Sheet:
    design, options, sample = fit.design, fit.options, fit.sample
    names, state = design.names, wording.states(fit)[1]
    facts = {
        "Outcome": names["outcome"],
        "Running variable": fit.axis.name,
        f"{state} if": f"{fit.axis.name} {design.rule} cutoff",
        "Design": f"Fuzzy, take-up in {names['treatment']}" if fit.estimator.fuzzy else "Sharp",
        "Target": fit.target_name or "All groups",
        "Observations": count(sample.nobs),
        "Between cutoffs": count(int(np.count_nonzero(sample.weights[sample.between]))),
        "Method": wording.METHODS[options.method],
        "Kernel": options.kernel.name.capitalize(),
        "Standard errors": wording.errors(fit),
    }
    if sample.n_clusters:
        facts["Clusters"] = f"{sample.n_clusters:,} ({names['cluster']})"
    if options.cov_type == "bootstrap":
        facts["Bootstrap samples"] = count(options.n_boot)
    if design.weights is not None:
        facts["Weights"] = names["weights"]
    if options.working_variance is not None:
        variance = options.working_variance
        facts["Working variance"] = variance.capitalize() if isinstance(variance, str) else "Given"
    if fit.design.cross_fitted:
        facts["Cross-fitting"] = f"{options.folds} folds"
    facts["Covariates"] = ", ".join(wording.covariates(fit)) or "None"
    facts |= _models(fit)
    pairs = [(f"{name}:", text) for name, text in facts.items()]
    half = (len(pairs) + 1) // 2
    halves = zip_longest(pairs[:half], pairs[half:], fillvalue=("", ""))
    title = "Regression discontinuity with several cutoffs"
    return Sheet((), [[left + right for left, right in halves]], "llll", stub=0, title=title)


def _models(fit: Fit) -> dict[str, str]:
    design = fit.design
    link = (
        (design.link or "logit").capitalize() if len(design.cutoffs) == 2 else "Multinomial logit"
    )
    family = "Least squares" if design.family == "gaussian" else design.family.capitalize()
    models = {
        "Propensity model": (design.propensity, link),
        "Outcome model": (design.outcome, family),
    }
    described = {}
    for (name, (model, kind)), used in zip(models.items(), wording.uses(fit), strict=True):
        own = wording.own_model(model)
        if used:
            described[name] = f"{kind} on {own}" if hasattr(model, "formula") else own or kind
    return described


def _groups(fit: Fit) -> Sheet:
    design = fit.design
    codes, names, classes = design.groups, design.group_labels, design.group_classes
    if len(names) > _MOST_GROUPS:
        codes, names, classes = (
            design.classes,
            fit.sample.class_names,
            tuple(range(len(design.cutoffs))),
        )
    between = np.zeros(len(fit.sample.x), dtype=bool)
    between[fit.sample.order[fit.sample.between]] = True
    kinds = (slice(None), ~design.treated, design.treated, between[: len(codes)])
    counts = np.array([np.bincount(codes[rows], minlength=len(names)) for rows in kinds]).T
    rows = [
        [str(names[k]), _point(fit, design.cutoffs[classes[k]]), *map(count, counts[k])]
        for k in sorted(range(len(names)), key=lambda k: fit.axis.sign * classes[k])
    ]
    columns = ["Cutoff", "Rows", *wording.states(fit), "Between cutoffs"]
    if all(row[0].removesuffix(".0") == row[1] for row in rows):  # groups are named by cutoff
        return Sheet(columns, [[row[1:] for row in rows]], "rrrrr", title="Groups")
    return Sheet([design.names.get("group", "Group"), *columns], [rows], "lrrrrr", title="Groups")


def _bandwidths(fit: Fit, notes: list[str]) -> Sheet:
    method, estimator = fit.options.method, fit.estimator
    names = ["effect"] * (method == "dr") + ["treated", "untreated"]
    names += ["gap"] * (method == "constant-gap")
    rules: dict[str | float, str] = {"cv": "Cross-validation", "plugin": "Plug-in"}
    widths = {}
    for name in names:
        try:
            widths[name] = estimator.pilot(name).bandwidths[: 1 + fit.options.bias_correction]
        except RDError as error:
            notes.append(str(error))
    effect = estimator.curve("effect")
    if fit.options.bias_correction and effect.bandwidth() > 3 * effect.bandwidth(corrected=True):
        notes.append(
            "The estimate is close to a straight line (h is far above b), and its standard error "
            "takes that shape for granted. The intervals do not, so they are wider and may miss "
            "it. A number as bandwidth= serves for both."
        )
    places = decimals(np.min(list(widths.values())))
    rows = [
        [
            name.capitalize(),
            rules.get(fit.options.bandwidth[name], "Given"),
            *(number(width, places) for width in pair),
        ]
        for name, pair in widths.items()
    ]
    columns = ["Curve", "Chosen by", "Estimate (h)", "Bias correction (b)"][: len(rows[0])]
    title = "Bandwidths, in days" if fit.axis.dates else "Bandwidths"
    return Sheet(columns, [rows], "llrr"[: len(columns)], title=title)


def _effects(fit: Fit, alpha: float, notes: list[str]) -> Sheet:
    linear, tested = fit.effects.linear, fit.effects.corrected
    places = _places(fit)
    cells: dict[str, Sequence[str]] = {
        "Estimate": [number(value, places) for value in linear.values],
        "S.E.": [number(value, places) for value in linear.std_errors],
    }
    if fit.options.method != "constant-gap":
        try:
            points = fit.axis.outward(fit.at)
            cells[W_DR] = variances(effects.asymptotic_variance(fit, points, "effect"))
        except RDError as error:
            notes.append(str(error))
    first = list(cells.items())
    second = []
    if fit.options.bias_correction:
        second.append(("Estimate", [number(value, places) for value in tested.values]))
        second.append(("S.E.", [number(value, places) for value in tested.std_errors]))
    second.append(("p-value", [probability(value) for value in tested.pvalues]))
    for heading, ends in zip(_ends(alpha), tested.interval(alpha), strict=True):
        second.append((heading, [number(value, places) for value in ends]))
    headings, columns = zip(*first, *second, strict=True)
    spanners = [
        "",
        *["Local linear"] * len(first),
        *[wording.basis(fit).capitalize()] * len(second),
    ]
    rows = list(zip([_point(fit, point) for point in fit.at], *columns, strict=True))
    align = "r" * len(spanners)
    title = wording.effect(fit)
    return Sheet([fit.axis.name, *headings], [rows], align, spanners, title=title)


def _average(fit: Fit, alpha: float, notes: list[str]) -> Sheet | None:
    try:
        average = effects.average_effect(fit, None, None)
    except RDError as error:
        notes.append(f"There is no average effect. {error}")
        return None
    places = precision(average.estimate, average.std_error)
    estimate, error_size, lower, upper = (
        number(value, places)
        for value in (average.estimate, average.std_error, *average.conf_int(alpha))
    )
    where = f"{point_text(average.lower)} to {point_text(average.upper)}"
    row = [
        where,
        count(average.nobs),
        estimate,
        error_size,
        probability(average.pvalue),
        lower,
        upper,
    ]
    columns = [fit.axis.name, "Rows", "Estimate", "S.E.", "p-value", *_ends(alpha)]
    return Sheet(columns, [[row]], "lrrrrrr", title="Average effect")


def _first_stage(fit: Fit, alpha: float) -> Sheet:
    stage = fuzzy.first_stage(fit)
    places = decimals(stage["std_error"])
    columns = [fit.axis.name, "Estimate", "S.E.", "F"]
    if fit.options.bias_correction:
        columns[-1] = "F (bias-corrected)"
    rows: list[Row] = [
        [_point(fit, point), number(estimate, places), number(error, places), number(strength, 1)]
        for point, (_, estimate, error, strength) in zip(fit.at, stage.to_numpy(), strict=True)
    ]
    if (stage["F"] < fuzzy.WEAK).any():
        sets = fuzzy.anderson_rubin(fit, None, alpha)
        scale = _places(fit)
        for k, x in enumerate(stage["x"]):
            pieces = sets.loc[sets["x"] == x, ["lower", "upper"]].to_numpy()
            rows[k] = [
                *rows[k],
                joined([interval(low, high, scale) for low, high in pieces], " or "),
            ]
        columns.append(f"Effect's {percent(1 - alpha)} Anderson-Rubin set")
    title = f"First stage: the effect of eligibility on {fit.design.names['treatment']}"
    return Sheet(columns, [rows], "r" * len(columns), title=title)


def _checks(fit: Fit, alpha: float, notes: list[str]) -> Sheet | None:
    rows: list[Row] = []
    for name, check in (("Overlap", _overlap), ("Ignorability", _ignorability)):
        try:
            rows += check(fit, alpha, notes)
        except RDError as error:
            notes.append(str(error) if name in str(error) else f"{name} was not checked. {error}")
    return Sheet((), [rows], "lr", title="Checks") if rows else None


def _overlap(fit: Fit, _: float, notes: list[str]) -> list[Row]:
    view = overlap.overview(fit)
    untreated, treated = (state.lower() for state in wording.states(fit))
    if view.poor:
        rests = "on the outcome model" if wording.uses(fit)[1] else "on very few rows"
        notes.append(
            f"Overlap is poor: {view.thin:.0%} of the rows between the cutoffs have hardly any "
            f"like them in the other state, so there the estimate rests {rests}. See overlap() "
            "and plot('overlap')."
        )
    rows: list[Row] = [
        ("Overlap between the cutoffs", "Poor" if view.poor else "Adequate"),
        (f"Smallest chance of being {treated} or {untreated}", f"{view.smallest:.2g}"),
    ]
    if wording.uses(fit)[0]:
        floor = f"at {fit.options.clip:.2g}" if fit.options.clip else "(clipping is off)"
        rows.append((f"Rows clipped {floor}", f"{view.clipped:,}"))
    sizes = " and ".join(count(size) for size in view.effective[::-1])
    return [*rows, (f"Effective rows, {treated} and {untreated}", sizes)]


def _ignorability(fit: Fit, alpha: float, notes: list[str]) -> list[Row]:
    test = ignorability.test_ignorability(fit)
    if test.pval < alpha:
        advice = (
            "so these estimates may be biased. See plot('ignorability'). Add the covariates that "
            "set the groups apart, or refit with method='constant-gap'."
        )
        if fit.options.method == "constant-gap":
            advice = (
                "which this method allows if the gap between them is constant. See "
                "plot('ignorability') and sensitivity()."
            )
        notes.append(
            "The test rejects ignorability: groups in the same treatment state differ, given the "
            f"covariates, {advice}"
        )
    name = f"Test of ignorability, p-value ({test.dist_name} = {number(test.stat, 2)})"
    return [(name, str(probability(test.pval)))]


def _places(fit: Fit) -> int:
    both = fit.effects.linear, fit.effects.corrected
    return max(precision(each.values, each.std_errors) for each in both)


def _ends(alpha: float) -> tuple[str, str]:
    """The headings of an interval's ends, as statsmodels writes them."""
    return f"[{alpha / 2:.6g}", f"{1 - alpha / 2:.10g}]"


def _point(fit: Fit, inner: float) -> str:
    text = fit.axis.text(inner)
    return text if fit.axis.dates else Number(text)
