"""Keeps text as text in LaTeX and Markdown."""

from __future__ import annotations

import re
import unicodedata

from rdmulti.errors import warn

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"
_SIGNS = {
    "\N{MINUS SIGN}": "-",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "∞": r"\infty",
    "√": r"\surd",
    "∈": r"\in",
}
_LATEX = {
    **{sign: "\\" + sign for sign in "%&_#${}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\N{NARROW NO-BREAK SPACE}": r"\,",
    "`": r"\textasciigrave{}",
    **{sign: f"${command}$" for sign, command in _SIGNS.items()},
    **{chr(0x2080 + k): f"$_{k}$" for k in range(10)},
    **{
        chr(first + k): f"$\\{name}$" if len(name) > 1 else name
        for first, names in ((0x3B1, _GREEK), (0x391, _CAPITALS))
        for k, name in enumerate(names.split())
    },
}
# pdfLaTeX sets these in the T1 font encoding only, which the user's document may not have chosen.
_T1 = '"«»ÐÞðþĄąĐđĘęĮįŊŋŲų\u201a\u201e\u2039\u203a'
_NATIVE = re.compile(
    "(?![ĦħĸĿŀŉŦŧſ])[ -~¡-žȘ-ț\u2013\u2014\u2018\u2019\u201c\u201d†‡•…‰€™←→₡₤₦₩₫₱]"
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def one_line(text: str) -> str:
    """Replace line breaks and control characters by spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def latex(text: str) -> str:
    """LaTeX that shows `text`, and needs no package."""
    escaped = "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))
    escaped = re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # no ligatures
    escaped = re.sub(r"(?<![^\s(\[])-(?=\d)", "$-$", escaped)
    return re.sub(r"^\s*([\[*])", r"{\1}", escaped)  # else an argument of the \\ before it


def markdown(text: str) -> str:
    """Markdown that shows `text`. An underscore inside a word is no emphasis, and stays bare."""
    marks = r"[\\`*|~^$#@{}]|(?<![^\W_])_|_(?![^\W_])"
    if re.search(r"\][(\[:]", text):  # brackets alone make no link
        marks += r"|[\[\]]"
    escaped = re.sub(marks, r"\\\g<0>", one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character in _T1:
        return rf"{{\fontencoding{{T1}}\selectfont{{}}{character}}}"
    if _NATIVE.match(character):
        return character
    if character.isspace():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and all(mark in _ACCENTS for mark in marks):
        for mark in sorted(marks, key=unicodedata.combining, reverse=True):
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    warn(
        "pdfLaTeX has no font for some characters of this table, and shows their codes, such as "
        "[U+6771]. Compile with XeLaTeX or LuaLaTeX and a font that has them, or rename them."
    )
    return rf"\ifdefined\Umathchar{{}}{character}\else{{}}[U+{ord(character):04X}]\fi{{}}"
