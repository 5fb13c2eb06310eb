"""The covariance that drift adds, from dense matrices over all cells and a refit for each cell."""

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.stats import halfcauchy

from rdmulti.inference.drift import COMMON_PRIOR, OWN_PRIOR, SIZES, TREND_PRIOR, TRENDS


def kernel(t, trend):
    """A Brownian motion, up to its level, and a line of random slope."""
    return -(1 - trend) * np.abs(t[:, None] - t) / 2 + trend * np.outer(t, t)


def bins(data):
    """Of sorted data with two cutoffs: twentieths, less those within a fortieth of a cutoff."""
    n, cutoffs = len(data), data["x"].searchsorted(np.unique(data["cutoff"]))
    edges = [k * n // 20 + 1 for k in range(1, 20)]
    edges = [edge for edge in edges if np.abs(edge - cutoffs).min() > n / 40]
    return np.searchsorted(sorted([*edges, *cutoffs]), np.arange(n), "right")


def cells_of(rows):
    """The mean of each cell with rows, and its variance, in the residuals' standard deviation."""
    rows = rows.assign(r=rows["r"] / np.sqrt(np.average(rows["r"] ** 2, weights=rows["v"])))

    def describe(cell):
        parts = cell["v"] / cell["v"].sum()
        mean = parts @ cell["r"]
        squares = ((cell["r"] - mean) ** 2).sum()
        return pd.Series({"mean": mean, "part": parts @ parts, "ss": squares, "df": len(cell) - 1})

    cells = rows.groupby(["g", "bin"])[["r", "v"]].apply(describe).reset_index()
    overall = (cells["ss"].sum() + 1) / (cells["df"].sum() + 1)
    by_bin = cells.groupby("bin")[["ss", "df"]].transform("sum")
    return cells.assign(noise=cells["part"] * (by_bin["ss"] + 10 * overall) / (by_bin["df"] + 10))


def log_likelihood(cells, t, s):
    """Of the contrasts that the bins' and the groups' dummies leave: (trend, sigma, tau)."""
    free = np.hstack([pd.get_dummies(cells[k]) for k in ("g", "bin")])
    contrasts = null_space(free.T.astype(float))
    g, y = cells["g"].to_numpy(), contrasts.T @ cells["mean"]
    noise, result = contrasts.T @ np.diag(cells["noise"]) @ contrasts, []
    for trend in TRENDS:
        k = kernel(t[cells["bin"]].to_numpy(), trend)
        own, common = (
            contrasts.T @ (k * pairs) @ contrasts
            for pairs in (g[:, None] == g, np.outer(s[g], s[g]))
        )
        v = noise + SIZES[:, None, None, None] ** 2 * own + SIZES[:, None, None] ** 2 * common
        result.append(-(np.linalg.slogdet(v)[1] + np.linalg.solve(v, y[:, None])[..., 0] @ y) / 2)
    return np.array(result)


def prior(scale):
    return np.diff(halfcauchy.cdf([0, *np.sqrt(SIZES[1:] * SIZES[:-1]), SIZES[-1]], scale=scale))


def covariance(data, weights, scores, estimates, truths):
    """`estimates` refits on another outcome, and `truths` gives the targets of a known effect."""
    data = data.assign(v=weights, bin=bins(data))
    high = np.average(data["cutoff"] == 60, weights=weights)
    s = ((data.groupby("g")["cutoff"].first() == 60) - high).to_numpy() / np.sqrt(high * (1 - high))
    t = data.groupby("bin")["x"].mean() / data["x"].std(ddof=0)
    baseline, likelihood, biases = estimates(data["y"]), 0, []
    for sign, name in ((-1, "untreated"), (1, "treated")):
        if f"delta_{name}" not in scores:
            continue
        seen = scores["treated"] == (sign > 0)
        rows = data.assign(r=data["y"] - scores[f"delta_{name}"])[seen]
        likelihood += log_likelihood(cells_of(rows), t, s)
        used = np.unique(data["bin"][scores[f"delta_{name}"].notna()])
        rises = [1.0 * ((data["g"] == g) & (data["bin"] == b)) for g in range(len(s)) for b in used]
        bias = [estimates(data["y"] + r * seen) - baseline - sign * truths(r) for r in rises]
        spread = np.sqrt(np.average(rows["r"] ** 2, weights=rows["v"]))
        biases.append((t[used].to_numpy(), spread * np.array(bias)))

    posterior = np.exp(likelihood - likelihood.max()) * np.outer(
        prior(OWN_PRIOR), prior(COMMON_PRIOR)
    )
    posterior *= TREND_PRIOR[:, None, None]
    total = 0
    for trend, own in zip(TRENDS, posterior / posterior.sum(), strict=True):
        sigma2, tau2 = (own.sum(axis=k) @ SIZES**2 for k in (1, 0))
        between_groups = sigma2 * np.eye(len(s)) + tau2 * np.outer(s, s)
        total += sum(b.T @ np.kron(between_groups, kernel(at, trend)) @ b for at, b in biases)
    return total
