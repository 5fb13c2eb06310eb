# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Real data: academic probation, from plot to report
#
# **Does academic probation raise a student's next grades?**
#
# A Canadian university puts students on probation if their first-year grade point average (GPA)
# is below a cutoff: 1.5 at campuses 1 and 2, and 1.6 at campus 3. So a student with a GPA of 1.55
# is on probation at one campus and not at the other two. The outcome is the student's next GPA.
#
# The data are from Lindo, Sanders and Oreopoulos (2010, *AEJ: Applied Economics* 2), as
# [distributed](https://github.com/rdpackages-replication/CIT_2024_CUP) by Cattaneo, Idrobo and
# Titiunik (2024). The code reads their file from its address. To work offline, save it as
# `probation_three_campuses.csv`, and set the environment variable `RDMULTI_PUBLIC_DATA` to its
# folder. The lesson needs the extra `rd`.
#
# ## The data
#
# The public file holds the distance below the cutoff, `X`. Centring hides that the cutoffs differ,
# so we rebuild the GPA itself, `gpa1`.

# %%
import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rdmulti

address = (
    "https://raw.githubusercontent.com/rdpackages-replication/CIT_2024_CUP/"
    "2b77b0eb24f54ca932a17ddd0944b8efdcb14ccd/CIT_2024_CUP_discrete.csv"
)
folder = os.environ.get("RDMULTI_PUBLIC_DATA")
students = pd.read_csv(Path(folder, "probation_three_campuses.csv") if folder else address)
if "gpa1" not in students:
    students["campus"] = 1 + students["loc_campus2"] + 2 * students["loc_campus3"]
    students["cutoff"] = np.where(students["campus"] == 3, 1.6, 1.5)
    students["gpa1"] = (students["cutoff"] - students["X"]).round(2)
    students["nextGPA"] = students["nextGPA"].round(2)

covariates = "hsgrade_pct + totcredits_year1 + age_at_entry + male + bpl_north_america"
design = {"group": "campus", "cutoffs": "cutoff", "treated": "<"}
model = rdmulti.rd(f"nextGPA ~ gpa1 | {covariates}", students, **design)

# %% [markdown]
# The covariates are the percentile of the high-school grade, credits taken in the first year, age,
# sex, and birth in North America. `treated="<"` says that a GPA equal to the cutoff is safe. Only
# students who stayed have a next GPA, and probation may make some leave, so every estimate below
# compares students who stayed.
#
# ## The RD plot and the ordinary estimates

# %%
model.plot()
plt.show()
ordinary = model.cutoff_effects(vce="hc3")  # rdrobust, with a variance that is quick to compute
print(ordinary)

# %% [markdown]
# At both cutoffs, students just below do better than students just above, by about 0.2 grade
# points. These estimates compare students within a campus, so they are our benchmark.
#
# ## The default fit, and a rejected test
#
# Between 1.5 and 1.6 we compare campuses instead. The default method assumes *ignorability*:
# students with the same GPA and covariates would do equally well at any campus.

# %%
default = model.fit(smoother="spline")
print(default.summary())

# %% [markdown]
# The effect describes the 976 students between the cutoffs. Its average, 0.11, is well under the
# benchmark, and the first note says why. The test of ignorability compares the campuses where they
# treat students alike, below 1.5 and from 1.6 up. They should agree there, and they do not.

# %%
default.plot("ignorability")
plt.show()

# %% [markdown]
# Similar students get lower grades at campus 3, on probation or not. Between the cutoffs, all the
# students on probation are at campus 3. So the default counts that campus's lower grades against
# probation.
#
# ## A level for each campus
#
# `"dr-gaps"` estimates the gap between campuses where they treat students alike, and removes it.
# It assumes *parallel curves*: the gap is the same at every GPA. This is a difference in
# differences, with GPA in the place of time. Campuses 1 and 2 share a cutoff, and so one level.

# %%
res = model.fit("dr-gaps", smoother="spline")
print(rdmulti.table(res.gaps()))
print(res.test_parallel())
res.plot("gaps")
plt.show()

# %% [markdown]
# The gaps show no trend in GPA, so the test does not reject. Now set the three estimates side by
# side.

# %%
fits = {"Ignorability": default, "Parallel curves": res, "Ordinary RD": ordinary}
print(rdmulti.table(fits, statistic="ci", labels={"Covariates": None}))
res.plot(cutoff_effects=ordinary)
plt.show()

