"""Joint tests: of the whole effect curve, and of linear restrictions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.estimation.estimate import Estimate
from rdmulti.estimation.estimator import Estimator
from rdmulti.inference.bands import SupLaw, band_grid
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.engine import Inference


@dataclass(frozen=True, repr=False)
class HypothesisTest:
    """The outcome of a test.

    Attributes
    ----------
    stat, pval, pvalue
        The statistic, and its p-value under both names.
    name, null, dist_name
        The test, its null hypothesis and the statistic's law, in words.
    df
        The number of restrictions of a Wald test; None for a sup-t test.
    """

    name: str
    null: str
    stat: float
    pval: float
    dist_name: str
    df: int | None = None

    @property
    def pvalue(self) -> float:
        return self.pval

    def __repr__(self) -> str:
        pvalue = f"{self.pval:.3f}" if self.pval >= 0.001 else "<0.001"
        return (
            f"{self.name}\nH0: {self.null}\nStatistic: {self.stat:.4f}\n"
            f"P-value: {pvalue}\nDistributed: {self.dist_name}"
        )


def zero_effect(inference: Inference) -> HypothesisTest:
    """A fuzzy design tests the effect of eligibility, which a weak first stage cannot distort."""
    estimator = inference.estimator
    name = "eligibility" if estimator.fuzzy else "effect"
    curve = inference.curve(name, band_grid(estimator, name, *estimator.span)).corrected
    null = "The effect is zero everywhere between the cutoffs"
    return _sup_test(inference, curve, "Test of no effect", null)


def constant_effect(inference: Inference) -> HypothesisTest:
    """Compare the curve with its own mean over the grid."""
    grid = band_grid(inference.estimator, "effect", *inference.estimator.span)
    deviations = inference.measure(partial(_deviations, grid), "deviations")
    null = "The effect is the same everywhere between the cutoffs"
    return _sup_test(inference, deviations, "Test of a constant effect", null)


def wald(measured: Distribution, name: str, null: str) -> HypothesisTest:
    """Test that all values are zero: by chi-squared, or with clusters by Hotelling's F."""
    from scipy.special import chdtrc, fdtrc

    _refuse_a_lone_cluster(measured)
    roots, vectors = np.linalg.eigh(measured.correlation)
    kept = roots > 1e-10
    rank = int(kept.sum())
    df = joint_df(measured)
    if df is not None and (rank if measured.deletions else min(len(roots), rank + 1)) > df:
        raise RDError(
            f"{df + 1:.0f} {'effective ' * bool(measured.deletions)}clusters are too few to test "
            f"{len(roots)} restriction(s) jointly. Cluster at a finer level, or test fewer."
        )
    if not rank:
        raise RDError("The estimates under test do not vary. Check the restrictions and the data.")
    t = np.where(measured.std_errors > 0, measured.tvalues, 0)
    stat = float(((t @ vectors[:, kept]) ** 2 / roots[kept]).sum())
    if df is None:
        return HypothesisTest(name, null, stat, float(chdtrc(rank, stat)), f"chi2({rank})", rank)
    rest = df - rank + 1
    stat *= rest / (df * rank)
    return HypothesisTest(
        name, null, stat, float(fdtrc(rank, rest, stat)), f"F({rank},{round(rest, 1):g})", rank
    )


def joint_df(measured: Distribution) -> float | None:
    """The degrees of freedom of the whole covariance. Those of its variances scatter about it."""
    df = measured.point_df
    return df if df is None or np.ndim(df) == 0 else float(np.mean(df))  # type: ignore[return-value]


def bonferroni(measured: Distribution, name: str, null: str) -> HypothesisTest:
    """Test that all values are zero by the least of their p-values.

    A few clusters cannot estimate the correlations that a Wald test needs.
    """
    _refuse_a_lone_cluster(measured)
    count, least = len(measured.values), int(measured.pvalues.argmin())
    pval = min(1.0, count * float(measured.pvalues[least]))
    stat = float(abs(measured.tvalues[least]))
    return HypothesisTest(name, null, stat, pval, f"largest |t| of {count}", count)


def _refuse_a_lone_cluster(measured: Distribution) -> None:
    if measured.df == 0:
        raise RDError(
            "One cluster holds all the treated or all the untreated between the cutoffs, so its "
            f"shock cannot be told from what is tested. Refit without {say.option('cluster')}, or "
            "at a finer level."
        )


def _deviations(grid: Floats, estimator: Estimator) -> Estimate:
    curve = estimator.curve("effect").estimate(grid, estimator.options.bias_correction)
    return curve.transform(np.eye(len(grid)) - 1 / len(grid))


def _sup_test(inference: Inference, measured: Distribution, name: str, null: str) -> HypothesisTest:
    stat = float(np.abs(measured.tvalues).max())
    pval = SupLaw.of(measured, inference.estimator.options.seed).pvalue(stat)
    return HypothesisTest(name, null, stat, pval, f"sup-t over {len(measured.values)} points")
