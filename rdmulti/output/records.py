"""Plain records of what summaries and tables show. They hold no fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

AVERAGE = "Average effect"  # the key of its row
REDUCED_FORM, FIRST_STAGE = "Reduced form", "First stage"  # likewise, of its two parts if fuzzy
Fact: TypeAlias = str | int | tuple[str, ...]


def status_titles(fuzzy: bool) -> tuple[str, str]:
    """The names of Z = 0 and Z = 1."""
    return ("Ineligible", "Eligible") if fuzzy else ("Untreated", "Treated")


@dataclass(frozen=True)
class Coefficient:
    """One estimate. A key such as "effect(2.5)" is the effect at that point."""

    key: str
    estimate: float
    std_error: float
    pvalue: float
    lower: float
    upper: float
    name: str = ""  # of its row, where that is not the key
    tested_error: float | None = None  # behind the p-value, where that is not `std_error`
    df: float | None = None  # of Student's t; None for the normal law

    @property
    def strength(self) -> float:
        """The F statistic, if this is a first stage."""
        error = self.tested_error or self.std_error
        centre = (self.lower + self.upper) / 2 if self.has_two_errors else self.estimate
        return (centre / error) ** 2 if error else float("inf")

    @property
    def has_two_errors(self) -> bool:
        """Whether its tests rest on another standard error than its own."""
        return (self.tested_error or 0) > 0 and 0 < self.std_error != self.tested_error


@dataclass(frozen=True)
class Setting:
    """One of a fit's settings. A table has a row for a default only if another column needs it."""

    cell: Fact  # in a table; a tuple lists names
    words: str = ""  # elsewhere, if they differ from the cell; a default without them goes unsaid
    is_default: bool = False
    brief: str = "See notes"  # the cell, where its list is too long
    detail: tuple[str, ...] = ()  # the pieces of a table's note on it

    @property
    def text(self) -> str:
        if self.words or self.is_default:
            return self.words
        if isinstance(self.cell, tuple):
            return ", ".join(self.cell) or "None"
        cell = self.cell if isinstance(self.cell, str) else f"{self.cell:,}"
        return cell + f" ({''.join(self.detail)})" * bool(self.detail)


@dataclass(frozen=True)
class CurveSmoothing:
    """How much one curve is smoothed."""

    curve: str  # "effect", "treated", "untreated" or "gap"
    rules: tuple[str, ...] = ()  # "cv", "plugin" or "given": of h, and of b if it has its own
    h: float | None = None  # of the local linear fit; None for a spline
    b: float | None = None  # of the local quadratic fit, if there is one
    at_limit: bool = False  # cross-validation chose the largest bandwidth that it tried
    edf: float | None = None  # a spline's effective degrees of freedom


@dataclass(frozen=True)
class Smoothing:
    """How the curves are smoothed."""

    title: str
    has_kernel: bool
    corrected: bool  # intervals and tests rest on a second, bias-corrected estimate
    allows_for_bias: bool  # the one estimate's own standard error does
    curves: tuple[CurveSmoothing, ...]

    @property
    def width_symbol(self) -> str:
        """The bandwidth that the estimate uses."""
        return "b" if self.allows_for_bias else "h"


@dataclass(frozen=True)
class Cutoffs:
    """The distinct cutoffs, rising. Of many, `shown` has only the first and the last."""

    count: int
    shown: tuple[str, ...]


@dataclass(frozen=True)
class FirstStage:
    """The denominators of a fuzzy design's effects, and their F statistics."""

    average: tuple[float, float] | None  # with its F
    at_points: Sequence[float] = ()
    least_f: float | None = None  # at those points


@dataclass(frozen=True)
class FitSettings:
    """A fit's settings, and what the sentences about it need to know."""

    rows: Mapping[str, Setting | None]  # of a table, by label; None where one does not apply
    outcome: str
    running: str
    dates: bool  # the running variable is a date, and distances are in days
    take_up: str | None  # the column, in a fuzzy design
    amount: bool  # that column is an amount, and effects are per unit of it
    first_stage: FirstStage | None
    weak: bool  # the first stage, at some point that is shown
    nobs: int
    direct: bool  # the effect is smoothed directly, and is no difference of two curves
    estimand: str
    smoothing: Smoothing | None
    caveats: tuple[str, ...]

    def has(self, label: str) -> bool:
        return self.rows.get(label) is not None


