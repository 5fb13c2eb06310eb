"""The bootstrap of rows or clusters, with the nuisance models refitted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, warn
from rdmulti.estimation.estimate import Estimate
from rdmulti.estimation.estimator import Estimator, Smoothed
from rdmulti.estimation.options import Options
from rdmulti.estimation.sample import Sample
from rdmulti.parallel import run_tasks

Statistic = Callable[[Estimator], Estimate]
MOST_FAILURES = 0.1


@dataclass(frozen=True)
class _Replicate:
    """One resample. Repeated rows are weights, so nothing is copied or sorted again."""

    sample: Sample
    options: Options
    tuning: dict[Smoothed, Any]
    span: tuple[float, float]
    statistic: Statistic

    def __call__(self, number: int) -> Floats | str:
        sample = self.sample
        units = sample.units
        count = int(units.max()) + 1
        drawn = np.random.default_rng([self.options.seed, number]).integers(count, size=count)
        resample = sample.resampled(np.bincount(drawn, minlength=count)[units].astype(float))
        try:
            estimator = Estimator(resample, self.options, self.tuning, self.span)
            with np.errstate(all="ignore"):
                values = self.statistic(estimator).values
        except (RDError, np.linalg.LinAlgError) as error:
            return str(error)
        return values if np.isfinite(values).all() else "An estimate was not finite."


def bootstrap_covariance(estimator: Estimator, statistic: Statistic) -> Floats:
    """The covariance over resamples, with the smoothing that was chosen on the sample itself."""
    options = estimator.options
    work = _Replicate(estimator.sample, options, estimator.chosen, estimator.span, statistic)
    draws = run_tasks(
        work,
        range(options.n_boot),
        label="Bootstrap",
        n_jobs=options.n_jobs,
        progress=options.progress,
    )
    failures = [draw for draw in draws if isinstance(draw, str)]
    if failures:
        message = f"{len(failures)} of {len(draws)} bootstrap samples failed"
        if len(failures) > MOST_FAILURES * len(draws):
            other = "robust" if estimator.sample.clusters is None else "jackknife"
            raise RDError(
                f"{message}. Use {say.option('cov_type', other)}. The first failure: {failures[0]}"
            )
        warn(f"{message}, and are left out. The first failure: {failures[0]}")
    kept = np.array([draw for draw in draws if not isinstance(draw, str)])
    return np.atleast_2d(np.cov(kept, rowvar=False))
