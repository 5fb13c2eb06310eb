"""At fixed bandwidths, every curve of a sharp design equals the slow version."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracle import KERNELS, RULES, kernel_weights
from oracle_pairs import FOUR, POINTS, TWO, H, assert_curves, both, draw, fit, oracle

import rdmulti

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

METHODS = ("dr", "ipw", "naive", "dr-paper", "ipw-paper", "naive-paper")


@pytest.mark.parametrize(
    ("method", "cutoffs"),
    [(m, c) for m in METHODS for c in (TWO, FOUR) if (m, c) != ("dr-paper", FOUR)],
)
def test_methods(method, cutoffs):
    assert_curves(*both(draw(cutoffs=cutoffs), method=method))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("step", [None, 0.25])
def test_kernels(kernel, step):
    """On the lattice, rows lie exactly one bandwidth from the points."""
    data = draw(step=step)
    results = fit(data, kernel=kernel, bandwidth=1.5, treated=">")
    assert_curves(results, oracle(data, kernel=kernel), 1.5)


@pytest.mark.parametrize("treated", RULES)
@pytest.mark.parametrize(("method", "cutoffs"), [("dr", FOUR), ("ipw-paper", TWO)])
def test_rules_with_rows_on_the_cutoffs(treated, method, cutoffs):
    data = draw(cutoffs=cutoffs, treated=treated, step=0.25)
    assert_curves(*both(data, method=method, treated=treated))


@pytest.mark.parametrize("method", METHODS)
def test_sampling_weights(method):
    assert_curves(*both(draw(), method=method, weights="weight"))


def test_sampling_weights_in_the_multinomial_logit():
    assert_curves(*both(draw(cutoffs=FOUR), weights="repeats"))


@pytest.mark.parametrize("treated", [">", "<"])
def test_probit(treated):
    assert_curves(*both(draw(treated=treated), link="probit", weights="weight", treated=treated))


@pytest.mark.parametrize(("cutoffs", "treated"), [(TWO, ">"), (FOUR, ">"), (FOUR, "<")])
def test_known_propensities(cutoffs, treated):
    data = draw(cutoffs=cutoffs, treated=treated)
    known = data.filter(like="pi").to_numpy()
    results = fit(data, propensity=known, treated=treated)
    assert_curves(results, oracle(data, known=known, treated=treated))


@pytest.mark.parametrize(("y", "family"), [("binary", "binomial"), ("count", "poisson")])
def test_families(y, family):
    assert_curves(*both(draw(), y, family=family, weights="weight"))


def test_own_formulas():
    data = draw()
    results = fit(data, propensity="I(x^2) + w1 * w2", outcome="x * w1")
    slow = oracle(
        data,
        propensity_terms=np.column_stack([data.x**2, data.w1, data.w2, data.w1 * data.w2]),
        outcome_terms=np.column_stack([data.x, data.w1, data.x * data.w1]),
    )
    assert_curves(results, slow)


@pytest.mark.parametrize("method", ["dr", "ipw", "dr-paper"])
@pytest.mark.parametrize("clip", [0, 0.3])
def test_clipping(method, clip):
    assert_curves(*both(draw(), method=method, clip=clip))


def test_automatic_clip_where_it_binds():
    data = draw()
    high = np.where(data.index % 10 == 0, 0.01, data.pi1)
    known = np.column_stack([1 - high, high])
    slow = oracle(data, known=known)
    assert (slow.chance(0, slow.theta)[slow.between & ~slow.z] < slow.clip).any()
    assert_curves(fit(data, propensity=known), slow)


@pytest.mark.parametrize("method", ["dr", "ipw"])
def test_a_bandwidth_for_each_curve(method):
    widths = {"effect": 0.9, "treated": 1.4, "untreated": 50.0}
    data = draw()
    assert_curves(fit(data, method=method, bandwidth=widths), oracle(data, method=method), widths)


def test_curves_beyond_the_cutoffs():
    results, slow = both(draw())
    for curve, points in {"treated": [6.5, 7.9], "untreated": [0.1, 1.5]}.items():
        assert_allclose(results.predict(points, curve), slow.curve(curve, points, H), atol=1e-8)


@pytest.mark.parametrize(
    ("cutoffs", "y", "family"), [(TWO, "count", "poisson"), (FOUR, "y", "gaussian")]
)
def test_large_sample(cutoffs, y, family):
    assert_curves(*both(draw(50_000, cutoffs), y, family=family))


@pytest.mark.parametrize("state", [0, 1])
def test_dr_paper_solves_the_published_equations(state):
    """U - A as printed, term by term, with A^1's first line read as A^0's is."""
    data = draw()
    results, slow = both(data, method="dr-paper")
    x, y, d = slow.x, slow.y, 1.0 * (data.cutoff == 6).to_numpy()
    pi, delta = slow.pi(slow.theta)[:, 1], slow.delta(state, slow.theta)
    seen, rows = 1.0 * (slow.z == state), x > 2 if state else x < 6

    def equations(alpha, point):
        g = np.array([np.ones(len(x)), x - point])
        kg, line = kernel_weights(x, point, H, "epanechnikov") * g, alpha @ g
        u = d * (seen * d / pi) * kg * (y - line)
        u += (1 - d) * (seen * (1 - d) / (1 - pi)) * kg * (y - line)
        a = d * (seen * d / pi - 1) * kg * (delta - line)
        a += (1 - d) * (seen * (1 - d) / (1 - pi) - 1) * kg * (delta - line)
        return (u - a)[:, rows].sum(axis=1)

    roots = []
    for point in POINTS:  # the equations are linear in alpha
        at_zero = equations(np.zeros(2), point)
        slope = np.column_stack([equations(unit, point) - at_zero for unit in np.eye(2)])
        roots.append(np.linalg.solve(slope, -at_zero)[0])
    assert_allclose(results.predict(POINTS, ("untreated", "treated")[state]), roots, atol=1e-8)


def test_nprobust_values_on_acces(public_data):
    data = pd.read_csv(public_data / "acces_two_cutoffs.csv")
    model = rdmulti.rd("ingresa_u3 ~ icfes_puesto", data, cutoffs="cutoff", treated=">=")

    def one_group(curve, point, h):
        return model.fit("naive-paper", bandwidth=h).predict([point], curve).item()

    assert one_group("untreated", -850, 144.163168) == pytest.approx(0.666517, abs=1e-6)
    assert one_group("treated", -650, 240.106505) == pytest.approx(0.755945, abs=1e-6)
    assert one_group("untreated", -650, 131.228314) == pytest.approx(0.706437, abs=1e-6)
    # At the low cutoff, constant-gap's untreated curve is the low group's own.
    gap = model.fit("constant-gap", bandwidth={"effect": 200, "gap": 54.881998})
    assert gap.predict([-850], "untreated").item() == pytest.approx(0.524842, abs=1e-6)
