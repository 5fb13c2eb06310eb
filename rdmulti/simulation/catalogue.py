"""The named designs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd

from rdmulti.errors import choose, require
from rdmulti.simulation.curved import Curved
from rdmulti.simulation.paper import paper_design
from rdmulti.simulation.specification import Design

FOUR = (2.0, 3.0, 4.5, 6.0)
NO_W1 = {"propensity": "x + w2", "outcome": "x + I(x^2) + I(x^3) + w2"}


def _boosted() -> dict[str, Any]:
    ensemble = require("sklearn.ensemble", "ml", "The design 'boosted'")
    settings = {"max_depth": 2, "max_iter": 100}
    return {
        "propensity": ensemble.HistGradientBoostingClassifier(learning_rate=0.05, **settings),
        "outcome": ensemble.HistGradientBoostingRegressor(learning_rate=0.2, **settings),
    }


_CATALOGUE: dict[str, Callable[[], Design]] = {
    "paper": lambda: paper_design(lognormal=False),
    "paper-lognormal": lambda: paper_design(lognormal=True),
    "curved": lambda: Curved().design("Good overlap, and the effect 1 + sin(1.5 x)."),
    "wrong-propensity": lambda: Curved().design(
        "Curved; the propensity model omits w1.", propensity=NO_W1["propensity"]
    ),
    "wrong-outcome": lambda: Curved().design(
        "Curved; the outcome model omits w1.", outcome=NO_W1["outcome"]
    ),
    "four-cutoffs": lambda: Curved(cutoffs=FOUR).design("Curved, with cutoffs 2, 3, 4.5 and 6."),
    "integer": lambda: Curved(steps=5).design("Curved; x is an integer, with cutoffs 10 and 30."),
    "binary": lambda: Curved(binary=True).design("Curved, with a binary outcome."),
    "unequal-noise": lambda: Curved(unequal=True).design("Curved; noise grows with x and |w2|."),
    "clusters": lambda: Curved(clusters=50).design("Curved, with 50 clusters across the groups."),
    "nested-clusters": lambda: Curved(clusters=50, nested=True).design(
        "Curved, with 50 clusters that each lie in one group."
    ),
    "zero-effect": lambda: Curved(level=0, wave=0).design("As curved, with no effect."),
    "constant-effect": lambda: Curved(wave=0).design("As curved, with the effect 1."),
    "confounded": lambda: Curved(hidden=0.5).design("Curved; a confounder is not in the data."),
    "constant-gap": lambda: Curved(shift=1).design(
        "Curved; group a's outcomes are higher by 1, treated or not.", method="constant-gap"
    ),
    "group-target": lambda: Curved(gain=1).design(
        "Curved; the effect grows with w1, and the target is group a.", target="a"
    ),
    "outside-target": lambda: Curved(gain=1).design(
        "Curved; the effect grows with w1, which is higher in an outside target.", target="outside"
    ),
    "fuzzy": lambda: Curved(take_up=0.6).design("Curved; about 60% are compliers."),
    "weak-fuzzy": lambda: Curved(take_up=0.02).design("Curved; about 2% are compliers."),
    "nonlinear": lambda: Curved(nonlinear=True).design("Curved; both default models are wrong."),
    "boosted": lambda: Curved(nonlinear=True).design(
        "Nonlinear, with boosted trees.", **_boosted()
    ),
}


def design(name: str) -> Design:
    """Return a named design. `designs()` lists them."""
    return _CATALOGUE[choose("design", name, _CATALOGUE)]()


def designs() -> pd.Series:
    """The names of the designs, with a sentence on each."""
    from importlib.util import find_spec

    names = [name for name in _CATALOGUE if name != "boosted" or find_spec("sklearn")]
    return pd.Series({name: design(name).description for name in names}, name="description")
