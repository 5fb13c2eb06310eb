"""Local linear and local quadratic regression, with a kernel and a bandwidth."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats, Ints
from rdmulti.errors import NoCurve, RDError
from rdmulti.estimation.bandwidth import ClusterSearch, Search
from rdmulti.estimation.estimate import Estimate, Sums
from rdmulti.estimation.kernels import Kernel
from rdmulti.estimation.local import fit_rows, fit_rows_without_clusters
from rdmulti.estimation.response import Response
from rdmulti.estimation.sample import Sample
from rdmulti.estimation.smoothers import Smoother
from rdmulti.estimation.windows import Window

Rule = str | float  # "cv", "plugin" or a bandwidth


class LocalPolynomial(Smoother):
    """Local linear estimates at bandwidth h, and bias-corrected (local quadratic) ones at b.

    With `quadratic`, the corrected fit is the estimate too, and h serves only the residuals.
    """

    def __init__(
        self,
        name: str,
        sample: Sample,
        response: Response,
        kernel: Kernel,
        rule: Rule,
        focus: tuple[float, float],
        rule_bc: Rule | None = None,
        *,
        quadratic: bool = False,
        as_published: bool = False,
    ) -> None:
        super().__init__(name, sample, response, focus)
        self.kernel, self.rule, self.rule_bc = kernel, rule, rule_bc
        self.quadratic, self.as_published = quadratic, as_published
        if len(self.support) < 2:
            raise NoCurve(
                f"The {name} curve rests on {len(self.support)} distinct value(s) of "
                f"{sample.axis.name}, too few for a line. Check the cutoffs and "
                f"{say.option('treated')}, or use {say.call('model.cutoff_effects')} for the "
                "effect at each cutoff."
            )

    @cached_property
    def search(self) -> Search:
        response, observed = self.response, None
        if self.as_published and response.seen is not None:
            weights = self.sample.weights[response.rows] * (response.seen > 0)
            observed = weights, self.sample.y[response.rows]
        problem = response.mass, response.total, self.kernel, self.focus, observed
        if self.cells is None:
            return Search(self.x, *problem)
        return ClusterSearch(self.cells, *problem)

    @cached_property
    def bandwidths(self) -> tuple[float, float]:
        """h and b. By default, a chosen h is corrected at min(h, plug-in); a given one, at h."""
        h = self._width(self.rule)
        if self.rule_bc is not None:
            return h, self._width(self.rule_bc)
        return h, min(h, self.search.plug_in) if isinstance(self.rule, str) else h

    @property
    def tuning(self) -> tuple[float, float]:
        return self.bandwidths

    @property
    def criterion(self) -> dict[float, float]:
        return self.search.criterion

    @property
    def at_limit(self) -> bool:
        return self.rule == "cv" and self.bandwidth() == max(self.criterion)

    def bandwidth(self, corrected: bool = False) -> float:
        return self.bandwidths[corrected or self.quadratic]

    def degree(self, corrected: bool) -> int:
        return 2 if corrected or self.quadratic else 1

    def window(self, corrected: bool = False) -> Window:
        return Window(self.x, self.kernel, self.bandwidth(corrected))

    def resolution(self, corrected: bool) -> float:
        return self.bandwidth(corrected) / 10

    def admissible(self, points: Floats, corrected: bool) -> Bools:
        return self.distinct(points, self.window(corrected)) > self.degree(corrected)

    def fit_rows(self, leave_out: bool) -> Floats:
        h, mass, total = self.bandwidths[0], self.response.mass, self.response.total
        if leave_out and self.cells is not None:
            window = Window(self.cells.x, self.kernel, h)
            return fit_rows_without_clusters(self.cells, window, mass, total)
        return fit_rows(Window(self.x, self.kernel, h), mass, total, leave_out)

    def distinct(self, points: Floats, window: Window) -> Ints:
        """The number of distinct x in each point's window."""
        reach = window.h * self.kernel.reach
        return self.support.searchsorted(points + reach) - self.support.searchsorted(points - reach)

    def solve(self, points: Floats, window: Window, degree: int) -> tuple[Floats, Floats]:
        """Each point's polynomial in v, and the one that K times gives the weights l_i."""
        counts = self.distinct(points, window)
        if counts.min() <= degree:
            raise self._too_sparse(points[counts.argmin()], window.h, degree, counts.min())
        response, size = self.response, degree + 1
        mass, total = window.sums(points, (response.mass, 2 * degree + 1), (response.total, size))
        moments = mass[np.add.outer(np.arange(size), np.arange(size))].transpose(2, 0, 1)
        flat = ~(np.linalg.det(moments) > 1e-13 * np.abs(mass[::2].prod(axis=0)))
        if flat.any():
            raise RDError(
                f"The observations within the bandwidth {window.h:.4g} of "
                f"{self.sample.axis.text(points[flat.argmax()])} have nearly the same "
                f"{self.sample.axis.name}, so the {self.name} curve is undetermined there. Use a "
                "wider bandwidth, or a point with more data near it."
            )
        inverse = np.linalg.inv(moments)
        return np.einsum("mjk,km->jm", inverse, total), inverse[:, 0].T

    def values(self, points: Floats, corrected: bool = False) -> Floats:
        return self.solve(points, self.window(corrected), self.degree(corrected))[0][0]

    def estimate(self, points: Floats, corrected: bool) -> Estimate:
        window, offset = self.window(corrected), self.response.rows.start
        fit, weights = self.solve(points, window, self.degree(corrected))
        sums = []
        for start, stop, kernel in window.pieces(points):
            product = np.zeros((len(weights) + len(kernel) - 1, len(points)))
            for power, coefficient in enumerate(kernel):
                product[power : power + len(weights)] += coefficient * weights
            mix = np.eye(len(points))
            sums.append(
                Sums(self, start + offset, stop + offset, points, window.scale, product, mix)
            )
        return Estimate(fit[0], tuple(sums))

    def effective_size(self, points: Floats) -> Floats:
        weights, window = self.response.mass, self.window()
        first = window.sums(points, (weights, 1))[0][0]
        second = Window(self.x, self.kernel.squared, window.h).sums(points, (weights**2, 1))[0][0]
        return np.divide(first**2, second, out=np.zeros(len(points)), where=second > 0)

    def _width(self, rule: Rule) -> float:
        if isinstance(rule, str):
            return self.search.cross_validated if rule == "cv" else self.search.plug_in
        return rule

    def _too_sparse(self, point: float, h: float, degree: int, count: int) -> RDError:
        axis = self.sample.axis
        fit = "line" if degree == 1 else "quadratic, which the bias correction uses,"
        remedy = "Use a wider bandwidth, or a point with more data near it."
        if degree == 2 and self.rule_bc is not None:
            remedy = f"Use a wider {say.option('bandwidth_bc')}, or a point with more data near it."
        if len(self.support) <= degree:
            linear = f"{say.option('smoother', 'local-linear')} and " * self.quadratic
            remedy = f"The data hold no more: set {linear}{say.option('bias_correction', False)}."
        return RDError(
            f"Too few distinct values of {axis.name} near {axis.text(point)} for the {self.name} "
            f"curve: the bandwidth {h:.4g} reaches {count}, and a local {fit} needs "
            f"{degree + 1}. {remedy}"
        )
