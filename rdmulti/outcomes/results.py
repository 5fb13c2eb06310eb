"""The results of a formula with several outcomes."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from rdmulti.at_cutoffs.check_frames import drawn
from rdmulti.errors import choose, level, refuse_unknown, strict
from rdmulti.fit.fit import Fit
from rdmulti.fit.joint_averages import JointAverages
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.outcomes.by_outcome import ByOutcome
from rdmulti.output.charts.chart import Chart
from rdmulti.output.writing import FilePath
from rdmulti.report import members, outcome_charts
from rdmulti.report.builder import Report
from rdmulti.results import MultiRDResults, Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class OutcomeResults(ByOutcome[MultiRDResults]):
    """The effects on several outcomes. ``res["y1"]`` is the ordinary result for one of them.

    It is a mapping from outcome to result, so `rdmulti.table` gives each a column.
    """

    def __init__(self, model: Any, each: dict[str, MultiRDResults]) -> None:
        self._model, self._formula, self._each = model, model.formula, each

    @property
    def model(self) -> Any:
        """The model that was fitted."""
        return self._model

    @property
    def _by_outcome(self) -> dict[str, MultiRDResults]:
        return dict(self._each)

    @property
    def _fits(self) -> dict[str, Fit]:
        return {outcome: results._fit for outcome, results in self.items()}

    @cached_property
    def _whole_range(self) -> JointAverages:
        return JointAverages(self._fits)

    def _averages(self, lower: Point | None, upper: Point | None) -> JointAverages:
        if lower is None and upper is None:
            return self._whole_range
        return JointAverages(self._fits, lower, upper)

    @strict
    def average_effects(
        self, lower: Point | None = None, upper: Point | None = None, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Each outcome's average effect, with p-values that allow for the number of outcomes.

        Parameters
        ----------
        lower, upper
            The range of the running variable. By default, between the cutoffs.
        alpha
            One less the level of the intervals.

        Returns
        -------
        DataFrame
            By outcome: `estimate`, `std_error`, `ci_lower`, `ci_upper` and `pvalue`, as from its
            own fit; and `pvalue_adjusted`, by Romano and Wolf's step-down method. Rejecting where
            that is below 0.05 rejects any true null at all in at most 5% of samples.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("c(y, w2) ~ x | w1", df, group="region", cutoffs=[2, 6])
        >>> model.fit().average_effects().index.tolist()
        ['y', 'w2']
        """
        return self._averages(lower, upper).frame(alpha)

    @strict
    def conf_band(
        self, *, lower: Point | None = None, upper: Point | None = None, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Intervals for the average effects that hold for all outcomes at once.

        Parameters
        ----------
        lower, upper, alpha
            As in `average_effects`.

        Returns
        -------
        DataFrame
            By outcome: `estimate`, `std_error`, its own interval (`ci_lower`, `ci_upper`), and
            the band (`band_lower`, `band_upper`).
        """
        return self._averages(lower, upper).band(alpha)

    def test_zero_effect(self) -> HypothesisTest:
        """Test that the average effect is zero for every outcome.

        Returns
        -------
        HypothesisTest
            With `stat`, the t statistic of the most significant outcome, and `pvalue`.
        """
        return self._whole_range.test()

    def cov_params(self) -> pd.DataFrame:
        """The joint covariance of the average effects.

        Returns
        -------
        DataFrame
            With the outcomes on both axes.
        """
        found = self._whole_range
        return pd.DataFrame(found.together.covariance, found.names, found.names, copy=True)

    @strict
    def summary(self, alpha: float = 0.05) -> Summary:
        """The average effects, their joint test and each outcome's caveats, on one page.

        Parameters
        ----------
        alpha
            One less the level of the intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        from rdmulti.outcomes.summary import summarise_outcomes

        return summarise_outcomes(self._fits, self._whole_range, level(alpha))

    def plot(
        self, kind: Literal["effect", "average"] = "effect", ax: Any = None, **options: Any
    ) -> Figure:
        """Draw all the outcomes in one figure.

        Parameters
        ----------
        kind
            - "effect": a panel for each outcome, with its curve, intervals and band. Options:
              `curve`, `x`, `alpha` and `band`, as for one outcome.
            - "average": the average effects on one scale, with their intervals and the band over
              outcomes. It suits outcomes in one unit, such as indicators. Option: `alpha`.
        ax
            Matplotlib axes, one for each panel. By default, those of a new figure.
        **options
            Those of the kind.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return drawn(self._figure(kind, **options), ax)

    def _figure(self, kind: str = "effect", **options: Any) -> Chart:
        """What `plot` would draw, as a record."""
        known = {"effect": ("curve", "x", "alpha", "band"), "average": ("alpha",)}
        refuse_unknown(f"plot({kind!r})", options, known[choose("kind", kind, known)])
        if kind == "average":
            return outcome_charts.averages_chart(self._whole_range, **options)
        return outcome_charts.effects_chart(self._fits, **options)

    @strict
    def report(
        self,
        folder: FilePath,
        *,
        title: str | None = None,
        labels: members.Labels | None = None,
        alpha: float = 0.05,
        progress: bool | None = None,
    ) -> Report:
        """Write one report: the outcomes together, the checks they share, then a section for each.

        Parameters
        ----------
        folder, title, labels, alpha, progress
            As for one outcome.

        Returns
        -------
        Report
        """
        return self._report(folder, title=title, labels=labels, alpha=alpha, progress=progress)

    def _report(self, folder: FilePath, **options: Any) -> Report:
        return members.report_fits(self._model, list(self._fits.values()), folder, **options)

    def __repr__(self) -> str:
        method = next(iter(self.values())).method
        return f"<OutcomeResults {self.formula!r}, method {method!r}: see summary()>"
