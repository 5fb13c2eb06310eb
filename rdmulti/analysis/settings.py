"""Checks the options of `fit`, and refuses combinations that cannot be right."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rdmulti.analysis.smoothing_settings import with_smoothing
from rdmulti.errors import RDError, choose, nearest, number, warn, whole
from rdmulti.estimation.estimands import ESTIMANDS
from rdmulti.estimation.gaps import MOST_CUTOFFS, too_many_cutoffs
from rdmulti.estimation.kernels import KERNELS
from rdmulti.estimation.methods import METHODS, Method
from rdmulti.estimation.options import Options
from rdmulti.estimation.sample import class_names
from rdmulti.estimation.smoothers import SMOOTHERS
from rdmulti.estimation.working_variance import NAMES
from rdmulti.inputs.design import RDData

COV_TYPES = ("robust", "jackknife", "asymptotic", "bootstrap")


def check_options(design: RDData, given: Mapping[str, Any], few_clusters: bool) -> Options:
    """`given` holds the arguments of `fit`. With `few_clusters` the default is the jackknife."""
    method = METHODS[choose("method", given["method"], METHODS)]
    estimand = choose("estimand", given["estimand"], ESTIMANDS)
    cov_type = given["cov_type"]
    if cov_type is None:
        cov_type = "jackknife" if few_clusters else "robust"
    choose("cov_type", cov_type, COV_TYPES)
    working_variance, bias_correction = given["working_variance"], given["bias_correction"]
    if not (working_variance is None or callable(working_variance)):
        choose("working_variance", working_variance, NAMES)
    if not isinstance(bias_correction, bool | np.bool_):
        raise RDError(f"bias_correction must be True or False, not {bias_correction!r}.")
    _refuse_population(design, method, given["target"], estimand)
    _refuse_errors(design, method, cov_type)
    options = Options(
        method=method.name,
        estimand=estimand,
        gaps=method.gaps,
        gap_window=_gap_window(design, method, given["gap_window"]),
        smoother=SMOOTHERS[choose("smoother", given["smoother"], SMOOTHERS)],
        kernel=KERNELS[choose("kernel", given["kernel"], KERNELS)],
        bandwidth={},
        bandwidth_bc={},
        clip=_clip(given["clip"], method, len(design.x)),
        target=_target_class(design, method, given["target"]),
        working_variance=None if working_variance == "constant" else working_variance,
        bias_correction=bool(bias_correction),
        cov_type=cov_type,
        n_boot=whole("n_boot", given["n_boot"], 10),
        folds=whole("folds", given["folds"], 2),
        seed=check_seed(given["seed"]),
        n_jobs=check_jobs(given["n_jobs"]),
        progress=None if given["progress"] is None else bool(given["progress"]),
    )
    return with_smoothing(options, design, method, given)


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


def _refuse_population(design: RDData, method: Method, target: Any, estimand: str) -> None:
    count = len(design.cutoffs)
    if count > method.most_cutoffs:
        raise RDError(
            f"method={method.name!r} is the published estimator for two cutoffs, and this design "
            f"has {count}. Use method='dr'."
        )
    if method.gaps and count > MOST_CUTOFFS:
        raise too_many_cutoffs(count)
    able = " or ".join(f"method={name!r}" for name, each in METHODS.items() if each.direct)
    for option, asked in {"target": target is not None, "estimand": estimand != "all"}.items():
        if asked and not method.direct:
            raise RDError(
                f"{option}= needs {able}, not method={method.name!r}. Drop one of the two."
            )
    if target is not None and estimand != "all":
        raise RDError(
            f"target= and estimand={estimand!r} each say whose effect to estimate. Keep one."
        )
    if method.gaps and is_frame(target):
        raise RDError(
            "An outside population belongs to no group, so its gaps are unknown. Name a group as "
            "target=, or use method='dr'."
        )


def _refuse_errors(design: RDData, method: Method, cov_type: str) -> None:
    if cov_type == "jackknife" and not design.clusterings:
        raise RDError(
            "cov_type='jackknife' deletes one cluster at a time, so it needs cluster=. Without "
            "clusters, use cov_type='robust'."
        )
    if cov_type == "bootstrap" and len(design.clusterings) > 1:
        raise RDError(
            "cov_type='bootstrap' resamples one kind of cluster. For two-way clusters, use "
            "cov_type='robust' or 'jackknife'."
        )
    if cov_type == "asymptotic" and design.clusters is not None:
        raise RDError(
            "cov_type='asymptotic' assumes independent observations, so it cannot be combined "
            "with cluster=. Use cov_type='robust' or 'bootstrap'."
        )
    if cov_type == "asymptotic" and not method.has_theorem:
        raise RDError(
            "cov_type='asymptotic' rests on W_DR(x), which does not describe "
            f"method={method.name!r}. Use cov_type='robust' or 'bootstrap'."
        )
    if cov_type == "bootstrap" and design.cross_fitted:
        raise RDError(
            "cov_type='bootstrap' is not valid with scikit-learn learners, which adapt to "
            "repeated observations. Use cov_type='robust': cross-fitting makes it valid."
        )


def _gap_window(design: RDData, method: Method, given: Any) -> float | None:
    if given is None:
        return None
    if not method.gaps:
        raise RDError(
            f"gap_window= needs method='dr-gaps', not {method.name!r}. Drop one of the two."
        )
    if isinstance(given, float) and given == np.inf:
        return None
    width = design.axis.width(given) if design.axis.dates and not isinstance(given, bool) else given
    return number(
        "gap_window", width, f"a positive distance along {design.axis.name}", lambda v: v > 0
    )


def _clip(clip: Any, method: Method, n: int) -> float:
    if isinstance(clip, str) and clip == "auto":
        return method.default_clip(n)
    return number("clip", clip, "'auto', or a probability from 0 up to 1", lambda v: 0 <= v < 1)


def _target_class(design: RDData, method: Method, target: Any) -> int | None:
    if method.pair:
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
            f"{class_names(design)[position]}."
            + " For that group alone, pass its data as target=."
            * (not method.gaps)
        )
    return position


def _same_text(label: Any, target: Any) -> bool:
    return str(label).removesuffix(".0") == str(target).removesuffix(".0")
