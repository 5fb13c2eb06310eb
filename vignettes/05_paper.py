# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The paper's estimator and W_DR
#
# **How does the default `fit()` work, and do we get the results that its authors published?**
#
# The estimator is that of Toda, Wakano and Hoshino (2019,
# [arXiv:1905.04443](https://arxiv.org/abs/1905.04443)). It assumes *ignorability*: the covariates
# explain why the groups' outcomes differ. That holds in this lesson's simulated data, and
# [seldom in real data](03_probation.py). `"dr-drift"` adds its gaps to the same machinery.
#
# ## Borrowing the other group
#
# Group `a` is treated above $x = 2$ and group `b` above $x = 6$. The true effect is
# $1 + \sin(1.5x)$. Between the cutoffs, the naive estimate subtracts one group from the other.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rdmulti
from rdmulti.simulation import monte_carlo, paper_tables

design, n = rdmulti.simulation.design("curved"), 4000
data = design.sample(n)
model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs={"a": 2, "b": 6})
res, naive = model.fit(), model.fit("naive")

x = np.linspace(2, 6, 81)
ax = res.plot()
ax.plot(x, design.truth(x), "k--")  # the truth
ax.plot(naive.predict(x), "-.", color="firebrick")  # the naive estimate
plt.show()

# %% [markdown]
# The naive curve, in red, is too low, because the groups differ in `w1` and `w2`. To correct it,
# one can model the selection or the outcome:
#
# - The **propensity model** gives $p_j(X, W)$, the probability of treatment status $j$, untreated
#   (0) or treated (1), given the running variable $X$ and the covariates $W$. Inverse probability
#   weighting (IPW) uses this model alone.
# - The **outcome model** gives $\delta_j(X, W)$, the mean outcome under status $j$.
#
# The doubly robust (DR) estimator uses both. With $Z$ for an observation's treatment status, it
# forms the *pseudo-outcome*
#
# $$
# \psi_j = \delta_j(X, W) + \frac{1\{Z = j\}}{p_j(X, W)} \left( Y - \delta_j(X, W) \right)
# $$
#
# and smooths $\psi_1 - \psi_0$ over $x$. If $\delta_j$ is right, the second term has mean zero
# whatever $p_j$ is. If $p_j$ is right, the second term repairs the error in $\delta_j$.
#
# The smoother is a local line, whose bandwidth $h$ is chosen by cross-validation. As in rdrobust,
# intervals are centred on a bias-corrected fit. The darker shade covers the truth at one point in
# 95% of samples, and the lighter *band* covers the whole curve. Judge a dip or a peak by the band.
#
# ## Breaking each model in turn
#
# We break a model by leaving out `w1`, and record the average effect's error over 40 samples.

# %%
true_average = np.average(design.truth(x), weights=design.density(x))
bad_propensity = {"propensity": "x + w2"}
bad_outcome = {"outcome": "x + I(x^2) + I(x^3) + w2"}
cases = {
    "IPW, propensity wrong": {"method": "ipw", **bad_propensity},
    "DR, propensity wrong": bad_propensity,
    "DR, outcome wrong": bad_outcome,
    "DR, both wrong": bad_propensity | bad_outcome,
}


def error(fit):
    return {"error": fit.average_effect().estimate - true_average}


errors = pd.DataFrame(
    {
        name: monte_carlo(design, 2000, 40, measure=error, **options).draws["error"]
        for name, options in cases.items()
    }
)
print(pd.DataFrame({"bias": errors.mean(), "s.d.": errors.std()}).round(2))

# %% [markdown]
# IPW falls with its one model, and DR survives either mistake. With both wrong it is as biased as
# IPW: two models are no guarantee.
#
# ## W_DR: where the noise comes from
#
# By the paper's Theorem 2, the estimate's variance in large samples is $W_{DR}(x) / (nh)$, where
#
# $$
# W_{DR}(x) = \frac{R}{f_X(x)} \, \mathrm{Var}(\psi_1 - \psi_0 \mid X = x).
# $$
#
# It is large where observations are scarce (the density $f_X$ is low), and where the
# pseudo-outcomes $\psi$ are noisy, as with poor overlap. $R$ depends on the kernel, and grows near
# the ends of the range, where the window is one-sided. Does the formula, from one sample, match the
# spread over 200?

# %%
points = [2, 3, 4, 5, 6]
fixed = model.fit(bandwidth=0.5)
w_dr = fixed.asymptotic_variance(points).to_numpy()
repeated = monte_carlo(design, n, 200, bandwidth=0.5, measure=lambda fit: fit.params.to_dict())
noise = pd.DataFrame(
    {
        "W_DR": w_dr,
        "s.e. from W_DR": np.sqrt(w_dr / (n * 0.5)),
        "robust s.e.": fixed.bse,
        "s.d. over samples": repeated.draws.std(),
    }
)
print(noise.round(3))

