# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Why one cutoff is not enough
#
# **What is the effect away from the cutoff, and can another group tell us?**
#
# An ordinary regression discontinuity (RD) design gives the effect at the cutoff and nowhere
# else. Here group `a` is treated above $x = 2$ and group `b` above $x = 6$. The data are
# simulated, so we know the true effect: $\tau(x) = 1 + \sin(1.5x)$.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rdmulti

design = rdmulti.simulation.design("curved")
data = design.sample(4000)
model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs={"a": 2, "b": 6})
ordinary = model.cutoff_effects()
print(ordinary)

# %% [markdown]
# These estimates need no assumption about how the groups differ. But even if they were exact,
# they would not show that the effect dips to zero between them, and then climbs to a peak.
#
# ## Borrowing the other group
#
# Between the cutoffs, `a` is treated and `b` is not. The naive estimate subtracts one from the
# other. That works only if the groups are alike.

# %%
robust, naive = model.fit(), model.fit("naive")
robust.plot("balance")
plt.show()

# %% [markdown]
# They are not: the treated have less `w1` and more `w2`, and both drive the outcome. Weighting
# each observation by the inverse probability of its treatment status removes most of the
# difference.

# %%
x = np.linspace(2, 6, 81)
figure, ax = plt.subplots(figsize=(6, 4), layout="constrained")
ax.plot(x, design.truth(x), color="black", linewidth=2.5, label="Truth")
ax.plot(robust.predict(x), "--", label="Doubly robust")
ax.plot(naive.predict(x), "-.", label="Naive")
ax.plot([2, 6], ordinary.params.iloc[:2], "s", label="Ordinary RD")
ax.set(xlabel="x", ylabel="Effect on y")
ax.legend(loc="lower right")
plt.show()

# %% [markdown]
# The naive curve is too low. To correct it, one can model the selection or the outcome:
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
# ## Breaking each model in turn
#
# We break a model by leaving out `w1`. One sample cannot tell bias from noise, so we draw 100,
# and record the error in the average effect between the cutoffs.

# %%
true_average = np.average(design.truth(x), weights=design.density(x))
bad_propensity = {"propensity": "x + w2"}
bad_outcome = {"outcome": "x + I(x^2) + I(x^3) + w2"}
cases = {
    "Naive": {"method": "naive"},
    "IPW": {"method": "ipw"},
    "IPW, propensity wrong": {"method": "ipw", **bad_propensity},
    "DR": {},
    "DR, propensity wrong": bad_propensity,
    "DR, outcome wrong": bad_outcome,
    "DR, both wrong": bad_propensity | bad_outcome,
}


def error(res):
    return {"error": res.average_effect().estimate - true_average}


def simulate(**options):
    runs = rdmulti.simulation.monte_carlo(design, n=2000, reps=100, measure=error, **options)
    return runs.draws["error"]


errors = pd.DataFrame({name: simulate(**options) for name, options in cases.items()})
print(pd.DataFrame({"bias": errors.mean(), "s.d.": errors.std()}).round(2))

ax = errors.plot.box(vert=False, figsize=(6, 3.5), color="black")
ax.axvline(0, linestyle=":")
ax.set(xlabel="Error in the average effect")
ax.invert_yaxis()
plt.show()

# %% [markdown]
# IPW stands or falls with its one model. DR survives either mistake, and with both models right
# it varies less than IPW. With both wrong it is as biased as IPW: two models are no guarantee.
#
# ## Exercises
#
# 1. "DR, both wrong" is further from the truth than the naive estimate, although it adjusts for
#    `w2`. Why?
# 2. In real data you cannot compare with the truth. Leave `w1` out of the formula. Which check
#    notices: `balance()` or `test_ignorability()`?
#
# ## Answers
#
# **1.** The untreated outcome is $x/2 + 2 w_1 + w_2$ plus noise. So each covariate adds its
# coefficient times its gap between the groups to the naive bias.

# %%
means = data[data["x"].between(2, 6)].groupby("region")[["w1", "w2"]].mean()
parts = (means.loc["a"] - means.loc["b"]) * [2, 1]
print(parts.round(2).to_dict())

# %% [markdown]
# The two parts have opposite signs, and partly cancel. Adjusting for `w2` alone removes the one
# that helped.
#
# **2.** Only the test of *ignorability*, the assumption that the covariates explain why the
# groups' outcomes differ.

# %%
short = rdmulti.rd("y ~ x | w2", data, group="region", cutoffs={"a": 2, "b": 6}).fit()
print(short.balance().round(2))
print(short.test_ignorability())

# %% [markdown]
# Balance looks at the covariates you named, and these are balanced. The test looks at outcomes,
# below 2 and above 6, where the groups have the same treatment status. Passing it does not prove
# ignorability between the cutoffs, but failing it is good reason for doubt.
# [The probation lesson](09_probation.py) shows what to do then.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
np.testing.assert_allclose(design.truth(x), 1 + np.sin(1.5 * x), atol=1e-9)
np.testing.assert_allclose(design.truth(x, "untreated"), x / 2, atol=1e-9)
slopes = robust.outcome_fits["untreated"].params[["w1", "w2"]]
np.testing.assert_allclose(slopes, [2, 1], atol=0.1)
balance = robust.balance().loc[["w1", "w2"]]
assert balance.loc["w1", "smd_before"] < 0 < balance.loc["w2", "smd_before"]
assert (balance["smd_after"].abs() < balance["smd_before"].abs() / 2).all()
assert (naive.predict(x) < design.truth(x)).mean() > 0.95
bias = errors.mean().abs()
assert (bias[["IPW", "DR", "DR, propensity wrong", "DR, outcome wrong"]] < 0.07).all()
assert 0.5 < bias["Naive"] < bias["DR, both wrong"]
assert abs(bias["DR, both wrong"] / bias["IPW, propensity wrong"] - 1) < 0.1
assert errors["DR"].std() < errors["IPW"].std()
assert parts["w1"] < 0 < parts["w2"] < -parts["w1"]
assert short.balance()["smd_after"].abs().max() < 0.1
assert short.test_ignorability().pval < 0.05
