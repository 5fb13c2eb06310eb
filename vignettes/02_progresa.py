# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Real data: Progresa, checked against an experiment
#
# **What does a cash transfer do for children who are well below the poverty line?**
#
# Mexico's Progresa paid poor families to keep their children in school. A family was eligible if
# its poverty score was at or below its state's cutoff. An ordinary RD estimate describes only the
# least poor of them. But some villages were not paid at all, and that comparison group carries the
# estimate down the whole range of scores.
#
# The paid villages were chosen at random. So we can compare our answer with an experiment's.
#
# ## The data
#
# The file is not ours to distribute. It has a row for each of 13,146 children in
# [`progresa.dta`](https://github.com/Alessandro-Dodon/progresa), with the columns below. Save it as
# `progresa.csv`, in the working folder or in the one that `RDMULTI_PUBLIC_DATA` names. The lesson
# needs the extras `rd` and `io`.
#
# | Column | Meaning |
# |---|---|
# | `enrolled98` | The outcome: 1 if in school in 1998 |
# | `score` | The family's poverty score. Lower is poorer |
# | `cutoff` | The state's. We inferred it from who was classed as poor: it is no published figure |
# | `state`, `village`, `program_village` | The last is 1 if the village was paid |
# | `enrolled97`, `age97`, `male`, `head_educ` | Covariates from before the programme |
#
# No score made a family eligible in an unpaid village, so its cutoff is `"never"`.

# %%
import os
from pathlib import Path

import matplotlib.pyplot as plt
import statsmodels.formula.api as smf

import rdmulti

folder = os.environ.get("RDMULTI_PUBLIC_DATA", ".")
children = rdmulti.read_data(Path(folder, "progresa.csv"))
children["own_cutoff"] = children["cutoff"].where(children["program_village"] == 1, "never")

covariates = "enrolled97 + age97 + male + head_educ"
design = {"cutoffs": "own_cutoff", "treated": "<="}
model = rdmulti.rd(f"enrolled98 ~ score | {covariates}", children, **design)
res = model.fit("dr-drift", cluster="village")
print(res.summary())

# %% [markdown]
# Eligibility raises enrolment by 6 percentage points on average. This is the effect on the treated:
# we never see the unpaid villages with the programme, so their own effect is not identified.
#
# The fit does not use the randomisation. It measures the gap between paid and unpaid villages among
# families *above* the cutoff, whom no one paid, and subtracts it below. **Its interval assumes that
# this gap drifts no more among the poor than it is seen to among the others.** The summary says how
# little more would make the effect insignificant.

# %%
ax = res.plot()
ax.set(xlabel="Poverty score (lower is poorer)", ylabel="Effect on enrolment")
plt.show()
print(res.test_cutoffs())

# %% [markdown]
# The band is wide, and a flat line fits inside it, so report the average. No state's curve misses
# the jump at its own cutoff, but those jumps are too imprecise for that to say much.
#
# ## Did it work?
#
# The experiment compares eligible children in paid and unpaid villages. Since the groups were
# randomised, the default `"dr"`, which has no gaps, is valid here too.

# %%
eligible = children.query("score <= cutoff").dropna(subset=["enrolled98", *covariates.split(" + ")])
comparison = smf.ols(f"enrolled98 ~ program_village + {covariates}", eligible)
experiment = comparison.fit(cov_type="cluster", cov_kwds={"groups": eligible["village"]})
truth, truth_error = experiment.params["program_village"], experiment.bse["program_village"]
print(f"The experiment: {truth:.3f} ({truth_error:.3f})")

no_gaps = model.fit("dr", estimand="treated", cluster="village")
ordinary = model.cutoff_effects(cluster="village", by_cutoff=False)
fits = {"With drift": res, "No gaps": no_gaps, "At the cutoff": ordinary}
table = rdmulti.table(fits, kind="main", stars=True, labels={"enrolled98": "Enrolled in 1998"})
table.to_docx("progresa.docx")
print(table)

# %% [markdown]
# The experiment gives 0.082. Our interval holds it, though the estimate is a quarter lower and its
# standard error half as large again. That is the price of not knowing that the groups were alike.
# `"dr"` assumes that they were, and matches the experiment. Had the villages been chosen by a
# ministry, nothing would justify it: on [real groups](../docs/accuracy.md) it usually misses.
#
# The ordinary RD estimate is less precise than either, and not significant.
#
# ## Exercises
#
# 1. Why is our estimate below the experiment's? Run the experiment on the ineligible.
# 2. Without `group=`, all unpaid villages share one level. Give each state's paid and unpaid
#    villages their own. Does the conclusion change?
#
# ## Answers
#
# **1.** The ineligible enrol a little more in paid villages.

# %%
others = children.query("score > cutoff").dropna(subset=["enrolled98", *covariates.split(" + ")])
placebo = smf.ols(comparison.formula, others)
gap = placebo.fit(cov_type="cluster", cov_kwds={"groups": others["village"]})
print(f"{gap.params['program_village']:.3f} ({gap.bse['program_village']:.3f})")

# %% [markdown]
# The fit takes such a difference for a gap between the groups, and subtracts it. It is within two
# standard errors of zero, so it may be chance. It may also be the programme's effect on neighbours,
# or on families whom our inferred cutoffs misclassify. Like a difference in differences, the method
# needs the untreated to be unaffected.
#
# **2.** No. The estimate falls to 0.050, and its interval still holds the experiment's.

# %%
groups = ["state", "program_village"]
by_state = rdmulti.rd(model.formula, children, group=groups, **design)
finer = by_state.fit("dr-drift", cluster="village").average_effect()
print(finer)

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
average, plain = res.average_effect(), no_gaps.average_effect()
assert len(children) == 13146 and round(truth, 3) == 0.082
assert round(average.estimate, 2) == 0.06 and 0.7 < average.estimate / truth < 0.8
assert 1.4 < average.std_error / truth_error < 1.65
assert 1 < res.drift()["breakdown"].item() < 1.5
assert "among the treated" in str(res.summary())
band = res.conf_band()
assert band["band_lower"].max() < band["band_upper"].min()
assert res.test_cutoffs().pvalue > 0.05
assert (res.test_cutoffs().differences["std_error"] > average.estimate).all()
assert abs(plain.estimate - truth) < 0.005
assert ordinary.bse.item() > average.std_error and ordinary.pvalues.item() > 0.05
assert Path("progresa.docx").exists()
assert 0 < gap.tvalues["program_village"] < 2
assert round(finer.estimate, 3) == 0.050
assert all(0 < each.conf_int()[0] < truth < each.conf_int()[1] for each in (average, finer))
