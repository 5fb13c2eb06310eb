"""The same analysis of the paper's design, done with other packages. Each returns the effect."""

from __future__ import annotations

import contextlib
import io
import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm

GRID = np.linspace(2, 6, 41)


def floor(data: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """What any such analysis must pay for: one sort, a logit and two least-squares fits."""
    x, y = data["x"].to_numpy(), data["y"].to_numpy()
    south = (data["region"] == "south").to_numpy()
    treated = x > np.where(south, 6, 2)
    terms = np.column_stack([np.ones(len(x)), x, data["w1"], data["w2"], x * x, x * x * x])
    order = np.argsort(x)
    logit = sm.Logit(south, terms[:, :4]).fit(disp=0).params
    outcomes = [sm.OLS(y[rows], terms[rows]).fit().params for rows in (~treated, treated)]
    return order, treated, terms, logit, *outcomes


def double_ml(data: pd.DataFrame) -> pd.Series:
    """IRM with linear learners on the rows between the cutoffs, a cubic CATE, a joint band."""
    import doubleml
    from sklearn.linear_model import LinearRegression, LogisticRegression

    def cubic(x: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(np.vander((x - 4) / 2, 4))

    rows = data[data["x"].between(2, 6)]
    x = rows["x"].to_numpy()
    features = np.column_stack([cubic(x).iloc[:, :3], rows["w1"], rows["w2"]])
    treated = (rows["region"] == "north").to_numpy(dtype=float)
    np.random.seed(0)  # its folds come from NumPy's global generator
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about propensities near 0 and 1
        arrays = doubleml.DoubleMLData.from_arrays(features, rows["y"].to_numpy(), treated)
        model = doubleml.DoubleMLIRM(arrays, LinearRegression(), LogisticRegression()).fit()
        band = model.cate(cubic(x)).confint(cubic(GRID), joint=True)
    return pd.Series(band["effect"].to_numpy(), GRID)


def lprobust(data: pd.DataFrame) -> pd.Series:
    import nprobust

    x, score = _scores(data)
    with contextlib.redirect_stdout(io.StringIO()):
        # Version 0.5 fails when it chooses one bandwidth for several points, so choose it first.
        h = nprobust.lpbwselect(score, x, bwselect="imse-dpi").bws[0, 1]
        fit = nprobust.lprobust(score, x, eval=GRID, h=float(h))
    return pd.Series(np.asarray(fit.Estimate)[:, 4], GRID)


def kernel_reg(data: pd.DataFrame) -> pd.Series:
    x, score = _scores(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        smoother = sm.nonparametric.KernelReg(score, x, "c", bw="cv_ls")
    return pd.Series(smoother.fit(GRID)[0], GRID)


def _scores(data: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Doubly robust scores between the cutoffs from statsmodels' fits, clipped at 0.01."""
    _, treated, terms, logit, *outcomes = floor(data)
    x, y = data["x"].to_numpy(), data["y"].to_numpy()
    south = 1 / (1 + np.exp(-terms[:, :4] @ logit))
    untreated_mean, treated_mean = (terms @ coefficients for coefficients in outcomes)
    score = treated_mean + treated * (y - treated_mean) / np.maximum(1 - south, 0.01)
    score -= untreated_mean + ~treated * (y - untreated_mean) / np.maximum(south, 0.01)
    between = (x > 2) & (x <= 6)
    return x[between], score[between]
