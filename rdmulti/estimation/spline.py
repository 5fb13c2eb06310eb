"""A penalised spline, averaged over its smoothness. docs/method.md has the equations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rdmulti import say
from rdmulti._types import Bools, Floats
from rdmulti.errors import RDError
from rdmulti.estimation.bunching import Cells
from rdmulti.estimation.estimate import Estimate, Slack, Sums
from rdmulti.estimation.response import Response
from rdmulti.estimation.rows import sum_by
from rdmulti.estimation.sample import Sample
from rdmulti.estimation.shrinkage import Posterior, Spectrum
from rdmulti.estimation.smoothers import Smoother
from rdmulti.estimation.spline_basis import POWERS, Basis, place_knots

PILOT_EDF = 8  # at least, unless the sample is tiny
PILOT_ROWS = 100  # for each of the pilot's parameters, in a large sample
ISOLATED = 0.01
LEAST_NOISE = 0.1  # times the mean, so that a quiet stretch cannot rule the fit

# Beside the plain penalties, each other shape lets the curve bend sharply around one place.
BEND_PRIOR = 0.4  # of all those shapes together
BENDS = np.linspace(0, 1, 6)  # the places, as shares of the intervals
BEND_WIDTH = 0.09
BEND_EASE = 200  # how many times lighter the penalty is there


@dataclass(frozen=True)
class SplineTuning:
    knots: Floats
    weights: Floats  # by interval: the inverse of the variance of a unit of mass
    posterior: Posterior


class Spline(Smoother):
    """The coefficients are A b, with b the weighted products of the splines and the totals."""

    def __init__(
        self,
        name: str,
        sample: Sample,
        response: Response,
        focus: tuple[float, float],
        frozen: SplineTuning | None = None,
    ) -> None:
        super().__init__(name, sample, response, focus)
        if len(self.support) < 3:
            raise RDError(
                f"The {name} curve rests on {len(self.support)} distinct value(s) of "
                f"{sample.axis.name}, and a spline needs 3. Check the cutoffs and "
                f"{say.option('treated')}. With two values, use "
                f"{say.option('smoother', 'local-linear')} and "
                f"{say.option('bias_correction', False)}."
            )
        mass = response.mass
        held = self.x if mass.all() else self.x[mass > 0]
        self.frozen = frozen
        self.basis = Basis(frozen.knots if frozen else place_knots(held, focus), self.x)
        self.level = response.total.sum() / mass.sum()
        self.centred = response.total - self.level * mass
        self.mass_sums, self.total_sums = self.basis.sums((mass, 7), (self.centred, 4))

    @cached_property
    def count(self) -> int:
        """The number of observations with mass, where a bunched cluster counts as one."""
        mass = self.response.mass
        if self.cells is None:
            return int(np.count_nonzero(mass > 0))
        return self.cells.independent(self.cells.merge(mass), self.focus)

    @cached_property
    def tuning(self) -> SplineTuning:
        if self.frozen:
            return self.frozen
        bends, plain = len(BENDS), len(self._stiffness) - len(BENDS)
        prior = np.repeat([(1 - BEND_PRIOR) / plain, BEND_PRIOR / bends], [plain, bends])
        posterior = self._spectrum.posterior(self._products, prior)
        return SplineTuning(self.basis.knots, self._weights, posterior)

    @property
    def edf(self) -> float:
        posterior = self.tuning.posterior
        return float((posterior.probabilities * self._spectrum.edf(posterior.sizes)).sum())

    @property
    def criterion(self) -> dict[float, float]:
        """Minus twice the log of the posterior density of the effective number of parameters."""
        posterior = self.tuning.posterior
        edfs = self._spectrum.edf(posterior.sizes)
        density = np.zeros(edfs.shape[1])
        for edf, probabilities in zip(edfs, posterior.probabilities, strict=True):
            density += np.interp(edfs[0], edf, probabilities / np.gradient(edf))
        shown = density > 1e-8 * density.max()
        return dict(zip(edfs[0, shown].tolist(), -2 * np.log(density[shown]), strict=True))

    def values(self, points: Floats, corrected: bool = False) -> Floats:
        return self.level + self.basis.at(points) @ (self._operator @ self._products)

    def estimate(self, points: Floats, corrected: bool) -> Estimate:
        """The sums are those of each power of t in each interval."""
        basis, splines = self.basis, self.basis.at(points)
        weighted = basis.pieces * self._weights[:, None, None]
        mix = splines @ self._operator @ weighted.reshape(-1, basis.size).T
        starts, scale = basis.starts + self.response.rows.start, float(basis.widths.min())
        stretch = (scale / basis.widths[:, None]) ** POWERS
        powers = np.tile(np.eye(4), len(basis.widths)) * stretch.ravel()
        start, stop = starts[:-1].repeat(4), starts[1:].repeat(4)
        sums = Sums(self, start, stop, basis.knots[:-1].repeat(4), scale, powers, mix)
        return Estimate(self.values(points), (sums, Slack(self, splines @ self._slack_root)))

    def fit_rows(self, leave_out: bool) -> Floats:
        return self.level + self._pilot[leave_out]

    def effective_size(self, points: Floats) -> Floats:
        squares = self.basis.sums((self.response.mass**2, 7))[0] * self._weights[:, None] ** 2
        loadings = self.basis.at(points) @ self._operator
        return 1 / ((loadings @ self.basis.gram(squares)) * loadings).sum(axis=1)

    def admissible(self, points: Floats, corrected: bool) -> Bools:
        return np.ones(len(points), dtype=bool)

    def resolution(self, corrected: bool) -> float:
        return float(self.basis.knots[-1] - self.basis.knots[0]) / (5 * self.edf)

    @cached_property
    def _pilot(self) -> tuple[Floats, Floats]:
        """A flexible, unweighted fit at each row, less the level: with the row, and without it.

        A bunched cluster is left out whole. A row that the others cannot predict, as an outlier in
        x, takes its neighbours' fit.
        """
        basis = self.basis
        spectrum = Spectrum(basis.gram(self.mass_sums), basis.roughness(self._stiffness[:1]))
        edf = max(min(PILOT_EDF, self.count / 4), self.count / PILOT_ROWS)
        operator = spectrum.operator(spectrum.with_edf(edf))
        coefficients = operator @ basis.project(self.total_sums)
        fit, own = basis.by_row(basis.pieces @ coefficients, basis.quadratic_form(operator))
        residuals = self.centred - self.response.mass * fit
        pull: Floats
        leverage: Floats
        if self.cells is None:
            pull, leverage = own * residuals, own * self.response.mass
        else:
            pull, leverage = self._cluster_pull(self.cells, operator, residuals)
        others = 1 - leverage  # their share in the row's fit
        without = fit - pull / others.clip(min=ISOLATED)
        if (isolated := others < ISOLATED).all():
            return fit, np.zeros(len(fit))
        if isolated.any():
            without[isolated] = np.interp(self.x[isolated], self.x[~isolated], fit[~isolated])
        return fit, without

    def _cluster_pull(
        self, cells: Cells, operator: Floats, residuals: Floats
    ) -> tuple[Floats, Floats]:
        """By row: the fit to its own cluster's residuals, and the cluster's leverage on that fit.

        Deleting the cluster moves the fit by pull / (1 - leverage). That is exact if the cluster
        has one value of x, and otherwise the best step in the pull's direction.
        """
        knots = self.basis.knots
        inside = (cells.x >= knots[0]) & (cells.x <= knots[-1])
        splines, errors = self.basis.sparse_at(cells.x), cells.merge(residuals) * inside
        steps = sum_by(cells.codes, cells.clusters, splines, errors) @ operator
        entries = splines.tocoo()
        products = entries.data * steps[cells.codes[entries.row], entries.col]
        pull = np.bincount(entries.row, products, len(cells.x)) * inside
        kept = cells.by_cluster(cells.merge(self.response.mass) * pull**2)
        whole = cells.by_cluster(pull * errors)
        leverage = np.divide(kept, whole, out=np.zeros(len(whole)), where=whole > 0)
        return pull[cells.of_row], leverage[cells.codes[cells.of_row]]

    @cached_property
    def _weights(self) -> Floats:
        """One over a smooth fit to the noise. It depends on x alone, so the estimand stays."""
        if self.frozen:
            return self.frozen.weights
        mass = self.response.mass
        inside, outside = (self.centred - mass * fit for fit in self._pilot)
        if self.cells is None:
            products = np.abs(inside * outside)
        else:
            shared = self.cells.shared(self.cells.merge(outside), self.focus)
            products = inside * shared[self.cells.of_row]
        squares = np.abs(self.basis.sums((products, 1))[0][:, 0])
        masses = self.mass_sums[:, 0]
        if not squares.sum() > 0:  # a constant: all weights give the same fit
            return np.full(len(masses), 1e30 / (self.level**2 or 1.0))
        kernel = self._bells(self._places, max(self.count ** (-1 / 3), 0.04))
        noise = (kernel @ squares) / (kernel @ masses)
        noise = noise.clip(min=LEAST_NOISE * squares.sum() / masses.sum())
        return masses.sum() / (squares / noise).sum() / noise

    @cached_property
    def _places(self) -> Floats:
        """The middles of the intervals, if they shared the range from 0 to 1 evenly."""
        count = len(self.basis.widths)
        return (np.arange(count) + 0.5) / count

    def _bells(self, centres: Floats, width: float) -> Floats:
        """(centres, intervals)."""
        return np.exp(-0.5 * ((self._places - centres[:, None]) / width) ** 2)

    @cached_property
    def _stiffness(self) -> Floats:
        """(shapes, intervals): how hard each penalty presses where.

        A curve that runs beyond the focus may straighten as its intervals widen, as it would in
        the logarithm of a skewed x. That shape comes first, then the even one, then the bends.

        An interval's roughness goes with its width to the power -3. One that is tiny against the
        spread of x, as between close cutoffs, counts as wider, or rounding would swamp the rest.
        """
        widths, support = self.basis.widths, self.support
        quartiles = support[[len(support) // 4, 3 * len(support) // 4]]
        even = (100 * widths / np.ptp(quartiles)).clip(max=1) ** 3
        shapes = [even, *(even / (1 + BEND_EASE * self._bells(BENDS, BEND_WIDTH)))]
        if (self.basis.knots[0], self.basis.knots[-1]) != self.focus:
            shapes.insert(0, (widths / np.median(widths)) ** 3)
        return np.array(shapes)

    @cached_property
    def _spectrum(self) -> Spectrum:
        gram = self.basis.gram(self.mass_sums * self._weights[:, None])
        return Spectrum(gram, self.basis.roughness(self._stiffness))

    @cached_property
    def _products(self) -> Floats:
        return self.basis.project(self.total_sums * self._weights[:, None])

    @cached_property
    def _operator(self) -> Floats:
        return self._spectrum.operator(self.tuning.posterior)

    @cached_property
    def _slack_root(self) -> Floats:
        roots, vectors = np.linalg.eigh(self._spectrum.slack(self.tuning.posterior, self._products))
        return vectors * np.sqrt(roots.clip(min=0))
