"""The result of `project`, and its charts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.diagnostics.assumptions import caveats
from rdmulti.errors import RDError, choose, level, strict
from rdmulti.fit import contrasts, guides, words
from rdmulti.inference.engine import CurvePair
from rdmulti.inference.hypotheses import wald
from rdmulti.inputs.modifiers import subgroup_names
from rdmulti.output.charts.chart import MARKERS, Chart, Panel, Scale, layer
from rdmulti.output.charts.drawing import draw
from rdmulti.output.numbers import number, percent, probability
from rdmulti.output.records import Coefficient, ResultColumn
from rdmulti.policy.projection import EFFECT_COLUMNS, ProjectionFit
from rdmulti.presentation.description import describe_coefficients, describe_settings
from rdmulti.presentation.named_estimates import NamedEstimates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.stats.contrast import ContrastResults

_MOST_SUBGROUPS = 12  # in the summary
MOST_NAMED = 40  # rows that are labelled; more are ranked instead


class Projection(NamedEstimates):
    """A regression of the treatment effect on some terms, between the cutoffs.

    The intercept comes first. With a factor, it is the effect in the first level, and the other
    coefficients are differences from that; `effects` gives each subgroup's own effect.
    """

    _title = "Projection of the effect"

    def __init__(self, found: ProjectionFit) -> None:
        self._found, self._labels = found, found.labels
        self._about = words.fuzzy_note(found.fit)

    @property
    def _estimates(self) -> CurvePair:
        return CurvePair(self._found.coefficients, self._found.coefficients)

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
            subgroups. Its index holds the subgroups or the points, or is that of `data`. A fuzzy
            design adds first_stage, the effect of eligibility on take-up there, and first_stage_F.
            Points beyond the observations, or with few near them, get a warning.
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
            "coefficients": coefficients,
            "effects": effects,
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
            {"Observations": self.nobs, **self._equality_test(), **self._first_stage()},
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

    def _first_stage(self) -> dict[str, str]:
        found = self._found
        if found.first_stage is None:
            return {}
        return {
            "First stage, average": number(found.average_first_stage),
            "First-stage F, weakest": number(found.weakest, 1),
        }

    def _summarised(self, alpha: float) -> ResultColumn:
        """The table's column, and then the effects of a few subgroups, if each is free."""
        column, groups = self._tabulate(alpha), self._found.modifiers.subgroups
        if groups is None or len(groups.labels) > min(len(self._labels), _MOST_SUBGROUPS):
            return column
        effects = self.effects(alpha=alpha)
        names = subgroup_names(effects.index)
        numbers = effects[list(EFFECT_COLUMNS)].to_numpy().tolist()
        rows = [
            Coefficient(f"Effect: {name}", *own) for name, own in zip(names, numbers, strict=True)
        ]
        notes = list(column.notes)
        if "first_stage" in effects:
            stages = zip(names, effects["first_stage"], effects["first_stage_F"], strict=True)
            listed = (f"{number(size)} (F = {number(F, 1)}) for {name}" for name, size, F in stages)
            notes.append(f"The first stage is {'; '.join(listed)}.")
        return replace(column, coefficients=[*column.coefficients, *rows], notes=notes)


def coefficients(found: ProjectionFit, alpha: float) -> Chart:
    measured = found.coefficients
    numbers = np.array([measured.values, *measured.interval(alpha)])
    title = f"{words.quantity(found.fit, 'effect')[0]}: coefficient"
    return _dots(found, found.labels, numbers, title, alpha)


def effects(found: ProjectionFit, alpha: float) -> Chart:
    modifiers, frame = found.modifiers, found.effects(None, alpha)
    title, *broader = words.quantity(found.fit, "effect")
    if modifiers.subgroups is not None or not modifiers.columns:
        names = subgroup_names(frame.index) if modifiers.columns else ["All"]
        numbers = frame[["estimate", "ci_lower", "ci_upper"]].to_numpy().T
        return _dots(found, names, numbers, title, alpha)

    along, several = frame.index.names[-1], frame.index.nlevels > 1
    names = subgroup_names(frame.index.droplevel(-1)) if several else ["Estimate"] * len(frame)
    if len(set(names)) > len(MARKERS):
        raise RDError(
            f"The terms give {len(set(names))} curves, and at most {len(MARKERS)} can be told "
            f"apart. Use fewer subgroups, or plot the frame that {say.call('effects')} returns."
        )
    layers = []
    looks = zip(cycle(guides.ROLES[::-1]), MARKERS, strict=False)
    for (name, curve), (role, marker) in zip(
        frame.groupby(np.array(names), sort=False), looks, strict=False
    ):
        x = curve.index.get_level_values(-1)
        line = {"x": x, "y": curve["estimate"]}
        ends = {"x": x, "lower": curve["ci_lower"], "upper": curve["ci_upper"]}
        if several:
            marked = np.arange(len(x)) % 10 == 0
            layers.append(
                layer("line", role, str(name), marker=marker, size=4, marked=marked, **line)
            )
            layers.append(layer("ribbon", role, **ends))
        else:
            layers.append(layer("line", "estimate", str(name), **line))
            layers.append(layer("ribbon", "interval", _interval(alpha), **ends))
    if several:
        layers.append(layer("ribbon", "neutral", _interval(alpha)))
    limits = guides.view(frame["estimate"], flaring=(frame["ci_lower"], frame["ci_upper"]))
    limits, zero = guides.with_zero(limits)
    dates = isinstance(x, pd.DatetimeIndex)
    scale = Scale(str(along), "date", zone=x.tz) if dates else Scale(str(along))
    if along == found.fit.axis.name:
        layers += guides.cutoff_layers(found.fit)
    panel = Panel(scale, Scale(title, limits=limits, broader=(*broader,)), (*layers, *zero))
    return Chart((panel,), traits=_traits(found))


def _dots(
    found: ProjectionFit, names: Sequence[str], numbers: Floats, title: str, alpha: float
) -> Chart:
    """`numbers` holds the estimates, and the lower and upper ends of their intervals."""
    many = len(names) > MOST_NAMED
    scale = Scale(kind="category", labels=(*words.shortened(names),))
    if many:
        numbers, scale = numbers[:, numbers[0].argsort()], Scale("Rank of the estimate")
    estimate, lower, upper = numbers
    places = np.arange(len(names)) + many
    width, size = (0.5, 2) if many else (None, None)
    layers = (
        layer("points", "estimate", "Estimate", size=size, x=estimate, y=places),
        layer(
            "intervals",
            "estimate",
            _interval(alpha),
            width=width,
            y=places,
            lower=lower,
            upper=upper,
        ),
        layer("vlines", "guide", x=[0.0]),
    )
    limits = guides.view(estimate, 0.0, flaring=(lower, upper))
    panel = Panel(Scale(title, limits=limits, broader=("Effect",)), scale, layers)
    height = 5.0 if many else 1.8 + 0.25 * len(names)
    return Chart((panel,), height=height, traits=_traits(found))


def _interval(alpha: float) -> str:
    return f"{percent(1 - alpha)} pointwise interval"


def _traits(found: ProjectionFit) -> dict[str, str]:
    return words.traits(found.fit) | {"terms": found.modifiers.terms.formula}
