"""Builds the scikit-learn estimator that `rd_learner` describes.

R writes the count 100 and the share 1.0 alike, as doubles, and scikit-learn tells them apart by
type. So a whole number is a count, except that 0 and 1 stay real wherever the estimator takes
them so. R's 1L arrives as an int, and is always a count.
"""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from rdmulti.errors import RDError, nearest, refuse_unknown, require

_GRIDS = ("param_grid", "param_distributions")


def build_learner(name: str, settings: dict[str, Any]) -> Any:
    known = dict(require("sklearn.utils", "ml", "rd_learner()").all_estimators())
    if name not in known:
        hint = nearest(name, known) or " Name a class such as 'RandomForestRegressor'."
        raise RDError(f"scikit-learn has no estimator {name!r}.{hint}")
    refuse_unknown(name, settings, inspect.signature(known[name]).parameters)
    try:
        learner = known[name](**settings)
    except TypeError as error:
        raise RDError(f"{name} cannot be built: {error}. Add that to rd_learner().") from error
    for key, value in settings.items():
        typed = _grid(learner.estimator, value) if key in _GRIDS else _typed(learner, key, value)
        setattr(learner, key, typed)
    return learner


def _typed(learner: Any, key: str, value: Any) -> Any:
    if isinstance(value, float) and value in (0, 1) and _takes_real(learner, key, value):
        return value
    counts = _as_counts(value)
    is_tuple = isinstance(_default(learner, key), tuple) and isinstance(counts, list)
    return tuple(counts) if is_tuple else counts


def _grid(learner: Any, grid: Any) -> Any:
    """Each candidate is typed as the setting that it stands for, such as "forest__max_samples"."""
    if isinstance(grid, list):
        return [_grid(learner, part) for part in grid]
    if not isinstance(grid, dict):
        return grid
    typed = {}
    for path, values in grid.items():
        step, _, key = path.rpartition("__")
        owner = learner.get_params().get(step, learner)
        candidates = values if isinstance(values, list | np.ndarray) else [values]
        typed[path] = [_typed(owner, key, value) for value in candidates]
    return typed


def _takes_real(learner: Any, key: str, value: float) -> bool:
    from sklearn.utils._param_validation import make_constraint

    constraints = getattr(learner, "_parameter_constraints", {}).get(key)
    if not isinstance(constraints, list):
        return isinstance(_default(learner, key), float)
    return any(make_constraint(each).is_satisfied_by(value) for each in constraints)


def _default(learner: Any, key: str) -> Any:
    parameter = inspect.signature(type(learner)).parameters.get(key)
    return parameter and parameter.default


def _as_counts(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, dict):
        return {key: _as_counts(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_as_counts(item) for item in value]
    return value
