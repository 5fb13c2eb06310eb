"""A slow, obvious version of the estimators, which the fast ones are tested against.

Nothing here is sorted, reflected, rescaled or shared between points, and nothing is imported
from the package. The nuisance models are statsmodels', and each point has its own regression.
"""

import operator
from functools import cached_property

import numpy as np
import statsmodels.api as sm
from scipy.special import expit, ndtr, softmax

KERNELS = {
    "epanechnikov": lambda u: 0.75 * (1 - u**2),
    "triangular": lambda u: 1 - np.abs(u),
    "uniform": lambda u: np.full_like(u, 0.5),
    "biweight": lambda u: 15 / 16 * (1 - u**2) ** 2,
}
RULES = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
FAMILIES = {
    "gaussian": (sm.families.Gaussian, lambda index: index),
    "binomial": (sm.families.Binomial, expit),
    "poisson": (sm.families.Poisson, np.exp),
}
STATES = {"untreated": 0, "treated": 1}


def kernel_weights(x, point, h, kernel):
    u = (x - point) / h
    return np.where(np.abs(u) <= 1, KERNELS[kernel](u), 0.0)


def loadings(x, mass, point, h, kernel="epanechnikov", degree=1):
    """The l_i for which the weighted least-squares intercept at `point` is sum l_i mass_i y_i."""
    near = kernel_weights(x, point, h, kernel)
    inside = near > 0
    terms = np.vander((x[inside] - point) / h, degree + 1, increasing=True)
    weighted = terms.T * near[inside]
    result = np.zeros(len(x))
    result[inside] = np.linalg.solve((weighted * mass[inside]) @ terms, weighted)[0]
    return result


def smooth(x, total, mass, points, h, kernel="epanechnikov", degree=1):
    """The regression of y with weights `mass`, given `total` = mass * y."""
    return np.array([loadings(x, mass, point, h, kernel, degree) @ total for point in points])


def leave_one_out(x, total, mass, rows, h, kernel="epanechnikov"):
    """The local linear fit at each of `rows`, from all the other rows."""
    fits = []
    for i in rows:
        others = np.arange(len(x)) != i
        fits.append(smooth(x[others], total[others], mass[others], [x[i]], h, kernel)[0])
    return np.array(fits)


def jacobian(function, theta, step=1e-5):
    shifts = step * np.eye(len(theta))
    return np.array([function(theta + s) - function(theta - s) for s in shifts]).T / (2 * step)


