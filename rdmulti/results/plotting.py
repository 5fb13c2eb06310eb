"""The member of the results that draws figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rdmulti.figures.kinds import build_chart
from rdmulti.report.chart import Chart
from rdmulti.report.drawing import check_axes, draw
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plotting(ResultsBase):
    def plot(self, kind: str = "effect", ax: Axes | None = None, **options: Any) -> Axes:
        """Draw a figure, and return its matplotlib axes.

        Parameters
        ----------
        kind
            - "effect": the estimate, with its pointwise intervals and uniform band. Options:
              `curve`, `x`, `alpha`, and `band` (False leaves it out).
            - "curves": the treated and untreated curves, over each group's binned means.
              Option: `bins`, about how many a group has (20; 0 for none).
            - "overlap": the chance of treatment, among treated and untreated rows. Option: `bins`.
            - "balance": the covariates' standardised differences, before and after weighting.
            - "bandwidth": the cross-validation criterion. Option: `curve`.
            - "ignorability": the adjusted gap between groups in the same state. Option: `alpha`.
            - "first-stage": the effect of eligibility on take-up, in a fuzzy design. Options:
              `x`, `alpha` and `band`.
        ax
            The axes to draw on. By default, those of a new figure.
        """
        look = {name: options.pop(name, None) for name in ("label", "color")}
        check_axes(ax)
        return draw(build_chart(self._fit, kind, options, list(look)), ax, **look)

    def _figure(self, kind: str = "effect", **options: Any) -> Chart:
        """What `plot` would draw, as a record."""
        return build_chart(self._fit, kind, options)
