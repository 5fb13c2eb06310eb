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
# ## Between the cutoffs
#
# From 1.5 to 1.6 we compare campuses instead. Are they comparable? Below 1.5, and from 1.6 up, they
# treat students alike, and there the data show the gaps between them.

# %%
res = model.fit("dr-drift")
print(rdmulti.table(res.gaps()))
res.plot("gaps")
plt.show()

# %% [markdown]
# Similar students get lower grades at campus 3, on probation or not. Campuses 1 and 2 differ too,
# though they share a cutoff. `"dr-drift"` removes a level for each, as a difference in differences
# would, with GPA in the place of time. The default `"dr"` assumes that there are no gaps.

# %%
default = model.fit()
fits = {"With drift": res, "No gaps": default, "Ordinary RD": ordinary}
print(rdmulti.table(fits, kind="main", statistic="ci"))
res.plot(cutoff_effects=ordinary)
plt.show()

# %% [markdown]
# The average effect is 0.18, close to the ordinary estimates, although it rests on a different
# comparison. Without gaps it is 0.11: between the cutoffs all the students on probation are at
# campus 3, whose lower grades then count against probation.
#
# The range is only a tenth of a grade point wide, so the curve's shape is poorly determined: a
# horizontal line fits inside the band. The average is the number to report.
#
# ## What if the gaps drift more?
#
# No data show the gaps between the cutoffs. So ask how far they would have to move to undo the
# finding.

# %%
drift, bounds = res.drift(), res.sensitivity([0, 0.05, 0.1], x="average")
print(rdmulti.table(drift))
print(rdmulti.table(bounds))

# %% [markdown]
# The interval already allows for the typical drift, and would reach zero at four times as much. The
# second table is harsher. It adds a steady drift in the worst direction, all the way from where
# each gap is measured. The interval then reaches zero at a slope of 0.08 for each point of GPA,
# which is less than the steepest slope in the data. The first exercise shortens that distance.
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
# ## A second case: gaps that differ by treatment status
#
# Colombia's ACCES programme lent to students who ranked high enough in an exam. One group faced a
# cutoff of -850 and another -571. The data are from Melguizo, Sanchez and Velasco (2016, *World
# Development* 80), as [distributed](https://github.com/rdpackages-replication/CKTV_2021_JASA) by
# Cattaneo, Keele, Titiunik and Vazquez-Bare (2021, *JASA* 116). Offline, save them as
# `acces_two_cutoffs.csv`. The outcome is the share who enrolled, at one score in one group.

# %%
address = (
    "https://raw.githubusercontent.com/rdpackages-replication/CKTV_2021_JASA/"
    "3358115949e70262901a13fe8b40d6feca42a24c/CKTV_2021_JASA.csv"
)
acces = pd.read_csv(Path(folder, "acces_two_cutoffs.csv") if folder else address)
acces["group"] = acces["cutoff"].map({-850: "low", -571: "high"})
loans = rdmulti.rd(
    "ingresa_u3 ~ icfes_puesto", acces, group="group", cutoffs="cutoff", treated=">="
)
loan_gaps = loans.fit("dr-drift").gaps()
low, constant = loans.fit("dr-drift", target="low"), loans.fit("constant-gap")
print(rdmulti.table(loan_gaps))
print(rdmulti.table({"With drift": low, "Constant gap": constant}, kind="main"))

# %% [markdown]
# Without loans, the high-cutoff group enrols 17 points more. With loans, the gap is gone. Either
# loans help the low-cutoff group more, or the gap fades between the cutoffs, where no test can see
# it. The method assumes the first, so we must say whose effect we report.
#
# The low-cutoff group's is the most credible, since we see that group with loans. It is 21 points.
# Those authors' constant-gap method agrees, less precisely: it reads the gap at one score alone.
#
# ## Exercises
#
# 1. The campuses' gaps come from all students, most of them far above the cutoffs. Use only those
#    within half a grade point. What happens to the estimate, and to the breakdown slope?
# 2. Why do credits jump at 1.5? Does the estimate depend on that covariate, or on the students who
#    sit exactly on a cutoff?
#
# ## Answers
#
# **1.** Set `gap_window`.

# %%
near = model.fit("dr-drift", gap_window=0.5)
near_breakdown = near.sensitivity(0, x="average")["breakdown"].item()
print(near.average_effect())
print(f"Breakdown slope: {near_breakdown:.2f}")

# %% [markdown]
# The estimate and its standard error hardly move. The breakdown slope doubles, since the gaps are
# now carried over a shorter distance.
#
# **2.** Look at the students near 1.5, and then refit.

# %%
close = students[(students["cutoff"] == 1.5) & students["gpa1"].between(1.48, 1.52)]
credits = close.groupby("gpa1")["totcredits_year1"].agg(["size", "mean"])
print(credits.round(2))

fewer = covariates.replace(" + totcredits_year1", "")
without = rdmulti.rd(f"nextGPA ~ gpa1 | {fewer}", students, **design).fit("dr-drift")
off_cutoff = students[~students["gpa1"].isin([1.5, 1.6])]
donut = rdmulti.rd(model.formula, off_cutoff, **design).fit("dr-drift")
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
average = res.average_effect()
assert round(default.average_effect().estimate, 2) == 0.11 and round(average.estimate, 2) == 0.18
gaps = res.gaps().astype({"group": int}).pivot(index="group", columns="state", values="estimate")
assert (gaps.loc[3] < gaps.loc[1]).all() and (gaps.loc[1] < gaps.loc[2]).all()
band = res.conf_band()
assert band["band_lower"].max() < band["band_upper"].min()
breakdown = bounds["breakdown"].iloc[0]
assert round(breakdown, 2) == 0.08 and breakdown < bounds["observed"].iloc[0]
assert round(drift["breakdown"].item()) == 4
failed = [finding for finding in report.findings if finding.startswith("Failed")]
assert len(failed) == 1 and "totcredits_year1 at 1.5" in failed[0] and not report.skipped
assert abs(near.average_effect().estimate - average.estimate) < 0.01
assert near.average_effect().std_error < 1.1 * average.std_error
assert 1.8 < near_breakdown / breakdown < 2.5
assert credits["size"].idxmax() == credits["mean"].idxmin() == 1.5
high = loan_gaps.query("group == 'high'").set_index("state")["estimate"]
assert round(high["untreated"], 2) == 0.17 and abs(high["treated"]) < 0.01
ours, theirs = low.average_effect(), constant.average_effect()
assert round(ours.estimate, 2) == round(theirs.estimate, 2) == 0.21
assert theirs.std_error > 1.5 * ours.std_error
for other in (without, donut):
    assert abs(other.average_effect().estimate - average.estimate) < average.std_error / 3
