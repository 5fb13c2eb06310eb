"""The fits that R holds by their ids, and the costly results that came from them.

R's collector cannot see how large they are, so they are kept and let go here.
"""

from __future__ import annotations

from typing import Any

from rdmulti.model import MultiRD
from rdmulti.outcomes.by_outcome import ByOutcome
from rdmulti.results import MultiRDResults

MOST_FITS = 32
MOST_ROWS_KEPT = 2_000_000  # over all fits kept

FITS: dict[str, MultiRD | MultiRDResults | ByOutcome[Any]] = {}  # with the last used at the end
RESULTS: dict[str, Any] = {}


def holds(key: str) -> bool:
    if key in FITS:
        FITS[key] = FITS.pop(key)
    return key in FITS


def make_room(rows: int, spare: list[str]) -> None:
    """Let the oldest fits go, except those that the current call needs."""
    for key in [key for key in FITS if key not in spare]:
        if len(FITS) >= MOST_FITS or rows + sum(map(_rows, FITS.values())) > MOST_ROWS_KEPT:
            del FITS[key]
            RESULTS.clear()  # they would keep it alive


def keep_result(key: str, result: Any) -> None:
    if len(RESULTS) >= MOST_FITS:
        del RESULTS[next(iter(RESULTS))]
    RESULTS[key] = result


def _rows(fit: MultiRD | MultiRDResults | ByOutcome[Any]) -> int:
    if isinstance(fit, ByOutcome):
        return sum(map(_rows, fit.values()))
    return len(fit._source.data) if isinstance(fit, MultiRD) else fit.nobs
