# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Fuzzy take-up and learners
#
# **What can we learn when people ignore the rule, or when we do not know the right model?**
#
# ## When take-up is incomplete
#
# In these simulated data, adults are eligible for a training course if their wealth is at or below
# the district's cutoff. Some who are eligible stay away, and some who are not get in.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

import rdmulti

adults = rdmulti.datasets.load("fuzzy")
fuzzy = rdmulti.rd(
    "earnings ~ wealth | schooling + age",
    adults,
    group="district",
    cutoffs={"coast": 40, "inland": 60},
    treated="<=",  # who is eligible
    treatment="trained",  # who took the course
).fit("dr-drift")

curves = ["eligibility", "first-stage", "effect"]
parts = pd.DataFrame({curve: fuzzy.predict([45, 50, 55], curve=curve) for curve in curves})
print(parts.round(2))

ax = fuzzy.plot()
ax.plot([40, 60], [400, 200], "k--")  # the truth
plt.show()

# %% [markdown]
# Eligibility raises earnings (`eligibility`), and raises take-up by about 0.7 (`first-stage`).
# Their ratio, `effect`, is the effect of training on *compliers*: those who train only if eligible.
# It falls with wealth, and the band holds the dashed true line.
#
# The ratio needs two more assumptions: eligibility changes earnings only through training
# (exclusion), and no one trains only if ineligible (monotonicity).
#
# ## When the first stage is weak
#
# Dividing by a number near zero makes the usual interval unreliable. In the next simulated design
# only about 2% are compliers.

# %%
weak_design = rdmulti.simulation.design("weak-fuzzy")
weak = weak_design.fit(weak_design.sample(2000), method="dr-drift", at=[3, 4, 5])
print(weak.conf_int().set_axis(["lower", "upper"], axis=1).round(1))
print(weak.anderson_rubin().round(1).to_string(index=False))

# %% [markdown]
# The usual intervals are finite, as they always are. The Anderson-Rubin sets stay valid however
# weak the first stage is, and here they are unbounded: these data cannot pin the effect down. Where
# a point is listed twice, its set is made of two rays.
#
# ## When both models are wrong
#
# In a third simulated design, `w1` affects the group and the outcome through its absolute value.
# The default models are linear in `w1`, so both are wrong. Any scikit-learn estimator can replace
# them. It is *cross-fitted*: each observation's prediction comes from a fit that did not see it.
# We use `"dr"` here, so that the two models do all the work. Learners work with
# `"dr-drift"` too.

# %%
design = rdmulti.simulation.design("nonlinear")
data = design.sample(4000)
groups = {"group": "region", "cutoffs": {"a": 2, "b": 6}}

linear = rdmulti.rd("y ~ x | w1 + w2", data, **groups).fit()
boosted = rdmulti.rd(
    "y ~ x | w1 + w2",
    data,
    propensity=HistGradientBoostingClassifier(max_depth=2, learning_rate=0.05),
    outcome=HistGradientBoostingRegressor(max_depth=2, learning_rate=0.2),
    **groups,
).fit()

x = np.linspace(2, 6, 81)
figure, ax = plt.subplots(figsize=(6, 4), layout="constrained")
ax.plot(x, design.truth(x), color="black", linewidth=2.5, label="Truth")
ax.plot(boosted.predict(x), "--", label="Boosted trees")
ax.plot(linear.predict(x), "-.", label="Default models")
ax.set(xlabel="x", ylabel="Effect on y")
ax.legend()
plt.show()
print(f"Ignorability, default models: p = {linear.test_ignorability().pval:.2g}")
print(f"Ignorability, boosted trees:  p = {boosted.test_ignorability().pval:.2g}")

# %% [markdown]
# The trees remove more than two thirds of the error. The test of ignorability rejects under the
# default models, though no covariate is missing: it also reacts to a wrong functional form.
#
# Keep the propensity learner smooth, as these shallow trees are, since its predictions are
# inverted. And no learner can adjust for a confounder that is not in the data.
#
# ## Exercises
#
# 1. Why not simply regress earnings on `trained` and the covariates? Try it between the cutoffs,
#    where the compliers' true effect averages about 300.
# 2. Suppose that you knew about the absolute value. Fix the outcome model alone, with a formula.
#    Is that enough?
#
# ## Answers
#
# **1.** People choose whether to train.

# %%
between = adults[adults["wealth"].between(40, 60)]
ols = smf.ols("earnings ~ trained + wealth + schooling + age", between).fit(cov_type="HC1")
compliers = fuzzy.average_effect()
print(f"Regression: {ols.params['trained']:.0f} (s.e. {ols.bse['trained']:.0f})")
print(f"Fuzzy RD:   {compliers.estimate:.0f} (s.e. {compliers.std_error:.0f})")

# %% [markdown]
# The regression is too high by many standard errors. Those who never train would earn less in any
# case, and no covariate records it. The fuzzy estimate is within two standard errors of the truth.
#
# **2.** Yes: one right model is enough.

# %%
known = rdmulti.rd("y ~ x | w1 + w2", data, outcome="x + I(x^2) + I(x^3) + abs(w1) + w2", **groups)
fits = {"Default": linear, "Boosted": boosted, "Known form": known.fit()}
truth = design.truth(data.loc[data["x"].between(2, 6), "x"]).mean()
print(f"{'Truth':<11}{truth:6.2f}")
for name, fit in fits.items():
    average = fit.average_effect()
    print(f"{name:<11}{average.estimate:6.2f} (s.e. {average.std_error:.2f})")

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
assert "`300 - 10 * (wealth - 50)`" in rdmulti.datasets.describe("fuzzy")
np.testing.assert_allclose(parts["eligibility"] / parts["first-stage"], parts["effect"])
assert parts["first-stage"].between(0.65, 0.75).all() and parts["effect"].is_monotonic_decreasing
band = fuzzy.conf_band()
assert (300 - 10 * (band["x"] - 50)).between(band["band_lower"], band["band_upper"]).all()
assert "2% are compliers" in weak_design.description
sets = weak.anderson_rubin()
assert np.isfinite(weak.conf_int()).all(axis=None)
assert np.isinf(sets[["lower", "upper"]]).any(axis=1).all()
misses = {name: abs(fit.average_effect().estimate - truth) for name, fit in fits.items()}
assert misses["Boosted"] < misses["Default"] / 3
assert linear.test_ignorability().pval < 0.05
assert misses["Known form"] < 2 * fits["Known form"].average_effect().std_error
true_average = (300 - 10 * (between["wealth"] - 50)).mean()
assert abs(true_average - 300) < 5
assert ols.params["trained"] > true_average + 4 * ols.bse["trained"]
assert abs(compliers.estimate - true_average) < 2 * compliers.std_error
