"""Known probabilities, where some of their groups are left out of the design."""

import numpy as np
import pandas as pd
import pytest
from input_helpers import design, make_data

from rdmulti import RDError, RDWarning

DATA = make_data()
DATA["region"] = np.resize(["north", "east", "south"], len(DATA))
CUTOFFS = {"north": 2, "east": 4, "south": 6}
DATA["cutoff"] = DATA.region.map(CUTOFFS)
KNOWN = np.random.default_rng(0).dirichlet([3, 3, 3], len(DATA))
KEEP = np.flatnonzero(DATA.region != "east")
FORMS = {
    "groups": pd.DataFrame(KNOWN, columns=list(CUTOFFS)).iloc[:, ::-1],
    "cutoffs": dict(zip(CUTOFFS.values(), KNOWN.T, strict=True)),
    "array": KNOWN,
}


def conditional(columns):
    chosen = KNOWN[KEEP][:, columns].T
    return chosen / chosen.sum(axis=0)


@pytest.mark.parametrize("treated", [">", "<"])
@pytest.mark.parametrize("cutoffs", [CUTOFFS, "cutoff"], ids=["mapping", "column"])
@pytest.mark.parametrize("form", FORMS)
def test_the_rest_are_rescaled_when_a_group_is_left_out(form, cutoffs, treated):
    built = design(DATA, cutoffs=cutoffs, propensity=FORMS[form], keep=KEEP, treated=treated)
    expected = conditional([0, 2] if treated == ">" else [2, 0])
    np.testing.assert_allclose(built.propensity, expected)
    assert "rescaled" in built.notes[-1]


def test_a_cutoff_beyond_the_data_takes_its_probability_with_it():
    with pytest.warns(RDWarning, match="Left out"):
        built = design(DATA, cutoffs=CUTOFFS | {"east": 99}, propensity=FORMS["groups"])
    np.testing.assert_allclose(built.propensity, conditional([0, 2]))


def test_a_group_that_is_left_out_adds_nothing_to_the_cutoff_that_it_shared():
    built = design(DATA, cutoffs=CUTOFFS | {"east": 2}, propensity=FORMS["groups"], keep=KEEP)
    np.testing.assert_allclose(built.propensity, conditional([0, 2]))


def test_a_misspelt_group_is_not_taken_for_one_that_was_left_out():
    with pytest.raises(RDError, match="Name them by the groups"):
        design(DATA, cutoffs=CUTOFFS, propensity=FORMS["groups"].rename(columns={"east": "est"}))


def test_names_that_fit_both_the_groups_and_the_cutoffs_are_refused():
    data = DATA.assign(region=DATA.region.map({"north": 6, "east": 4, "south": 2}))
    with pytest.raises(RDError, match="Name them by the groups"):
        design(data, cutoffs="cutoff", propensity=FORMS["cutoffs"], keep=KEEP)
