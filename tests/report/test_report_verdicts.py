"""Each verdict in a report's opening turns where docs/report.md says that it does."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report_kit import fitted

import rdmulti
from rdmulti import simulation
from rdmulti.report import verdicts
from rdmulti.report.study import Study

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")


def study(res=None, alpha=0.05):
    fit = (res or fitted())._fit
    return Study(fit, fit.design, alpha, {})


@pytest.mark.parametrize(
    ("adjusted", "width", "verdict"),
    [(0.04, 0.9, "Failed"), (0.06, 0.9, "Passed"), (0.06, 1.1, "Inconclusive")],
)
def test_many_tests_fail_on_the_adjusted_pvalue_and_pass_on_a_bound(adjusted, width, verdict):
    report = study()
    columns = {"pvalue": [adjusted / 2, 0.5], "pvalue_adjusted": [adjusted, 0.5]}
    tests = pd.DataFrame(columns | {"covariate": "w1", "cutoff": ["2", "6"]}, index=["2", "6"])
    jump = width * 0.5 / 2.96  # at t = 1, the interval ends 2.96 jumps from zero
    densities = tests.assign(density_below=1 - jump / 2, density_above=1 + jump / 2, statistic=1)
    assert verdicts.density(report, densities).verdict == verdict
    end = width * 0.25 * report.design.covariates.values[0].std()
    assert verdicts.covariates(report, tests.assign(ci_lower=-end, ci_upper=0)).verdict == verdict


@pytest.mark.parametrize(
    ("least", "lower", "verdict"),
    [(0.02, -0.21, "Failed"), (0.03, -0.31, "Passed"), (0.03, -0.33, "Inconclusive")],
)
def test_two_placebos_share_alpha_and_must_exclude_the_effect(least, lower, verdict):
    checks = pd.DataFrame(
        {
            "check": ["baseline", "placebo", "placebo"],
            "choice": ["As fitted", "All untreated", "All treated"],
            "estimate": [0.32, 0, 0],
            "pvalue": [0, 0.5, least],
            "ci_lower": [0.2, -0.1, lower],
            "ci_upper": 0.29,
        }
    )
    assert verdicts.placebo_cutoffs(study(), checks)[0].verdict == verdict


@pytest.mark.parametrize("method", ["dr", "dr-gaps"])
@pytest.mark.parametrize(("added", "verdict"), [(20, "Passed"), (0, "Inconclusive")])
def test_a_check_passes_only_if_it_excludes_a_bias_as_large_as_the_effect(method, added, verdict):
    rng = np.random.default_rng(0)
    x, cutoff = rng.uniform(0, 100, 2000), rng.choice([40, 60], 2000)
    data = pd.DataFrame(
        {"x": x, "cutoff": cutoff, "y": added * (x > cutoff) + rng.normal(size=2000)}
    )
    res = rdmulti.rd("y ~ x", data, cutoffs="cutoff").fit(method)
    assert verdicts.assumption(study(res), 0.5).verdict == verdict
    assert verdicts.assumption(study(res), 0.04).verdict == "Failed"
    assert (
        verdicts.own_cutoffs(study(res), replace(res.test_cutoffs(), pval=0.5)).verdict == verdict
    )
    assert (
        verdicts.own_cutoffs(study(res), replace(res.test_cutoffs(), pval=0.04)).verdict == "Failed"
    )


@pytest.mark.parametrize("column", ["estimate", "point_estimate"])
@pytest.mark.parametrize(("move", "verdict"), [(2.1, "Caution"), (1.9, None)])
def test_a_variation_counts_beyond_half_the_wider_interval(column, move, verdict):
    margins = np.array([1.0, 2.0])
    checks = pd.DataFrame({"check": ["baseline", "donut"], "choice": "A", "std_error": 0.5})
    checks = checks.assign(estimate=0.0, ci_lower=-margins, ci_upper=margins)
    checks = checks.assign(point_estimate=0.0, point_lower=-margins, point_upper=margins)
    checks.loc[1, column] = move
    finding = verdicts.stability(study(), checks)[0]
    assert finding.verdict == verdict
    assert ("none changes the average" in finding.text) == (column != "estimate")


@pytest.mark.parametrize(("name", "verdict"), [("weak-fuzzy", "Failed"), ("fuzzy", "Passed")])
def test_a_weak_first_stage_fails(name, verdict):
    design = simulation.design(name)
    res = design.fit(design.sample(4000), bandwidth=2, at=[4])
    assert verdicts.first_stage(study(res)).verdict == verdict


def test_a_first_stage_that_is_weak_between_the_reported_points_calls_for_caution():
    design = simulation.design("fuzzy")
    data = design.sample(8000)
    data.loc[data["x"].between(4.6, 5.4), "took"] = 0
    finding = verdicts.first_stage(study(design.fit(data, bandwidth=0.8, at=[3, 3.5])))
    assert finding.verdict == "Caution"
    assert 4.6 <= float(re.search(r"weak near x = ([\d.]+) ", finding.text)[1]) <= 5.4


def test_the_band_rejects_only_below_alpha():
    res = fitted()
    pvalue = res.test_zero_effect().pvalue
    assert "band rejects" in verdicts.curve_tests(study(res, 2 * pvalue)).text
    assert "does not reject" in verdicts.curve_tests(study(res, pvalue / 2)).text
