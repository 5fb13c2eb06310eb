"""One record for each method. Other code asks the record, and never tests a method's name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from rdmulti.estimation import pseudo_outcomes
from rdmulti.estimation.nuisance import Nuisance
from rdmulti.estimation.response import Response

MethodName = Literal[
    "dr",
    "dr-gaps",
    "dr-drift",
    "ipw",
    "naive",
    "dr-paper",
    "ipw-paper",
    "naive-paper",
    "constant-gap",
]


class Piece(NamedTuple):
    """One smoothed curve, as a part of the treated or the untreated curve."""

    sign: float
    smoothed: str
    anchor: float | None = None  # evaluate it here, whatever the point


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    description: str  # as a paper would name it, after "by"
    recipe: Callable[[Nuisance, str, str], Response]
    propensity: bool = False  # whether it needs the propensity model
    outcome: bool = False  # and the outcome models
    gaps: bool = False  # whether those give each class a level of its own
    drift: bool = False  # each group has a level too, and errors allow for drift between them
    smoother: str = "local-linear"  # if none is named
    assumption: Literal["ignorability", "parallel curves", "constant gap"] = "ignorability"
    direct: bool = False  # the effect is smoothed itself, for any target or estimand
    published: bool = False  # no clipping by default, and the paper's cross-validation
    most_cutoffs: float = np.inf
    pair: bool = (
        False  # it compares the first class with the last, and uses models for covariates only
    )
    untreated: tuple[Piece, ...] = (Piece(1.0, "untreated"),)

    @property
    def augmented(self) -> bool:
        """Whether every row has a doubly robust pseudo-outcome."""
        return self.outcome and not self.pair

    @property
    def has_theorem(self) -> bool:
        """Whether Theorem 2 gives the variance: a curve must not borrow from another point."""
        return all(piece.anchor is None for piece in self.untreated)

    @property
    def has_mean(self) -> bool:
        """Whether the average effect is a mean of pseudo-outcomes, with no smoothing."""
        return self.propensity and not self.pair

    @property
    def smoothed(self) -> tuple[str, ...]:
        """The curves that have a smoother of their own."""
        pieces = dict.fromkeys(piece.smoothed for piece in self.untreated)
        return ("effect",) * self.direct + ("treated", *pieces)

    def pieces(self, curve: str) -> tuple[Piece, ...]:
        if curve == "untreated":
            return self.untreated
        if curve == "treated" or self.direct:
            return (Piece(1.0, curve),)
        return Piece(1.0, "treated"), *(p._replace(sign=-p.sign) for p in self.untreated)

    def default_clip(self, n: int) -> float:
        """It vanishes as n grows, so double robustness survives it."""
        return 0.0 if self.published else min(0.25, float(5 / (np.sqrt(n) * np.log(n))))


_PAPER = "Toda, Wakano and Hoshino (2019)"
_DR = Method(
    "dr",
    "Doubly robust",
    f"the doubly robust estimator of {_PAPER}",
    pseudo_outcomes.doubly_robust,
    propensity=True,
    outcome=True,
    direct=True,
)

METHODS = {
    method.name: method
    for method in (
        _DR,
        replace(
            _DR,
            name="dr-gaps",
            title="DR with gaps",
            description=f"the doubly robust (DR) estimator of {_PAPER}, with a level for each "
            "group under each treatment status (its gaps)",
            gaps=True,
            assumption="parallel curves",
        ),
        replace(
            _DR,
            name="dr-drift",
            title="DR with drift",
            description=f"the doubly robust (DR) estimator of {_PAPER}, with a level for each "
            "group under each treatment status, and standard errors that allow for drift "
            "between the groups' curves",
            gaps=True,
            drift=True,
            smoother="spline",
            assumption="parallel curves",
        ),
        Method(
            "ipw",
            "IPW",
            "inverse probability weighting (IPW)",
            pseudo_outcomes.inverse_weighted,
            propensity=True,
        ),
        Method("naive", "Naive", "an unadjusted comparison", pseudo_outcomes.naive),
        Method(
            "dr-paper",
            "DR (published)",
            f"the doubly robust (DR) estimator as published by {_PAPER}",
            pseudo_outcomes.published_doubly_robust,
            propensity=True,
            outcome=True,
            published=True,
            most_cutoffs=2,
        ),
        Method(
            "ipw-paper",
            "IPW (published)",
            f"inverse probability weighting (IPW) as published by {_PAPER}",
            pseudo_outcomes.published_inverse_weighted,
            propensity=True,
            published=True,
        ),
        Method(
            "naive-paper",
            "Naive (published)",
            f"the unadjusted comparison of {_PAPER}",
            pseudo_outcomes.published_naive,
            published=True,
        ),
        Method(
            "constant-gap",
            "Constant gap",
            "the extrapolation of Cattaneo, Keele, Titiunik and Vazquez-Bare (2021)",
            pseudo_outcomes.constant_gap,
            propensity=True,
            outcome=True,
            assumption="constant gap",
            pair=True,
            untreated=(
                Piece(1.0, "untreated"),
                Piece(1.0, "gap", 0.0),
                Piece(-1.0, "untreated", 0.0),
            ),
        ),
    )
}
