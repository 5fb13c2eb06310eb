"""The average effect and the effect at one point under each variation of a fit, and their chart."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.at_cutoffs.by_cutoff import NotEstimable, attempt_each, explain_blanks
from rdmulti.diagnostics.round_points import report_points
from rdmulti.diagnostics.variations import CHECKS, MOST_LEFT_OUT, Variation
from rdmulti.errors import RDError, RDWarning, choose, level, texts_of, warn
from rdmulti.fit import effects
from rdmulti.fit.fit import Fit
from rdmulti.fit.guides import view, with_zero
from rdmulti.fit.words import minus, quantity, shortened
from rdmulti.inputs.source import DROPPED_ROWS
from rdmulti.inputs.vectors import listing
from rdmulti.output.charts.chart import Chart, Layer, Marker, Panel, Role, Scale, layer
from rdmulti.output.layouts import Layout, level_text
from rdmulti.output.numbers import percent

BASELINE, PLACEBO = "baseline", "placebo"
TITLES = {
    BASELINE: "Baseline",
    "bandwidth": "Bandwidth",
    "kernel": "Kernel",
    "smoother": "Smoother",
    "clip": "Clipping",
    "donut": "Donut",
    "leave-out": "Left out",
    PLACEBO: "Placebo",
}
AVERAGE = ("estimate", "std_error", "ci_lower", "ci_upper", "pvalue")
POINT = ("point_estimate", "point_lower", "point_upper")
_NOTES = {
    "bandwidth": "The bandwidths of the estimate and of its bias correction change together.",
    "clip": "Clipping is the floor on propensity scores.",
    "donut": "A donut leaves out observations on, or within the given radius of, their own cutoff. "
    "At the lowest and the highest cutoff it leaves out those of every group.",
    "leave-out": "A range is given where leaving groups out narrows it.",
    PLACEBO: "A placebo repeats the analysis with false cutoffs over the given range, where every "
    "group has the same treatment status, so its true effect is zero.",
}
_TITLE_ROOM = 24  # characters beneath a panel


@dataclass(frozen=True)
class _Outcome:
    numbers: list[float]  # n, then AVERAGE and POINT
    span: str  # the range of the average
    warned: list[str]


@dataclass(frozen=True)
class RobustnessFindings:
    frame: pd.DataFrame
    point: str  # the value of the running variable, as text
    alpha: float


def robustness(
    fit: Fit,
    checks: str | Sequence[str] | None,
    x: Any,
    alpha: float,
    progress: bool | None,
) -> RobustnessFindings:
    alpha, point = level(alpha), _point(fit, x)
    asked = CHECKS if checks is None else np.ravel(checks).tolist()
    names = {choose("checks", name, CHECKS) for name in asked}
    tasks = [(BASELINE, Variation("As fitted"))]
    tasks += [(name, each) for name in CHECKS if name in names for each in CHECKS[name](fit)]

    def run(task: tuple[str, Variation]) -> _Outcome:
        name, variation = task
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RDWarning)
            try:
                varied = fit if name == BASELINE else variation.refit(fit, point)
                numbers = _average(varied, alpha) + _at_point(varied, fit, point, alpha)
                if variation.placebo and fit.estimator.fuzzy:
                    numbers = _per_take_up(numbers, _first_stage(fit))
            except RDError as error:
                raise NotEstimable(_cause(str(error))) from error
        warned = texts_of(caught, but=DROPPED_ROWS)
        return _Outcome([varied.sample.nobs, *numbers], _span_text(varied), warned)

    outcomes = attempt_each(run, tasks, "Robustness checks", progress)
    labels = [f"{TITLES[name]}: {variation.choice}" for name, variation in tasks]
    note = explain_blanks(say.call("robustness"), labels, outcomes, "The other checks stand.")
    _pass_on_warnings(fit, labels, outcomes)
    rows = [
        _row(*task, outcome, outcomes[0]) for task, outcome in zip(tasks, outcomes, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["check", "choice", "n", *AVERAGE, *POINT])
    text = fit.axis.text(point[0])
    return RobustnessFindings(_layout(fit, frame, text, alpha).mark(frame, note), text, alpha)


def _point(fit: Fit, x: Any) -> Floats:
    if x is None:
        points = report_points(fit, 3)
        return points[[len(points) // 2]]
    if np.ndim(x):
        raise RDError(f"{say.name('x')} must be one value of {fit.axis.name}, not {say.value(x)}.")
    return fit.points(x, "effect")


def _span_text(fit: Fit) -> str:
    """The range of the average, to a ten-thousandth of its length: cutoffs may have any digits."""
    axis, ends = fit.axis, np.array(fit.estimator.span)
    if not axis.dates:
        places = max(4 - math.floor(math.log10(np.ptp(ends))), 0)
        ends = axis.inward(np.round(axis.outward(ends), places))
    return fit.range_text(*ends).removeprefix("from ")


def _average(fit: Fit, alpha: float) -> list[float]:
    average = effects.average_effect(fit, None, None)
    return [average.estimate, average.std_error, *average.conf_int(alpha), average.pvalue]


def _first_stage(fit: Fit) -> float:
    first_stage = effects.average_effect(fit, None, None).first_stage
    assert first_stage is not None
    return first_stage


def _per_take_up(numbers: list[float], first_stage: float) -> list[float]:
    """A placebo has no first stage. Over the fit's own, it is on the scale of the other rows."""
    estimate, error, lower, upper, pvalue = numbers[: len(AVERAGE)]
    ends = sorted([lower / first_stage, upper / first_stage])
    return [estimate / first_stage, error / abs(first_stage), *ends, pvalue, *[np.nan] * len(POINT)]


