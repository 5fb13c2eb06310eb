# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Real data: the ACCES loans
#
# **Does a student loan raise enrolment among students who are well above the cutoff?**
#
# Colombia's ACCES programme lent to students who ranked high enough in the national school-leaving
# exam. In these data one group faced a cutoff of -850 and another -571. The running variable,
# `score`, is the rank with its sign reversed, so higher is better.
#
# The data are from Melguizo, Sanchez and Velasco (2016, *World Development* 80), as
# [distributed](https://github.com/rdpackages-replication/CKTV_2021_JASA) by Cattaneo, Keele,
# Titiunik and Vazquez-Bare (2021, *JASA* 116), who also proposed the constant-gap method below.
#
# The code reads their file from its address. To work offline, save it as `acces_two_cutoffs.csv`,
# and set the environment variable `RDMULTI_PUBLIC_DATA` to its folder.

# %%
import os
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import statsmodels.formula.api as smf

import rdmulti

address = (
    "https://raw.githubusercontent.com/rdpackages-replication/CKTV_2021_JASA/"
    "3358115949e70262901a13fe8b40d6feca42a24c/CKTV_2021_JASA.csv"
)
folder = os.environ.get("RDMULTI_PUBLIC_DATA")
acces = pd.read_csv(Path(folder, "acces_two_cutoffs.csv") if folder else address)
acces = acces.rename(columns={"ingresa_u3": "enrolled", "icfes_puesto": "score"})
acces["group"] = acces["cutoff"].map({-850: "low", -571: "high"})

model = rdmulti.rd("enrolled ~ score", acces, group="group", cutoffs="cutoff", treated=">=")
ordinary = model.cutoff_effects()
print(ordinary)

# %% [markdown]
# An observation is one score in one group, and its outcome is the share who enrolled in higher
# education. Each counts equally. We do not see who took a loan, so all effects are those of
# eligibility.
#
# At the low cutoff, eligibility raises enrolment by 14 percentage points. At the high one the
# estimate is 17 points, but its interval includes zero. What happens in between?
#
# ## Ignorability fails
#
# The default method assumes that the groups are alike, given the covariates. The file has none.

# %%
options = {"smoother": "spline", "at": [-850, -750, -650, -571]}
default = model.fit(**options)
default.plot("curves", bins=15)
plt.show()
print(default.test_ignorability())

# %% [markdown]
# Look to the left of -850. No one there is eligible, yet the low-cutoff group enrols less, and the
# test rejects. Between the cutoffs, the eligible students are those of the group that enrols less
# anyway. So the default estimate is too low: at -850 it is about zero, where the ordinary one is
# 14 points.
#
# ## A gap for each treatment status
#
# `"dr-gaps"` lets the groups differ by a constant, one where neither is eligible and another where
# both are. This is a difference in differences, with the score in the place of time.

# %%
everyone = model.fit("dr-gaps", **options)
print(rdmulti.table(everyone.gaps()))
print(everyone.test_parallel())
everyone.plot("gaps")
plt.show()

# %% [markdown]
# Without loans, the high-cutoff group enrols 17 points more. With loans, the gap is gone. Either
# loans help the low-cutoff group more, or the gap fades as scores rise. The method assumes the
# first, and the test of parallel curves finds no trend that would contradict it.
#
# ## Whose effect?
#
# If the groups' effects differ, we must say whose we report. The low-cutoff group's is the most
# credible. We see that group with loans, so we need only the gap without them.
#
# The constant-gap method estimates the same thing. It reads the gap at one point, just below -850,
# where `"dr-gaps"` uses all the scores below it.

# %%
low = model.fit("dr-gaps", target="low", **options)
constant = model.fit("constant-gap", at=options["at"])
fits = {
    "Ignorability": default,
    "Gaps (all)": everyone,
    "Gaps (low)": low,
    "Constant gap": constant,
}
print(rdmulti.table(fits, statistic="ci", labels={"Covariates": None}))
low.plot(cutoff_effects=ordinary)
plt.show()

