"""A slow, obvious version of the estimator with gaps, and of the ordered logit.

Every model is written as estimating equations on dense rows-by-classes arrays. They are solved
together by Newton's method, with derivatives by complex steps, which are exact to rounding.
Nothing is imported from the package.
"""

from functools import cached_property

import numpy as np
from oracle import RULES, leave_one_out, loadings
from scipy.special import ndtr


def jacobian(function, theta):
    return np.array([function(theta + 1e-30j * s).imag * 1e30 for s in np.eye(len(theta))]).T


def logistic(index):
    return 1 / (1 + np.exp(-index))


class GapOracle:
    """theta: the propensity model; then by state, any GLM, and (beta, a) if there are gaps."""

    def __init__(
        self,
        data,
        y="y",
        *,
        treated=">",
        weights=None,
        link="logit",
        family="gaussian",
        gaps=True,
        gap_window=np.inf,
        estimand="all",
        target=None,
    ):
        self.x, self.y, n = data.x.to_numpy(), data[y].to_numpy(), len(data)
        self.w = np.ones(n) if weights is None else data[weights].to_numpy()
        cutoffs, classes = np.unique(data.cutoff, return_inverse=True)
        self.d = 1.0 * (classes[:, None] == np.arange(len(cutoffs)))
        self.would_treat = RULES[treated](self.x[:, None], cutoffs)
        self.z = RULES[treated](self.x, data.cutoff.to_numpy())
        self.between = self.would_treat.any(axis=1) & ~self.would_treat.all(axis=1)
        self.near = (self.x >= cutoffs[0] - gap_window) & (self.x <= cutoffs[-1] + gap_window)
        s = (self.x - 4) / 2
        self.terms = np.column_stack([np.ones(n), s, data.w1, data.w2])
        self.b = np.column_stack([self.terms, s**2, s**3])
        self.link, self.family, self.gaps = link, family, gaps
        self.estimand, self.target = estimand, target
        self.clip = 5 / (np.sqrt(n) * np.log(n))
        self.residuals = {}
        others = len(cutoffs) - 1
        first = others + 3 if link == "ordered" else 4 * others
        by_state = [6 * (family != "gaussian" or not gaps), (6 + others) * gaps]
        self.sizes = [first, *by_state, *by_state]

    def split(self, theta):
        return np.split(theta, np.cumsum(self.sizes)[:-1])

    def pi(self, gamma):
        if self.link == "ordered":
            below = logistic(gamma[:-3] - (self.terms[:, 1:] @ gamma[-3:])[:, None])
            return np.diff(below, axis=1, prepend=0, append=1)
        index = self.terms @ gamma.reshape(-1, 4).T
        if self.link == "probit":
            return np.column_stack([ndtr(-index), ndtr(index)])
        odds = np.exp(np.column_stack([np.zeros(len(index)), index]))
        return odds / odds.sum(axis=1, keepdims=True)

    def propensity_scores(self, gamma):
        pi = self.pi(gamma)
        if self.link == "ordered":
            below = logistic(gamma[:-3] - (self.terms[:, 1:] @ gamma[-3:])[:, None])
            ratio = self.d / pi
            by_threshold = below * (1 - below) * (ratio[:, :-1] - ratio[:, 1:])
            return np.hstack([by_threshold, -by_threshold.sum(axis=1)[:, None] * self.terms[:, 1:]])
        residuals = (self.d - pi)[:, 1:]
        if self.link == "probit":
            density = np.exp(-((self.terms @ gamma) ** 2) / 2) / np.sqrt(2 * np.pi)
            residuals = residuals * (density / pi.prod(axis=1))[:, None]
        return np.hstack([each[:, None] * self.terms for each in residuals.T])

    def glm_mean(self, eta):
        if not len(eta):
            return 0.0
        inverse_link = {"gaussian": lambda v: v, "binomial": logistic, "poisson": np.exp}
        return inverse_link[self.family](self.b @ eta)

    def delta(self, j, theta):
        eta, linear = self.split(theta)[1 + 2 * j : 3 + 2 * j]
        return self.glm_mean(eta) + (
            np.hstack([self.b, self.d[:, 1:]]) @ linear if self.gaps else 0
        )

    def chance(self, j, theta):
        return (self.pi(self.split(theta)[0]) * (self.would_treat == j)).sum(axis=1)

    def equations(self, theta):
        parts = self.split(theta)
        blocks = [self.propensity_scores(parts[0])]
        for j in (0, 1):
            seen = (self.z == j)[:, None]
            if len(parts[1 + 2 * j]):
                blocks.append(seen * self.b * (self.y - self.glm_mean(parts[1 + 2 * j]))[:, None])
            if self.gaps:
                p = np.where(seen, self.chance(j, theta)[:, None], 1)
                e = self.pi(parts[0]) * (self.would_treat == j) / p
                instruments = np.hstack([self.b, ((self.d - e) * self.near[:, None])[:, 1:]])
                blocks.append(seen * instruments * (self.y - self.delta(j, theta))[:, None])
        return self.w[:, None] * np.hstack(blocks)

    @cached_property
    def theta(self):
        theta = np.zeros(sum(self.sizes))
        if self.link == "ordered":
            shares = self.d.mean(axis=0).cumsum()[:-1]
            theta[: len(shares)] = np.log(shares / (1 - shares))
        if self.family == "poisson":
            theta[np.cumsum(self.sizes)[[0, 2]]] = np.log(self.y.mean())
        for _ in range(20):
            totals = self.equations(theta).sum(axis=0)
            if np.abs(totals).max() < 1e-10:
                return theta
            theta = theta - np.linalg.solve(self.slope(theta), totals)
        raise AssertionError("Newton's method did not converge")

    def slope(self, theta):
        return jacobian(lambda each: self.equations(each).sum(axis=0), theta)

    @cached_property
    def moves(self):
        """Each row's first-order effect on theta: (coefficients, rows)."""
        return -np.linalg.solve(self.slope(self.theta), self.equations(self.theta).T)

    def score(self, curve, theta):
        """The total and the mass."""
        if curve == "effect":
            (low, mass), (high, _) = (self.score(each, theta) for each in ("untreated", "treated"))
            return (high - low) * self.between, mass * self.between
        j = int(curve == "treated")
        mass, tilt = 1.0, 1.0
        if self.target is not None:
            mass, tilt = self.d[:, self.target], self.pi(self.split(theta)[0])[:, self.target]
        if self.estimand == "treated":
            mass, tilt = self.z, self.chance(1, theta)
        p, delta = self.chance(j, theta), self.delta(j, theta)
        if not (self.estimand == "treated" and j):
            tilt = tilt / np.where(p.real > self.clip, p, self.clip)
        else:
            tilt = 1.0
        used = (self.would_treat == j).any(axis=1) if self.estimand == "all" else self.between
        total = mass * delta + (self.z == j) * tilt * (self.y - delta)
        return self.w * used * total, self.w * used * mass

    def curve(self, curve, points, h, degree):
        """The estimates, and their influence values as (points, rows)."""
        total, mass = self.score(curve, self.theta)
        weights = np.array([loadings(self.x, mass, p, h, degree=degree) for p in points])
        rows = np.flatnonzero(weights.any(axis=0) & ((mass > 0) | (total != 0)))
        if (curve, h) not in self.residuals:
            self.residuals[curve, h] = np.zeros(len(total))
            fitted = leave_one_out(self.x, total, mass, rows, h)
            self.residuals[curve, h][rows] = total[rows] - mass[rows] * fitted
        residuals = self.residuals[curve, h]
        gradient = jacobian(lambda theta: weights @ self.score(curve, theta)[0], self.theta)
        return weights @ total, weights * residuals + gradient @ self.moves

    def average(self, start=-np.inf):
        kept = self.x >= start
        total, mass = (kept * each for each in self.score("effect", self.theta))
        value = total.sum() / mass.sum()
        gradient = jacobian(lambda theta: self.score("effect", theta)[0] @ kept, self.theta)
        return value, (total - mass * value + gradient @ self.moves) / mass.sum()

    def levels(self, j):
        """Each class's gap to the first, and its influence values."""
        stop = np.cumsum(self.sizes)[2 + 2 * j]
        places = slice(stop - self.d.shape[1] + 1, stop)
        return np.append(0, self.theta[places]), np.vstack([0 * self.x, self.moves[places]])
