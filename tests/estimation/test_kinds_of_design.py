"""Groups from several columns, counts, amounts, centred scores and cumulative cutoffs."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

from rdmulti import RDError, RDWarning, rd
from rdmulti.errors import NoCurve
from rdmulti.estimation import classification

pytestmark = pytest.mark.filterwarnings("ignore:The effect at .* rests on")

N = 3000
RNG = np.random.default_rng(3)
DATA = pd.DataFrame({"x": RNG.uniform(0, 100, N), "w": RNG.normal(size=N)})
DATA["region"], DATA["year"] = RNG.choice(["north", "south"], N), RNG.integers(2019, 2021, N)
DATA["cutoff"] = np.where(DATA.region == "north", 40, 60)
DATA["noise"] = DATA.w + RNG.normal(size=N)
DATA["y"] = DATA.noise + 2 * (DATA.x > DATA.cutoff)
BY_CELL = {("north", 2019): 40, ("north", 2020): 45, ("south", 2019): 55, ("south", 2020): 60}


def same(first, second):
    pd.testing.assert_frame_equal(first.tidy(), second.tidy(), rtol=1e-9)
    assert first.nobs == second.nobs


def test_several_group_columns_equal_one_that_combines_them():
    joined = DATA.assign(cell=DATA.region + DATA.year.astype(str))
    expected = rd("y ~ x", joined, group="cell", cutoffs=[40, 45, 55, 60]).fit(target="south2019")
    spellings = [
        BY_CELL,
        pd.Series(BY_CELL),
        {(region, str(year)): cutoff for (region, year), cutoff in BY_CELL.items()},
        {f"{region}/{year}": cutoff for (region, year), cutoff in BY_CELL.items()},
        [40, 45, 55, 60],
    ]
    for cutoffs in spellings:
        model = rd("y ~ x", DATA, group=["region", "year"], cutoffs=cutoffs)
        assert model.cutoffs == BY_CELL
    same(model.fit(target=("south", 2019.0)), expected)


def test_keys_in_text_find_truth_values():
    data, cutoffs = DATA.assign(late=DATA.year > 2019), {"north/FALSE": 40, "north/true": 45}
    with pytest.raises(RDError, match=r"no cutoff for 'south/False', 'south/True'. The"):
        rd("y ~ x", data, group=["region", "late"], cutoffs=cutoffs)


def test_a_row_that_lacks_one_group_column_is_dropped():
    holed = DATA.assign(year=DATA.year.mask(DATA.index < 7))
    assert rd("y ~ x", holed, group=["region", "year"], cutoffs=BY_CELL).fit().nobs == N - 7


@pytest.mark.parametrize("options", [{}, {"cluster": "school"}, {"method": "dr-drift"}])
def test_counts_equal_the_expanded_data(options):
    rng = np.random.default_rng(0)
    rows = DATA[:600].assign(count=rng.integers(0, 5, 600), school=rng.integers(80, size=600))
    rows = rows.assign(weight=rng.uniform(1, 2, 600), w=rows.w.mask(rows.index < 9))
    given = {"cutoffs": "cutoff", "weights": "weight"}
    formula = "y ~ x | I(w > median(w))"
    expanded = rd(formula, rows.loc[rows.index.repeat(rows["count"])], **given)
    same(rd(formula, rows, frequency="count", **given).fit(**options), expanded.fit(**options))


def test_an_outside_population_has_counts_too():
    model = rd("y ~ x | w", DATA.assign(count=1), cutoffs="cutoff", frequency="count")
    target = DATA[:900].assign(count=1 + 2 * (DATA.w > 0))
    expanded = target.loc[target.index.repeat(target["count"]), ["x", "w"]]
    same(*(model.fit(target=each, bandwidth=20) for each in (target, expanded)))


@pytest.mark.parametrize(
    ("count", "message"), [(1.5, "holds 1.5"), (-1, "holds -1"), (0, "zero"), (1e6, "at most")]
)
def test_impossible_counts_are_refused(count, message):
    with pytest.raises(RDError, match=message):
        rd("y ~ x", DATA.assign(count=count), cutoffs="cutoff", frequency="count")


def test_weights_that_look_like_counts_get_a_note():
    cells = DATA.assign(x=DATA.x.round(), y=DATA.y > 1).value_counts(["x", "cutoff", "y"])
    collapsed = rd("y ~ x", cells.reset_index(), cutoffs="cutoff", treated=">", weights="count")
    assert any("frequency='count'" in note for note in collapsed._design.notes)
    survey = rd("y ~ x", DATA, cutoffs="cutoff", weights="year")
    assert not survey._design.notes


def test_the_effect_of_an_amount_is_per_unit():
    """Class size falls at the cutoff. The ratio is that of two sharp fits."""
    data = DATA.assign(size=30 - 8 * (DATA.x > DATA.cutoff) + 3 * DATA.w)
    data["y"] = data.noise - 0.25 * data["size"]
    average = rd("y ~ x", data, cutoffs="cutoff", treatment="size").fit().average_effect()
    reduced, first = (
        rd(f"{name} ~ x", data, cutoffs="cutoff").fit().average_effect().estimate
        for name in ("y", "size")
    )
    assert average.estimate == pytest.approx(reduced / first)
    assert abs(average.estimate + 0.25) < 3 * average.std_error < 0.07
    assert "per unit of size" in repr(average)


@pytest.mark.parametrize("codes", [(1, 2, 2), (0, 1, 99), (0, 1, -9)])
def test_codes_are_not_silently_an_amount(codes):
    taken = np.array(codes)[np.where(DATA.index < 20, 2, DATA.x > DATA.cutoff)]
    with pytest.warns(RDWarning, match="If these are codes"):
        rd("y ~ x", DATA, cutoffs="cutoff", treatment=taken)


@pytest.mark.parametrize("option", ["centred", "centered"])
def test_a_centred_score_equals_the_raw_one_in_every_formula(option):
    raw = DATA.assign(x=DATA.x.round(1), cutoff=DATA.cutoff + 0.1)
    centred = raw.assign(x=(raw.x - raw.cutoff).round(1))
    before = centred.copy()
    given = {"cutoffs": "cutoff", "treated": ">=", "propensity": "x + I(x^2)"}
    ours = rd("y ~ x | w", centred, **given, **{option: True}).fit()
    theirs = rd("y ~ x | w", raw, **given).fit()
    same(ours, theirs)
    pd.testing.assert_frame_equal(centred, before)
    assert not centred.attrs
    pd.testing.assert_series_equal(ours.project("x").params, theirs.project("x").params)
    pd.testing.assert_frame_equal(*(f.robustness("placebo") for f in (ours, theirs)))


@pytest.mark.parametrize(
    ("scores", "jump", "sign"), [("uniform", 0, "ranges agree"), ("normal", 2, "jumps where")]
)
def test_a_score_that_looks_centred_is_questioned(scores, jump, sign):
    raw = DATA.x if scores == "uniform" else np.random.default_rng(1).normal(30, 20, N)
    data = DATA.assign(cutoff=DATA.cutoff / 2).assign(x=lambda d: raw - d.cutoff)
    with pytest.warns(RDWarning, match=f"{sign}.*centred=True"):
        rd("y ~ x", data.assign(y=data.noise + jump * (data.x > 0)), cutoffs="cutoff")


def test_a_raw_score_around_zero_is_not_questioned():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        cutoff = rng.choice(rng.uniform(-1.5, 1.5, 2), N)
        x = rng.normal(-cutoff * (seed % 2), 1) if seed % 4 < 2 else rng.uniform(-2, 2, N)
        y = np.sin(2 * x) + np.abs(x) + (x > cutoff) + rng.normal(size=N)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            rd("y ~ x", {"y": y, "x": x, "cutoff": cutoff}, cutoffs="cutoff")


def test_cumulative_cutoffs_serve_their_nearest_observations():
    data = DATA.assign(x=DATA.x.round())
    model = rd("y ~ x", data, cutoffs=[66, 34], cumulative=True, treated=">=")
    design = model._design
    np.testing.assert_array_equal(design.classes, data.x >= 50)
    np.testing.assert_array_equal(design.treated, data.x.between(34, 49) | (data.x >= 66))
    with pytest.raises(NoCurve, match="every unit faces all the cutoffs"):
        model.fit()
    with pytest.raises(RDError, match="leave out group="):
        rd("y ~ x", data, group="region", cutoffs=[34, 66], cumulative=True)


@pytest.mark.parametrize("cutoffs", [(33, 66), (66, 33)])
def test_groups_that_share_no_range_have_no_curve(cutoffs):
    model = rd("y ~ x", DATA.assign(cutoff=np.where(DATA.x < 50, *cutoffs)), cutoffs="cutoff")
    with pytest.raises(NoCurve, match=r"share no range of x.*cumulative=True"):
        model.fit()


def test_a_multinomial_logit_that_is_too_much_work_gives_way_to_the_ordered(monkeypatch):
    data = DATA.assign(cutoff=DATA.cutoff + DATA.year - 2019, f=DATA.index % 9)
    model = rd("y ~ x | factor(f)", data, cutoffs="cutoff")
    monkeypatch.setattr(classification, "MOST_COEFFICIENTS", 20)
    assert model.fit()._fit.propensity_name == "Multinomial logit"
    monkeypatch.setattr(classification, "MOST_WORK", 1e6)
    assert model.fit()._fit.propensity_name == "Ordered logit"
    with pytest.raises(RDError, match="link='ordered'"):
        rd("y ~ x | factor(f)", data, cutoffs="cutoff", link="logit").fit()


def test_the_draft_has_an_effect_per_conscript(public_data):
    data = pd.read_csv(public_data / "argentina_draft.csv")
    given = {"group": "birthyr", "cutoffs": "cutoff", "treated": ">=", "treatment": "conscripted"}
    low, high = rd("crimerate ~ draftnumber", data, **given).fit().average_effect().conf_int()
    assert -0.002 < low < 0.0027 < high < 0.01  # two-stage least squares, on all cells


@pytest.mark.parametrize("option", ["n_boot", "folds"])
def test_an_option_without_effect_is_named(option):
    with pytest.warns(RDWarning, match=f"{option}= has no effect"):
        rd("y ~ x", DATA, cutoffs="cutoff").fit(bandwidth=20, **{option: 50})


def test_a_number_that_gives_the_cutoff_away_gets_the_call_that_works():
    data = DATA.assign(income=(DATA.cutoff - 50) / 7)
    with pytest.raises(RDError, match="from income") as refusal:
        rd("y ~ x | w + income", data, cutoffs="cutoff").fit()
    advised = re.search("propensity='(.*)'", str(refusal.value))[1]
    assert advised == "x + w"
