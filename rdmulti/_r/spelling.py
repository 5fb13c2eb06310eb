"""Python's names and messages, as R spells them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from rdmulti.model import MultiRD
from rdmulti.results import MultiRDResults
from rdmulti.say import Language

# The calls that R names differently. Any other member is a function that takes the fit.
R_CALLS = {
    "compare": "rd_compare()",
    "conf_int": "confint(fit)",
    "cov_params": "vcov(fit)",
    "describe": "rd_describe(fit)",
    "fit": "update(fit)",
    "model.plot": "rd_plot(fit)",
    "outcome_fits": "tidy(fit, component = 'outcome')",
    "pool": "rd_pool()",
    "propensity_fit": "tidy(fit, component = 'propensity')",
    "rd": "rd()",
    "report": "rd_report(fit)",
    "scores": "tidy(fit, component = 'scores')",
    "t_test": "rd_t_test(fit)",
    "table": "rd_table()",
    "to_docx": "rd_table(fit)",
    "to_latex": "rd_table(fit)",
}
_NOT_FINITE = {"nan": "NA", "inf": "Inf", "-inf": "-Inf"}
_MEMBERS = {name for kind in (MultiRD, MultiRDResults) for name in dir(kind) if name[0] != "_"}


class R(Language):
    terms: ClassVar[dict[str, str]] = {
        "mapping": "a named vector",
        "frame": "data frame",
        "to dates": "as.Date()",
        "missing": "NA",
        "at row": "in row",
    }

    def value(self, given: Any) -> str:
        if isinstance(given, np.ndarray | np.generic):
            given = given.tolist()
        if isinstance(given, Mapping):
            pairs = (f"{_name(key)} = {self.value(item)}" for key, item in given.items())
            return f"{_combiner(given.values())}({', '.join(pairs)})"
        if isinstance(given, list | tuple):
            return f"{_combiner(given)}({', '.join(map(self.value, given))})"
        if given is None or isinstance(given, bool):
            return "NULL" if given is None else str(given).upper()
        if isinstance(given, float):  # R prints 2.0 as 2
            return _NOT_FINITE.get(str(given), str(given).removesuffix(".0"))
        return super().value(given)

    def option(self, name: str, values: tuple[Any, ...], to: str | None) -> str:
        if name == "na_values" and values and isinstance(values[0], Mapping):
            return "; ".join(self._set_missing(*each) for each in values[0].items())
        if name == "alpha":
            name, values = "level", tuple(round(1 - alpha, 12) for alpha in values)
        text = " ".join([name, "=", *map(self.value, values)])
        return text if to is None else f"{text} to {self.call(to, (), {})}"

    def call(self, name: str, values: tuple[Any, ...], options: dict[str, Any]) -> str:
        member, arguments = name.rpartition(".")[2], self._arguments(values, options)
        if member == "fit" and not arguments:
            return "rd()"
        bare = f"{member}(fit)" if member in _MEMBERS else f"{member}()"
        function, _, first = (R_CALLS.get(name) or R_CALLS.get(member, bare))[:-1].partition("(")
        return f"{function}({', '.join(filter(None, [first, *arguments]))})"

    def _set_missing(self, column: str, codes: list[Any]) -> str:
        return f"is.na(data${_name(column)}) <- data${_name(column)} %in% {self.value(codes)}"

    def install(self, extra: str) -> str:
        return "Run rd_install(), and restart R."


def _combiner(items: Iterable[Any]) -> str:
    """c() would flatten what is nested, and turn the numbers beside a word into text."""
    given = [item for item in items if item is not ...]
    mixed = len({isinstance(item, str) for item in given}) > 1
    return "list" if mixed or not all(map(np.isscalar, given)) else "c"


def _name(key: Any) -> str:
    text = "/".join(map(str, key)) if isinstance(key, tuple) else str(key)
    return text if re.fullmatch(r"[A-Za-z][\w.]*", text) else f"`{text}`"
