"""The roots of the package's errors and warnings, and the wording they share."""

from __future__ import annotations

import difflib
import functools
import importlib
import inspect
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from numbers import Real
from types import FrameType, ModuleType
from typing import Any, ParamSpec, TypeVar

from rdmulti import say

P = ParamSpec("P")
T = TypeVar("T")


class RDError(ValueError):
    """Input that cannot give a right result. The message names the cause and the remedy."""


class NoCurve(RDError):
    """The design has no curve to estimate, but may have an effect at each cutoff."""


class RDWarning(UserWarning):
    """A result that stands, but needs a second look."""

    kind = ""  # lets our own code tell a warning without reading its words


def warn(message: str, kind: str = "") -> None:
    """Issue an `RDWarning` that points at the user's own line."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and (
        frame.f_code.co_filename.startswith(package)
        or frame.f_globals.get("__name__") in ("functools", "contextlib")
    ):
        frame, level = frame.f_back, level + 1
    warning = RDWarning(message)
    warning.kind = kind
    warnings.warn(warning, stacklevel=level)


def texts_of(caught: Iterable[warnings.WarningMessage], but: str) -> list[str]:
    """The texts of our own warnings, less those of one kind."""
    ours = (each.message for each in caught if isinstance(each.message, RDWarning))
    return [str(warning) for warning in ours if warning.kind != but]


def nearest(name: object, known: Iterable[object]) -> str:
    """Return " Did you mean ...?" if a known name is close to `name`, and "" otherwise."""
    by_text = {str(item).lower(): item for item in known}
    close = difflib.get_close_matches(str(name).lower(), by_text, n=1)
    return f" Did you mean {by_text[close[0]]!r}?" if close else ""


def choose(option: str, value: object, allowed: Iterable[str]) -> str:
    """Return `value` if it is one of the allowed words, and refuse it otherwise."""
    words = list(allowed)
    if isinstance(value, str) and value in words:
        return value
    listed = ", ".join(map(repr, words))
    raise RDError(
        f"{say.option(option, value)} is not known. Use one of {listed}.{nearest(value, words)}"
    )


def refuse_unknown(function: str, given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse the first keyword in `given` that is not in `known`, naming the nearest one."""
    names = list(known)
    for name in given:
        if name not in names:
            hint = nearest(name, names) or f" It takes: {', '.join(names)}."
            raise RDError(f"{function} has no option {name!r}.{hint}")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise RDError(
            f"{purpose} needs the package {module}, which the extra '{extra}' of rdmulti-dr "
            f"installs. {say.current().install(extra)}"
        ) from error


def strict(function: Callable[P, T]) -> Callable[P, T]:
    """Make a misspelt keyword an `RDError` that names the nearest option."""
    known = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        refuse_unknown(f"{function.__name__}()", kwargs, known)
        return function(*args, **kwargs)

    return checked


def number(option: str, value: Any, wanted: str, valid: Callable[[float], bool]) -> float:
    """Return `value` if it is a finite number that is valid, and say what is `wanted` otherwise."""
    if isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
        if math.isfinite(result) and valid(result):
            return result
    raise RDError(f"{say.name(option)} must be {wanted}, not {say.value(value)}.")


def truth(option: str, value: Any) -> bool:
    """Return `value` if it is True or False, NumPy's included."""
    if isinstance(value, bool) or (getattr(value, "dtype", None) == "bool" and not value.shape):
        return bool(value)
    raise RDError(
        f"{say.name(option)} must be {say.value(True)} or {say.value(False)}, not "
        f"{say.value(value)}."
    )


def whole(option: str, value: Any, least: int) -> int:
    wanted = f"a whole number of at least {least}"
    number(option, value, wanted, lambda v: v.is_integer() and v >= least)
    return int(value)


def level(alpha: Any) -> float:
    wanted = "between 0 and 1, such as 0.05 for 95% confidence"
    return number("alpha", alpha, wanted, lambda v: 0 < v < 1)
