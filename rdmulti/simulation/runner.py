"""Monte Carlo: repeat a design's analysis on fresh samples, and score it against the truth."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import RDError, RDWarning, choose, warn, whole
from rdmulti.fit.options import check_jobs, check_seed
from rdmulti.output.layouts import SIMULATION
from rdmulti.parallel import run_tasks
from rdmulti.simulation import catalogue
from rdmulti.simulation.specification import Design

if TYPE_CHECKING:
    from rdmulti.results import MultiRDResults

Measure = Callable[["MultiRDResults"], Mapping[str, float]]


@dataclass(frozen=True, repr=False)
class MonteCarloResults:
    """What a Monte Carlo run measured.

    Attributes
    ----------
    draws
        A frame with one row a sample, which is missing where the fit failed.
    errors
        The message of each failed fit, by sample.
    """

    draws: pd.DataFrame
    errors: pd.Series

    @property
    def failed(self) -> int:
        """The number of fits that failed."""
        return len(self.errors)

    def to_frame(self) -> pd.DataFrame:
        """Each measure's mean, median and the mean's Monte Carlo error, with the counts."""
        draws = self.draws
        numbers = {"mean": draws.mean(), "median": draws.median(), "mc_error": draws.sem()}
        frame = pd.DataFrame(numbers).assign(samples=draws.count(), failed=self.failed)
        return SIMULATION.mark(frame)

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:.4g}".format)


@dataclass(frozen=True)
class Trial:
    """One analysis of a design. Sample i has the seed [seed, i], whoever computes it."""

    design: Design
    n: int
    seed: int
    measure: Measure
    options: Mapping[str, Any]

    def __call__(self, number: int) -> dict[str, float] | str:
        data = self.design.sample(self.n, [self.seed, number])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RDWarning)
                return dict(self.measure(self.design.fit(data, **self.options)))
        except (RDError, np.linalg.LinAlgError) as error:
            return str(error)


def monte_carlo(
    design: Design | str,
    n: int = 2000,
    reps: int = 1000,
    *,
    curve: str = "effect",
    measure: Measure | None = None,
    seed: int | None = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> MonteCarloResults:
    """Fit `reps` samples of `n` rows, and compare each with the truth.

    Parameters
    ----------
    design
        A `Design`, or the name of one.
    curve
        The curve that the default measures judge, at 51 points between the cutoffs: "ise" (the
        squared error weighted by the density of x), the share of points that the 95% intervals
        cover, whether the band covers them all, the mean width of each, and the bandwidth.
    measure
        Replaces those: it takes the results of a fit, and returns numbers by name.
    seed
        Sample i is ``design.sample(n, [seed, i])``.
    n_jobs, progress
        Workers, as in joblib and on its active backend, and whether to show a progress bar.
        The results do not depend on them.
    **options
        Arguments of `rd` or `fit` that replace the design's own.
    """
    if not isinstance(design, Design):
        design = catalogue.design(design)
    if measure is None:
        measure = partial(_judge, design, choose("curve", curve, design.curves))
    elif not callable(measure):
        raise RDError(f"measure must be a function of the results, not {measure!r}.")
    trial = Trial(design, whole("n", n, 1), check_seed(seed), measure, options)
    return run_trials([trial], reps, n_jobs, progress)[0]


def run_trials(
    trials: Sequence[Trial], reps: int, n_jobs: int | None, progress: bool | None
) -> list[MonteCarloResults]:
    reps = whole("reps", reps, 1)
    outcomes = run_tasks(
        partial(_run_all, trials),
        range(reps),
        label="Samples",
        n_jobs=check_jobs(n_jobs),
        progress=progress,
    )
    return [_collect(of_trial) for of_trial in zip(*outcomes, strict=True)]


def integrated_error(design: Design, curve: str, x: Floats, estimates: Floats) -> float:
    """The squared error weighted by the density of x, which is not renormalised."""
    errors = (estimates - design.truth(x, curve)) ** 2
    return float(np.trapezoid(errors * design.density(x), x))


def _run_all(trials: Sequence[Trial], number: int) -> list[dict[str, float] | str]:
    return [trial(number) for trial in trials]


def _collect(outcomes: Sequence[dict[str, float] | str]) -> MonteCarloResults:
    errors = pd.Series({k: o for k, o in enumerate(outcomes) if isinstance(o, str)}, dtype=object)
    if len(errors) == len(outcomes):
        raise RDError(f"Every fit failed. The first: {errors.iloc[0]}")
    if len(errors):
        warn(f"{len(errors)} of {len(outcomes)} fits failed. The first: {errors.iloc[0]}")
    draws = pd.DataFrame([{} if isinstance(o, str) else o for o in outcomes], dtype=float)
    return MonteCarloResults(draws.rename_axis("sample"), errors.rename_axis("sample"))


def _judge(design: Design, curve: Any, results: MultiRDResults) -> dict[str, float]:
    band = {name: column.to_numpy() for name, column in results.conf_band(curve=curve).items()}
    truth = design.truth(band["x"], curve)
    covered = {
        k: (band[f"{k}_lower"] <= truth) & (truth <= band[f"{k}_upper"]) for k in ("ci", "band")
    }
    return {
        "ise": integrated_error(design, curve, band["x"], band["estimate"]),
        "ci_coverage": covered["ci"].mean(),
        "band_coverage": covered["band"].all(),
        "ci_width": (band["ci_upper"] - band["ci_lower"]).mean(),
        "band_width": (band["band_upper"] - band["band_lower"]).mean(),
        "bandwidth": results._fit.estimator.curve(curve).bandwidth(),
    }
