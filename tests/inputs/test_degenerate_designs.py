"""Data that read well, but leave a model or a window without enough to go on."""

import numpy as np
import pytest
from input_helpers import NO_STRAY_WARNINGS, assert_same_fit, make_data, model

from rdmulti import RDError, RDWarning

pytestmark = NO_STRAY_WARNINGS
DATA = make_data(800)


@pytest.mark.parametrize("extra", [2 * DATA.w + 1, DATA.x - DATA.w, 3.3])
def test_a_collinear_or_constant_covariate_is_dropped_and_named(extra):
    result = model(DATA.assign(surplus=extra), "y ~ x | w + surplus").fit()
    assert_same_fit(result, model(DATA).fit())
    assert "collinear: surplus" in " ".join(str(result.summary()).split())


def test_a_level_seen_in_one_state_warns_only_if_a_prediction_depends_on_it():
    def fit(rare):
        return model(DATA.assign(g=np.where(rare, "rare", "common")), "y ~ x | w + g").fit()

    with pytest.warns(RDWarning, match=r"untreated outcome model.*g\[T.rare\]"):
        fit((DATA.x > DATA.cutoff) & (DATA.v > 1))
    beyond_the_cutoffs = fit((DATA.x > 7) & (DATA.v > 0))
    assert "g[T.rare]" in str(beyond_the_cutoffs.summary())


@pytest.mark.parametrize("terms", ["region", "cutoff", "I(cutoff + v / 3)"])
def test_covariates_that_give_the_group_away_are_refused(terms):
    with pytest.raises(RDError, match=r"perfectly from .*outcome model alone"):
        model(DATA, f"y ~ x | w + {terms}").fit()


def test_a_window_with_too_few_distinct_values_is_refused_with_its_point():
    with (
        pytest.warns(RDWarning, match="no observation where x runs from 3 to 5"),
        pytest.raises(RDError, match=r"Too few distinct values of x near 4.*wider bandwidth"),
    ):
        model(DATA[(DATA.x < 3) | (DATA.x > 5)]).fit(bandwidth=0.9)


@pytest.mark.parametrize(("factor", "shift"), [(1e12, 1e15), (1e-12, 0)])
def test_the_units_of_a_covariate_change_nothing(factor, shift):
    assert_same_fit(model(DATA.assign(w=DATA.w * factor + shift)).fit(), model(DATA).fit())
