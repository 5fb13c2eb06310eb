# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The paper's simulation
#
# **Do we get the results that the method's authors published?**
#
# Toda, Wakano and Hoshino (2019, [arXiv:1905.04443](https://arxiv.org/abs/1905.04443)) compare
# three estimators on 100 simulated samples of 2,000 observations, with cutoffs at 2 and 6. We rerun
# their experiment. Start with one sample.

# %%
import matplotlib.pyplot as plt
import numpy as np

import rdmulti
from rdmulti.simulation import monte_carlo, paper_tables

design = rdmulti.simulation.design("paper")
res = design.fit(design.sample(2000))
res.plot("overlap")
plt.show()

# %% [markdown]
# Overlap is very poor: the covariates nearly decide the group. A few observations have a
# treatment status that was most unlikely for them, and weighting gives them enormous influence.
#
# ## Table 1: both models right
#
# The yardstick is the mean integrated squared error (MISE) of an estimated curve $\hat{g}$:
#
# $$
# \mathrm{MISE} = E \int_2^6 \left( \hat{g}(x) - g(x) \right)^2 f_X(x) \, dx.
# $$
#
# The methods that end in `-paper` are the published forms, and `dr` is this package's default.
# The column `paper` is the published figure, and `mc_error` is the standard error of our `mean`.

# %%
tables = paper_tables(n=2000, reps=100).set_index(["table", "estimator", "curve"])
first, second = tables.loc[1], tables.loc[2]
print(first.round(1).to_string(na_rep=""))

rows = first.dropna(subset="paper")
labels = [", ".join(row) for row in rows.index]
figure, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
ax.plot(rows["paper"], labels, "ks", fillstyle="none", label="Published")
ax.plot(rows["mean"], labels, "o", label="Our mean")
ax.plot(rows["median"], labels, "x", label="Our median")
ax.set(xscale="log", xlabel="Integrated squared error")
ax.invert_yaxis()
ax.legend()
plt.show()

# %% [markdown]
# **What agrees.** The ranking: doubly robust beats weighting, which beats the naive estimator.
# Our naive and weighted means are within 30% of the published ones.
#
# **What differs.** Our doubly robust errors are less than a fifth of the published ones. We do
# not know why. The printed formulas have misprints, and [Method](../docs/method.md) lists how we
# read them. Nothing here was tuned toward the published figures.
#
# ## Table 2: a model wrong
#
# The paper breaks the propensity model (pi) by dropping $w_1$, and the outcome model (delta) by
# dropping $x^2$.

# %%
print(second.round(1).to_string())

# %% [markdown]
# As published, a wrong propensity model ruins weighting and spares the doubly robust estimator.
# But with *both* models wrong, our error stays small, where the paper's is large. The first
# exercise shows why ours does. So this design is a poor test of double robustness:
# [the second lesson](02_selection.py) has one that can fail.
#
# [Accuracy](../docs/accuracy.md) has longer runs. `rdmulti simulate` prints both tables in a shell.
#
# ## Exercises
#
# 1. The untreated outcome is $16x - x^2 + 42 w_1 + 36 w_2$ plus noise. Break the outcome model by
#    dropping $w_1$ instead of $x^2$. What happens with both models wrong?
# 2. For `ipw-paper`, the mean is far above the median. How much of the total error comes from
#    the worst 5 samples of 100?
#
# ## Answers
#
# **1.** The error explodes.


# %%
def squared_error(fit):
    x = np.linspace(2, 6, 51)
    error = fit.predict(x, curve="untreated").to_numpy() - design.truth(x, "untreated")
    return {"ise": np.trapezoid(error**2 * design.density(x), x)}


wrong = {"propensity": "x + w2", "outcome": "x + I(x^2) + w2"}
broken = monte_carlo(design, 2000, 100, measure=squared_error, method="dr-paper", **wrong)
print(broken)

# %% [markdown]
# The term $x^2$ is the same for both groups at a given $x$. Leaving it out confounds nothing, and
# the smoother puts the curvature back. But $w_1$ differs between the groups at the same $x$.
#
# **2.** More than a quarter.

# %%
weighted = monte_carlo(design, 2000, 100, measure=squared_error, method="ipw-paper").draws["ise"]
share = weighted.nlargest(5).sum() / weighted.sum()
print(f"{share:.0%}")

# %% [markdown]
# Rare huge weights dominate the mean, so two correct runs of 100 samples can differ widely. That is
# why the tables show medians, and why the default method puts a floor under the propensity scores.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
assert (res.scores["propensity"] > 0.9).mean() > 0.6 and res.scores["propensity"].min() < 0.02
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
assert broken.draws["ise"].mean() > 20 * mise["dr-paper, both wrong"]
assert weighted.mean() > 1.3 * weighted.median() and share > 0.25
