"""The library's options and calls, spelt as flags."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from rdmulti.cli.flags import ANALYSES, EVERY, flag
from rdmulti.say import Language

# Calls and arguments whose flag has another name, or whose result is printed in any case.
_CALLS = {
    "average_effect": "the average effect",
    "conf_band": "--csv",
    "effects": "--project",
    "summary": "the summary",
}
_ALIASES = {"drift": "sensitivity", "terms": "project", "folder": "out"}


class Shell(Language):
    terms: ClassVar[dict[str, str]] = {"mapping": "name=value pairs"}

    def value(self, given: Any) -> str:
        if isinstance(given, Mapping):
            return ",".join(
                f"{_joined(key, ':')}={_joined(item, ',')}" for key, item in given.items()
            )
        return super().value(given)

    def name(self, option: str) -> str:
        own = _ALIASES.get(option, option)
        return flag(own) if own in EVERY else option

    def option(self, name: str, values: tuple[Any, ...], to: str | None) -> str:
        if _ALIASES.get(name, name) not in EVERY:
            return super().option(name, values, to)
        if name == "notes" and values == (False,):
            return flag("no_notes")
        typed = [self._typed(given) for given in values if not isinstance(given, bool)]
        return " ".join([self.name(name), *typed])

    def call(self, name: str, values: tuple[Any, ...], options: dict[str, Any]) -> str:
        member = name.rpartition(".")[2]
        flags = self._arguments((), options)
        if member == "plot" and values:
            return f"--figure {values[0]} FILE"
        if member in ("rd", "fit") and options:
            return " ".join(flags)
        if member == "report":
            return "rdmulti report"
        if member in ANALYSES:
            return " ".join([flag(member), *flags])
        return _CALLS.get(member) or super().call(name, values, options)

    def _typed(self, given: Any) -> str:
        """A value as any shell takes it. Windows' keeps single quotes as part of the value."""
        if isinstance(given, list | tuple | Mapping):
            given = self.value(given) if isinstance(given, Mapping) else _joined(given, ",")
        if not isinstance(given, str) or set(given) & set('"$`\\!%'):
            return self.value(given)
        return given if re.fullmatch(r"[a-z][a-z-]*", given) else f'"{given}"'


def _joined(given: Any, mark: str) -> str:
    return mark.join(map(str, given)) if isinstance(given, list | tuple) else str(given)


def one_line(message: object) -> str:
    return " ".join(str(message).splitlines())


def distinct_warnings(caught: Iterable[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(one_line(warning.message) for warning in caught))