# %% [markdown]
# Inside the range the three agree to within a third. At the cutoffs the noise is at least twice
# that in the middle, and is itself estimated from few observations. The robust standard error is
# the default: it also counts the estimation of the two models, and can be clustered.
#
# ## The paper's simulation
#
# The paper compares three estimators on 100 samples of 2,000 observations, in a design with very
# poor overlap. Its yardstick is the mean integrated squared error of a curve. Below, the methods
# that end in `-paper` are the published forms, `paper` is the published figure, and `mc_error` is
# the standard error of our `mean`. Table 2 breaks the propensity model (pi) by dropping $w_1$, and
# the outcome model (delta) by dropping $x^2$.

# %%
tables = paper_tables(n=2000, reps=100).set_index(["table", "estimator", "curve"])
first, second = tables.loc[1], tables.loc[2]
print(tables.round(1).to_string(na_rep=""))

# %% [markdown]
# **What agrees.** Doubly robust beats weighting, which beats the naive estimator. Our naive and
# weighted means are within 30% of the published ones. A wrong propensity model ruins weighting, and
# spares the doubly robust estimator.
#
# **What differs.** Our doubly robust errors are less than a fifth of the published ones. We do not
# know why. The printed formulas have misprints, and [the method](../docs/method.md) lists how we
# read them. With *both* models wrong our error stays small: $x^2$ is the same for both groups at a
# given $x$, so leaving it out confounds nothing. Rare huge weights rule the means, so read the
# medians. [Accuracy](../docs/accuracy.md#the-papers-tables) has a longer run.
#
# ## Exercises
#
# 1. In real data you cannot compare with the truth. Leave `w1` out of the first formula. Which
#    check notices: `balance()` or `test_ignorability()`?
# 2. Fit with `bandwidth=1.5`, with and without `bias_correction`. Compare the intervals at the
#    dip, $x = \pi$, where the true effect is zero.
#
# ## Answers
#
# **1.** Only the test.

# %%
short = rdmulti.rd("y ~ x | w2", data, group="region", cutoffs={"a": 2, "b": 6}).fit()
print(short.balance().round(2))
print(short.test_ignorability())

# %% [markdown]
# Balance looks at the covariates you named, and these are balanced. The test looks at outcomes,
# below 2 and above 6, where the groups have the same treatment status.
#
# **2.** The wide window fills in the dip.

# %%
at_dip = pd.concat(
    model.fit(bandwidth=1.5, at=[np.pi], bias_correction=correct).conf_int()
    for correct in (False, True)
)
at_dip.index, at_dip.columns = ["uncorrected", "corrected"], ["lower", "upper"]
print(at_dip.round(2))

# %% [markdown]
# The uncorrected interval is narrower, and wrong: it excludes zero. The corrected one holds it.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
np.testing.assert_allclose(design.truth(x), 1 + np.sin(1.5 * x), atol=1e-9)
assert (naive.predict(x) < design.truth(x)).mean() > 0.95
bias = errors.mean().abs()
assert (bias[["DR, propensity wrong", "DR, outcome wrong"]] < 0.07).all()
assert bias["DR, both wrong"] > 0.5
assert abs(bias["DR, both wrong"] / bias["IPW, propensity wrong"] - 1) < 0.1
three = noise.drop(columns="W_DR")
assert (three.max(axis=1) / three.min(axis=1)).iloc[1:4].max() < 4 / 3
assert (three.iloc[[0, 4]] > 2 * three.iloc[2]).all(axis=None)
assert not tables["failed"].any()
for curve in ("untreated", "treated"):
    ours = first.xs(curve, level="curve")
    ratio = ours["mean"] / ours["paper"]
    assert ours.loc[["naive-paper", "ipw-paper", "dr-paper"], "mean"].is_monotonic_decreasing
    assert ratio[["naive-paper", "ipw-paper"]].between(0.7, 1.3).all()
    assert ratio["dr-paper"] < 1 / 5
mise = second["mean"].droplevel("curve")
assert mise["ipw-paper, pi wrong"] > 800 and mise["dr-paper, pi wrong"] < 80
assert mise["dr-paper, both wrong"] < 80
assert short.balance()["smd_after"].abs().max() < 0.1
assert short.test_ignorability().pvalue < 0.05
assert at_dip.loc["uncorrected", "lower"] > 0
assert at_dip.loc["corrected", "lower"] < 0 < at_dip.loc["corrected", "upper"]
assert (at_dip["upper"] - at_dip["lower"]).is_monotonic_increasing
