"""Cutoffs that are units' own scores are told from fixed ones, and those units are left out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDWarning
from rdmulti.at_cutoffs.by_cutoff import distances
from rdmulti.at_cutoffs.quotas import cutoff_setters


def admissions(seed=0, groups=40, large=60, whole=False):
    """Groups of 10 or more, the small ones 2 higher. The cutoff is the middle unit's score."""
    rng = np.random.default_rng(seed)
    sizes = np.resize([10, large], groups)
    data = pd.DataFrame({"g": np.repeat(np.arange(groups), sizes)})
    data["x"] = rng.uniform(0, 100, len(data)).round(0 if whole else 12)
    data["c"] = data.groupby("g")["x"].transform("quantile", 0.5, interpolation="lower")
    data["small"] = 1.0 * (sizes[data["g"]] == 10)
    data["y"] = 2 * data["small"] + (data["x"] >= data["c"]) + rng.normal(size=len(data))
    return data


def model(data, treated=">=", group="g", **options):
    return rdmulti.rd("y ~ x | small", data, group=group, cutoffs="c", treated=treated, **options)


def setters(data, one_each=False, **options):
    design = model(data, **options)._design
    return int(cutoff_setters(design, distances(design), one_each).sum())


@pytest.mark.parametrize("rule", [">=", "<"])
def test_results_are_those_without_the_units_that_set_the_cutoffs(rule):
    pytest.importorskip("rddensity")
    data = admissions(large=30)
    built, without = model(data, rule), model(data[data["x"] != data["c"]], rule)
    for member in ("cutoff_effects", "covariate_effects", "test_density"):
        with pytest.warns(RDWarning, match="the 40 observations that set them are left out"):
            found = getattr(built, member)(by_cutoff=False, h=15)
        expected = getattr(without, member)(by_cutoff=False, h=15)
        if member == "cutoff_effects":
            found, expected = found.to_frame(), expected.to_frame()
        assert "as under quotas" in " ".join(str(rdmulti.table(found)).split())
        assert_allclose(found.select_dtypes("number"), expected.select_dtypes("number"))
    drawn, expected = (each._figure(h=15).panels[0].layers[3].data for each in (built, without))
    assert_allclose(drawn, expected)


@pytest.mark.parametrize("seed", range(2))
def test_quotas_are_found(seed):
    data, whole = admissions(seed), admissions(seed, whole=True)
    assert setters(data) == setters(data, treated="<=") == 40
    assert setters(whole) == (whole["x"] == whole["c"]).sum() > setters(whole, True) == 40
    some = data.sample(frac=0.6, random_state=seed)  # as with missing outcomes
    assert setters(some) == (some["x"] == some["c"]).sum()
    assert setters(data.assign(pupils=5), frequency="pupils") == 200  # scores of whole schools
    assert setters(data.assign(g=10 * data["g"] + data.index % 10)) == 40  # groups share a quota


@pytest.mark.parametrize("seed", range(2))
def test_fixed_cutoffs_are_not_taken_for_quotas(seed):
    rng = np.random.default_rng(seed)
    for large in (60, 500):
        data = admissions(seed, large=large, whole=True)
        data["c"] = rng.integers(40, 60, 40)[data["g"]]
        assert setters(data) == 0
    data = admissions(seed).assign(c=lambda d: 40 + d["g"] / 2)
    for share in (0.05, 0.3):  # units that are moved up to the cutoff, as by a kind examiner
        moved = (data["x"] - data["c"]).between(-30, 0) & (rng.random(len(data)) < 3 * share)
        assert setters(data.assign(x=data["x"].mask(moved, data["c"]))) == 0
    assert setters(admissions(seed, groups=2)) == 0
