"""Checks the options of `fit` that govern smoothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti.errors import RDError, choose, number
from rdmulti.estimation.local_polynomial import Rule
from rdmulti.estimation.methods import Method
from rdmulti.estimation.options import STATES, Options
from rdmulti.estimation.smoothers import SmootherKind
from rdmulti.inputs.design import RDData


def with_smoothing(
    options: Options, design: RDData, method: Method, given: Mapping[str, Any]
) -> Options:
    """The options with their bandwidths. `given` holds the arguments of `fit`."""
    kind = options.smoother
    _refuse_options(kind, given)
    separate = options.bias_correction and not kind.allows_for_bias
    default: dict[str, Rule] = dict.fromkeys(_curves(method), "cv")
    if not kind.has_bandwidth:
        return replace(options, bandwidth=default, bias_correction=separate)
    h = default | _rules("bandwidth", given["bandwidth"], design, method)
    b: dict[str, Rule] = {}
    if given["bandwidth_bc"] is not None:
        b = _rules("bandwidth_bc", given["bandwidth_bc"], design, method)
    if not options.bias_correction and any(h[name] != rule for name, rule in b.items()):
        raise RDError(
            "bandwidth_bc= is the bandwidth of the bias correction, which bias_correction=False "
            "turns off. Drop one of the two."
        )
    return replace(options, bandwidth=h, bandwidth_bc=b, bias_correction=separate)


def switched_to(kind: SmootherKind, given: Mapping[str, Any]) -> dict[str, Any]:
    """The changes to the arguments `given` that make a valid fit with another smoother."""
    changes = {"smoother": kind.name, **kind.refused}
    if given["cov_type"] == "asymptotic" and not kind.has_bandwidth:
        changes["cov_type"] = None
    return changes


def _refuse_options(kind: SmootherKind, given: Mapping[str, Any]) -> None:
    for option, default in kind.refused.items():
        if _is_unset(given[option], default):
            continue
        if option == "bias_correction":
            raise RDError(
                f"smoother={kind.name!r} always allows for smoothing bias, so bias_correction="
                "False does not apply. Drop it, or use smoother='local-linear'."
            )
        raise RDError(
            f"smoother={kind.name!r} has no kernel or bandwidth: it takes its smoothness from the "
            f"data. Drop {option}=, or use smoother='local-quadratic'."
        )
    if given["cov_type"] == "asymptotic" and not kind.has_bandwidth:
        raise RDError(
            "cov_type='asymptotic' rests on W_DR(x), which describes kernel estimates and not "
            f"smoother={kind.name!r}. Use cov_type='robust' or 'bootstrap'."
        )


def _is_unset(value: Any, default: Any) -> bool:
    """A spline's own `bandwidths`, which are NaN, count as none."""
    if isinstance(value, Mapping):
        return all(isinstance(each, float) and np.isnan(each) for each in value.values())
    return value is default or (isinstance(value, str | np.bool_) and value == default)


def _curves(method: Method) -> tuple[str, ...]:
    return tuple(dict.fromkeys(("effect", *STATES, *method.smoothed)))


def _rules(option: str, given: Any, design: RDData, method: Method) -> dict[str, Rule]:
    """The rule of each curve for which `given` has one."""

    def rule(value: Any) -> Rule:
        if isinstance(value, str) and not (design.axis.dates and value[:1].isdigit()):
            return choose(option, value, ("cv", "plugin"))
        wanted = "'cv', 'plugin', a positive number, or a mapping of those by curve"
        if design.axis.dates and not isinstance(value, bool):
            value = design.axis.width(value)
        return number(option, value, wanted, lambda v: v > 0)

    names = _curves(method)
    if not hasattr(given, "keys"):
        return dict.fromkeys(names, rule(given))
    rules = {choose(f"{option}'s curve", name, names): rule(value) for name, value in given.items()}
    if method.direct or "effect" not in rules:
        return rules
    # Where the effect is a difference, its entry stands for the curves that have none.
    return dict.fromkeys(names, rules["effect"]) | rules
