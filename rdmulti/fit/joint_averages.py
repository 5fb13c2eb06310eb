"""The average effects of several fits to one frame, with inference that allows for their number."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats, Ints
from rdmulti.errors import level
from rdmulti.fit import effects, words
from rdmulti.fit.fit import Fit
from rdmulti.fit.same_rows import distinct
from rdmulti.inference import averages, joint, stepdown
from rdmulti.inference.distribution import Distribution
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.output.layouts import Layout, level_text

_LAYOUT = Layout(
    headings={"outcome": "Outcome", "pvalue_adjusted": "Adjusted p-value"},
    notes={
        "pvalue_adjusted": "Adjusted p-values allow for the number of outcomes, by Romano and "
        "Wolf's step-down method."
    },
    probabilities=("pvalue", "pvalue_adjusted"),
    by_row=("estimate", "std_error", "ci_lower", "ci_upper", "band_lower", "band_upper"),
)


def measured_average(fit: Fit, identities: Ints, lower: Any, upper: Any) -> joint.Measured:
    rows = effects.average_rows(fit, lower, upper)[1]
    estimate = averages.average_effect(rows, fit.estimator)
    own = effects.average_distribution(fit, rows)
    return joint.Measured(fit.design, fit.inference, identities, estimate, own)


class JointAverages:
    """Each outcome's own numbers are those of its own fit."""

    def __init__(self, fits: Mapping[str, Fit], lower: Any = None, upper: Any = None) -> None:
        self.names = pd.Index(list(fits), name="outcome")
        first = next(iter(fits.values()))
        self.seed, self.about = first.options.seed, words.fuzzy_note(first)
        parts = [
            measured_average(fit, distinct(fit.design.positions), lower, upper)
            for fit in fits.values()
        ]
        self.each: list[Distribution] = [part.own for part in parts]
        self.together = joint.together(parts)
        self.pvalues = np.concatenate([own.pvalues for own in self.each])

    @cached_property
    def adjusted(self) -> Floats:
        return stepdown.adjusted_pvalues(self.pvalues, self.together.correlation, self.seed)

    def frame(self, alpha: float) -> pd.DataFrame:
        frame = self._intervals(level(alpha))
        frame = frame.assign(pvalue=self.pvalues, pvalue_adjusted=self.adjusted)
        return _LAYOUT.at_level(alpha).mark(frame, self.about)

    def band(self, alpha: float) -> pd.DataFrame:
        alpha = level(alpha)
        each = stepdown.common_level(alpha, self.pvalues, self.together.correlation, self.seed)
        lower, upper = self._ends(each)
        frame = self._intervals(alpha).assign(band_lower=lower, band_upper=upper)
        note = f"The band holds with {level_text(alpha)} confidence for all outcomes at once."
        return _LAYOUT.at_level(alpha).mark(frame, f"{self.about} {note}".strip())

    def test(self) -> HypothesisTest:
        """By the largest t statistic, which stays valid where correlations are understated."""
        least, count = int(self.pvalues.argmin()), len(self.names)
        return HypothesisTest(
            "Joint test of no average effect",
            "The average effect is zero for every outcome",
            abs(self.each[least].tvalues.item()),
            float(self.adjusted[least]),
            f"sup-t over {count} outcome{'s' * (count > 1)}",
        )

    def _intervals(self, alpha: float) -> pd.DataFrame:
        lower, upper = self._ends(alpha)
        errors = np.concatenate([own.std_errors for own in self.each])
        columns = {"estimate": self.together.values, "std_error": errors}
        return pd.DataFrame(columns | {"ci_lower": lower, "ci_upper": upper}, index=self.names)

    def _ends(self, alpha: float) -> Floats:
        return np.hstack([own.interval(alpha) for own in self.each])
