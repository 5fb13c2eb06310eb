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
# exam. In these data one group faced a cutoff of -850 and another -571. The score is the rank
# with its sign reversed, so higher is better.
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
# A row is one score in one group, and its outcome is the share who enrolled in higher education.
# Each row counts equally. We do not see who took a loan, so all effects are those of eligibility.
#
# At the low cutoff, eligibility raises enrolment by 14 percentage points. At the high one the
# estimate is 17 points, but its interval holds zero. What happens in between?
#
# ## Ignorability fails
#
# The default method assumes that the groups are alike, given the covariates. The file has none.

# %%
assumed = model.fit(at=[-850, -750, -650, -571])
assumed.plot("curves", bins=15)
plt.show()
print(assumed.test_ignorability())

# %% [markdown]
# Look to the left of -850. No one there is eligible, yet the low-cutoff group enrols less. The
# test rejects, and the next figure shows the gap that it found.

# %%
assumed.plot("ignorability")
plt.show()

# %% [markdown]
# Between the cutoffs, the eligible students are those of the group that enrols less anyway. So
# the default estimate is too low: at -850 it is about zero, where the ordinary one is 14 points.
#
# On the right, where both groups are eligible, there is no clear gap. Either loans help the
# low-cutoff group more, or the gap fades as scores rise. The next method assumes the first.
#
# ## A constant gap
#
# Let the groups differ, but assume that without loans the gap between them would stay as it is at
# the low cutoff. With $m_L$ and $m_H$ for the groups' mean outcomes, the effect is
#
# $$
# \tau_L(x) = \left[ m_L(x) - m_H(x) \right] - \text{gap},
# $$
#
# where the gap is $m_L - m_H$ just below -850. This is a difference in differences, with the
# score in place of time. It gives the effect for the low-cutoff group only.

# %%
gap = model.fit("constant-gap", at=[-850, -750, -650, -571])
fits = {"Ignorability": assumed, "Constant gap": gap}
print(rdmulti.table(fits, statistic="ci", labels={"Kernel": None, "Covariates": None}))
gap.plot()
plt.show()

# %% [markdown]
# At -650 the effect is about 20 points. Under ignorability it was less than half of that. Its
# interval excludes zero, as does the average effect's, but the uniform band mostly does not. They
# are wide because the gap is estimated at the edge of a short stretch of data, and its error is
# carried to every score.
#
# ## What if the gap drifts?
#
# No data can show that the gap stays constant where one group is treated. Instead, ask how fast
# it would have to change to undo the finding.

# %%
bounds = gap.sensitivity([0, 0.00005, 0.0002], x=-650)
print(bounds.round(5).to_string(index=False))

# %% [markdown]
# `lower` and `upper` bound the effect when the gap may move by `drift` for each point of score,
# and `ci_lower` and `ci_upper` add sampling error. At the `breakdown` drift the interval reaches
# zero. Over the 200 points from -850 to -650, that drift moves the gap by under 5 percentage
# points. So the estimate is large, but its significance is fragile.
#
# ## Exercises
#
# 1. Does the estimate at -650 depend on the bandwidth? Try 60, 120 and 240.
# 2. Below -850 the untreated gap can be seen. Estimate its slope there. Do the data rule out the
#    breakdown drift?
#
# ## Answers
#
# **1.** Hardly: it stays between 17 and 22 points. The interval narrows as the window widens, but
# then leans more on the curves being smooth.

# %%
widths = pd.concat(
    model.fit("constant-gap", bandwidth=h, at=[-650]).tidy().assign(h=h) for h in (60, 120, 240)
)
print(widths.set_index("h")[["estimate", "conf.low", "conf.high"]].round(3))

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
# The interval holds zero, so the data agree with a constant gap. It also holds drifts several
# times the breakdown value. As with parallel trends, failing to reject is weak support.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
assert sorted(acces["cutoff"].unique()) == [-850, -571]
assert not acces.duplicated(["score", "cutoff"]).any() and acces["enrolled"].between(0, 1).all()
assert ordinary.params.iloc[:2].round(2).tolist() == [0.14, 0.17]
assert ordinary.pvalues.iloc[0] < 0.05 < ordinary.pvalues.iloc[1]
assert assumed.test_ignorability().pval < 0.05
assert below.groupby("group")["enrolled"].mean().is_monotonic_decreasing
assert abs(assumed.params.iloc[0]) < 0.04
above = acces[acces["score"] >= -571]
assert smf.ols("enrolled ~ score + group", above).fit().pvalues["group[T.low]"] > 0.05
assert abs(gap.params.iloc[2] - 0.2) < 0.015 and gap.conf_int().iloc[2, 0] > 0
assert gap.average_effect().pvalue < 0.05 and (gap.conf_band()["band_lower"] < 0).mean() > 0.5
assert assumed.params.iloc[2] < gap.params.iloc[2] / 2
assert 0 < 200 * breakdown < 0.05
assert widths["estimate"].between(0.17, 0.22).all()
assert (widths["conf.high"] - widths["conf.low"]).is_monotonic_decreasing
assert lower < 0 and upper > 3 * breakdown
