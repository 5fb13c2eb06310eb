"""Data, and slow versions of the estimands, for the tests of who benefits and whom to treat."""

import numpy as np
from oracle import Oracle

import rdmulti
from rdmulti.simulation.curved import Curved

CUTOFFS = {"a": 2.0, "b": 4.0, "c": 6.0}


def draw(n=600, seed=0, **design):
    """The effect is 1 + sin(1.5 x) + w1. The other columns are independent of everything."""
    rng = np.random.default_rng(seed)
    data = Curved(**{"gain": 1, "cutoffs": (2.0, 4.0, 6.0), **design}).draw(n, rng)
    return data.assign(
        cutoff=data["region"].map(CUTOFFS),
        female=rng.integers(2, size=n),
        caste=rng.choice(["high", "low", "middle"], n),
        weight=rng.integers(1, 4, n),
        school=rng.integers(20, size=n),
        year=rng.integers(2000, 2025, n),
    )


def fit(data, formula="y ~ x | w1 + w2", cutoffs=CUTOFFS, **options):
    names = ("treated", "propensity", "outcome", "link", "weights", "treatment", "missing")
    of_model = {name: options.pop(name) for name in names if name in options}
    model = rdmulti.rd(formula, data, group="region", cutoffs=cutoffs, **of_model)
    return model.fit(**{"bandwidth": 1.5, **options})


class Slow(Oracle):
    """The oracle, with each estimand's total and mass written out."""

    def __init__(self, data, y="y", weights=None, estimand="all", **options):
        weights = None if weights is None else data[weights]
        super().__init__(
            data[y], data.x, data.cutoff, data[["w1", "w2"]], weights=weights, **options
        )
        self.estimand = estimand

    def score(self, curve, theta=None):
        if self.estimand == "all":
            return super().score(curve, theta)
        theta = self.theta if theta is None else theta
        y, z, p0, p1 = self.y, 1.0 * self.z, self.chance(0, theta), self.chance(1, theta)
        delta0, delta1 = self.delta(0, theta), self.delta(1, theta)
        if self.estimand == "treated":
            mass, total = z, (z - (1 - z) * p1 / np.maximum(p0, self.clip)) * (y - delta0)
        elif self.estimand == "untreated":
            mass, total = 1 - z, (z * p0 / np.maximum(p1, self.clip) - (1 - z)) * (y - delta1)
        else:
            mass, total = (z - p1) ** 2, (z - p1) * (y - p1 * delta1 - p0 * delta0)
        return self.weights * self.between * total, self.weights * self.between * mass

    def project(self, columns):
        """The coefficients, and their influence values: (coefficients, rows)."""
        terms = np.column_stack([np.ones(len(self.x)), columns]).T

        def solve(theta):
            total, mass = self.score("effect", theta)
            return np.linalg.solve((terms * mass) @ terms.T, terms @ total)

        beta, (total, mass) = solve(self.theta), self.score("effect")
        direct = np.linalg.solve((terms * mass) @ terms.T, terms * (total - mass * (beta @ terms)))
        return beta, direct + self.stacked(solve)


def gain_of_group(slow, cutoffs, cost):
    """The gain per head of `slow.target` from each other cutoff, and its influence values."""
    change = 1.0 * np.less.outer(cutoffs, slow.x) - (slow.cutoffs[slow.target] < slow.x)
    heads = slow.weights * slow.member[:, slow.target]

    def net(theta):
        total, mass = slow.score("effect", theta)
        return change * (total - cost * mass) / heads.sum()

    gains = net(slow.theta).sum(axis=1)
    direct = net(slow.theta) - np.outer(gains, heads) / heads.sum()
    return gains, direct + slow.stacked(lambda theta: net(theta).sum(axis=1))
