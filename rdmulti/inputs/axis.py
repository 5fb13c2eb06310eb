"""The running variable's scale: reflected and shifted once on the way in, and back on the way out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.errors import RDError


@dataclass(frozen=True)
class Axis:
    """Maps the user's units to an inner scale, with treatment above and the first cutoff at 0."""

    name: str
    sign: float  # -1 where treatment is below the cutoff
    origin: float  # the cutoff that maps to 0, in the user's units
    dates: bool = False  # then a unit is a day

    def inward(self, values: Any, what: str = "x") -> Floats:
        """Read a number or a sequence of finite numbers (or dates), given as option `what`."""
        try:
            numbers = np.atleast_1d(np.asarray(values, dtype=float))
        except (TypeError, ValueError):
            numbers = np.array([np.nan])
        if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
            raise RDError(f"{what} must hold finite values of {self.name}, not {values!r}.")
        return self.sign * (numbers - self.origin)

    def outward(self, inner: Any) -> pd.Index:
        """Return inner values in the user's units: floats, or timestamps."""
        return pd.Index(self.sign * np.atleast_1d(inner) + self.origin, name=self.name)

    def text(self, inner: float) -> str:
        """Write one inner value for a reader."""
        return f"{self.outward(inner)[0]:.12g}"

    def width(self, value: Any) -> float:
        """Read a distance, such as a bandwidth. With dates, it may be a time span."""
        return float(value)
