"""The first blocks of a fit's summary: the design, the groups and the smoothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from rdmulti.analysis.description import FitSettings, FitSummary
from rdmulti.report import wording
from rdmulti.report.numbers import count, decimals, number, setting
from rdmulti.report.sheet import Number, Sheet

_MOST_COVARIATES = 8  # that are named
_RULES = {"cv": "Cross-validation", "plugin": "Plug-in", "given": "Given"}


def design(found: FitSummary) -> Sheet:
    settings = found.settings
    facts = {
        "Outcome": settings.outcome,
        "Running variable": settings.running,
        f"{wording.statuses(settings)[1]} if": f"{settings.running} {settings.rule} cutoff",
        "Design": "Fuzzy" if settings.take_up else "Sharp",
        "Take-up": settings.take_up,
        "Target": settings.target or "All groups",
        "Estimand": wording.estimand(settings) * (settings.estimand != "all"),
        "Observations": count(settings.nobs),
        "Between cutoffs": count(found.nobs_between),
        "Weights": settings.weights,
        **_method(settings),
        **_errors(found),
        **_models(settings),
    }
    given = {name: text for name, text in facts.items() if text}
    return two_columns(given, "Regression discontinuity with several cutoffs")


def two_columns(facts: Mapping[str, str], title: str) -> Sheet:
    pairs = [(f"{name}:", text) for name, text in facts.items()]
    half = len(pairs) // 2  # the last fact, which may wrap, stays on the last line
    halves = zip_longest(pairs[:half], pairs[half:], fillvalue=("", ""))
    return Sheet((), [[left + right for left, right in halves]], "llll", stub=0, title=title)


def _method(settings: FitSettings) -> dict[str, str | None]:
    smoother, window = settings.smoothing, settings.gap_window
    assert smoother is not None
    return {
        "Method": settings.method,
        "Gap window": None if window is None else setting(window) + " days" * settings.dates,
        "Smoother": smoother.title,
        "Kernel": smoother.kernel and smoother.kernel.capitalize(),
        "Working variance": smoother.working_variance and smoother.working_variance.capitalize(),
    }


def _errors(found: FitSummary) -> dict[str, str]:
    errors = found.settings.errors
    tested = [*found.effects, *([found.average.coefficient] if found.average else [])]
    return {
        "Standard errors": wording.errors(errors),
        "Clusters": ", ".join(f"{size:,} ({name})" for name, size in errors.clusters),
        "Deg. of freedom": wording.degrees_of_freedom(tested),
        "Bootstrap samples": count(errors.n_boot) * (errors.cov_type == "bootstrap"),
    }


def _models(settings: FitSettings) -> dict[str, str | None]:
    covariates = ", ".join(settings.covariates[:_MOST_COVARIATES]) or "None"
    if (more := len(settings.covariates) - _MOST_COVARIATES) > 0:
        covariates += f" and {more:,} more"
    models = {
        "Propensity model": settings.propensity_model,
        "Outcome model": settings.outcome_model,
    }
    return {
        **{name: wording.nuisance_model(model) for name, model in models.items() if model},
        "Cross-fitting": f"{settings.folds} folds" if settings.folds else None,
        "Covariates": covariates,
    }


def groups(found: FitSummary) -> Sheet:
    counted = found.groups
    cutoffs = counted.cutoffs if counted.pooled else points(found, counted.cutoffs)
    columns = ["Cutoff", "Observations", *wording.statuses(found.settings), "Between cutoffs"]
    rows = [[at, *map(count, sizes)] for at, sizes in zip(cutoffs, counted.counts, strict=True)]
    if len(rows) < counted.n_groups:
        title = f"Groups: {counted.n_groups:,}, with {found.settings.cutoffs.count:,} cutoffs"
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
    if not smoother.kernel:
        rows = [[each.curve.capitalize(), number(each.edf or 0.0, 1)] for each in smoother.curves]
        note = (
            "A spline has no bandwidth. Effective parameters show how flexible it is: 2 is a "
            "straight line."
        )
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
    return [text if found.settings.dates else Number(text) for text in texts]
