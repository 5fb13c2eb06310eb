# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Choosing a cutoff under a budget
#
# **Four regions use four cutoffs. If they were to share one, where should it be?**
#
# A scholarship pays where its effect exceeds its cost. Suppose that it costs 4,000 dollars, on the
# same yearly footing as the earnings it raises. The data are the simulated students of
# [the first lesson](01_first_table.py).

# %%
import matplotlib.pyplot as plt
import numpy as np

import rdmulti

students = rdmulti.datasets.load("scholarship").dropna()
covariates = "parents + area + female + log(income)"
design = {"group": "region", "cutoffs": "cutoff", "treated": ">="}
model = rdmulti.rd(f"earnings ~ score | {covariates}", students, **design)
res = model.fit("dr-drift", cluster="school")

cost = 4000
ax = res.plot()
ax.axhline(cost, color="black", linestyle="--")
ax.annotate("Cost", (252, cost), xytext=(0, 4), textcoords="offset points")
ax.set(xlabel="Test score", ylabel="Effect on earnings (dollars)")
plt.show()

# %% [markdown]
# ## With no limit on spending
#
# The effect $\tau$ starts below the cost and ends above it. A common cutoff $c$ is worth
#
# $$
# V(c) = \int_c^{350} \left( \tau(x) - \text{cost} \right) f_X(x) \, dx,
# $$
#
# where $f_X$ is the density of test scores. Only cutoffs from 250 to 350 can be judged: outside
# that range, everyone in the data has the same treatment status.

# %%
best = res.optimal_threshold(cost)
print(best.summary())
best.plot()
plt.show()

# %% [markdown]
# The best cutoff is where the estimated effect crosses the cost. Welfare is flat near its peak,
# since the students there gain about what they cost. So the confidence set is wide, and a small
# mistake is cheap. The true best cutoff, 300, is in the set.
#
# The gain compares this cutoff with today's four. It is an average over *all* students, including
# those whom the change does not touch, and is more than two standard errors above zero.
#
# ## With a budget
#
# Now allow 4 million dollars for awards to students who score below 350. Those above win in any
# case. `budget` is per head, so divide by the number of students.

# %%
capped = res.optimal_threshold(cost, budget=4e6 / res.nobs)
print(capped.verdict)
print(f"Spent: {capped.spending * res.nobs:,.0f}")

totals = best.welfare[["spending", "welfare"]] * res.nobs / 1e6
figure, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
ax.plot(totals["spending"], totals["welfare"])
ax.axvline(4, color="black", linestyle="--", label="Budget")
ax.set(xlabel="Spending (million dollars)", ylabel="Effect less cost (million dollars)")
ax.legend()
plt.show()

# %% [markdown]
# The budget binds, so the cutoff rises until the awards can be paid for. Scores are whole numbers,
# which leaves a little unspent. The figure shows what more money would buy: the first half of the
# best level of spending yields well over half of the benefit, and money past the peak does harm.
#
# All this counts a dollar the same whoever earns it. It also assumes that students would not
# change their effort if the cutoff moved.
#
# ## Exercises
#
# 1. The ministry will make no more awards than today, but each region may keep a cutoff of its own.
#    Who should get them?
# 2. The ministry cares only about graduation, and values a graduate at 30,000 dollars. Find the
#    best cutoff. How sure is it?
#
# ## Answers
#
# **1.** Set a capacity. That needs no cost, so it also serves outcomes that have no price.

# %%
places = res.group_thresholds(capacity="current")
print(rdmulti.table(places))

# %% [markdown]
# The four cutoffs all move to about 300. Awards go from low scorers in the north and east, which
# lose, to high scorers in the south and west, which gain more.
#
# **2.** A cost must be in the outcome's units, here graduates: 4,000 / 30,000 an award.

# %%
college = rdmulti.rd(f"graduated ~ score | {covariates}", students, family="binomial", **design)
degrees = college.fit("dr-drift", cluster="school")
by_degrees = degrees.optimal_threshold(cost / 30000)
print(by_degrees.verdict)
print("95% confidence set:", by_degrees.conf_set)

# %% [markdown]
# Not sure at all: the set holds most of the range. The effect on graduation cannot be told from
# this cost at any score, so the data cannot rank the cutoffs. Report the set, not just the best.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
assert res.params.iloc[0] < cost < res.params.iloc[-1]
assert res.predict(best.threshold - 1).item() < cost < res.predict(best.threshold + 1).item()
assert "the best common cutoff is 300" in " ".join(rdmulti.datasets.describe("scholarship").split())
assert any(lower <= 300 <= upper and upper - lower > 15 for lower, upper in best.conf_set)
assert best.gain > 2 * best.gain_std_error
assert capped.threshold > best.threshold and 3.7e6 < capped.spending * res.nobs < 4e6
paid = students["score"].between(capped.threshold, 349).sum() * cost
assert np.isclose(paid, capped.spending * res.nobs)
within_half = best.welfare.loc[best.welfare["spending"] <= best.spending / 2, "welfare"]
assert within_half.max() > 0.6 * best.welfare["welfare"].max()
assert places["threshold"].between(295, 305).all() and places["gain"] @ places["share"] > 0
assert (places["gain"] < 0).tolist() == [True, True, False, False]
assert by_degrees.welfare["in_conf_set"].mean() > 0.5
assert (degrees.conf_band().eval("band_lower < 4 / 30 < band_upper")).all()
