"""A floor on the variance where a state is rare.

With many cutoffs, p_1 falls to zero at the first and p_0 at the last. A window there may happen to
hold no row with a large weight. The estimate is then the outcome model's, bias and all, while its
residuals show little noise. So the noise that the weights add is taken to be at least half of what
the propensity model expects.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.estimate import Estimate, Residuals, Sums
from rdmulti.estimation.sample import Sample
from rdmulti.inference.distribution import divide
from rdmulti.inference.influence import Influence

LEAST_SHARE = 0.5


def unseen_covariance(estimate: Estimate, sample: Sample) -> Floats | float:
    """What must be added to the covariance for that floor."""
    parts = [
        part
        for part in estimate.sums
        if isinstance(part, Sums) and part.source.residuals.noise is not None
    ]
    if not parts:
        return 0.0
    expected, realised = (_covariance(estimate, parts, sample, kind) for kind in (0, 1))
    shortfall = LEAST_SHARE * np.diag(expected) - np.diag(realised)
    scale = np.sqrt(divide(shortfall.clip(min=0), np.diag(expected), at_zero=0.0))
    return expected * np.outer(scale, scale)


def _covariance(estimate: Estimate, parts: list[Sums], sample: Sample, kind: int) -> Floats:
    """Of the same sums, were each residual as large as that kind of noise."""
    stand_ins: dict[Residuals, Residuals] = {}
    for own in dict.fromkeys(part.source.residuals for part in parts):
        assert own.noise is not None
        stand_ins[own] = Residuals(own.rows, np.sqrt(own.noise[kind].clip(min=0)), {}, own.mass)
    sums = tuple(replace(part, source=stand_ins[part.source.residuals]) for part in parts)
    return Influence(Estimate(estimate.values, sums), sample).covariance()
