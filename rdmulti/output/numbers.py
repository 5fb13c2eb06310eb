"""Writes numbers with digits that suit their scale."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rdmulti.output.sheet import THIN_SPACE, Centred, Number, joined

MOST_DECIMALS = 7
LARGEST = 1e12


def decimals(scales: Any) -> int:
    """Decimals that show three digits of a typical value, or two of one below 0.1."""
    sizes = np.abs(np.asarray(scales, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not sizes.size:
        return 3
    power = math.floor(math.log10(np.median(sizes)))
    return max(2 - power, 0) if power >= -1 else 1 - power


def precision(estimates: Any, errors: Any) -> int:
    """Decimals for estimates: those of their standard errors, unless noise or infinite."""
    floor = 1e-9 * np.abs(np.asarray(estimates, dtype=float))
    telling = np.isfinite(errors) & (np.asarray(errors) > floor)
    return decimals(errors if np.any(telling) else estimates)


def exact_decimals(values: Any, spare: int = 0) -> int:
    """The fewest decimals that show points in full, or else tell them well apart.

    To show them in full, it may take `spare` more than that needs.
    """
    points = np.unique(np.asarray(values, dtype=float))
    points = points[np.isfinite(points)]
    most = decimals(np.diff(points).min() if len(points) > 1 else points) + 1
    tried = range(most + 1 + spare)
    fits = (k for k in tried if np.allclose(points.round(k), points, rtol=1e-14, atol=0))
    return next(fits, most)


def number(value: float, places: int | None = None, *, commas: bool = True) -> Number:
    """A number with so many decimals, or with an exponent where it would run too long."""
    if math.isnan(value):
        return Number("")
    if math.isinf(value):
        return Number("inf" if value > 0 else "-inf")
    places = decimals(value) if places is None else places
    if abs(value) >= LARGEST or (places > MOST_DECIMALS and abs(value) < 1e-4):
        return Number(f"{value:.3e}" if value else "0")
    return Number(f"{value:z{',' * commas}.{places}f}")


def setting(value: float, least: int = 0) -> Number:
    """A number that a reader may type into a call: six digits, less trailing zeros past `least`."""
    rounded = float(f"{value:.6g}")
    written = np.format_float_positional(rounded, trim="-")
    places = max(len(written.partition(".")[2]), least)
    if rounded >= LARGEST or places > 2 * MOST_DECIMALS - 2:
        return Number(f"{rounded:.5e}")
    return Number(f"{rounded:.{places}f}")


def variances(values: Any) -> list[Number]:
    """Three digits or so of each: squares soon run long."""
    places = decimals(values)
    if np.max(values) >= 1e7 or places > 5:
        return [Number(f"{value:.2e}") for value in values]
    return [number(value, places) for value in values]


def count(value: float) -> Number:
    return Number(f"{value:,.0f}")


def probability(value: float, places: int = 3) -> Number:
    least = 10.0**-places
    return Number(f"<{least:.{places}f}") if 0 <= value < least else number(value, places)


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def interval(lower: float, upper: float, places: int) -> str:
    """An interval in brackets, which are round at an infinite end."""
    first, last = (centred(number(end, places)) for end in (lower, upper))
    return joined(["[("[math.isinf(lower)], first, ", ", last, "])"[math.isinf(upper)]])


def centred(text: Number) -> Centred:
    result = Centred(text)
    result.number, result.latex, result.html = text, latex(text), html(text)
    return result


def latex(text: str) -> str:
    """Set a number, or a part of one, in LaTeX."""
    body, exponent, tail, stars = parts(text)
    body = body.replace("inf", r"\infty").replace(",", "{,}").replace("<", "{<}")
    body = body.replace(THIN_SPACE, r"\,")
    power = rf"{{\times}}10^{{{exponent}}}" if exponent else ""
    source = body + power + tail + (f"{{}}^{{{stars}}}" if stars else "")
    return f"${source}$" if set(source) - set("0123456789.(){,}") else text


def html(text: str) -> str:
    body, exponent, tail, stars = parts(text)
    power = f"&times;10<sup>{exponent}</sup>" if exponent else ""
    source = body.replace("<", "&lt;").replace("inf", "&infin;") + power + tail + stars
    return source.replace("-", "&minus;")


def parts(text: str) -> tuple[str, str, str, str]:
    """The mantissa, the exponent, a closing bracket and the stars."""
    bare = text.rstrip("*")
    inner = bare.rstrip(")]")
    body, _, exponent = inner.partition("e")
    return body, exponent and str(int(exponent)), bare[len(inner) :], text[len(bare) :]
