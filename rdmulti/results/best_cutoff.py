"""The result of `optimal_threshold`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from rdmulti.analysis.assumptions import caveats
from rdmulti.analysis.description import ThresholdFindings
from rdmulti.analysis.description_fit import describe_threshold
from rdmulti.analysis.fit import Fit
from rdmulti.analysis.headings import WELFARE, level_note
from rdmulti.errors import strict
from rdmulti.figures.welfare_chart import welfare_chart
from rdmulti.report.chart import Chart
from rdmulti.report.drawing import draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary


@dataclass(frozen=True, repr=False)
class OptimalThreshold:
    """The cutoff that would serve all groups best.

    Welfare, spending and the gain are per head of the whole population, in the outcome's units.

    Attributes
    ----------
    threshold
        The best cutoff within the budget.
    conf_set, alpha
        A list of intervals: the cutoffs that no other beats significantly, at level `alpha`.
    gain, gain_std_error, baseline
        The gain from moving to `threshold`, its standard error, and in words what it is over.
    spending, budget
        What treatment between the cutoffs costs at `threshold`, and the cap on that, or None.
    verdict
        The finding, in a sentence. Report it with `caveats`.
    """

    threshold: Any
    conf_set: list[tuple[Any, Any]]
    alpha: float
    gain: float
    gain_std_error: float
    baseline: str
    spending: float
    budget: float | None
    verdict: str
    _welfare: pd.DataFrame = field(compare=False)
    _fit: Fit = field(compare=False)

    @property
    def welfare(self) -> pd.DataFrame:
        """Welfare over treating no one between the cutoffs, for each candidate.

        The columns are cutoff, welfare, std_error, ci_lower, ci_upper, spending, feasible (within
        the budget) and in_conf_set.
        """
        return WELFARE.mark(self._welfare.copy(), level_note(self.alpha))

    @property
    def caveats(self) -> list[str]:
        """Reasons to doubt the verdict, such as a rejected assumption or poor overlap."""
        return caveats(self._fit, self.alpha)

    def summary(self) -> Summary:
        """Summarise the findings.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            The verdict, the confidence set, the gain and the caveats.
        """
        from rdmulti.report.summary import summarise_threshold

        return summarise_threshold(self._tabulate())

    @strict
    def plot(self, ax: Axes | None = None, *, label: str | None = None, color: Any = None) -> Axes:
        """Draw welfare by cutoff, with the best one and its confidence set.

        Parameters
        ----------
        ax
            The axes to draw on. By default, those of a new figure.
        label, color
            This result's name in the legend and its colour, where several share the axes.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return draw(self._figure(), ax, label=label, color=color)

    def _figure(self) -> Chart:
        return welfare_chart(self._fit, self._welfare, self.threshold, self.conf_set, self.alpha)

    def _tabulate(self, alpha: float = 0.05) -> ThresholdFindings:
        """The confidence set keeps its own level, whatever the table's."""
        return describe_threshold(self._fit, self)

    def __repr__(self) -> str:
        return f"<OptimalThreshold: {' '.join([self.verdict, *self.caveats])}>"
