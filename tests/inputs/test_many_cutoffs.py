"""Thousands of cutoffs, one-sided groups, and cutoffs that lie beyond the data."""

import operator
import warnings

import numpy as np
import pandas as pd
import pytest
from input_helpers import NO_STRAY_WARNINGS, assert_same_design, design, make_data

from rdmulti import RDError, RDWarning
from rdmulti.inputs.vectors import as_written

pytestmark = NO_STRAY_WARNINGS
RULES = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
DATA = make_data()


def schools(count, n=12_000):
    """Scores and cutoffs have two decimals, so that some tie."""
    rng = np.random.default_rng(count)
    group = rng.integers(count, size=n) if count < n else np.arange(n)
    marks = rng.uniform(30, 70, count).round(2)
    x = np.where(rng.random(n) < 0.05, marks[group], rng.uniform(0, 100, n).round(2))
    columns = {"y": rng.normal(size=n), "x": x, "w": rng.normal(size=n)}
    return pd.DataFrame(columns | {"region": group, "cutoff": marks[group]}), marks


@pytest.mark.parametrize("count", [3, 40, 1000, 12_000])
@pytest.mark.parametrize("rule", RULES)
def test_any_number_of_cutoffs_in_any_form(count, rule):
    data, marks = schools(count)
    forms = [{"cutoffs": "cutoff", "group": None}, {"cutoffs": "cutoff"}]
    for options in [*forms, {"cutoffs": dict(reversed(list(enumerate(marks))))}]:
        built = design(data, treated=rule, **options)
        np.testing.assert_array_equal(built.treated, RULES[rule](data.x, data.cutoff))
        np.testing.assert_array_equal(built.axis.outward(built.cutoffs[built.classes]), data.cutoff)
        assert (np.diff(built.cutoffs) > 0).all()
        assert max(map(len, built.notes)) < 200


@pytest.mark.parametrize("count", [3, 40, 1000])
@pytest.mark.parametrize("stored", ["single", "single, then text", "single cutoffs"])
def test_ties_in_single_precision_are_found_among_many_cutoffs(count, stored):
    exact, _ = schools(count)
    data = exact.astype({"cutoff" if stored == "single cutoffs" else "x": "float32"})
    if stored == "single, then text":
        data["x"] = [float(f"{value:.9g}") for value in data.x]
    for rule in (">", "<="):
        built = design(data, cutoffs="cutoff", treated=rule)
        np.testing.assert_array_equal(built.treated, RULES[rule](exact.x, exact.cutoff))


def test_singles_are_read_as_they_print():
    rng = np.random.default_rng(0)
    singles = (rng.normal(size=5000) * 10.0 ** rng.integers(-20, 6, 5000)).astype("float32")
    assert as_written(singles.astype(float)).tolist() == [float(str(v)) for v in singles]


def test_a_cutoff_for_every_observation():
    data = DATA.assign(cutoff=np.linspace(2, 6, 400))
    built = design(data, cutoffs="cutoff", group=None)
    np.testing.assert_array_equal(built.classes, np.arange(400))
    np.testing.assert_array_equal(built.treated, data.x > data.cutoff)
    assert built.notes == ("Each observation has a cutoff of its own.",)


@pytest.mark.parametrize("group", [None, "region"])
def test_cutoffs_rebuilt_from_a_centred_variable_are_not_split_by_rounding(group):
    data = DATA.assign(x=np.exp(DATA.x / 3), cutoff=np.where(DATA.cutoff == 2, 2.1, 6.3))
    rebuilt = data.assign(cutoff=data.x - (data.x - data.cutoff))
    assert rebuilt.cutoff.nunique() > 2
    options = {"cutoffs": "cutoff", "group": group}
    assert_same_design(design(rebuilt, **options), design(data, **options))


def test_a_group_on_one_side_of_its_cutoff_is_kept_with_a_note():
    small = DATA.index.isin(DATA.index[DATA.x < 3][:8])
    data = DATA.assign(region=DATA.region.mask(small, "east"))
    built = design(data, cutoffs={"north": 2, "south": 6, "east": 4})
    assert (len(built.x), len(built.cutoffs)) == (400, 3)
    assert built.notes == ("Groups with observations on only one side of their cutoff: 'east'.",)


@pytest.mark.parametrize("beyond", [-99, 600])
def test_a_cutoff_beyond_the_data_is_left_out_before_any_transform(beyond):
    options = {"formula": "y ~ x | scale(w)", "group": "f"}
    count = (DATA.f == "c").sum()
    with pytest.warns(RDWarning, match=rf"Left out.*'c' \({count} observations\)"):
        built = design(DATA, cutoffs=[2, 6, beyond], **options)
    assert_same_design(built, design(DATA[DATA.f != "c"], cutoffs=[2, 6], **options))
    assert built.index.equals(DATA.index[DATA.f != "c"])


def test_a_cutoff_that_only_a_dropped_group_reached_goes_in_the_same_warning():
    data = DATA[(DATA.x > 3) | (DATA.k == 4)]
    with pytest.warns(RDWarning, match="the groups 1, 4 ") as caught:
        built = design(data, group="k", cutoffs=[2, 4, 6, 600])
    assert (len(caught), built.group_labels) == (1, (2, 3))


def slowly_kept(data, passes):
    """Drop cutoffs with all the data on one side, again and again."""
    while True:
        inside = [0 < passes(data.x.to_numpy(), c).sum() < len(data) for c in data.cutoff]
        if all(inside):
            return data
        data = data[inside]


@pytest.mark.parametrize("rule", RULES)
def test_the_cutoffs_left_out_are_those_of_the_slow_rule(rule):
    rng, outcomes = np.random.default_rng(5), set()
    for _ in range(40):
        x = rng.integers(0, 12, 10)
        data = pd.DataFrame({"y": rng.normal(size=10), "x": x})
        data["cutoff"] = x + rng.integers(-2, 3, 10) + rng.integers(-2, 3)
        kept = slowly_kept(data, RULES[rule])
        options = {"formula": "y ~ x", "cutoffs": "cutoff", "group": None, "treated": rule}
        outcomes.add(kept.cutoff.nunique() < 2)
        if kept.cutoff.nunique() < 2:
            with pytest.raises(RDError, match="lies outside its data"):
                design(data, **options)
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert design(data, **options).index.equals(kept.index)
        assert len(caught) == (len(kept) < 10)
    assert outcomes == {True, False}


def test_cutoffs_that_nobody_passes_are_refused_at_once():
    data, _ = schools(12_000)
    with pytest.raises(RDError, match="no observation is treated"):
        design(data.assign(cutoff=data.x + 0.001), cutoffs="cutoff", group=None)


def test_messages_name_only_a_few_groups():
    data, marks = schools(5000)
    halved = {f"school {k}" if k % 2 else k: mark for k, mark in enumerate(marks)}
    for cutoffs in (halved, marks[:100], dict(enumerate(marks + 1000))):
        with pytest.raises(RDError) as caught:
            design(data, cutoffs=cutoffs, treated=">")
        assert len(str(caught.value)) < 500
    with pytest.warns(RDWarning, match=r"Left out.* and 2,\d{3} more") as warned:
        design(data, cutoffs=dict(enumerate(marks + np.resize([0, 1000], 5000))), treated=">")
    assert len(str(warned[0].message)) < 300