# %% [markdown]
# For the low-cutoff group, eligibility raises enrolment by 21 points on average, five times the
# estimate under ignorability. The constant-gap method agrees, with an interval about twice as wide.
# At -850 the curve is close to that group's ordinary estimate, as it should be. The ordinary
# estimate at -571 is the other group's, so the curve need not meet it.
#
# ## What if the gap drifts?
#
# No data can show that the gap stays constant where one group is treated. Instead, ask how fast
# it would have to change to undo the finding.

# %%
bounds = low.sensitivity([0, 0.0002, 0.0006], x="average")
print(rdmulti.table(bounds))

# %% [markdown]
# The bounds hold if the gap moves by at most the drift for each point of score, and the interval
# adds sampling error. At the breakdown drift, the interval reaches zero. That drift would move the
# gap by about 16 percentage points from one cutoff to the other, which is nearly all of it. So the
# effect is no longer significant if the gap fades away between the cutoffs. That is the other
# reading of the two gaps above, so the finding does rest on parallel curves.
#
# ## Exercises
#
# 1. Does the average effect depend on how far below -850 the gap is measured? Try windows of 50,
#    100 and 150 points.
# 2. Below -850 the untreated gap can be seen. Estimate its slope there. Do the data rule out the
#    breakdown drift?
#
# ## Answers
#
# **1.** Hardly: it stays between 20 and 23 points. A wider window is more precise, but leans more
# on the curves being parallel.

# %%
windows = {
    window: model.fit("dr-gaps", target="low", gap_window=window).average_effect()
    for window in (50, 100, 150)
}
for window, average in windows.items():
    print(f"{window:>3}: {average.estimate:.3f} (s.e. {average.std_error:.3f})")

# %% [markdown]
# **2.** Fit a line to each group, and compare the slopes.

# %%
below = acces[acces["score"] < -850]
lines = smf.ols("enrolled ~ score * group", below).fit(cov_type="HC1")
slope = lines.params["score:group[T.low]"]
lower, upper = lines.conf_int().loc["score:group[T.low]"]
breakdown = bounds["breakdown"].iloc[0]
print(f"Slope of the gap: {slope:.5f} [{lower:.5f}, {upper:.5f}]")
print(f"Breakdown drift:  {breakdown:.5f}")

# %% [markdown]
# The interval includes zero, so the data agree with a constant gap. It also includes drifts of
# twice the breakdown value. As with parallel trends, failing to reject is weak support.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
assert sorted(acces["cutoff"].unique()) == [-850, -571]
assert not acces.duplicated(["score", "cutoff"]).any() and acces["enrolled"].between(0, 1).all()
assert ordinary.params.iloc[:2].round(2).tolist() == [0.14, 0.17]
assert ordinary.pvalues.iloc[0] < 0.05 < ordinary.pvalues.iloc[1]
assert default.test_ignorability().pval < 0.05 < everyone.test_parallel().pval
assert below.groupby("group")["enrolled"].mean().is_monotonic_decreasing
assert abs(default.params.iloc[0]) < 0.04
gaps = everyone.gaps().query("group == 'high'").set_index("state")["estimate"]
assert round(gaps["untreated"], 2) == 0.17 and abs(gaps["treated"]) < 0.01
ours, theirs = low.average_effect(), constant.average_effect()
assert round(ours.estimate, 2) == round(theirs.estimate, 2) == 0.21
assert round(ours.estimate / default.average_effect().estimate) == 5
assert 1.8 < theirs.std_error / ours.std_error < 2.2
assert abs(low.params.iloc[0] - ordinary.params.iloc[0]) < 0.04
assert round((850 - 571) * breakdown, 2) == 0.16
assert all(0.20 < average.estimate < 0.23 for average in windows.values())
assert windows[50].std_error > windows[100].std_error > windows[150].std_error
assert lower < 0 and upper > 2 * breakdown
