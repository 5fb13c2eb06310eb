"""The testable parts of ignorability and of parallel curves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.diagnostics.comparisons import Comparison, Untestable, compare, trend
from rdmulti.errors import RDError
from rdmulti.estimation.estimate import mean, stack
from rdmulti.estimation.options import STATES
from rdmulti.estimation.response import Response
from rdmulti.fit.fit import Fit, once
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.hypotheses import HypothesisTest, bonferroni, wald
from rdmulti.output.layouts import Layout, p_text


@dataclass(frozen=True, repr=False)
class IgnorabilityTest(HypothesisTest):
    """A joint test on the adjusted gaps between groups with the same treatment status.

    Attributes
    ----------
    stat, pval, pvalue, df
        The statistic, its p-value (under both names) and the number of restrictions.
    gaps
        A frame with a row for each comparison: `comparison`, `state`, `n`, `estimate`,
        `std_error` and `pvalue`. The estimate is the average gap. For `test_parallel`, it is how
        much the gap rises from the lowest to the highest values of the running variable.
    left_out
        The groups that were too small to compare.
    take_up
        In a fuzzy design, the same test with take-up as the outcome: the estimates need both.
    """

    gaps: pd.DataFrame | None = None
    left_out: tuple[str, ...] = ()
    take_up: IgnorabilityTest | None = None
    _pairs: tuple[tuple[int, int], ...] = field(default=(), compare=False)  # each row's classes

    def __repr__(self) -> str:
        passed = f"\nToo small to compare: {'; '.join(self.left_out)}" if self.left_out else ""
        take_up = f"\nFor take-up: {p_text(self.take_up.pval)}" if self.take_up else ""
        return super().__repr__() + take_up + passed


@once
def test_ignorability(fit: Fit) -> IgnorabilityTest:
    return _with_take_up(fit, _ignorability)


@once
def test_parallel(fit: Fit) -> IgnorabilityTest:
    return _with_take_up(fit, _parallel)


def _with_take_up(fit: Fit, test: Callable[[Fit, str], IgnorabilityTest]) -> IgnorabilityTest:
    found = test(fit, "outcome")
    if not fit.estimator.fuzzy:
        return found
    try:
        take_up = test(fit, "take-up")
    except RDError:  # take-up does not vary where groups can be compared
        return found
    return replace(found, take_up=replace(take_up, name=f"{take_up.name} in take-up"))


def _ignorability(fit: Fit, variable: str) -> IgnorabilityTest:
    """The gaps have no level and no trend."""
    found = compare(fit, net_of_gaps=False, variable=variable)
    levels = [comparison.response for comparison in found.items]
    trends = [each for each in (trend(fit, response) for response in levels) if each]
    clusters = None if fit.inference.jackknife else fit.sample.n_clusters
    if 4 * (len(levels) + len(trends)) > (clusters or np.inf):
        trends = []  # few clusters cannot carry many restrictions
    null = "Groups with the same treatment status agree, given the covariates"
    test, average = _test(fit, levels, trends, "Test of ignorability", null)
    return _result(test, found.items, average, found.left_out)


def _parallel(fit: Fit, variable: str) -> IgnorabilityTest:
    """What is left of the gaps, once each group has a level of its own, has no trend."""
    found = compare(fit, net_of_gaps=True, variable=variable)
    sloped = [(each, slope) for each in found.items if (slope := trend(fit, each.response))]
    if not sloped:
        raise Untestable(
            "Parallel curves cannot be tested: groups share a treatment status at one value of "
            f"{fit.axis.name} only. Keep more observations beyond the cutoffs, or widen "
            f"{say.option('gap_window')}."
        )
    null = "The gaps between groups do not change with the running variable"
    test, slopes = _test(fit, [slope for _, slope in sloped], [], "Test of parallel curves", null)
    # The rank is uniform on [-1, 1]: its variance is 1/3, and its range 2.
    rises = slopes.transform(6 * fit.axis.sign * np.eye(len(sloped)))
    return _result(test, [each for each, _ in sloped], rises, found.left_out)


def _test(
    fit: Fit, shown: list[Response], others: list[Response], name: str, null: str
) -> tuple[HypothesisTest, Distribution]:
    """Test that all the responses have mean zero, and estimate the means of those `shown`."""
    estimates = [mean(each, each.rows) for each in shown]
    if fit.inference.counts:
        both = fit.inference.sampling(stack(estimates + [mean(each, each.rows) for each in others]))
        joint = bonferroni if fit.inference.jackknife else wald
        return joint(both, name, null), both[: len(shown)]
    # The variance under the null keeps the size in small samples. With clusters, the law does.
    at_zero = [mean(each, each.rows, null=0.0) for each in shown + others]
    both = fit.inference.sampling(stack(estimates + at_zero))
    return wald(both[len(shown) :], name, null), both[: len(shown)]


def _result(
    test: HypothesisTest,
    comparisons: list[Comparison],
    measured: Distribution,
    left_out: tuple[str, ...],
) -> IgnorabilityTest:
    gaps = pd.DataFrame(
        {
            "comparison": [comparison.name for comparison in comparisons],
            "state": [STATES[comparison.state] for comparison in comparisons],
            "n": [np.count_nonzero(comparison.response.mass) for comparison in comparisons],
            "estimate": measured.values,
            "std_error": measured.std_errors,
            "pvalue": measured.pvalues,
        }
    )
    pairs = tuple((comparison.first, comparison.second) for comparison in comparisons)
    layout = Layout(words={"comparison": {each.name: each.title for each in comparisons}})
    return IgnorabilityTest(**vars(test), gaps=layout.mark(gaps), left_out=left_out, _pairs=pairs)
