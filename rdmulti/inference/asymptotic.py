"""The paper's Theorem 2: the asymptotic variance W_DR(x) and the asymptotic bias.

    W_DR(x) = R / f_X(x) * E[(pseudo-outcome - curve(X))^2 | X = x],    variance = W_DR(x) / (n h),
    bias = h^2 g''(x) c_2 / 2.

R and c_2 are the integrals of K^2 and u^2 K. Within h of the edge of a curve's rows, K is the
equivalent kernel. A curve made of several smoothers sums such terms over their pairs.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.estimation.curves import Curve
from rdmulti.estimation.kernels import Kernel
from rdmulti.estimation.local_polynomial import LocalPolynomial
from rdmulti.estimation.rows import intersect, within
from rdmulti.estimation.windows import Window

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)  # exact for a product of two kernels


def variance(curve: Curve, points: Floats, corrected: bool) -> Floats:
    """The variance that the theorem gives: W_DR / (n h), or its like for the corrected fit."""
    parts = _parts(curve, points)
    first = parts[0][1]
    rows = reduce(intersect, (smoother.response.rows for _, smoother in parts))
    window = Window(first.sample.x[rows], first.kernel, max(s.bandwidths[0] for _, s in parts))

    def local_sum(values: Floats) -> Floats:
        return window.sums(points, (values, 1))[0][0]

    count = local_sum(np.ones(len(window.x)))
    terms = []
    for slope, smoother in parts:
        own = within(rows, smoother.response.rows)
        mass = local_sum(smoother.response.mass[own])
        if not (mass > 0).all():
            raise RDError(
                f"W_DR needs observations between the cutoffs within the bandwidth of "
                f"{first.sample.axis.text(points[mass.argmin()])}. Use a wider bandwidth."
            )
        kernel = _EquivalentKernel(smoother, points, corrected)
        terms.append((slope * count / mass, smoother.residuals.values[own], kernel))
    total = sum(
        (a * b * local_sum(r * s) / count * k.product(m) for a, r, k in terms for b, s, m in terms),
        start=np.zeros(len(points)),
    )
    x = first.sample.x
    return total.clip(min=0) / kernel_density(x, np.ones(len(x)), first.kernel, points, window.h)


def bias(curve: Curve, points: Floats) -> Floats:
    """g'' comes from a local quadratic, at the plug-in bandwidth widened to the rate n^(-1/9)."""
    total = np.zeros(len(points))
    for slope, smoother in _parts(curve, points):
        if smoother.quadratic:
            raise RDError(
                "Theorem 2 gives the bias of the local linear estimate, which "
                f"{say.option('smoother', 'local-quadratic')} has already removed. To see it, "
                f"refit with {say.option('smoother', 'local-linear')}."
            )
        search = smoother.search
        width = max(
            smoother.bandwidths[0], search.plug_in * max(search.count, 1) ** (1 / 5 - 1 / 9)
        )
        window = Window(smoother.x, smoother.kernel, width)
        half_second = smoother.solve(points, window, 2)[0][2] / window.scale**2
        total += slope * half_second * _EquivalentKernel(smoother, points, False).second_moment()
    return total


def _parts(curve: Curve, points: Floats) -> list[tuple[Floats, LocalPolynomial]]:
    if any(term.anchor is not None for term in curve.terms):
        raise RDError(
            "Theorem 2 does not describe this curve under "
            f"{say.option('method', 'constant-gap')}, which adds an estimate from another point. "
            f"Use the standard errors of {say.call('conf_band')}."
        )
    curve.values(points)  # refuses sparse windows
    parts = []
    for slope, smoother in curve.linearised(points):
        if not isinstance(smoother, LocalPolynomial):
            raise RDError(
                "W_DR and the bias of Theorem 2 describe kernel estimates, and a spline has no "
                f"kernel or bandwidth. Its std_error in {say.call('conf_band')} covers both noise "
                "and smoothing bias. For the theorem's figures, refit with "
                f"{say.option('smoother', 'local-linear')}."
            )
        parts.append((slope, smoother))
    return parts


class _EquivalentKernel:
    """A local polynomial's weight at distance d from each point, if x were uniform on its rows."""

    def __init__(self, smoother: LocalPolynomial, points: Floats, corrected: bool) -> None:
        window, sample, rows = smoother.window(corrected), smoother.sample, smoother.response.rows
        self.kernel, self.h, self.scale = window.kernel, window.h, window.scale
        low = 0.0 if rows.start == sample.between.start else sample.x[0]
        high = sample.top if rows.stop == sample.between.stop else sample.x[-1]
        self.left, self.right = (points - low).clip(0, self.h), (high - points).clip(0, self.h)
        self.powers = np.arange(1 + smoother.degree(corrected))
        d, weights = _quadrature(self.left, self.right)
        basis = self._basis(d)
        moments = np.einsum("mq,mqj,mqk->mjk", weights * self.kernel(d / self.h), basis, basis)
        self.coefficients = np.linalg.inv(moments)[:, 0]

    def __call__(self, d: Floats) -> Floats:
        return self.kernel(d / self.h) * np.einsum("mqj,mj->mq", self._basis(d), self.coefficients)

    def product(self, other: _EquivalentKernel) -> Floats:
        """The integral of the two kernels' product: R / h for a kernel with itself."""
        d, weights = _quadrature(
            np.minimum(self.left, other.left), np.minimum(self.right, other.right)
        )
        return (weights * self(d) * other(d)).sum(axis=1)

    def second_moment(self) -> Floats:
        """h^2 c_2."""
        d, weights = _quadrature(self.left, self.right)
        return (weights * self(d) * d**2).sum(axis=1)

    def _basis(self, d: Floats) -> Floats:
        return (d[..., None] / self.scale) ** self.powers


def _quadrature(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights on [-left, 0] and [0, right], for each point."""
    unit = (_NODES + 1) / 2
    nodes = np.hstack([np.outer(-left, unit), np.outer(right, unit)])
    return nodes, np.hstack([np.outer(left, _WEIGHTS), np.outer(right, _WEIGHTS)]) / 2


def kernel_density(
    x: Floats, weights: Floats, kernel: Kernel, points: Floats, widest: float = np.inf
) -> Floats:
    """The weight per unit of sorted x, rescaled at the ends of the data.

    The bandwidth is the normal reference rule's, kept above the gaps of a discrete x. Where that
    finds no row, `widest` serves.
    """
    spread = min(x.std(), np.ptp(x[[len(x) // 4, 3 * len(x) // 4]]) / 1.349 or np.inf)
    gap = (x[-1] - x[0]) / np.count_nonzero(np.diff(x))
    reference = max(1.364 * kernel.canonical * spread * len(x) ** -0.2, 3 * gap)
    density = np.zeros(len(points))
    for h in (min(reference, widest), widest):
        if h < np.inf and not density.all():
            d, lengths = _quadrature((points - x[0]).clip(0, h), (x[-1] - points).clip(0, h))
            counts = Window(x, kernel, h).sums(points, (weights, 1))[0][0]
            estimate = counts * (counts > 1e-6) / (lengths * kernel(d / h)).sum(axis=1)
            density = np.where(density > 0, density, estimate)
    return density
