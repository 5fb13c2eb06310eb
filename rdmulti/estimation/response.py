"""What is smoothed.

Every curve solves the local estimating equation

    sum_i K((X_i - x) / h) G_i (total_i - mass_i G_i' alpha) = 0,    G_i = (1, X_i - x, ...),

for its own `total` and `mass`. With mass = w and total = w psi, that is a weighted local
regression of the pseudo-outcome psi on X. A target population differs only in its mass, which is
zero on the rows of others, although their outcomes still enter the total.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.derivatives import Prediction, Slopes, chain


@dataclass(frozen=True)
class Response:
    """A mass and a total on a slice of the sorted rows, with their derivatives."""

    rows: slice
    mass: Floats
    total: Floats
    seen: Floats | None = None  # the weight that each observed outcome gets
    slopes: Slopes = field(default_factory=dict)  # of the total
    mass_slopes: Slopes = field(default_factory=dict)
    noise: Floats | None = None  # Y's part in the total's variance: expected, then given each Z

    @classmethod
    def of(
        cls, rows: slice, mass: Prediction, total: Prediction, seen: Floats | None = None
    ) -> Response:
        return cls(rows, mass.values, total.values, seen, total.slopes, mass.slopes)

    def scaled(self, factor: Floats) -> Response:
        return replace(
            self,
            mass=self.mass * factor,
            total=self.total * factor,
            slopes=chain((factor, self.slopes)),
            mass_slopes=chain((factor, self.mass_slopes)),
            noise=None if self.noise is None else self.noise * factor**2,
        )

    def padded(self, rows: slice, mass: Floats) -> Response:
        """The response on more rows, with that mass and a total of zero on the new ones."""
        margins = self.rows.start - rows.start, rows.stop - self.rows.stop
        slopes = {key: np.pad(slope, margins) for key, slope in self.slopes.items()}
        return Response(rows, mass, np.pad(self.total, margins), slopes=slopes)

    def __sub__(self, other: Response) -> Response:
        """The difference of two pseudo-outcomes with the same rows and mass."""
        slopes = chain((1.0, self.slopes), (-1.0, other.slopes))
        noises = [each for each in (self.noise, other.noise) if each is not None]
        noise = np.sum(noises, axis=0) if noises else None
        return replace(self, total=self.total - other.total, seen=None, slopes=slopes, noise=noise)
