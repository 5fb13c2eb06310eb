"""A table says what its standard errors leave out, and warns where they mislead."""

import warnings

import numpy as np
import pytest
from report_kit import fitted, many_cutoffs
from scipy import stats

from rdmulti import RDError, RDWarning, table
from rdmulti.output.records import Coefficient, ResultColumn


class Stated:
    """A result with one estimate of 1, whose test uses `tested_error`."""

    def __init__(self, std_error, tested_error, pvalue, df=None):
        numbers = 1.0, std_error, pvalue, 0.0, 2.0
        self.coefficient = Coefficient("effect(1)", *numbers, tested_error=tested_error, df=df)

    def _tabulate(self, alpha):
        return ResultColumn([self.coefficient, Coefficient("other", 1.0, 1.0, 0.3, -1.0, 3.0)])


def complaints(*results, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table(results, **options)
    assert all(each.category is RDWarning and each.filename == __file__ for each in caught)
    return [str(each.message) for each in caught]


def test_errors_under_half_of_the_tested_ones_warn_once():
    fine, bad = Stated(0.51, 1.0, 0.3), Stated(0.49, 1.0, 0.3)
    assert not complaints(fine)
    (message,) = complaints(fine, bad, bad)
    assert "0.49 for 'Effect at 1' in (2), under half of the 1 behind" in message


def test_errors_that_contradict_the_stars_warn():
    starless = Stated(0.4, 0.7, 0.15)  # t = 2.5 as printed
    assert not complaints(starless)
    assert (
        "suggest p = 0.012, and the stars show the robust p = 0.15"
        in complaints(starless, stars=True)[0]
    )
    assert not complaints(starless, stars=[0.01])
    assert not complaints(Stated(0.4, 0.7, 0.15, df=2), stars=True)
    assert complaints(Stated(0.9, 0.8, 0.001), stars=True)  # more stars than the error allows


def test_errors_that_are_not_printed_do_not_warn():
    bad = Stated(0.1, 1.0, 0.3)
    assert not complaints(bad, statistic=["ci", "p"], stars=True)
    assert not complaints(bad, labels={"effect(1)": None})


@pytest.mark.parametrize("name", ["paper", "fuzzy", "clusters"])
@pytest.mark.parametrize("method", ["dr", "constant-gap"])
def test_a_fit_warns_exactly_when_a_reader_would_be_misled(name, method):
    res = fitted(name, method=method)
    understated = (res.bse < res.bse_bc / 2).any()
    assert bool(complaints(res)) == understated
    if name != "clusters":
        read = 2 * stats.norm.sf(abs(res.params / res.bse))
        differ = np.any((read < 0.05) != (res.pvalues < 0.05))
        assert bool(complaints(res, stars=[0.05])) == (understated or differ)
    assert not complaints(res, statistic="ci", stars=True)
    assert not complaints(fitted(name, method=method, bias_correction=False), stars=True)


def test_the_warning_names_the_calls_that_help():
    (message,) = complaints(many_cutoffs(2))
    assert "statistic='ci'" in message and "smoother='local-quadratic'" in message


@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
@pytest.mark.parametrize("kind", ["effect", "curves"])
def test_the_note_says_what_printed_errors_leave_out(kind):
    said = "standard errors leave out smoothing bias"
    assert said in table(fitted(), kind=kind).to_markdown()
    assert "standard errors" not in table(fitted(), kind=kind, statistic="ci").to_markdown()


def test_a_table_of_curves_can_show_intervals_alone():
    res = many_cutoffs(2)
    with pytest.warns(RDWarning, match="under half"):
        both = table(res, kind="curves").to_frame()
    alone = table(res, kind="curves", statistic="ci").to_frame()
    assert alone.equals(both.drop(columns=["Effect: Std. err.", "Effect: W_DR"]))
    with pytest.raises(RDError, match="does not apply"):
        table(res, kind="curves", statistic="p")


@pytest.mark.parametrize("smoother", ["local-quadratic", "spline"])
def test_the_calls_that_the_warning_names_give_a_consistent_table(smoother):
    res = many_cutoffs(2, smoother=smoother)
    assert not complaints(res, stars=True) and not complaints(res, kind="curves")
    made = table(res, stars=True)
    cells = made.to_frame()["(1)"].iloc[:10].tolist()
    for estimate, error in zip(cells[::2], cells[1::2], strict=True):
        pvalue = 2 * stats.norm.sf(abs(float(estimate.rstrip("*")) / float(error.strip("()"))))
        assert estimate.count("*") == sum(pvalue < level for level in (0.1, 0.05, 0.01))
    assert "standard errors and stars allow for smoothing bias" in made.to_markdown()
