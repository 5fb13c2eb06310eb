"""The member of the results that draws figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rdmulti.appendix.cutoff_effects import CutoffEffects
from rdmulti.errors import RDError
from rdmulti.figures.effect_chart import OrdinaryChart
from rdmulti.figures.kinds import PlotKind, build_chart
from rdmulti.report.chart import Chart
from rdmulti.report.drawing import check_axes, draw
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType


class Plotting(ResultsBase):
    def plot(
        self,
        kind: PlotKind = "effect",
        ax: Axes | None = None,
        *,
        label: str | None = None,
        color: ColorType | None = None,
        **options: Any,
    ) -> Axes:
        """Draw a figure.

        Parameters
        ----------
        kind
            - "effect": the estimate, with its pointwise intervals and uniform band. Options:
              `curve`, `x`, `alpha`, `band` (False leaves it out), and `cutoff_effects` (True, or
              the result of ``model.cutoff_effects()``, adds the ordinary RD estimates).
            - "curves": the treated and untreated curves, over each group's binned means.
              Option: `bins`, about how many a group has (20; 0 for none).
            - "first-stage": the effect of eligibility on take-up, in a fuzzy design. Options:
              `x`, `alpha` and `band`.
            - "ignorability": the adjusted gap between groups with the same treatment status,
              which is zero under ignorability. Option: `alpha`.
            - "gaps": that gap beside the constant that "dr-gaps" fits to it. Options: `alpha`,
              and ``by="group"`` for each group's gap from a reference group.
            - "overlap": the propensity score, by treatment status. Option: `bins`.
            - "balance": the covariates' standardised differences, before and after weighting.
            - "bandwidth": the cross-validation criterion, or the spline's weight on each degree
              of smoothness. Option: `curve`.
            - "thresholds": each group's best cutoff, beside today's. Options: `cost`, `safe` and
              `alpha`, as in `group_thresholds`.
        ax
            The axes to draw on. By default, those of a new figure. If they hold another fit,
            this one gets its own colour and legend entry.
        label
            The fit's name in the legend. By default, fits that share axes are named by the
            settings in which they differ.
        color
            The fit's colour: any that matplotlib knows.
        **options
            Those of the kind.

        Returns
        -------
        matplotlib.axes.Axes
            Change titles and limits through them, and save with ``ax.figure.savefig(path)``.

        Examples
        --------
        >>> data = rdmulti.datasets.load("paper")
        >>> model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs=(2, 6))
        >>> ax = model.fit().plot(band=False)
        >>> ax = model.fit("naive").plot(ax=ax, band=False)
        >>> [text.get_text() for text in ax.get_legend().get_texts()][:2]
        ['Doubly robust', 'Naive']
        """
        check_axes(ax)
        return draw(self._figure(kind, **options), ax, label=label, color=color)

    def _figure(self, kind: PlotKind = "effect", **options: Any) -> Chart:
        """What `plot` would draw, as a record."""
        if kind == "effect" and "cutoff_effects" in options:
            options["cutoff_effects"] = self._ordinary_chart(options["cutoff_effects"])
        return build_chart(self._fit, kind, options)

    def _ordinary_chart(self, given: object) -> OrdinaryChart | None:
        if given is None or given is False:
            return None
        if given is True:
            cluster = self._arguments["cluster"]
            return lambda alpha: self.model.cutoff_effects(cluster=cluster)._figure(alpha)
        if not isinstance(given, CutoffEffects):
            raise RDError(
                "cutoff_effects must be True, or the result of model.cutoff_effects(), not "
                f"{type(given).__name__}."
            )
        return given._figure
