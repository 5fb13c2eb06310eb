"""The spline, from dense matrices and one linear system for each penalty.

It takes only the knots and the grid of penalties from the package.
"""

import numpy as np
from scipy.interpolate import BSpline

from rdmulti.estimation.shrinkage import Spectrum


class SlowSpline:
    """All arrays hold the rows of one curve, in any order. The cutoffs run from 2 to 6."""

    def __init__(self, x, total, mass, knots):
        self.splines = BSpline(np.pad(knots, 3, "edge"), np.eye(len(knots) + 2), 3)
        self.x, self.total, self.mass, self.knots = x, total, mass, knots
        self.rows = self.splines(x)
        self.places = (np.arange(len(knots) - 1) + 0.5) / (len(knots) - 1)
        self.penalties = [self.penalty(np.ones(len(self.places)))] + [
            self.penalty(1 / (1 + 200 * self.bell(centre, 0.09))) for centre in np.linspace(0, 1, 6)
        ]
        self.shares = [0.6] + [0.4 / 6] * 6
        if knots[0] < 2 or knots[-1] > 6:
            self.penalties.insert(0, self.penalty(np.diff(knots) ** 3))
            self.shares[:1] = [0.3, 0.3]
        self.pilot()
        self.weigh()
        self.average()

    def bell(self, centre, width):
        return np.exp(-0.5 * ((self.places - centre) / width) ** 2)

    def penalty(self, stiffness):
        nodes, weights = np.polynomial.legendre.leggauss(3)
        result = 0
        for low, high, factor in zip(self.knots, self.knots[1:], stiffness, strict=False):
            second = self.splines(low + (high - low) * (nodes + 1) / 2, 2)
            result += factor * (high - low) / 2 * (second.T * weights) @ second
        return result

    def pilot(self):
        rows, count = self.rows, np.count_nonzero(self.mass)
        gram, penalty = (rows.T * self.mass) @ rows, self.penalties[0]
        systems = [gram + size * penalty for size in Spectrum(gram, penalty[None]).sizes()[0]]
        wanted = max(8, count / 100)
        system = min(systems, key=lambda s: abs(np.trace(np.linalg.solve(s, gram)) - wanted))
        products = self.total @ rows
        self.fitted = rows @ np.linalg.solve(system, products)
        self.left_out = np.array(
            [
                row @ np.linalg.solve(system - mass * np.outer(row, row), products - total * row)
                for row, total, mass in zip(rows, self.total, self.mass, strict=True)
            ]
        )
        self.residuals = self.total - self.mass * self.left_out

    def weigh(self):
        interval = self.knots[1:-1].searchsorted(self.x + 1e-12)
        squares = self.residuals * (self.total - self.mass * self.fitted)
        reach = np.count_nonzero(self.mass) ** (-1 / 3)
        near = np.array([self.bell(place, reach)[interval] for place in self.places])
        noise = np.maximum(
            near @ squares / (near @ self.mass), 0.1 * squares.sum() / self.mass.sum()
        )
        self.weights = 1 / noise[interval]
        self.weights *= self.mass.sum() / (self.weights @ squares)

    def average(self):
        gram = (self.rows.T * self.mass * self.weights) @ self.rows
        products = (self.total * self.weights) @ self.rows
        grids = Spectrum(gram, np.array(self.penalties)).sizes()
        inverses, biases, edfs, likelihoods, priors = [], [], [], [], []
        for penalty, sizes, share in zip(self.penalties, grids, self.shares, strict=True):
            roots, prior = np.linalg.eigvalsh(penalty)[2:], []
            for size in sizes:
                inverse = np.linalg.inv(gram + size * penalty)
                hat = inverse @ gram
                inverses.append(inverse)
                biases.append(inverse - hat @ inverse)
                edfs.append(np.trace(hat))
                determinants = np.log(size * roots).sum() + np.linalg.slogdet(inverse)[1]
                likelihoods.append((determinants + products @ inverse @ products) / 2)
                prior.append(np.sqrt(edfs[-1] - 2) * np.trace(hat - hat @ hat))
            priors += list(share * np.array(prior) / sum(prior))
        chances = priors * np.exp(np.array(likelihoods) - max(likelihoods))
        chances /= chances.sum()
        self.edf = chances @ edfs
        self.operator = np.tensordot(chances, inverses, 1)
        spread = np.cov(np.array(inverses) @ products, aweights=chances, rowvar=False, bias=True)
        self.slack = np.tensordot(chances, biases, 1) + spread

    def loadings(self, points):
        return self.splines(points) @ self.operator @ self.rows.T * self.weights