class Oracle:
    """One design and method. `theta` stacks the coefficients of pi, delta_0 and delta_1."""

    def __init__(
        self,
        y,
        x,
        cutoff,
        covariates,
        *,
        method="dr",
        treated=">",
        weights=None,
        link="logit",
        family="gaussian",
        propensity_terms=None,
        outcome_terms=None,
        known=None,
        predictions=None,
        clip="auto",
        kernel="epanechnikov",
        target=None,
    ):
        self.y, self.x, cutoff = (np.asarray(v, dtype=float) for v in (y, x, cutoff))
        n = len(self.x)
        self.method, self.link, self.family, self.kernel = method, link, family, kernel
        self.known, self.predictions, self.target = known, predictions, target
        self.weights = np.ones(n) if weights is None else np.asarray(weights, dtype=float)
        self.cutoffs, self.classes = np.unique(cutoff, return_inverse=True)
        self.member = self.classes[:, None] == np.arange(len(self.cutoffs))
        self.would_treat = RULES[treated](self.x[:, None], self.cutoffs)
        self.z = RULES[treated](self.x, cutoff)
        # The class that stays in a state for longest: untreated first.
        self.far = (len(self.cutoffs) - 1, 0)[:: 1 if treated.startswith(">") else -1]
        s = (self.x - self.x.mean()) / self.x.std()
        if propensity_terms is None:
            propensity_terms = np.column_stack([s, covariates])
        if outcome_terms is None:
            outcome_terms = np.column_stack([s, s**2, s**3, covariates])
        self.propensity_terms = np.column_stack([np.ones(n), propensity_terms])
        self.outcome_terms = np.column_stack([np.ones(n), outcome_terms])
        if clip == "auto":
            clip = 0 if method.endswith("-paper") else 5 / (np.sqrt(n) * np.log(n))
        self.clip = clip

    @cached_property
    def theta(self):
        return np.concatenate([self._fit_propensity(), self._fit_outcome(0), self._fit_outcome(1)])

    def _fit_propensity(self):
        if self.known is not None:
            return np.zeros(0)
        if len(self.cutoffs) == 2:
            link = {"logit": sm.families.links.Logit, "probit": sm.families.links.Probit}
            family = sm.families.Binomial(link[self.link]())
            model = sm.GLM(self.classes, self.propensity_terms, family, var_weights=self.weights)
            return model.fit(tol=1e-13, tol_criterion="params").params
        # MNLogit takes no weights, so rows are repeated.
        assert (self.weights % 1 == 0).all()
        rows = np.repeat(np.arange(len(self.x)), self.weights.astype(int))
        model = sm.MNLogit(self.classes[rows], self.propensity_terms[rows])
        return model.fit(disp=False, tol=1e-12).params.T.ravel()

    def _fit_outcome(self, state):
        rows = self.z == state
        family = FAMILIES[self.family][0]()
        model = sm.GLM(
            self.y[rows], self.outcome_terms[rows], family, var_weights=self.weights[rows]
        )
        return model.fit(tol=1e-13, tol_criterion="params").params

    def pi(self, theta):
        if self.known is not None:
            return self.known
        gamma = theta[: -2 * self.outcome_terms.shape[1]].reshape(len(self.cutoffs) - 1, -1)
        index = self.propensity_terms @ gamma.T
        if self.link == "probit":
            return np.column_stack([ndtr(-index), ndtr(index)])
        return softmax(np.column_stack([np.zeros(len(index)), index]), axis=1)

    def delta(self, state, theta, terms=None):
        if self.predictions is not None:
            return self.predictions[state]
        eta = theta[-2 * self.outcome_terms.shape[1] :].reshape(2, -1)[state]
        return FAMILIES[self.family][1]((self.outcome_terms if terms is None else terms) @ eta)

    def chance(self, state, theta):
        """p_j, unclipped."""
        return (self.pi(theta) * (self.would_treat == state)).sum(axis=1)

    def _state_score(self, state, theta):
        used, seen = (self.would_treat == state).any(axis=1), self.z == state
        if self.method.endswith("-paper"):
            chance = self.pi(theta)[self.member]
        else:
            chance = self.chance(state, theta)
        inverse = seen / np.where(seen, np.maximum(chance, self.clip), 1)
        if self.method.startswith("dr"):
            delta = self.delta(state, theta)
            inside, share = 1, 1
            if self.target is not None:
                inside, share = self.member[:, self.target], self.pi(theta)[:, self.target]
            psi = inside * delta + share * inverse * (self.y - delta)
            return self.weights * used * psi, self.weights * used * inside
        if self.method.endswith("-paper"):
            seen = seen & self.member[:, self.far[state]]
        mass = self.weights * seen * (inverse if self.method.startswith("ipw") else 1)
        return mass * self.y, mass

    def score(self, curve, theta=None):
        """The score times its weight, and the weight. Both are zero on rows not used."""
        theta = self.theta if theta is None else theta
        if curve in STATES:
            return self._state_score(STATES[curve], theta)
        (low, mass), (high, _) = (self._state_score(j, theta) for j in (0, 1))
        return (high - low) * self.between, mass * self.between

    def parts(self, curve):
        """The smooths that a curve is a signed sum of."""
        if curve == "effect" and self.method != "dr":
            return {"treated": 1, "untreated": -1}
        return {curve: 1}

    def curve(self, curve, points, h, degree=1, theta=None):
        result = 0
        for part, sign in self.parts(curve).items():
            total, mass = self.score(part, theta)
            width = h[part] if isinstance(h, dict) else h
            result += sign * smooth(self.x, total, mass, points, width, self.kernel, degree)
        return result

    @property
    def between(self):
        return self.would_treat.any(axis=1) & ~self.would_treat.all(axis=1)

    def average(self, rows, theta=None):
        scores = ((sign, *self.score(part, theta)) for part, sign in self.parts("effect").items())
        return sum(sign * total[rows].sum() / mass[rows].sum() for sign, total, mass in scores)

    def criterion(self, curve, h):
        """Cross-validation of the score between the cutoffs, or the paper's LSCV."""
        total, mass = self.score(curve)
        published = self.method.endswith("-paper")
        inside = (self.x >= self.cutoffs[0]) & (self.x <= self.cutoffs[-1])
        rows = np.flatnonzero((self.z == STATES[curve] if published else inside) & (mass > 0))
        truth = self.y[rows] if published else total[rows] / mass[rows]
        fitted = leave_one_out(self.x, total, mass, rows, h, self.kernel)
        return np.average(
            (truth - fitted) ** 2, weights=(self.weights if published else mass)[rows]
        )

    def estimating_functions(self, theta):
        """Each row's term in the equations that `theta` solves."""
        blocks = []
        if self.known is None:
            gaps = (self.member - self.pi(theta))[:, 1:]
            if self.link == "probit":
                index = self.propensity_terms @ theta[: self.propensity_terms.shape[1]]
                density = np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)
                gaps = gaps * (density / self.pi(theta).prod(axis=1))[:, None]
            blocks += [gap[:, None] * self.propensity_terms for gap in gaps.T]
        for state in (0, 1):
            residual = (self.z == state) * (self.y - self.delta(state, theta))
            blocks.append(residual[:, None] * self.outcome_terms)
        return self.weights[:, None] * np.hstack(blocks)

    def stacked(self, estimate):
        """Each row's first-order effect on `estimate(theta)`, through the nuisance models."""
        slope = jacobian(lambda theta: self.estimating_functions(theta).sum(axis=0), self.theta)
        moves = -np.linalg.solve(slope, self.estimating_functions(self.theta).T)
        return jacobian(estimate, self.theta) @ moves

    def influence(self, curve, points, h, degree=1):
        """Points by rows: l_i times the leave-one-out residual, plus the stacked term."""
        result = self.stacked(lambda theta: self.curve(curve, points, h, degree, theta))
        for part, sign in self.parts(curve).items():
            total, mass = self.score(part)
            loads = np.array([loadings(self.x, mass, p, h, self.kernel, degree) for p in points])
            rows = np.flatnonzero(loads.any(axis=0) & ((mass > 0) | (total != 0)))
            fitted = leave_one_out(self.x, total, mass, rows, h, self.kernel)
            result[:, rows] += sign * loads[:, rows] * (total[rows] - mass[rows] * fitted)
        return result

    def average_influence(self, rows):
        result = self.stacked(lambda theta: np.array([self.average(rows, theta)]))[0]
        for part, sign in self.parts("effect").items():
            total, mass = (values * rows for values in self.score(part))
            result += sign * (total - mass * total.sum() / mass.sum()) / mass.sum()
        return result
