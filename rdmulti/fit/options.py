"""Checks the options of `fit`, and refuses combinations that cannot be right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti.errors import RDError, choose, nearest, number, truth, warn, whole
from rdmulti.estimation.estimands import ESTIMANDS
from rdmulti.estimation.gaps import MOST_LEVELS, too_many_cutoffs
from rdmulti.estimation.kernels import KERNELS
from rdmulti.estimation.local_polynomial import Rule
from rdmulti.estimation.methods import METHODS, Method
from rdmulti.estimation.options import STATES, Options
from rdmulti.estimation.sample import class_names
from rdmulti.estimation.smoothers import SMOOTHERS, SmootherKind
from rdmulti.estimation.working_variance import NAMES
from rdmulti.fit import fixed_effects
from rdmulti.inputs.combinations import Combination
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import plain

USUAL_BOOTSTRAP, USUAL_FOLDS = 499, 5
COV_TYPES = ("robust", "jackknife", "asymptotic", "bootstrap")


def check_options(design: RDData, given: Mapping[str, Any], few_clusters: bool) -> Options:
    """`given` holds the arguments of `fit`. With `few_clusters` the default is the jackknife."""
    method = METHODS[choose("method", given["method"], METHODS)]
    estimand = choose(
        "estimand", "all" if given["estimand"] is None else given["estimand"], ESTIMANDS
    )
    cov_type = given["cov_type"]
    if cov_type is None:
        cov_type = (
            "jackknife" if few_clusters and fixed_effects.jackknife_affordable(design) else "robust"
        )
    choose("cov_type", cov_type, COV_TYPES)
    working_variance, bias_correction = given["working_variance"], given["bias_correction"]
    if not (working_variance is None or callable(working_variance)):
        choose("working_variance", working_variance, NAMES)
    truth("bias_correction", bias_correction)
    _refuse_population(design, method, given["target"], estimand)
    _refuse_errors(design, method, cov_type)
    if design.fixed_effects:
        fixed_effects.refuse_options(design, method, given, is_frame(given["target"]))
    smoother = method.smoother if given["smoother"] is None else given["smoother"]
    options = Options(
        method=method.name,
        estimand=estimand,
        gaps=method.gaps,
        gap_window=_gap_window(design, method, given["gap_window"]),
        drift_scale=_drift_scale(design, method, given["drift_scale"]),
        smoother=SMOOTHERS[choose("smoother", smoother, SMOOTHERS)],
        kernel=KERNELS[choose("kernel", given["kernel"], KERNELS)],
        bandwidth={},
        bandwidth_bc={},
        clip=_clip(given["clip"], method, len(design.x)),
        target=target_class(design, method, given["target"]),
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


def warn_if_idle(design: RDData, options: Options) -> None:
    """Name the options that were set, and that nothing in this fit reads."""
    if options.n_boot != USUAL_BOOTSTRAP and options.cov_type != "bootstrap":
        warn(f"{say.option('n_boot')} has no effect without {say.option('cov_type', 'bootstrap')}.")
    if options.folds != USUAL_FOLDS and not design.cross_fitted:
        warn(
            f"{say.option('folds')} has no effect without a learner as {say.option('outcome')} or "
            f"{say.option('propensity')}."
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


def _refuse_population(design: RDData, method: Method, target: Any, estimand: str) -> None:
    count = len(design.cutoffs)
    if count > method.most_cutoffs:
        raise RDError(
            f"{say.option('method', method.name)} is the published estimator for two cutoffs, and "
            f"this design has {count}. Use {say.option('method', 'dr')}."
        )
    if method.pair and "always" in design.comparison:
        raise RDError(
            f"{say.option('method', method.name)} measures the gap where both groups are "
            f"untreated, and one here is always treated. Use {say.option('method', 'dr-drift')}."
        )
    if method.gaps and count > MOST_LEVELS:
        raise too_many_cutoffs(count)
    able = " or ".join(
        f"{say.option('method', name)}" for name, each in METHODS.items() if each.direct
    )
    for option, asked in {"target": target is not None, "estimand": estimand != "all"}.items():
        if asked and not method.direct:
            raise RDError(
                f"{say.option(option)} needs {able}, not {say.option('method', method.name)}. "
                "Drop one of the two."
            )
    if target is not None and estimand != "all":
        raise RDError(
            f"{say.option('target')} and {say.option('estimand', estimand)} each say whose effect "
            "to estimate. Keep one."
        )
    if method.gaps and is_frame(target):
        raise RDError(
            "An outside population belongs to no group, so its gaps are unknown. Name a group as "
            f"{say.option('target')}, or use {say.option('method', 'dr')}."
        )


def _refuse_errors(design: RDData, method: Method, cov_type: str) -> None:
    if cov_type == "jackknife" and not design.clusterings:
        raise RDError(
            f"{say.option('cov_type', 'jackknife')} deletes one cluster at a time, so it needs "
            f"{say.option('cluster')}. Without clusters, use {say.option('cov_type', 'robust')}."
        )
    if cov_type == "bootstrap" and len(design.clusterings) > 1:
        raise RDError(
            f"{say.option('cov_type', 'bootstrap')} resamples one kind of cluster. For two-way "
            f"clusters, use {say.option('cov_type', 'robust')} or 'jackknife'."
        )
    if cov_type == "asymptotic" and design.clusters is not None:
        raise RDError(
            f"{say.option('cov_type', 'asymptotic')} assumes independent observations, so it "
            f"cannot be combined with {say.option('cluster')}. Use "
            f"{say.option('cov_type', 'robust')} or 'bootstrap'."
        )
    if cov_type == "asymptotic" and not method.has_theorem:
        raise RDError(
            f"{say.option('cov_type', 'asymptotic')} rests on W_DR(x), which does not describe "
            f"{say.option('method', method.name)}. Use {say.option('cov_type', 'robust')} or "
            "'bootstrap'."
        )
    if cov_type == "bootstrap" and design.cross_fitted:
        raise RDError(
            f"{say.option('cov_type', 'bootstrap')} is not valid with scikit-learn learners, "
            f"which adapt to repeated observations. Use {say.option('cov_type', 'robust')}: "
            "cross-fitting makes it valid."
        )


def _gap_window(design: RDData, method: Method, given: Any) -> float | None:
    if given is None:
        return None
    if not method.gaps:
        raise RDError(
            f"{say.option('gap_window')} needs {say.option('method', 'dr-drift')} or 'dr-gaps', "
            f"not {method.name!r}. Drop one of the two."
        )
    if isinstance(given, float) and given == np.inf:
        return None
    width = design.axis.width(given) if design.axis.dates and not isinstance(given, bool) else given
    return number(
        "gap_window", width, f"a positive distance along {design.axis.name}", lambda v: v > 0
    )


def _drift_scale(design: RDData, method: Method, given: Any) -> float | None:
    wanted = "a number of at least 0, such as 2 for twice the drift that is seen"
    scale = number("drift_scale", given, wanted, lambda v: v >= 0)
    if not method.drift:
        if scale != 1:
            raise RDError(
                f"{say.option('drift_scale')} needs {say.option('method', 'dr-drift')}, not "
                f"{method.name!r}. Drop one of the two."
            )
        return None
    if len(design.group_labels) > MOST_LEVELS:
        raise RDError(
            f"{say.option('method', method.name)} takes at most {MOST_LEVELS:,} groups, and there "
            f"are {len(design.group_labels):,}. Give coarser groups as {say.option('group')}, and "
            f"the fine ones as {say.option('cluster')}."
        )
    return scale


def _clip(clip: Any, method: Method, n: int) -> float:
    if isinstance(clip, str) and clip == "auto":
        return method.default_clip(n)
    return number("clip", clip, "'auto', or a probability from 0 up to 1", lambda v: 0 <= v < 1)


def target_class(design: RDData, method: Method, target: Any) -> int | None:
    if method.pair:
        return 0
    if target is None or is_frame(target):
        return None
    labels = design.group_labels
    if isinstance(labels[0], Combination) and isinstance(target, tuple | list):
        target = Combination(map(plain, target))
    single = isinstance(target, Combination) or np.ndim(target) == 0
    matches = [k for k, label in enumerate(labels) if single and label == target]
    matches = matches or [k for k, label in enumerate(labels) if _same_text(label, target)]
    if len(matches) != 1:
        shown = ", ".join(map(repr, labels[:20]))
        raise RDError(
            f"{say.option('target', target)} is neither a frame nor one of the groups: {shown}."
            + nearest(target, labels)
        )
    return design.group_classes[matches[0]]


def shared_target(design: RDData, options: Options, target: Any) -> list[str]:
    """A warning, if the target is a group that cannot be told from others at its cutoff."""
    if target is None or options.target is None or design.group_classes.count(options.target) == 1:
        return []
    remedy = f" For that group alone, pass its data as {say.option('target')}."
    return [
        f"The group {target!r} shares its cutoff with others, so the target is all of them: "
        f"{class_names(design)[options.target]}.{remedy * (not options.gaps)}"
    ]


def _same_text(label: Any, target: Any) -> bool:
    return str(label).removesuffix(".0") == str(target).removesuffix(".0")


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
            f"{say.option('bandwidth_bc')} is the bandwidth of the bias correction, which "
            f"{say.option('bias_correction', False)} turns off. Drop one of the two."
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
                f"{say.option('smoother', kind.name)} always allows for smoothing bias, so "
                f"{say.option('bias_correction', False)} does not apply. Drop it, or use "
                f"{say.option('smoother', 'local-linear')}."
            )
        raise RDError(
            f"{say.option('smoother', kind.name)} has no kernel or bandwidth: it takes its "
            f"smoothness from the data. Drop {say.option(option)}, or use "
            f"{say.option('smoother', 'local-quadratic')}."
        )
    if given["cov_type"] == "asymptotic" and not kind.has_bandwidth:
        raise RDError(
            f"{say.option('cov_type', 'asymptotic')} rests on W_DR(x), which describes kernel "
            f"estimates and not {say.option('smoother', kind.name)}. Use "
            f"{say.option('cov_type', 'robust')} or 'bootstrap'."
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
        wanted = f"'cv', 'plugin', a positive number, or {say.term('mapping')} of those by curve"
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
