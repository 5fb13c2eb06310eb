"""How large a formula and its values may be. Sizes are checked before the memory is taken."""

from __future__ import annotations

from rdmulti.errors import RDError

MAX_TERMS = 1_000
MAX_PRODUCTS = 50_000  # of two terms, while multiplying out; many may give the same term
MAX_COLUMNS = 1_000
MAX_CELLS = 1_000_000_000
MAX_VALUE = 1e100  # so that sums of squares stay finite
MAX_STEPS = 100_000  # of a sequence
MAX_DEPTH = 60
MAX_CROSSED_FACTORS = 6


def check_size(what: str, columns: int, rows: int) -> None:
    """Refuse a matrix with too many columns or cells."""
    remedy = "Use fewer terms, lower degrees or coarser categories."
    absorb = "A factor of any size can be absorbed after a second bar, as in 'y ~ x | w | school'."
    if columns > MAX_COLUMNS:
        raise RDError(
            f"{what} needs at least {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            f"{remedy} {absorb}"
        )
    if columns * rows > MAX_CELLS:
        raise RDError(
            f"{what} needs {columns:,} columns of {rows:,} observations, and the limit is "
            f"{MAX_CELLS:,} cells. {remedy} {absorb}"
        )
