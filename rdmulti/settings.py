"""Checks the options of `fit`, and refuses combinations that cannot be right."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rdmulti.errors import RDError, choose, nearest, number, warn, whole
from rdmulti.estimation.kernels import KERNELS
from rdmulti.estimation.options import METHODS, STATES, Options
from rdmulti.estimation.sample import class_names
from rdmulti.estimation.working_variance import NAMES
from rdmulti.inputs.design import RDData


def check_options(
    design: RDData,
    *,
    method: Any,
    kernel: Any,
    bandwidth: Any,
    clip: Any,
    target: Any,
    working_variance: Any,
    cov_type: Any,
    bias_correction: Any,
    n_boot: Any,
    folds: Any,
    seed: Any,
    n_jobs: Any,
    progress: Any,
) -> Options:
    choose("method", method, METHODS)
    choose("cov_type", cov_type, ("robust", "asymptotic", "bootstrap"))
    if not (working_variance is None or callable(working_variance)):
        choose("working_variance", working_variance, NAMES)
    if not isinstance(bias_correction, bool | np.bool_):
        raise RDError(f"bias_correction must be True or False, not {bias_correction!r}.")
    _refuse_combinations(design, method, target, cov_type)
    return Options(
        method=method,
        kernel=KERNELS[choose("kernel", kernel, KERNELS)],
        bandwidth=_bandwidths(design, method, bandwidth),
        clip=_clip(clip, method, len(design.x)),
        target=_target_class(design, method, target),
        working_variance=None if working_variance == "constant" else working_variance,
        bias_correction=bool(bias_correction),
        cov_type=cov_type,
        n_boot=whole("n_boot", n_boot, 10),
        folds=whole("folds", folds, 2),
        seed=check_seed(seed),
        n_jobs=check_jobs(n_jobs),
        progress=None if progress is None else bool(progress),
    )


def is_frame(target: Any) -> bool:
    return isinstance(target, Mapping) or hasattr(target, "columns")


def check_seed(seed: Any) -> int:
    """None draws a seed, which then stays: the same call gives the same numbers twice."""
    return int(np.random.default_rng().integers(2**31)) if seed is None else whole("seed", seed, 0)


def check_jobs(n_jobs: Any) -> int | None:
    if n_jobs is None:
        return None
    wanted = "a number of workers, or -1 for all cores"
    return int(number("n_jobs", n_jobs, wanted, lambda v: v.is_integer() and v != 0))


def _refuse_combinations(design: RDData, method: str, target: Any, cov_type: str) -> None:
    if method == "dr-paper" and len(design.cutoffs) > 2:
        raise RDError(
            f"method='dr-paper' is the published estimator for two cutoffs, and this design has "
            f"{len(design.cutoffs)}. Use method='dr'."
        )
    if target is not None and method != "dr":
        raise RDError(f"target= needs method='dr', not method={method!r}. Drop one of the two.")
    if cov_type == "asymptotic" and design.clusters is not None:
        raise RDError(
            "cov_type='asymptotic' assumes independent rows, so it cannot be combined with "
            "cluster=. Use cov_type='robust' or 'bootstrap'."
        )
    if cov_type == "asymptotic" and method == "constant-gap":
        raise RDError(
            "cov_type='asymptotic' rests on W_DR(x), which does not describe "
            "method='constant-gap'. Use cov_type='robust' or 'bootstrap'."
        )
    if cov_type == "bootstrap" and design.cross_fitted:
        raise RDError(
            "cov_type='bootstrap' is not valid with scikit-learn learners, which adapt to "
            "repeated rows. Use cov_type='robust': cross-fitting makes it valid."
        )


def _bandwidths(design: RDData, method: str, given: Any) -> dict[str, str | float]:
    def rule(value: Any) -> str | float:
        if isinstance(value, str):
            return choose("bandwidth", value, ("cv", "plugin"))
        wanted = "'cv', 'plugin', a positive number, or a mapping of those by curve"
        if design.axis.dates and not isinstance(value, bool):
            value = design.axis.width(value)
        return number("bandwidth", value, wanted, lambda v: v > 0)

    names = ("effect", *STATES, *(["gap"] if method == "constant-gap" else []))
    if not hasattr(given, "keys"):
        return dict.fromkeys(names, rule(given))
    rules = {choose("bandwidth's curve", name, names): rule(value) for name, value in given.items()}
    # Where the effect is a difference, its entry stands for the curves that have none.
    default = "cv" if method == "dr" else rules.get("effect", "cv")
    return dict.fromkeys(names, default) | rules


def _clip(clip: Any, method: str, n: int) -> float:
    if isinstance(clip, str) and clip == "auto":
        return 0.0 if method.endswith("-paper") else min(0.25, float(5 / (np.sqrt(n) * np.log(n))))
    return number("clip", clip, "'auto', or a probability from 0 up to 1", lambda v: 0 <= v < 1)


def _target_class(design: RDData, method: str, target: Any) -> int | None:
    if method == "constant-gap":
        return 0
    if target is None or is_frame(target):
        return None
    labels = design.group_labels
    matches = [k for k, label in enumerate(labels) if np.ndim(target) == 0 and label == target]
    matches = matches or [k for k, label in enumerate(labels) if _same_text(label, target)]
    if len(matches) != 1:
        shown = ", ".join(map(repr, labels[:20]))
        raise RDError(
            f"target={target!r} is neither a frame nor one of the groups: {shown}."
            + nearest(target, labels)
        )
    position = design.group_classes[matches[0]]
    if design.group_classes.count(position) > 1:
        warn(
            f"The group {target!r} shares its cutoff with others, so the target is all of them: "
            f"{class_names(design)[position]}. For that group alone, pass its rows as target=."
        )
    return position


def _same_text(label: Any, target: Any) -> bool:
    return str(label).removesuffix(".0") == str(target).removesuffix(".0")