def _at_point(varied: Fit, fit: Fit, point: Floats, alpha: float) -> list[float]:
    """Missing where the point lies outside the refit's range, whose inner scale may differ."""
    try:
        inner = varied.points(fit.axis.outward(point), "effect")
    except RDError:
        return [np.nan] * len(POINT)
    effect = varied.inference.curve("effect", inner)
    return np.ravel([effect.linear.values, *effect.corrected.interval(alpha)]).tolist()


def _cause(message: str) -> str:
    """The first sentence of a message, whose remedy is for the fit and not for its check."""
    sentence = re.split(r"\.(?: (?=[A-Z])|$)", message)[0]
    return sentence[0].lower() + sentence[1:] if sentence[1:2].islower() else sentence


def _row(check: str, variation: Variation, outcome: Any, baseline: Any) -> list[Any]:
    if isinstance(outcome, NotEstimable):
        return [check, variation.choice, *[np.nan] * (1 + len(AVERAGE) + len(POINT))]
    moved = outcome.span != getattr(baseline, "span", outcome.span)
    return [check, variation.choice + f" ({outcome.span})" * moved, *outcome.numbers]


def _pass_on_warnings(fit: Fit, labels: Sequence[str], outcomes: Sequence[Any]) -> None:
    """One warning for the refits' own, less those that the fit has given already."""

    def kind(message: str) -> str:
        return re.sub(r"[-\d.,]+", "", message)

    known = {kind(note) for note in fit.notes}
    new = {
        label: message
        for label, outcome in zip(labels, outcomes, strict=True)
        for message in getattr(outcome, "warned", ())
        if kind(message) not in known
    }
    if new:
        label, message = next(iter(new.items()))
        others = f" There were warnings also for {listing(list(new)[1:], 5)}." * (len(new) > 1)
        warn(f"In the check {label!r}: {message}{others}")


def _layout(fit: Fit, frame: pd.DataFrame, point: str, alpha: float) -> Layout:
    interval = f"{level_text(alpha)} interval"
    words = ("Estimate", "Std. err.", "Lower", "Upper", "p-value")
    at = f"Effect at {point}"
    headings: dict[str, Any] = {
        k: ("Average effect", v) for k, v in zip(AVERAGE, words, strict=True)
    }
    headings |= {k: (at, v) for k, v in zip(POINT, ("Estimate", "Lower", "Upper"), strict=True)}
    corrected = " That of the effect at a point is robust bias-corrected."
    notes = [f"Lower and Upper bound the {interval}." + corrected * fit.options.bias_correction]
    if fit.method.has_mean:
        notes.append("The average effect is not smoothed, so no smoothing choice moves it.")
    notes += [note for name, note in _NOTES.items() if (frame["check"] == name).any()]
    if fit.estimator.fuzzy and frame.loc[frame["check"] == PLACEBO, "estimate"].notna().any():
        notes.append(
            "Each placebo's effect of eligibility is divided by the average first stage, "
            f"{_first_stage(fit):.3g}, so that all rows are on the scale of the effect of "
            f"{fit.design.names['treatment']}."
        )
    if "leave-out" in set(frame["check"]) and len(fit.design.group_labels) > MOST_LEFT_OUT:
        notes.append(f"The groups are sorted by cutoff and go in turn to {MOST_LEFT_OUT} sets.")
    layout = Layout(headings | {"n": "Obs."}, {"": " ".join(notes)}, {"check": TITLES})
    return replace(layout, estimates=POINT, counts=("n",))


def robustness_chart(fit: Fit, found: RobustnessFindings) -> Chart:
    """A line for each check in two panels: the average effect, and that at a point."""
    rows = found.frame.dropna(subset="estimate").reset_index(drop=True)
    choices = shortened(rows["choice"].str.replace(r"(?<=[ (])-(?=\d)", minus("-"), regex=True), 40)
    names = [f"{TITLES[k]}: {text}" for k, text in zip(rows["check"], choices, strict=True)]
    placebo, label = rows["check"] == PLACEBO, f"Estimate, {percent(1 - found.alpha)} interval"
    placebo_label = "Placebo, over the first stage" if fit.estimator.fuzzy else "Placebo"
    measured = next(text for text in quantity(fit, "effect") if len(text) <= _TITLE_ROOM)

    def panel(title: str, columns: list[str], labels: list[str]) -> Panel:
        numbers = rows[columns].set_axis(["estimate", "lower", "upper"], axis=1)
        flaring = numbers["lower"], numbers["upper"]
        limits, zero = with_zero(view(numbers["estimate"], flaring=flaring))
        layers = (
            *(layer("vlines", "guide", x=[0.0]) for _ in zero),
            layer("vlines", "cutoff", "Baseline", x=numbers["estimate"][:1]),
            *_marks(numbers[~placebo].dropna(), "estimate", label, "circle"),
            *_marks(numbers[placebo].dropna(), "highlight", placebo_label, "square"),
        )
        effect = Scale(measured, limits=limits)
        return Panel(effect, Scale(kind="category", labels=tuple(labels)), layers, title)

    panels = (
        panel("Average effect", ["estimate", "ci_lower", "ci_upper"], names),
        panel(f"Effect at {minus(found.point)}", list(POINT), [""] * len(names)),
    )
    return Chart(panels, columns=2, width=8.0, height=1.4 + 0.22 * len(rows))


def _marks(numbers: pd.DataFrame, role: Role, label: str, marker: Marker) -> list[Layer]:
    if numbers.empty:
        return []
    y = np.asarray(numbers.index)
    return [
        layer("intervals", role, y=y, lower=numbers["lower"], upper=numbers["upper"], width=1.1),
        layer("points", role, label, x=numbers["estimate"], y=y, size=4.5, marker=marker),
    ]
