# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From a formula to a paper's main table
#
# **How much does a scholarship raise earnings, and is it worth more to stronger students?**
#
# Four regions award the same scholarship, each from its own test score upward. So a student who
# scores 300 wins it in two regions and not in the other two. Comparing such students gives the
# effect at every score from the lowest cutoff to the highest. The data are simulated.
#
# ## The data
#
# You need one row for each unit, with an outcome, a running variable, a group and any covariates.
# For a file of your own, use [`rdmulti.read_data(path)`](../docs/inputs.md#files).

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import rdmulti

students = rdmulti.datasets.load("scholarship")
print(students.head().to_string(index=False))

# %% [markdown]
# ## The fit
#
# The formula reads `outcome ~ running variable | covariates`. Include what sets the regions apart,
# and nothing that the scholarship could have changed.
#
# Regions may differ in other ways too. `"dr-drift"` measures that *gap* where two regions treat
# students alike, and removes it. It also measures how far the gap *drifts* with the score, and
# widens the intervals to allow for as much between the cutoffs.

# %%
covariates = "parents + area + female + log(income)"
design = {
    "group": "region",
    "cutoffs": {"north": 250, "east": 280, "south": 315, "west": 350},
    "treated": ">=",  # a score equal to the cutoff wins
}
model = rdmulti.rd(f"earnings ~ score | {covariates}", students, **design)
res = model.fit("dr-drift", cluster="school")
print(res.summary())

# %% [markdown]
# Read it in this order:
#
# 1. **Groups.** Does each region have the cutoff you meant, and students on both sides of it?
# 2. **Checks and notes.** Overlap is adequate: each kind of student could be found with the
#    scholarship and without it. The notes count the observations dropped for missing values.
# 3. **Average effect.** One number for all students between the cutoffs. Its note says how much
#    drift was seen, and how many times that would overturn the result.
# 4. **Effect.** It rises with the test score.
#
# [Tables](../docs/tables.md#reading-the-summary) explains every line.
#
# ## The curve
#
# The data are simulated, so we can add the true effect from [their codebook](../data/README.md).


# %%
def true_effect(score):
    return 4020 + 40 * (score - 300) - 0.16 * (score - 300) ** 2


scores = np.arange(250, 351)
ax = res.plot()
ax.plot(scores, true_effect(scores), "k--")  # the truth
ax.set(xlabel="Test score", ylabel="Effect on earnings (dollars)")
plt.show()

between = students.dropna().query("250 <= score < 350")
true_average = true_effect(between["score"]).mean()
print(f"True average effect: {true_average:,.0f}")
print(res.test_constant_effect())
print(res.test_cutoffs())

# %% [markdown]
# No horizontal line fits inside the band, and the first test agrees: stronger students gain more.
# The second asks whether each region's curve meets the jump at its own cutoff, and does not reject.
# The average effect is too high, but its interval holds the truth.
#
# ## The main table
#
# A paper usually has several outcomes. Name them together, and the p-values allow for their number.

# %%
both = rdmulti.rd(f"c(earnings, graduated) ~ score | {covariates}", students, **design)
table = rdmulti.table(
    both.fit("dr-drift", cluster="school"),
    kind="main",
    stars=True,
    labels={"earnings": "Earnings", "graduated": "Graduated"},
    caption="The effect of a scholarship, in simulated data",
)
table.to_latex("scholarship.tex")  # or to_docx, for Word
print(table)

# %% [markdown]
# In your paper, load `\usepackage{booktabs}` and write `\input{scholarship}`.
#
# ## Exercises
#
# 1. Does the effect on earnings differ between women and men?
# 2. Drop the covariates. What happens to the average effect, under `"dr-drift"` and under the
#    default `"dr"`, which has no gaps?
#
# ## Answers
#
# **1.** Not significantly.

# %%
by_sex = res.project("female")
print(rdmulti.table(by_sex))

# %% [markdown]
# **2.** Leave out the bar and what follows it.

# %%
bare = rdmulti.rd("earnings ~ score", students, **design)
averages = {
    method: bare.fit(method, cluster="school").average_effect() for method in ("dr-drift", "dr")
}
for method, each in averages.items():
    print(f"{method:<9}{each.estimate:,.0f} (s.e. {each.std_error:.0f})")

# %% [markdown]
# Better-off students live where the cutoff is low, so `"dr"` credits the scholarship with their
# advantage. The gaps remove most of that bias, and the standard error grows.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
band = res.conf_band()
assert sorted(cutoff <= 300 for cutoff in model.cutoffs.values()) == [False, False, True, True]
assert "Adequate" in str(res.summary()) and "missing values" in str(res.summary())
assert res.params.is_monotonic_increasing
assert "`4020 + 40 * (score - 300) - 0.16 * (score - 300)**2`" in rdmulti.datasets.describe(
    "scholarship"
)
average = res.average_effect()
assert average.nobs == len(between)
assert average.conf_int()[0] < true_average < average.estimate
assert band["band_lower"].max() > band["band_upper"].min()
assert res.test_constant_effect().pvalue < 0.05 < res.test_cutoffs().pvalue
assert r"\toprule" in Path("scholarship.tex").read_text(encoding="utf-8")
assert by_sex.wald_test().pvalue > 0.05
assert students.groupby("cutoff")["income"].mean().is_monotonic_decreasing
with_gaps, without = (each.estimate - true_average for each in averages.values())
assert 0 < with_gaps < without / 2 and averages["dr-drift"].std_error > average.std_error
