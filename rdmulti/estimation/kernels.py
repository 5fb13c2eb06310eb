"""Kernels on [-1, 1], held as polynomials so that window sums are sums of powers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from rdmulti._types import Floats


@dataclass(frozen=True)
class Kernel:
    name: str
    right: tuple[float, ...]  # coefficients of 1, u, u^2, ... for u >= 0; K is symmetric

    def __call__(self, u: Floats) -> Floats:
        size = np.abs(u)
        return np.where(size <= 1, np.polyval(self.right[::-1], size), 0.0)

    @property
    def reach(self) -> float:
        """The window's half width in bandwidths.

        A row at exactly one bandwidth counts if it has weight, whatever the rounding of x.
        """
        return 1 + 1e-10 if sum(self.right) else 1 - 1e-10

    @cached_property
    def pieces(self) -> tuple[tuple[int, int, Floats], ...]:
        """The ends and coefficients of each stretch on which K is one polynomial in u."""
        right = np.array(self.right)
        if not right[1::2].any():
            return ((-1, 1, right),)
        return (-1, 0, right * (-1.0) ** np.arange(len(right))), (0, 1, right)

    @cached_property
    def squared(self) -> Kernel:
        return Kernel(f"{self.name} squared", tuple(np.convolve(self.right, self.right)))

    @cached_property
    def roughness(self) -> float:
        """The integral of K^2."""
        return float(2 * Polynomial(self.squared.right).integ()(1))

    @cached_property
    def second_moment(self) -> float:
        """The integral of u^2 K: the paper's c_2(K)."""
        return float(2 * Polynomial((0, 0, *self.right)).integ()(1))

    @property
    def canonical(self) -> float:
        """The factor by which MSE-optimal bandwidths depend on the kernel."""
        return float((self.roughness / self.second_moment**2) ** 0.2)


KERNELS = {
    kernel.name: kernel
    for kernel in (
        Kernel("epanechnikov", (0.75, 0.0, -0.75)),
        Kernel("triangular", (1.0, -1.0)),
        Kernel("uniform", (0.5,)),
        Kernel("biweight", (15 / 16, 0.0, -30 / 16, 0.0, 15 / 16)),
    )
}
