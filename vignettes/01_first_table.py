# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From a formula to a LaTeX table
#
# **How much does a scholarship raise earnings, and is it worth more to stronger students?**
#
# Four regions award the same scholarship, each from its own test score upward. So a student who
# scores 300 wins it in two regions and not in the other two. Comparing such students gives the
# effect at every score from the lowest cutoff to the highest. The data are simulated.
#
# ## The data
#
# You need one row for each unit, with an outcome, a running variable, a group and covariates. For a
# file of your own, use `rdmulti.read_data(path)`, which reads [most formats](../docs/inputs.md).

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
# The formula reads `outcome ~ running variable | covariates`. The covariates carry the main
# assumption, *ignorability*: students with the same score and covariates would earn the same on
# average, with the scholarship or without it, whichever region they lived in. So include what
# sets the regions apart, and nothing that the scholarship could have changed.
#
# We cluster by school, and smooth with a spline, which gives one estimate with one standard error.

# %%
formula = "earnings ~ score | parents + area + female + log(income)"
design = {
    "group": "region",
    "cutoffs": {"north": 250, "east": 280, "south": 315, "west": 350},
    "treated": ">=",  # a score equal to the cutoff wins
}
model = rdmulti.rd(formula, students, **design)
res = model.fit(smoother="spline", cluster="school")
print(res.summary())

# %% [markdown]
# Read it in this order:
#
# 1. **Groups.** Does each region have the cutoff you meant, and students on both sides of it?
# 2. **Checks and notes.** Overlap is adequate: each kind of student could be found with the
#    scholarship and without it. The test of ignorability does not reject. On real data it usually
#    does: [the probation lesson](09_probation.py) shows what to do then. The notes count the
#    observations dropped for missing values.
# 3. **Effect.** It rises with the test score.
# 4. **Average effect.** One number for all students between the cutoffs. It needs no smoothing.
#
# The manual explains [every line](../docs/tables.md#reading-the-summary).
#
# ## Two figures

# %%
res.plot("curves").set(xlabel="Test score", ylabel="Earnings (dollars)")
plt.show()

# %% [markdown]
# The markers are plain means within each region. The lines are the mean earnings of all
# students, were all treated or none. The distance between the lines is close to the effect in the
# next figure, but not equal to it. The effect is smoothed directly, which is more precise than
# subtracting two smoothed lines.
#
# The data are simulated, so we can add the true effect from [their codebook](../data/README.md).


# %%
def true_effect(score):
    return 4020 + 40 * (score - 300) - 0.16 * (score - 300) ** 2


scores = np.arange(250, 351)
ax = res.plot("effect")
ax.plot(scores, true_effect(scores), "k--")  # the truth
ax.set(xlabel="Test score", ylabel="Effect on earnings (dollars)")
plt.show()

between = students.dropna().query("250 <= score < 350")
true_average = true_effect(between["score"]).mean()
print(res.test_constant_effect())
print(res.average_effect())
print(f"True average effect: {true_average:,.0f}")

# %% [markdown]
# No horizontal line fits inside the band, and the test agrees: stronger students gain more. The
# band is widest at the ends, where there are data on one side only.
#
# The estimate is too high, though, above all for strong students: the average effect is about four
# standard errors above the dashed truth, and its interval misses it. This sample is a rare unlucky
# draw, in which least squares with the true functional form is as far off. Coverage is a promise
# about repeated samples, and [Accuracy](../docs/accuracy.md) measures it.
#
# ## The table
#
# Set the estimate beside a naive one, which compares regions and ignores the covariates.

# %%
naive = model.fit("naive", smoother="spline", cluster="school")
table = rdmulti.table(
    {"Doubly robust": res, "Naive": naive},
    labels={"earnings": "Earnings", "Cutoffs": None},
    caption="The effect of a scholarship on earnings, in simulated data",
    label="tab:scholarship",
)
table.to_latex("scholarship.tex")
print(table)

# %% [markdown]
# The naive effect is larger at every score, because better-off students live where the cutoff
# is low. In your paper, load `\usepackage{booktabs}` and write `\input{scholarship}`. The page
# on [tables](../docs/tables.md) has the other options and formats.
#
# ## Exercises
#
# 1. Estimate the average effect on `graduated`, which is 0 or 1.
# 2. Drop the covariates. What happens to the average effect on earnings, and would the output
#    have warned you?
#
# ## Answers
#
# **1.** Change the outcome, and make the outcome model a logit.

# %%
binary = formula.replace("earnings", "graduated")
college = rdmulti.rd(binary, students, family="binomial", **design).fit(cluster="school")
gain = college.average_effect()
print(f"{gain.estimate:.3f} (s.e. {gain.std_error:.3f})")

# %% [markdown]
# The effect is a difference in probability, not in log odds. The truth is about 0.12, which is
# within two standard errors.
#
# **2.** Leave out the bar and what follows it.

# %%
bare = rdmulti.rd("earnings ~ score", students, **design).fit(cluster="school")
print(f"With covariates: {res.average_effect().estimate:,.0f}")
print(f"Without:         {bare.average_effect().estimate:,.0f}")
print(bare.test_ignorability())

# %% [markdown]
# The estimate rises by more than a third, and the test rejects. It compares regions at scores
# where both are treated or neither is. They should then agree, and without covariates they do not.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
band = res.conf_band()
width = band["band_upper"] - band["band_lower"]
assert sorted(cutoff <= 300 for cutoff in model.cutoffs.values()) == [False, False, True, True]
assert "Adequate" in str(res.summary()) and "missing values" in str(res.summary())
assert res.test_ignorability().pval > 0.05 > bare.test_ignorability().pval
assert res.params.is_monotonic_increasing and (res.bse_bc == res.bse).all()
curve = res.conf_band(scores)
distance = res.predict(scores, curve="treated") - res.predict(scores, curve="untreated")
assert (np.abs(distance.to_numpy() - curve["estimate"]) < 1.5 * curve["std_error"]).all()
assert "`4020 + 40 * (score - 300) - 0.16 * (score - 300)**2`" in rdmulti.datasets.describe(
    "scholarship"
)
average = res.average_effect()
assert average.nobs == len(between)
assert 3.5 < (average.estimate - true_average) / average.std_error < 4.5
assert (res.params - true_effect(np.linspace(250, 350, 5))).argmax() == 4
assert band["band_lower"].max() > band["band_upper"].min()
assert res.test_constant_effect().pval < 0.05
assert width.idxmax() in (band.index[0], band.index[-1])
assert (naive.params > res.params).all()
assert students.groupby("cutoff")["income"].mean().is_monotonic_decreasing
assert r"\toprule" in Path("scholarship.tex").read_text(encoding="utf-8")
assert abs(gain.estimate - 0.12) < 2 * gain.std_error
assert bare.average_effect().estimate > 4 / 3 * res.average_effect().estimate
