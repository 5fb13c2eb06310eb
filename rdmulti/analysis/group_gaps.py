"""Each group's level in each state, against a reference group."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats, Ints
from rdmulti.analysis.fit import Fit
from rdmulti.analysis.headings import GAPS
from rdmulti.errors import level
from rdmulti.estimation.estimate import Coefficients, Estimate
from rdmulti.estimation.gaps import GapModel
from rdmulti.estimation.options import STATES


def gaps(fit: Fit, alpha: float) -> pd.DataFrame:
    alpha, sample, nuisance = level(alpha), fit.sample, fit.nuisance(gaps=True)
    models = [nuisance.gap_model(state) for state in fit.estimand.states]
    shared, order = reference_class(np.min([m.counts for m in models], axis=0)), int(fit.axis.sign)
    frames = []
    for model in models:
        reference = shared if model.counts[shared] else reference_class(model.counts)
        columns = {
            "group": sample.class_names,
            "cutoff": fit.axis.outward(sample.cutoffs),
            "state": STATES[model.state],
            "n": model.counts,
        }
        numbers = differences(fit, model, reference, alpha)
        columns |= dict(
            zip(("estimate", "std_error", "ci_lower", "ci_upper"), numbers, strict=True)
        )
        frames.append(pd.DataFrame(columns)[::order])
    return GAPS.at_level(alpha).mark(pd.concat(frames, ignore_index=True))


def reference_class(counts: Ints) -> int:
    """The first class that is at least half as large as the largest."""
    return int((2 * counts >= counts.max()).argmax())


def differences(fit: Fit, model: GapModel, reference: int, alpha: float) -> Floats:
    """By class: the level less the reference's, its standard error, and its interval."""
    contrast = np.zeros((model.count, model.size))
    contrast[:, model.width :] = np.eye(model.count)
    contrast[:, model.width + reference] -= 1
    estimate = Estimate(contrast @ model.theta, (Coefficients(model, contrast),))
    alone = _single_cluster(fit, model)
    alone |= alone[reference]
    result = np.full((4, model.count), np.nan)
    for chosen, measure in ((~alone, fit.inference.robust), (alone, fit.inference.independent)):
        chosen = chosen & (model.counts > 0)
        if chosen.any():
            found = measure(estimate.transform(np.eye(model.count)[chosen]))
            result[:, chosen] = found.values, found.std_errors, *found.interval(alpha)
    return result


def _single_cluster(fit: Fit, model: GapModel) -> Bools:
    """Mark the classes that are one cluster. Its shock is part of its gap, and not an error."""
    alone, fitted = np.zeros(model.count, dtype=bool), model.weights > 0
    for clusters in (fit.sample.clusters, fit.sample.second_clusters):
        if clusters is not None:
            codes = pd.Series(clusters[model.rows][fitted])
            numbers = codes.groupby(model.classes[fitted]).nunique()
            alone[numbers.index[numbers == 1]] = True
    return alone
