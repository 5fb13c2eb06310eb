# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Bandwidths, variance, intervals and bands
#
# **The estimated curve has a dip and a peak. Are they real?**
#
# By default, the estimate at $x$ is a line fitted to the doubly robust pseudo-outcomes of
# [the second lesson](02_selection.py), within a distance $h$, the bandwidth. The data are
# simulated, with cutoffs at 2 and 6 and a known effect.
#
# ## The bandwidth trades bias for noise

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rdmulti
from rdmulti.simulation import monte_carlo

design = rdmulti.simulation.design("curved")
n = 4000
model = rdmulti.rd("y ~ x | w1 + w2", design.sample(n), group="region", cutoffs={"a": 2, "b": 6})

x = np.linspace(2, 6, 161)
figure, axes = plt.subplots(1, 3, figsize=(7.5, 2.8), sharey=True, layout="constrained")
for ax, h in zip(axes, [0.1, 0.5, 2.5], strict=True):
    ax.plot(x, design.truth(x), "k--", label="Truth")
    ax.plot(model.fit(bandwidth=h).predict(x), label="Estimate")
    ax.set(title=f"h = {h}", xlabel="x")
axes[0].set(ylabel="Effect on y")
axes[2].legend()
plt.show()

# %% [markdown]
# A narrow window chases noise, and a wide one flattens the curve. By default $h$ is chosen by
# cross-validation: it is the width at which each pseudo-outcome is best predicted by the others.

# %%
res = model.fit()
res.plot("bandwidth")
plt.show()

# %% [markdown]
# The criterion is nearly flat around its minimum, so a range of bandwidths would do as well.
#
# ## Where the noise comes from
#
# In large samples the estimate's variance is $W_{DR}(x) / (nh)$, where
#
# $$
# W_{DR}(x) = \frac{R}{f_X(x)} \, \mathrm{Var}(\psi_1 - \psi_0 \mid X = x).
# $$
#
# It is large where observations are scarce (the density $f_X$ is low), and where the
# pseudo-outcomes $\psi$ are noisy, as with poor overlap. $R$ depends on the kernel, and grows near
# the ends of the range, where the window is one-sided. Does the formula, from one sample, match the
# spread over 200?

# %%
points = [2, 3, 4, 5, 6]
fixed = model.fit(bandwidth=0.5)
w_dr = fixed.asymptotic_variance(points).to_numpy()
repeated = monte_carlo(design, n, 200, bandwidth=0.5, measure=lambda fit: fit.params.to_dict())
noise = pd.DataFrame(
    {
        "W_DR": w_dr,
        "s.e. from W_DR": np.sqrt(w_dr / (n * 0.5)),
        "robust s.e.": fixed.bse,
        "s.d. over samples": repeated.draws.std(),
    }
)
print(noise.round(3))

# %% [markdown]
# Inside the range the three agree to within a third. At the cutoffs the noise is at least twice
# that in the middle, and is itself estimated from few observations. The robust standard error is
# the default: it also counts the estimation of the two models, and can be clustered.
#
# ## Intervals and bands
#
# A bandwidth that is good for estimation leaves some bias, which an interval must allow for. So
# intervals are built around a local *quadratic* fit, with that fit's larger standard error, as
# in rdrobust. They are not centred on the estimate, so a table should show the interval
# (`statistic="ci"`), and not the local linear standard error.

# %%
ax = res.plot()
ax.plot(x, design.truth(x), "k--")  # the truth
plt.show()
print(res.test_constant_effect())

# %% [markdown]
# A **pointwise interval** covers the truth at one $x$, chosen in advance, in 95% of samples. The
# **uniform band** covers the whole curve at once in 95% of samples. A dip or a peak is found by
# looking at the whole curve, so judge it by the band.
#
# Here the top of the band near $x = 3$ is below the bottom of the band near $x = 5$. The rise
# from the dip to the peak is real. The smaller wiggles are noise: the dashed true curve has none.
#
# ## One estimate with one standard error
#
# Two other smoothers give an interval that is centred on the estimate. `"local-quadratic"` reports
# the bias-corrected fit itself. `"spline"` fits one penalised curve, averaged over how smooth it
# might be, and needs no bandwidth.

