"""Every option for rdrobust and rddensity is obeyed and named, or refused for its own fault."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDError, RDWarning

rdrobust = pytest.importorskip("rdrobust")
RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"x": RNG.uniform(0, 100, 600), "c": RNG.choice([40.0, 60.0], 600)})
DATA["took"] = 1.0 * (RNG.random(600) < 0.02 + 0.96 * (DATA["x"] > DATA["c"]))
DATA["w"], DATA["school"], DATA["one"] = RNG.normal(size=600), RNG.integers(60, size=600), 1.0
DATA["y"] = 2 * DATA["took"] + DATA["w"] + RNG.normal(size=600)
MODEL = rdmulti.rd("y ~ x | w", DATA, cutoffs="c")


def pooled(model=MODEL, **options):
    return model.cutoff_effects(by_cutoff=False, **options)


def direct(**options):
    return rdrobust.rdrobust(DATA["y"], DATA["x"] - DATA["c"], **options)


def text(thing):
    options = {} if isinstance(thing, pd.DataFrame) else {"statistic": "ci"}
    return " ".join(str(rdmulti.table(thing, **options)).split())


@pytest.mark.parametrize("sent", [float, str, np.float32, lambda v: [1.0 * v], np.atleast_1d])
def test_numbers_as_r_and_the_shell_send_them(sent):
    numbers = {"p": 2, "q": 4, "nnmatch": 5, "h": 30, "b": 35, "deriv": 1}
    found = pooled(kernel=["Uniform"], **{name: sent(v) for name, v in numbers.items()})
    assert_allclose(found.conf_int().iloc[0], direct(kernel="uni", **numbers).ci.iloc[2], rtol=1e-6)


def test_a_float_for_one_cutoff_loses_no_row():
    found = MODEL.cutoff_effects(p={"40": 2.0}, h=30)
    assert found.params.notna().all()
    assert_allclose(found.params, MODEL.cutoff_effects(p={40: 2}, h=30).params)


def test_the_density_test_reads_the_same_types_and_names_them():
    rddensity = pytest.importorskip("rddensity").rddensity
    options = {"p": 3.0, "kernel": "UNI", "massPoints": 0, "vce": "Plugin", "h": [30.0, 35.0]}
    found = MODEL.test_density(by_cutoff=False, **options)
    theirs = {"p": 3, "kernel": "uniform", "massPoints": False, "vce": "plugin", "h": [30, 35]}
    expected = rddensity(DATA["x"] - DATA["c"], bino_flag=False, **theirs).test["p_asy"]
    assert found["pvalue"].iloc[0] == pytest.approx(expected)
    assert "Polynomial order: 3. Kernel: Uniform. Variance: Plug-in." in text(found)


@pytest.mark.parametrize(
    ("member", "options", "words"),
    [
        ("cutoff_effects", {"level": 0.95}, "level must be a percentage"),
        ("cutoff_effects", {"level": {40: 90}}, "one value for all"),
        ("cutoff_effects", {"p": 1.5}, "p must be a whole number"),
        ("cutoff_effects", {"p": {60: 3}, "q": 3}, "q must be above p, which is 3"),
        ("cutoff_effects", {"p": 1, "deriv": 2}, "p must be at least deriv"),
        ("cutoff_effects", {"kernel": {40: "triang"}}, "Did you mean 'triangular'"),
        ("cutoff_effects", {"b": 20, "rho": 1}, "Pass one of them"),
        ("cutoff_effects", {"b": "wide"}, "b= is a bandwidth"),
        ("cutoff_effects", {"scalepar": 0}, "other than 0"),
        ("cutoff_effects", {"bwrestrict": "perhaps"}, "True or False"),
        ("cutoff_effects", {"p": 15}, "the sample is not the cause.*p=15"),
        ("covariate_effects", {"all": True}, "has no option 'all'"),
        ("test_density", {"p": 8}, "from 1 to 7"),
        ("test_density", {"q": 1}, "q must be at least p"),
        ("test_density", {"fitselect": "restricted", "h": (20, 30)}, "one bandwidth for both"),
    ],
)
def test_a_bad_option_is_refused_by_name(member, options, words):
    with pytest.raises(RDError, match=words):
        getattr(MODEL, member)(**options)


def test_a_broken_peer_is_not_blamed_on_the_sample(monkeypatch):
    def broken(**arguments):
        raise AttributeError("no attribute 'mat'")

    monkeypatch.setattr(rdrobust, "rdrobust", broken)
    with pytest.raises(RDError, match=r"not the cause. It says: no attribute 'mat'. Reinstall"):
        pooled()


def test_a_sample_that_fails_is_blamed_in_plain_words():
    coarse = DATA.assign(x=DATA["x"].where(DATA["c"] == 60, 20 + 40 * (DATA["x"] > 40)))
    with pytest.warns(RDWarning, match=r"blank row for 40 \(too few observations, or too little"):
        found = rdmulti.rd("y ~ x", coarse, cutoffs="c", treated=">").cutoff_effects(vce="hc1")
    assert "masspoints" not in text(found)


@pytest.mark.parametrize(
    ("options", "words", "shown"),
    [
        ({"vce": "cr3"}, "so vce='hc3' is used", "Robust (HC3)"),
        ({"vce": "hc2", "cluster": "school"}, "so vce='cr2' is used", "Clustered (CR2)"),
        ({"bwselect": "cerrd"}, "bwselect= does nothing .* h= sets", "Bandwidth 30"),
        ({"nnmatch": 5, "vce": "hc1"}, "nnmatch= does nothing", "Robust (HC1)"),
    ],
)
def test_an_option_that_is_changed_or_idle_is_named(options, words, shown):
    with pytest.warns(RDWarning, match=words):
        assert shown in text(pooled(h=30, **options))


def test_an_option_that_changes_the_meaning_changes_the_label():
    kink = MODEL.cutoff_effects(deriv=1, p=2, h=30, scalepar=10)
    assert "Kink at x = 40" in text(kink) and "Effect at" not in text(kink)
    assert "Polynomial order 2" in text(kink) and "Multiplied by 10" in text(kink)
    assert "Groups Kink Std. err." in text(kink.to_frame())
    assert "change in slope" in repr(kink)
    assert kink._figure().panels[0].y.title == "Kink in y (multiplied by: 10)"
    assert "Derivative: 1." in text(MODEL.covariate_effects(by_cutoff=False, deriv=1, h=30))
    mixed = MODEL.cutoff_effects(deriv={40: 1}, h=30)
    assert mixed.params.isna().tolist() == [False, False, True, False]


def test_options_that_rdrobust_would_ignore_or_get_wrong():
    usual, wider = pooled(all=True).to_frame(), pooled(b=40, all=True).to_frame()
    expected = direct(h=usual["bandwidth"].iloc[0], b=40)
    assert wider["std_error_bc"].iloc[0] == pytest.approx(expected.se.iloc[2, 0])

    fuzzy = rdmulti.rd("y ~ x", DATA, cutoffs="c", treatment="took")
    plain, scaled = pooled(fuzzy, h=30), pooled(fuzzy, h=30, scalepar=-2)
    assert_allclose([scaled.params, scaled.bse], [-2 * plain.params, 2 * plain.bse])

    with pytest.warns(RDWarning, match="the formula has no covariates"):
        pooled(fuzzy, h=30, covs=True)
    with pytest.raises(RDError, match="one is constant or collinear"):
        pooled(rdmulti.rd("y ~ x | w + one", DATA, cutoffs="c"), covs=True, covs_drop=False)


def test_an_edited_frame_of_checks_is_not_drawn():
    pytest.importorskip("rddensity")
    tests = MODEL.test_density(by_cutoff=False, h=30)
    tests["remark"] = "a new column changes nothing that is drawn"
    assert tests._figure().panels
    tests["pvalue"] *= 2
    with pytest.raises(RDError, match="has been edited"):
        tests.plot()