# %% [markdown]
# The average effect is now 0.18, close to the ordinary estimates, although it rests on a different
# comparison. The range is only a tenth of a grade point wide, so the curve's shape is poorly
# determined: a horizontal line fits inside the band. The average is the number to report.
#
# ## What if the gaps drift?
#
# Parallel curves cannot be tested between the cutoffs. Instead, ask how fast the gaps would have
# to change with GPA to undo the finding.

# %%
bounds = res.sensitivity([0, 0.05, 0.1], x="average")
print(rdmulti.table(bounds))

# %% [markdown]
# The interval reaches zero at the *breakdown* drift: a gap that changes by 0.09 for each point of
# GPA. That is more than the whole gap at campus 3, for every point.
#
# ## The report
#
# One call writes the tables, figures and checks of an empirical appendix, as LaTeX and as HTML.

# %%
labels = {"nextGPA": "Next GPA", "gpa1": "First-year GPA", "campus": "Campus"}
report = res.report("probation", title="Academic probation", labels=labels)
print(report)

# %% [markdown]
# Run `pdflatex report` in the folder `probation`, or open its `report.html`. One check fails:
# first-year credits jump at the cutoff of 1.5. The second exercise follows that up.
#
# ## Exercises
#
# 1. The gaps were estimated from all students, most of them far above the cutoffs. Use only those
#    within half a grade point. What happens to the estimate, and to the breakdown drift?
# 2. Why do credits jump at 1.5? Does the estimate depend on that covariate, or on the students who
#    sit exactly on a cutoff?
#
# ## Answers
#
# **1.** Set `gap_window`.

# %%
near = model.fit("dr-gaps", smoother="spline", gap_window=0.5)
near_breakdown = near.sensitivity(0, x="average")["breakdown"].item()
print(near.average_effect())
print(f"Breakdown drift: {near_breakdown:.2f}")

# %% [markdown]
# The estimate and its standard error hardly move. The breakdown drift doubles, since the gaps are
# now carried over a shorter distance.
#
# **2.** Look at the students near 1.5, and then refit.

# %%
close = students[(students["cutoff"] == 1.5) & students["gpa1"].between(1.48, 1.52)]
credits = close.groupby("gpa1")["totcredits_year1"].agg(["size", "mean"])
print(credits.round(2))

fewer = covariates.replace(" + totcredits_year1", "")
without = rdmulti.rd(f"nextGPA ~ gpa1 | {fewer}", students, **design).fit("dr-gaps")
off_cutoff = students[~students["gpa1"].isin([1.5, 1.6])]
donut = rdmulti.rd(model.formula, off_cutoff, **design).fit("dr-gaps")
print(f"Without credits:     {without.average_effect().estimate:.3f}")
print(f"Without 1.5 and 1.6: {donut.average_effect().estimate:.3f}")

# %% [markdown]
# Students heap at a GPA of exactly 1.5, and those students took fewer credits, as one would expect
# if an average of fewer grades is more often a round number. Neither change moves the estimate by
# as much as a third of its standard error. Report the failed check, with these two estimates.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
assert model.cutoffs == {1: 1.5, 2: 1.5, 3: 1.6} and res.nobs == 40582
assert (ordinary.params.iloc[:2] - 0.2).abs().max() < 0.03
assert students["gpa1"].between(1.5, 1.6, inclusive="left").sum() == 976
average = res.average_effect()
assert round(default.average_effect().estimate, 2) == 0.11 and round(average.estimate, 2) == 0.18
assert default.test_ignorability().pval < 0.001 and res.test_parallel().pval > 0.05
third = res.gaps().query("cutoff == 1.6")
assert (third["ci_upper"] < 0).all()
band = res.conf_band()
assert band["band_lower"].max() < band["band_upper"].min()
breakdown = bounds["breakdown"].iloc[0]
assert round(breakdown, 2) == 0.09 and breakdown > third["estimate"].abs().max()
failed = [finding for finding in report.findings if finding.startswith("Failed")]
assert len(failed) == 1 and "totcredits_year1 at 1.5" in failed[0] and not report.skipped
assert abs(near.average_effect().estimate - average.estimate) < 0.01
assert near.average_effect().std_error < 1.1 * average.std_error
assert 1.8 < near_breakdown / breakdown < 2.5
assert credits["size"].idxmax() == credits["mean"].idxmin() == 1.5
for other in (without, donut):
    assert abs(other.average_effect().estimate - average.estimate) < average.std_error / 3
