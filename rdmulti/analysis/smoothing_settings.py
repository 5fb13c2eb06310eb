"""Checks the options of `fit` that govern smoothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rdmulti.errors import choose, number
from rdmulti.estimation.methods import Method
from rdmulti.estimation.options import STATES, Options
from rdmulti.inputs.design import RDData


def with_smoothing(
    options: Options, design: RDData, method: Method, given: Mapping[str, Any]
) -> Options:
    """The options with their bandwidths. `given` holds the arguments of `fit`."""
    return replace(options, bandwidth=_bandwidths(design, method, given["bandwidth"]))


def _bandwidths(design: RDData, method: Method, given: Any) -> dict[str, str | float]:
    def rule(value: Any) -> str | float:
        if isinstance(value, str):
            return choose("bandwidth", value, ("cv", "plugin"))
        wanted = "'cv', 'plugin', a positive number, or a mapping of those by curve"
        if design.axis.dates and not isinstance(value, bool):
            value = design.axis.width(value)
        return number("bandwidth", value, wanted, lambda v: v > 0)

    names = dict.fromkeys(("effect", *STATES, *method.smoothed))
    if not hasattr(given, "keys"):
        return dict.fromkeys(names, rule(given))
    rules = {choose("bandwidth's curve", name, names): rule(value) for name, value in given.items()}
    # Where the effect is a difference, its entry stands for the curves that have none.
    default = "cv" if method.direct else rules.get("effect", "cv")
    return dict.fromkeys(names, default) | rules
