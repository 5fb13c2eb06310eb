"""The global polynomial benchmark, through linearmodels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import NoCurve, RDError, warn, whole
from rdmulti.estimation.regression import independent_columns
from rdmulti.estimation.rows import gram
from rdmulti.fit import support
from rdmulti.fit.fit import even_points, parameter_names
from rdmulti.fit.fuzzy import WEAK
from rdmulti.inference.cluster_counts import ClusterCount, count_clusters
from rdmulti.inference.distribution import divide
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing

if TYPE_CHECKING:
    from linearmodels.iv.results import OLSResults


def fit_parametric(design: RDData, degree: int) -> OLSResults:
    """Treatment multiplies Lagrange polynomials, so each coefficient is the effect at a point."""
    from linearmodels.iv import IV2SLS

    from rdmulti.at_cutoffs.parametric_results import with_cluster_df

    degree = whole("degree", degree, 0)
    if design.cumulative:
        raise NoCurve(
            "Every unit faces all the cutoffs, so no effect between them is identified. Use "
            f"{say.call('model.cutoff_effects')}."
        )
    if design.fixed_effects:
        raise RDError(
            f"{say.call('model.fit_parametric')} does not absorb fixed effects. Put "
            f"factor({design.fixed_effects[0].name}) among the covariates, or use "
            f"{say.call('model.fit')}."
        )
    axis, top = design.axis, design.top
    order = max(degree, 1)
    if degree > 10 or len(np.unique(design.x)) <= order:
        raise RDError(
            f"{say.option('degree', degree)} is too high for {axis.name}. Use a lower one, such "
            "as 2."
        )
    points = even_points(axis, (0.0, top), degree + 1)
    lagrange = [
        np.prod([np.ones(len(design.x)), *((design.x - b) / (a - b) for b in points if b != a)], 0)
        for a in points
    ]
    effects = parameter_names(axis, points) if degree else ["effect"]
    scaled = axis.sign * (2 * design.x / top - 1)  # the cutoffs are at -1 and 1
    powers = [scaled**k for k in range(order + 1)]
    names = ["Intercept", *(f"poly({axis.name})[{k}]" for k in range(1, order + 1))]
    names += design.covariates.names

    controls = np.vstack([*powers, design.covariates.values])
    eligible = np.array(lagrange) * design.treated
    kept = independent_columns(np.vstack([controls, eligible]))
    if not kept[len(controls) :].all():
        raise RDError(
            f"The treated observations cannot identify an effect of degree {degree}. Lower "
            f"{say.option('degree')}, or drop a covariate that repeats the treatment."
        )
    kept = kept[: len(controls)]
    if not kept.all():
        warn(f"Dropped as constant or collinear: {', '.join(np.array(names)[~kept])}.")

    def frame(values: Any, columns: Any) -> pd.DataFrame:
        return pd.DataFrame(np.transpose(values), columns=list(columns))

    exog = frame(controls[kept], np.array(names)[kept].tolist())
    endog = instruments = None
    if design.take_up is None:
        exog = pd.concat([frame(eligible, effects), exog], axis=1)
    else:
        endog = frame(np.array(lagrange) * design.take_up, effects)
        instruments = frame(eligible, (name.replace("effect", "eligible", 1) for name in effects))
    errors: dict[str, Any] = {"cov_type": "robust"}
    if design.clusterings:
        clusters = np.column_stack([each.codes for each in design.clusterings]).squeeze()
        errors = {"cov_type": "clustered", "clusters": clusters, "debiased": True}
    outcome = pd.Series(design.y, name=design.names["outcome"])
    try:
        fitted = IV2SLS(outcome, exog, endog, instruments, weights=design.weights).fit(**errors)
    except (ValueError, np.linalg.LinAlgError) as error:
        raise RDError(
            f"The parametric model cannot be fitted: {error} Lower {say.option('degree')}, or "
            "rescale the covariates."
        ) from error
    variances = np.diag(fitted.cov)
    if (variances < 0).any():
        warn(
            "The two-way variance is negative, so there is no standard error, for "
            f"{listing(list(fitted.cov.index[variances < 0]), write=str)}. That happens with few "
            "clusters in one dimension: cluster by that dimension alone."
        )
    counts = [count_clusters(design, each) for each in design.clusterings]
    problems = [*_few_units(design, counts, np.vstack([eligible, controls[kept]]), effects)]
    notes = []
    if instruments is not None:
        take_up = pd.Series(design.take_up, name="take-up")
        terms = pd.concat([instruments, exog], axis=1)
        first = IV2SLS(take_up, terms, None, None, weights=design.weights).fit(**errors)
        weakest, problem = _first_stage(first, effects)
        whose = f"per unit of {design.names['treatment']}" if design.amount else "the compliers'"
        notes.append(f"The effects are {whose}. {weakest}".strip())
        problems += problem
    for message, _ in problems:
        warn(message)
    if counts:
        fitted = with_cluster_df(fitted, min(each.sandwich_df for each in counts))
    vars(fitted)["rd_notes"] = (*notes, *(caveat for _, caveat in problems if caveat))  # for tables
    return fitted


def _few_units(
    design: RDData, counts: Sequence[ClusterCount], columns: Floats, effects: Sequence[str]
) -> Iterator[support.Problem]:
    """The main fit's warnings on clusters, or else its rule. The effects' columns come first."""
    said = list(support.cluster_problems(counts, None))
    yield from said
    if said:
        return
    weights = np.ones(len(design.x)) if design.weights is None else design.weights
    columns = columns / np.sqrt(columns**2 @ weights)[:, None]
    loadings = (np.linalg.pinv(gram(columns, weights))[: len(effects)] @ columns).T
    names = support.side_names(design.take_up is not None)
    sides = {name: weights * (design.treated == bool(j)) for j, name in enumerate(names)}
    units: support.Units = {f"clusters of {c.name}": c.codes for c in design.clusterings}
    rows = np.arange(len(weights))
    found = support.Support.of(sides, units or {"observations": None}, rows, loadings)
    if caveat := found.caveat(effects, left_out=False, subject="The estimate of"):
        yield f"{caveat} A lower {say.option('degree')} draws on more of the data.", caveat


def _first_stage(first: OLSResults, effects: Sequence[str]) -> tuple[str, list[support.Problem]]:
    """A sentence on the weakest. `first` is the same polynomial for take-up, effects first."""
    sizes = first.params.to_numpy()[: len(effects)]
    strength = divide(sizes**2, np.diag(first.cov)[: len(effects)])
    k = int(strength.argmin())
    shown = f"{sizes[k]:.3g} (F = {strength[k]:,.1f})"
    if strength[k] >= WEAK:
        return f"The weakest first stage, that of {effects[k]}, is {shown}.", []
    caveat = f"The first stage of {effects[k]} is weak, at {shown}, so its interval is unreliable."
    advice = f"Use a lower {say.option('degree')}, or {say.call('anderson_rubin')} on the main fit."
    return "", [(f"{caveat} {advice}", caveat)]
