"""Simulated designs whose true curves are known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import RDError, choose

if TYPE_CHECKING:
    from rdmulti.results import MultiRDResults

Function = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Design:
    """A way to draw data, the truth behind it, and the analysis to run on it.

    Parameters
    ----------
    description
        One sentence.
    draw
        Takes the number of rows and a NumPy generator, and returns a frame.
    curves
        The true curves as functions of x, under "effect", "treated" and "untreated".
    density
        The density of the running variable, which weights the integrated squared error.
    options
        The arguments of `rd` and `fit`, other than the data.
    population
        Draws an outside population for `target=`, as `draw` does.
    """

    description: str
    draw: Callable[[int, np.random.Generator], pd.DataFrame] = field(repr=False)
    curves: Mapping[str, Function] = field(repr=False)
    density: Function = field(repr=False)
    options: Mapping[str, Any]
    population: Callable[[int, np.random.Generator], pd.DataFrame] | None = field(
        default=None, repr=False
    )

    def sample(self, n: int = 2000, seed: Any = 0) -> pd.DataFrame:
        """Draw `n` rows."""
        if not isinstance(n, int | np.integer) or n < 1:
            raise RDError(f"n must be a positive whole number, not {n!r}.")
        return self.draw(n, np.random.default_rng(seed))

    def truth(self, x: Any, curve: str = "effect") -> Floats:
        """The true curve at `x`."""
        return self.curves[choose("curve", curve, self.curves)](np.asarray(x, dtype=float))

    def fit(self, data: pd.DataFrame, **options: Any) -> MultiRDResults:
        """Run the design's analysis on `data`. Arguments of `rd` or `fit` replace its own."""
        from rdmulti.model import fit_at_once

        if self.population is not None and "target" not in options:
            # Seeded by the data, so that each sample meets a population of its own.
            seed = int(pd.util.hash_pandas_object(data, index=False).sum()) % 2**63
            options["target"] = self.population(len(data), np.random.default_rng(seed))
        return fit_at_once(data=data, **{**self.options, **options})


def normal_density(x: Floats, mean: float, sd: float) -> Floats:
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def logistic(index: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(index / 2)
