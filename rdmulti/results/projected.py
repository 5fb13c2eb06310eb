"""The result of `project`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from rdmulti.analysis import contrasts
from rdmulti.analysis.assumptions import caveats
from rdmulti.analysis.description import Coefficient, ResultColumn
from rdmulti.analysis.description_fit import describe_coefficients, describe_settings
from rdmulti.analysis.projection import ProjectionFit
from rdmulti.errors import RDError, choose, level, strict
from rdmulti.figures import projection_charts
from rdmulti.inference.hypotheses import wald
from rdmulti.inputs.modifiers import subgroup_names
from rdmulti.report.chart import Chart
from rdmulti.report.drawing import draw
from rdmulti.report.numbers import probability
from rdmulti.results.named_estimates import NamedEstimates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.stats.contrast import ContrastResults

_MOST_SUBGROUPS = 12  # in the summary


class Projection(NamedEstimates):
    """A regression of the treatment effect on some terms, between the cutoffs.

    The intercept comes first. With a factor, it is the effect in the first level, and the other
    coefficients are differences from that; `effects` gives each subgroup's own effect.
    """

    _title = "Projection of the effect"

    def __init__(self, found: ProjectionFit) -> None:
        super().__init__(found.labels, found.coefficients, found.coefficients)
        self._found = found

    def __repr__(self) -> str:
        return f"<Projection on {self.terms!r}: {' '.join(['see summary().', *self.caveats])}>"

    @property
    def terms(self) -> str:
        """The right-hand side, as it was given."""
        return self._found.modifiers.terms.formula

    @property
    def nobs(self) -> int:
        """The number of observations between the cutoffs whose effect is described."""
        return self._found.nobs

    @property
    def caveats(self) -> list[str]:
        """Reasons for doubt: the fit's, and the projection's own."""
        return caveats(self._found.fit) + self._found.caveats

    @strict
    def wald_test(self, r_matrix: Any = None) -> ContrastResults:
        """Test linear restrictions jointly; by default, that the effect does not vary.

        Parameters
        ----------
        r_matrix
            Text in the names of `params`, a matrix R, or the pair (R, q). By default, every
            coefficient but the intercept is zero; if there is no other, the intercept is.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            A chi-squared test, or an F test with clusters.
        """
        if r_matrix is None and len(self._labels) > 1:
            return contrasts.wald_test(self._found.theta[1:])
        return contrasts.wald_test(contrasts.restricted(self._tested, self._labels, r_matrix))

    @strict
    def effects(self, data: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """The fitted effect in each subgroup, along a curve, or at points of your choice.

        Parameters
        ----------
        data
            A frame with the columns that the terms use; for one column, its values will do. By
            default, each subgroup if all terms are discrete, and otherwise 51 points along the
            one continuous column.
        alpha
            One minus the level of the pointwise intervals.

        Returns
        -------
        pandas.DataFrame
            With the columns estimate, std_error, pvalue, ci_lower and ci_upper, and n for
            subgroups. Its index holds the subgroups or the points, or is that of `data`.
        """
        return self._found.effects(data, alpha)

    @strict
    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["coefficients", "effects"] = "coefficients",
        alpha: float = 0.05,
        label: str | None = None,
        color: Any = None,
    ) -> Axes:
        """Draw the estimates with their intervals.

        Parameters
        ----------
        ax
            The axes to draw on. By default, those of a new figure.
        kind
            "coefficients" draws `params`. "effects" draws `effects()`: subgroups, or a curve.
        alpha
            One minus the confidence level.
        label, color
            This result's name in the legend and its colour, where several share the axes.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return draw(self._figure(kind=kind, alpha=alpha), ax, label=label, color=color)

    def _figure(self, kind: str = "coefficients", alpha: float = 0.05) -> Chart:
        charts = {
            "coefficients": projection_charts.coefficients,
            "effects": projection_charts.effects,
        }
        return charts[choose("kind", kind, charts)](self._found, level(alpha))

    def _tabulate(self, alpha: float = 0.05) -> ResultColumn:
        found = self._found
        settings = describe_settings(found.fit, smoothing=False)
        notes = [
            "The coefficients are those of a regression of the treatment effect on the terms, "
            "among the observations between the cutoffs.",
            *found.notes,
        ]
        return ResultColumn(
            describe_coefficients(self._labels, self._shown, self._tested, alpha),
            {"Observations": self.nobs, **self._equality_test()},
            notes,
            settings=replace(settings, caveats=tuple(self.caveats)),
        )

    def _equality_test(self) -> dict[str, str]:
        if len(self._labels) == 1:
            return {}
        try:
            text: str = probability(wald(self._found.theta[1:], "", "").pval)
        except RDError:
            text = "Not testable"
        return {"Equal effects (p)": text}

    def _summarised(self, alpha: float) -> ResultColumn:
        """The table's column, and then the effects of a few subgroups, if each is free."""
        column, groups = self._tabulate(alpha), self._found.modifiers.subgroups
        if groups is None or len(groups.labels) > min(len(self._labels), _MOST_SUBGROUPS):
            return column
        effects = self.effects(alpha=alpha)
        names = subgroup_names(effects.index)
        numbers = effects.drop(columns="n").to_numpy().tolist()
        rows = [
            Coefficient(f"Effect: {name}", *own) for name, own in zip(names, numbers, strict=True)
        ]
        return replace(column, coefficients=[*column.coefficients, *rows])
