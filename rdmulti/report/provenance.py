"""The record of how a report was made: the call, and the versions of the software."""

from __future__ import annotations

import contextlib
import inspect
import platform
from collections.abc import Callable, Mapping
from importlib import metadata
from typing import Any

import numpy as np

_PACKAGES = ("numpy", "scipy", "pandas", "statsmodels", "matplotlib", "rdrobust", "rddensity")
_MOST_ITEMS = 30


def python_call(
    formula: str,
    of_model: Mapping[str, Any],
    of_fit: Mapping[str, Any] | None,
    of_report: Mapping[str, Any],
) -> list[str]:
    """Lines of code that repeat the report. Each mapping holds the arguments to show.

    `of_fit` is None for the report of a model.
    """
    return [
        "import rdmulti  # with the frame in `data`, and a path in `folder`",
        *_call("model = rdmulti.rd", [repr(formula), "data"], of_model),
        *([] if of_fit is None else _call("res = model.fit", [], of_fit)),
        *_call(f"{'model' if of_fit is None else 'res'}.report", ["folder"], of_report),
    ]


def not_default(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters
    return {
        name: value
        for name, value in given.items()
        if not (isinstance(value, str | float | int | None) and value == parameters[name].default)
    }


def versions(learners: bool) -> dict[str, str]:
    from rdmulti import __version__

    found = {"rdmulti": __version__, "Python": platform.python_version()}
    for name in (*_PACKAGES, *["scikit-learn"] * learners):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _call(function: str, first: list[str], options: Mapping[str, Any]) -> list[str]:
    arguments = first + [f"{name}={_written(value)}" for name, value in options.items()]
    line = f"{function}({', '.join(arguments)})"
    if len(line) <= 80:
        return [line]
    return [f"{function}(", *(f"    {argument}," for argument in arguments), ")"]


def _written(value: Any) -> str:
    """An argument as code. Data are described, and never copied into the report."""
    if isinstance(value, np.generic):
        return _written(str(value) if isinstance(value, np.datetime64) else value.item())
    if isinstance(value, str | bytes) or hasattr(value, "fit"):
        return " ".join(repr(value).split()) if hasattr(value, "fit") else repr(value)
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    if isinstance(value, float) and not np.isfinite(value):
        return f"float({str(value)!r})"
    if not hasattr(value, "__len__"):
        return repr(value)
    if len(value) > _MOST_ITEMS or hasattr(value, "columns"):
        return f"<{type(value).__name__} of length {len(value):,}>"
    if hasattr(value, "items"):
        return "{" + ", ".join(f"{_written(k)}: {_written(v)}" for k, v in value.items()) + "}"
    items = ", ".join(map(_written, value))
    if isinstance(value, tuple):  # as the key of a mapping, it must stay one
        return f"({items}{',' * (len(value) == 1)})"
    return f"[{items}]"
