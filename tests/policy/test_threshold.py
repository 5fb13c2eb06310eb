"""The optimal threshold, against known optima and sums written out row by row."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from rdmulti import RDError
from rdmulti.simulation import design
from rdmulti.simulation.curved import Curved

PAPER, CURVED = design("paper"), design("curved")
DENSITY = norm(4, 1.7)


@pytest.fixture(scope="module")
def paper():
    return PAPER.fit(PAPER.sample(400_000))


@pytest.fixture(scope="module")
def data():
    return CURVED.sample(3000)


@pytest.fixture(scope="module")
def small(data):
    return CURVED.fit(data, bandwidth=0.8)


def holds(best, value):
    return any(low <= value <= high for low, high in best.conf_set)


@pytest.mark.parametrize(
    ("cost", "cutoff", "words"),
    [(50, 2, "always pays"), (110, 4.67, "highest"), (200, 6, "never pays")],
)
def test_the_papers_design(paper, cost, cutoff, words):
    best = paper.optimal_threshold(cost)
    assert best.threshold == pytest.approx(cutoff, abs=0.05 if cost == 110 else 0)
    assert holds(best, cutoff)
    assert words in best.verdict


@pytest.mark.parametrize("density", ["kernel", DENSITY.pdf])
def test_every_density_gives_the_true_welfare(paper, density):
    welfare = paper.optimal_threshold(50, density=density).welfare
    x = np.linspace(3, 6, 3001)
    truth = np.trapezoid((PAPER.truth(x) - 50) * DENSITY.pdf(x), x)
    row = welfare.iloc[(welfare["cutoff"] - 3).abs().argmin()]
    assert abs(row["welfare"] - truth) < 4 * row["std_error"] < truth / 20


@pytest.mark.parametrize(("cost", "at_the_end"), [(1, False), (0.1, True)])
def test_the_best_of_several_crossings(cost, at_the_end):
    """1 + sin(1.5 x) dips below the cost, so the lowest cutoff competes with one after the dip."""
    x = np.linspace(6, 2, 4001)
    cutoff = x[((CURVED.truth(x) - cost) * DENSITY.pdf(x)).cumsum().argmax()]
    assert (cutoff == 2) == at_the_end
    best = CURVED.fit(CURVED.sample(100_000)).optimal_threshold(cost)
    rising = np.diff(best.welfare["welfare"]) > 0
    assert not rising[0] and rising.any() and not rising[-1]
    assert best.threshold == pytest.approx(cutoff, abs=0.06)


def test_welfare_is_a_sum_over_rows(data, small):
    welfare = small.optimal_threshold(lambda x: x / 4).welfare.iloc[::100]
    x = data["x"][data["x"].between(2, 6)].to_numpy()
    net = small.predict(x).to_numpy() - x / 4
    for row in welfare.itertuples():
        assert row.welfare == pytest.approx(net[x > row.cutoff].sum() / len(data), abs=5e-4)
        assert row.spending == pytest.approx((x / 4)[x > row.cutoff].sum() / len(data))


def test_a_binding_budget(paper):
    budget = 50 * (DENSITY.cdf(6) - DENSITY.cdf(4.5))
    best = paper.optimal_threshold(50, budget=budget)
    assert best.threshold == pytest.approx(4.5, abs=0.02)
    assert budget * 0.99 < best.spending <= budget
    assert min(best.conf_set)[0] == best.threshold
    assert "budget binds" in best.verdict
    assert paper.optimal_threshold(50, budget=1000).threshold == 2


def test_a_total_cost_equals_its_marginal_cost(data, small):
    x = np.sort(data["x"])

    def total(cutoff):  # a fixed cost, and 1 for each unit treated
        return 7 + (x.searchsorted(6, "right") - x.searchsorted(cutoff, "right")) / len(x)

    marginal, whole = small.optimal_threshold(1), small.optimal_threshold(total_cost=total)
    assert whole.threshold == marginal.threshold
    assert whole.gain == pytest.approx(marginal.gain)
    assert_allclose(whole.welfare["welfare"], marginal.welfare["welfare"] - 7)


def test_a_function_of_one_number_serves_as_the_cost(small):
    one_by_one = small.optimal_threshold(lambda x: 1 if x < 5 else 3)
    at_once = small.optimal_threshold(lambda x: np.where(x < 5, 1, 3))
    pd.testing.assert_frame_equal(one_by_one.welfare, at_once.welfare)


def test_treatment_below_the_cutoff(data, small):
    options = {"cutoffs": {"a": -2, "b": -6}, "treated": "<", "bandwidth": 0.8}
    mirror = CURVED.fit(data.assign(x=-data["x"]), **options).optimal_threshold(lambda x: -x / 4)
    best = small.optimal_threshold(lambda x: x / 4)
    assert mirror.threshold == pytest.approx(-best.threshold)
    assert_allclose(mirror.conf_set, -np.array(best.conf_set)[::-1, ::-1])
    assert (mirror.gain, mirror.gain_std_error) == pytest.approx((best.gain, best.gain_std_error))
    assert mirror.welfare["cutoff"].is_monotonic_increasing


def test_an_integer_score_gets_an_integer_cutoff():
    chosen = design("integer")
    best = chosen.fit(chosen.sample(50_000)).optimal_threshold(1)
    assert best.welfare["cutoff"].tolist() == list(range(10, 31))
    assert best.threshold in (21, 22)  # the effect passes the cost at 20.94
    assert holds(best, 21)


def test_the_gain_uses_each_groups_own_effect():
    """The effect grows with w1, which differs between the groups, so the pooled curve errs."""
    chosen = Curved(gain=1, cutoffs=(2.0, 4.0, 6.0)).design("")
    data = chosen.sample(100_000)
    best = chosen.fit(data).optimal_threshold(1)
    today = data["x"] > data["region"].map(chosen.options["cutoffs"])
    change = 1.0 * (data["x"] > best.threshold) - today
    pooled = change * np.sin(1.5 * data["x"])
    truth = (pooled + change * data["w1"]).mean()
    assert abs(best.gain - truth) < 4 * best.gain_std_error < abs(pooled.mean() - truth)


@pytest.mark.release
def test_the_gains_standard_error_matches_its_spread():
    def found(seed):  # at this cost the cutoff is always 6, so the gain has a fixed truth
        best = CURVED.fit(CURVED.sample(1000, seed), bandwidth=2).optimal_threshold(4)
        return best.gain, best.gain_std_error

    gains, errors = np.transpose([found(seed) for seed in range(60)])
    assert gains.std() / errors.mean() == pytest.approx(1, abs=3 / np.sqrt(2 * 60))


def test_a_targets_gain_is_over_its_own_cutoff(data):
    best = CURVED.fit(data, target="a").optimal_threshold(1)
    welfare = best.welfare.set_index("cutoff")["welfare"]
    assert best.gain == pytest.approx(welfare[best.threshold] - welfare[2])
    assert best.baseline == "today's cutoff for a"


def test_a_fuzzy_design_pays_only_for_take_up():
    chosen = design("fuzzy")
    data = chosen.sample(100_000)
    best = chosen.fit(data).optimal_threshold(1)
    assert best.threshold == pytest.approx(4.19, abs=0.1)  # paying for all would give 4.6
    x = data["x"][data["x"].between(best.threshold, 6)]
    compliers = 1.2 / (1 + np.exp(-0.25 * (x - 4)))
    assert best.spending == pytest.approx(compliers.sum() / len(data), rel=0.03)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cost": "1"}, "cost must be a number"),
        ({"cost": np.nan}, "cost must be a number"),
        ({"cost": 1, "total_cost": abs}, "one of the two"),
        ({"total_cost": 3}, "function of the cutoff"),
        ({"cost": lambda x: np.where(x > 5, np.inf, 1)}, "not finite at 5"),
        ({"cost": lambda: 1}, "must take values of x"),
        ({"density": "kernal"}, "Did you mean 'kernel'"),
        ({"density": np.ones(3)}, "not known"),
        ({"density": lambda x: -x}, "must be positive"),
        ({"cost": 1, "budget": -1}, "Raise the budget"),
        ({"costs": 1}, "Did you mean 'cost'"),
    ],
)
def test_bad_options(small, options, words):
    with pytest.raises(RDError, match=words):
        small.optimal_threshold(**options)