# %%
fits = {
    "Local linear": res,
    "Local quadratic": model.fit(smoother="local-quadratic"),
    "Spline": model.fit(smoother="spline"),
}
print(rdmulti.table(fits, statistic="ci"))

# %% [markdown]
# The first two share their intervals. The spline's are narrower on average. The price is that they
# cover less often at a sharp feature of the curve: [Smoothers](../docs/options.md) says which to
# report. The average effect is not smoothed, so it is the same in all three.
#
# ## Exercises
#
# 1. How often do the pointwise intervals hold the *whole* true curve? Compare with the band.
# 2. Fit with `bandwidth=1.5`, with and without `bias_correction`. Compare the intervals at the
#    dip, $x = \pi$, where the true effect is zero.
#
# ## Answers
#
# **1.** Count, over 100 samples.


# %%
def covers(fit):
    curve = fit.conf_band()
    truth = pd.Series(design.truth(curve["x"]), index=curve.index)
    pointwise = truth.between(curve["ci_lower"], curve["ci_upper"])
    return {
        "intervals, at a point": pointwise.mean(),
        "intervals, whole curve": pointwise.all(),
        "band, whole curve": truth.between(curve["band_lower"], curve["band_upper"]).all(),
    }


coverage = monte_carlo(design, n, 100, measure=covers).to_frame()
print(coverage[["mean", "mc_error"]].round(3))

# %% [markdown]
# The intervals keep their promise at a point, yet miss somewhere in most samples. A run
# this short gives rough figures: [Accuracy](../docs/accuracy.md) has the long runs.
#
# **2.** The wide window fills in the dip.

# %%
at_dip = pd.concat(
    model.fit(bandwidth=1.5, at=[np.pi], bias_correction=correct).conf_int()
    for correct in (False, True)
)
at_dip.index, at_dip.columns = ["uncorrected", "corrected"], ["lower", "upper"]
print(at_dip.round(2))

# %% [markdown]
# The uncorrected interval is narrower, and wrong: it excludes zero. The corrected one holds it.

# %% tags=["check"] jupyter={"source_hidden": true}
# These fail if the text above stops being true.
misses = [np.std(model.fit(bandwidth=h).predict(x) - design.truth(x)) for h in (0.1, 0.5, 2.5)]
assert misses[1] < min(misses[0], misses[2])
nearby = model.fit(bandwidth=1.25 * res.bandwidths["effect"])
assert ((nearby.params - res.params).abs() < res.bse).all()
three = noise.drop(columns="W_DR")
assert (three.max(axis=1) / three.min(axis=1)).iloc[1:4].max() < 4 / 3
assert (three.iloc[[0, 4]] > 2 * three.iloc[2]).all(axis=None)
assert (res.bse_bc > res.bse).all()
band = res.conf_band([3, 5])
assert band["band_upper"].iloc[0] < band["band_lower"].iloc[1]
linear, quadratic, spline = (fit.conf_int().to_numpy() for fit in fits.values())
np.testing.assert_allclose(linear, quadratic)
assert np.diff(spline).mean() < np.diff(linear).mean()
assert np.ptp([fit.average_effect().estimate for fit in fits.values()]) < 1e-9
assert 0.92 < coverage.loc["intervals, at a point", "mean"] < 0.98
assert coverage.loc["intervals, whole curve", "mean"] < 0.5
assert coverage.loc["band, whole curve", "mean"] >= 0.89
assert abs(design.truth(np.pi)) < 1e-9
assert at_dip.loc["uncorrected", "lower"] > 0
assert at_dip.loc["corrected", "lower"] < 0 < at_dip.loc["corrected", "upper"]
assert (at_dip["upper"] - at_dip["lower"]).is_monotonic_increasing
