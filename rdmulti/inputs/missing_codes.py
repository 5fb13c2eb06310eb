"""Labelled numbers that stand for a missing value, such as -99 for "Refused"."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.inputs.vectors import Vector, listing, plain, rows_text

# What surveys call them, in English, Spanish, Portuguese, French, German and Italian.
_WORDS = re.compile(
    r"\b(refus(ed|al|é)?|missing|(don.?t|do(es)? not|doesn.?t) know|unknown|"
    r"no (answer|response|data)|non.?response|inap(plicable)?|not in universe|"
    r"not (applicable|ascertained|asked|answered|available|known|reported|stated)|"
    r"no (sabe|responde|contesta|aplica|informa)|sin (información|dato|respuesta)|ignorado|"
    r"n[ãa]o (sabe|respondeu|se aplica)|ne sait pas|sans réponse|"
    r"keine angabe|wei(ß|ss) nicht|verweigert|trifft nicht zu|non (sa|risponde))\b"
    r"|^(n/?a|dk|dk/\w+|iap|niu|ns/n[cr]|nsp)$",
    re.I,
)
# Such as -1, -99, -998, 9, 88, 97 and 9999.
_LIKE_A_CODE = re.compile(r"-\d|-?(9+\d|([5-9])\2+)|[7-9]")


def find_codes(numbers: Floats, labels: Mapping[float, str]) -> list[float]:
    """Return the labelled values among these that seem to mark a missing value.

    The label says so; or, in any language, the number is a usual code and lies apart from the rest.
    """
    distinct = pd.unique(numbers[~np.isnan(numbers)])
    is_labelled = np.isin(distinct, list(labels))
    labelled = [plain(number) for number in np.sort(distinct[is_labelled])]
    named = [number for number in labelled if _WORDS.search(labels[number])]
    usual = [
        number
        for number in labelled
        # A label with a number in it, such as "99 or more", gives a value.
        if _LIKE_A_CODE.fullmatch(str(number)) and not re.search(r"\d", _bare(labels, number))
    ]
    rest = distinct[~np.isin(distinct, named + usual)]
    is_quantity = len(distinct) - len(labelled) > 2
    apart = [number for number in usual if _lies_apart(number, rest, is_quantity)]
    return sorted({*named, *apart})


def _bare(labels: Mapping[float, str], number: float) -> str:
    """The label, less its own number where that only tags it, as in "-9. Refused"."""
    return re.sub(rf"^\[?{number}[].:)] +| \({number}\)$", "", labels[number])


def _lies_apart(number: float, rest: Floats, is_quantity: bool) -> bool:
    if len(rest) < 2:
        return False
    low, high = rest.min(), rest.max()
    distance = max(low - number, number - high)
    if is_quantity:  # the labelled end of a scale is one step from the rest
        return bool(distance > 1 or number < 0 <= low)
    return bool(distance > high - low)


def codes_text(numbers: Floats, labels: Mapping[float, str], codes: list[float]) -> str:
    """Name each code, with its label and how often it occurs."""
    counts = {code: rows_text(int(np.count_nonzero(numbers == code))) for code in codes}
    return listing(codes, write=lambda code: f"{code} ({labels[code]!r}, {counts[code]})")


def codes_warning(column: Vector) -> str | None:
    """Word the warning for a labelled column that holds such codes."""
    if not column.value_labels:
        return None
    numbers = column.numbers()
    codes = find_codes(numbers, column.value_labels)
    if not codes:
        return None
    seems = "This seems to be a code" if len(codes) == 1 else "These seem to be codes"
    remedy = say.option("na_values", {column.name: codes}, to="read_data")
    return (
        f"{column.name} holds {codes_text(numbers, column.value_labels, codes)}. {seems} for "
        f"missing values, but {'was' if len(codes) == 1 else 'were'} used as data. To leave those "
        f"observations out, pass {remedy}."
    )
