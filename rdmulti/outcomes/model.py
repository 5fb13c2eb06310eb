"""The model of a formula with several outcomes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd

from rdmulti.fit.fit import Fit
from rdmulti.inputs.formula.expansion import split
from rdmulti.inputs.source import UserInput
from rdmulti.outcomes import formulas
from rdmulti.outcomes.by_outcome import ByOutcome, for_each
from rdmulti.outcomes.results import OutcomeResults
from rdmulti.report.members import DesignReport
from rdmulti.results import MultiRDResults


class OutcomeModels(ByOutcome[Any], DesignReport):
    """One design with several outcomes. ``model["y1"]`` is the ordinary model of one of them.

    Each keeps the observations that have its own outcome, whether or not they have the others.
    """

    def __init__(
        self,
        formula: str,
        data: pd.DataFrame,
        options: dict[str, Any],
        make_model: Callable[[UserInput], Any],
    ) -> None:
        own = {split(each).outcome.text: each for each in formulas.separate(formula)}
        hidden = formulas.hidden_from_dot(
            formula, {k: options[k] for k in ("propensity", "outcome")}
        )

        def read(outcome: str) -> Any:
            others = hidden - formulas.own_columns(own[outcome])
            visible = data.drop(columns=list(others), errors="ignore") if others else data
            return make_model(UserInput.read(own[outcome], visible, options))

        self._formula, self._each = formula, for_each(own, read)

    @property
    def _models(self) -> list[Any]:
        return list(self.values())

    @property
    def cutoffs(self) -> dict[Any, Any]:
        """The cutoff of each group."""
        return {group: at for model in self.values() for group, at in model.cutoffs.items()}

    def fit(self, *method: Any, **options: Any) -> OutcomeResults:
        """Estimate the effect on each outcome, as its own model would.

        Parameters
        ----------
        *method, **options
            Those of `MultiRD.fit`. They apply to every outcome.

        Returns
        -------
        OutcomeResults
        """
        done: list[Fit] = []

        def fit_one(outcome: str) -> MultiRDResults:
            model = self[outcome]
            if done:
                arguments = done[0].arguments | {"seed": done[0].options.seed}
                results = MultiRDResults(model, Fit(model._source, arguments, done))
            else:
                results = model.fit(*method, **options)
            done.append(results._fit)
            return results

        return OutcomeResults(self, for_each(self, fit_one))

    def __repr__(self) -> str:
        return f"<OutcomeModels {self.formula!r}: {len(self)} outcome{'s' * (len(self) > 1)}>"
