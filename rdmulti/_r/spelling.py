"""Python's names and messages, as R spells them."""

from __future__ import annotations

import re
from collections.abc import Callable

from rdmulti.model import MultiRD
from rdmulti.results import MultiRDResults

# The calls that R names differently. Any other member is a function that takes the fit.
R_CALLS = {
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
    "to_latex": "rd_table(fit)",
}
_MEMBERS = {name for kind in (MultiRD, MultiRDResults) for name in dir(kind) if name[0] != "_"}
_CONSTANTS = {"True": "TRUE", "False": "FALSE", "None": "NULL"}
# What is no call of ours.
_PHRASES = {
    r"a mapping such as": "a named vector such as",
    r"\ba mapping\b": "a named list",
    r"pandas\.to_datetime": "as.Date()",
    r"\barray\(\[ *(.*?)\]\)": r"c(\1)",
    r"(such as) (\([-\d.]+(?:, [-\d.]+)+\))": r"\1 c\2",
    r"\bnan\b": "NA",
    r"\bpandas frame": "data frame",
    r"(replace \w+ with) None": r"\1 NA",
    r"\bat index\b": "in row",
    r"\bdata\[\[(.*?)\]\]": r"data[c(\1)]",
    r"In a clone of the project, run: pip install \S+": "Run rd_install(), and restart R.",
}
_QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")"""
_ITEM = rf"(?:{_QUOTED}|-?[\d.]+)"
_CODE = re.compile(
    rf"""(?P<quoted>{_QUOTED})
    | (?<![\w.])(?P<owner>(?:rdmulti|model|res|results?|fit)\.)?(?P<name>\w+)\((?P<empty>\))?
    | (?<![\w.])alpha=(?P<alpha>0\.\d+)?
    | (?<![\w.])(?P<keyword>[a-z_]\w*)=(?!=)(?P<value>(?=[^\s,;:)])(?!\.(?:\s|$)))?
    | \{{(?P<pairs>{_ITEM}:\ {_ITEM}(?:,\ {_ITEM}:\ {_ITEM})*)\}}
    | (?:(?<==)|(?<!\S)(?=\[['"]))\[(?P<items>{_ITEM}(?:,\ {_ITEM})*)\]
    | (?:(?<==)|(?<=or\ )|(?<=be\ )|(?<=not\ )|(?<=,\ ))(?P<constant>True|False|None)\b
    | \b(?P<flag>True)(?=\ or|,\ False)""",
    re.VERBOSE,
)


def in_r(text: str) -> str:
    """Rewrite the Python in a message. Quoted text, which may be the user's, stays as it is."""
    for python, r in _PHRASES.items():
        text = re.sub(rf"({_QUOTED})|{python}", _unless_quoted(python, r), text)
    return _CODE.sub(_respell, text)


def _unless_quoted(pattern: str, replacement: str) -> Callable[[re.Match[str]], str]:
    return lambda found: found[1] or re.sub(pattern, replacement, found[0])


def _respell(found: re.Match[str]) -> str:
    if found["quoted"]:
        return found[0]
    if found["name"]:
        return _call(found)
    if found["keyword"]:
        return found["keyword"] + (" =" if found["value"] is None else " = ")
    if found["pairs"]:
        pairs = re.findall(rf"({_ITEM}): ({_ITEM})", found["pairs"])
        return f"c({', '.join(f'{_name(key)} = {value}' for key, value in pairs)})"
    if found["items"]:
        return f"c({found['items']})"
    if word := found["constant"] or found["flag"]:
        return _CONSTANTS[word]
    return f"level = {1 - float(found['alpha']):g}" if found["alpha"] else "level ="


def _call(found: re.Match[str]) -> str:
    """The start of a call, up to its first argument; or all of it, if it has none."""
    name = found["name"]
    call = R_CALLS.get((found["owner"] or "") + name) or R_CALLS.get(name)
    if call is None and name not in _MEMBERS:
        return found[0]
    call = call or f"{name}(fit)"
    if found["empty"]:
        return "rd()" if name == "fit" else call
    if found.string.startswith("s)", found.end()):  # a plural, as in "table(s)"
        return found[0]
    return call[:-1] if call.endswith("()") else f"{call[:-1]}, "


def _name(key: str) -> str:
    bare = key.strip("'\"")
    return bare if re.fullmatch(r"[A-Za-z][\w.]*", bare) else f"`{bare}`"