@dataclass(frozen=True)
class Headline:
    """What a main table says of an average effect."""

    lower: str  # the ends of its range
    upper: str
    method: str  # a sentence on the estimator and its assumption
    untreated_mean: float
    adjusted_pvalue: float  # NaN for a lone outcome


@dataclass(frozen=True)
class ResultColumn:
    """A column of estimates. `facts` are its lower rows, beyond those of `settings`."""

    coefficients: Sequence[Coefficient]
    facts: Mapping[str, Setting | Fact | None] = field(default_factory=dict)
    notes: Sequence[str] = ()
    running: str = ""  # the running variable's name
    settings: FitSettings | None = None
    headline: Headline | None = None
    amount: bool = False  # in a main table: its first stage is that of an amount

    def find(self, key: str) -> Coefficient | None:
        return next((each for each in self.coefficients if each.key == key), None)


@dataclass(frozen=True)
class CurveValues:
    """A fit's three curves at some points."""

    settings: FitSettings
    band: pd.DataFrame  # the effect, as conf_band() gives it
    untreated: Sequence[float]
    treated: Sequence[float]
    variances: Sequence[float] | None  # W_DR, where it applies
    bandwidth: float | None  # the one that goes with W_DR
    seed: int


@dataclass(frozen=True)
class ThresholdFindings:
    """The best common cutoff. Values of the running variable are written out already."""

    verdict: str
    threshold: str
    dates: bool
    conf_set: tuple[tuple[str, str], ...]
    alpha: float
    gain: float
    gain_std_error: float
    baseline: str
    spending: float
    budget: float | None
    capacity: float | None
    share: float  # of the population that would be treated, or eligible
    today: tuple[float, float] | None  # that share and the spending, at today's cutoffs
    fuzzy: bool
    cutoffs: Cutoffs
    target: str | None
    caveats: tuple[str, ...]


@dataclass(frozen=True)
class GroupCounts:
    """Observations by group. Where groups are many, by cutoff or by range of cutoffs."""

    variable: str | None  # None where the groups have no names of their own
    n_groups: int
    n_cutoffs: int
    pooled: bool  # a row covers several cutoffs
    names: Sequence[str]  # of the groups, or their number where a row covers several
    cutoffs: Sequence[str]
    counts: Sequence[Sequence[int]]  # all, untreated, treated, and between the cutoffs
    within: str  # the heading of that last count


@dataclass(frozen=True)
class AverageRow:
    """The average effect, and the observations that it is over."""

    coefficient: Coefficient
    span: str
    nobs: int
    notes: Sequence[str]


@dataclass(frozen=True)
class OverlapFacts:
    poor: bool
    thin: float  # the share of observations with hardly any like them in the other status
    smallest: float
    clip: float
    clipped: int
    effective: tuple[float, float]  # untreated, treated
    targeted: bool  # the fit has a target, which rules out another estimand


@dataclass(frozen=True)
class AssumptionFacts:
    """The test of the assumption that a fit makes."""

    name: str
    law: str
    statistic: float
    pvalue: float


@dataclass(frozen=True)
class FitSummary:
    """All that the summary of a fit shows. A part that the data do not allow is None."""

    settings: FitSettings
    heading: Mapping[str, str]  # the design and the settings, by label
    alpha: float
    groups: GroupCounts
    points: Sequence[str]
    effects: Sequence[Coefficient]
    centres: Sequence[float]  # the estimates on which intervals and tests rest
    variances: Sequence[float] | None
    average: AverageRow | None
    first_stage: pd.DataFrame | None  # estimate, std_error and F at the points
    weak_sets: Sequence[Sequence[tuple[float, float]]] | None  # Anderson-Rubin, by point
    gaps: pd.DataFrame | None  # as gaps() gives them
    overlap: OverlapFacts | None
    assumptions: Sequence[AssumptionFacts]  # for the outcome, and then for take-up
    notes: Sequence[str]
