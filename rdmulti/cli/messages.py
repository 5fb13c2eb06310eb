"""The library's notes, warnings and errors, with its Python spelt as flags."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable

from rdmulti.cli.flags import ANALYSES, EVERY, flag

# Calls and arguments whose flag has another name, or whose result is printed in any case.
_CALLS = {
    "average_effect": "the average effect",
    "conf_band": "--csv",
    "effects": "--project",
    "summary": "the summary",
}
_ALIASES = {"drift": "sensitivity", "terms": "project", "folder": "out"}
# The functions of a formula have arguments of these names too.
_ALSO_IN_FORMULAS = ("degree", "labels", "sep")

_QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")(?!\w)"""
_INSIDE = rf"""(?:{_QUOTED}|[^()\n]|\([^()\n]*\))*?"""
_PYTHON = rf"""
      (?P<quoted>{_QUOTED})
    | (?P<needless>\ (?:to|in)\ (?:rd|fit)\(\)|(?<=must\ be)\ True,\ False\ or)
    | (?P<mapping>\ba\ mapping\ of\b)
    | (?<![\w.])(?:(?:rdmulti|model|res)\.)?(?P<call>[\w.]+)\((?P<inside>{_INSIDE})\)(?!\.\w)
    | (?<!\S)(?P<keyword>[a-z_]+)=
      (?:(?P<value>{_QUOTED}|\[[^]\n]*\]|True\b|False\b|\.\.\.|-?\d(?:[\w.+-]*\w)?)|(?=[\ .,:;]|$))
    | ^(?P<subject>[a-z_]+)(?=\ must\ |\ is\ a\ key\ )
    | ^(?P<by_curve>[a-z_]+)'s\ curve=
"""


class Speller:
    """Rewrites messages by rule. Quotations, formulas and the user's own texts stay as they are."""

    def __init__(self) -> None:
        self._own: set[str] = set()

    def keep(self, texts: Iterable[object]) -> None:
        """Name some of the user's texts, such as columns, which a message may hold unquoted."""
        suspects = [text for text in map(str, texts) if re.search(r"[=(]| mapping ", text)]
        self._own.update(text for text in suspects if _respelt(text, ()) != text)

    def __call__(self, message: object) -> str:
        """The message on one line, in the shell's terms."""
        return _respelt(" ".join(str(message).splitlines()), self._own)

    def warnings(self, caught: Iterable[warnings.WarningMessage]) -> list[str]:
        return list(dict.fromkeys(self(warning.message) for warning in caught))


def _respelt(text: str, own: Iterable[str]) -> str:
    kept = "".join(f"{re.escape(each)}|" for each in sorted(own, key=len, reverse=True))
    pattern = re.compile(kept + _PYTHON, re.VERBOSE)
    calls = [found for found in pattern.finditer(text) if found["call"]]
    about_formula = any(_call(found) == found[0] and found["inside"] != "s" for found in calls)

    def respell(found: re.Match[str]) -> str:
        if found["call"]:
            return _call(found)
        if found["needless"]:
            return ""
        if found["mapping"]:
            return "name=value pairs of"
        if found["by_curve"]:
            return f"In {flag(found['by_curve'])}, the curve "
        name = found["keyword"] or found["subject"]
        name = _ALIASES.get(name, name)
        if name not in EVERY or (about_formula and name in _ALSO_IN_FORMULAS):
            return found[0]
        return _argument(name, found["value"])

    return pattern.sub(respell, text)


def _call(found: re.Match[str]) -> str:
    name, inside = found["call"], found["inside"]
    if inside == "s":  # a plural, as in "gap(s)"
        return found[0]
    if name == "plot" and re.fullmatch(_QUOTED, inside):
        return f"--figure {inside[1:-1]} FILE"
    if name in ("rd", "fit") and inside:
        return _respelt(inside, ())
    if name in ANALYSES:
        return flag(name)
    return _CALLS.get(name, found[0])


def _argument(name: str, value: str | None) -> str:
    if value is None or value in ("True", "False"):
        return flag(name)
    if value.startswith("["):
        items = re.findall(rf"{_QUOTED}|[^\s,]+", value[1:-1])
        value = repr(",".join(item.strip("'\"") for item in items))
    return f"{flag(name)} {_typed(value)}"


def _typed(value: str) -> str:
    """A value as any shell takes it. Windows' keeps single quotes as part of the value."""
    if not re.fullmatch(_QUOTED, value) or re.search(r'["$`\\!%]', value[1:-1]):
        return value
    return value[1:-1] if re.fullmatch(r"[a-z][a-z-]*", value[1:-1]) else f'"{value[1:-1]}"'
