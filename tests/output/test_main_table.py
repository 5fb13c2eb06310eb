"""A paper's main table, and tables of average effects, against numbers worked out by hand."""

import functools

import numpy as np
import pandas as pd
import pytest
from estimand_oracle import CUTOFFS, draw, fit

import rdmulti
from rdmulti import RDError, table

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")


@functools.cache
def data():
    """Schools 20 and 21 lie below every cutoff, and a third of the eligible do not take up."""
    frame = draw(1500)
    frame.loc[frame["x"] < 1, "school"] = 20 + frame["female"]
    return frame.assign(took=1 * ((frame["x"] > frame["cutoff"]) & (frame.index % 3 > 0)))


@functools.cache
def fitted(formula="y ~ x | w1 + w2", **options):
    return fit(data(), formula, **options)


def main(results, **options):
    return table(results, kind="main", digits=6, **options)


def row(made, name, below=0):
    frame = made.to_frame()
    cells = frame.iloc[list(frame.index).index(name) + below]
    return [float(cell.strip("()*").replace(",", "")) if cell else None for cell in cells]


def note(made):
    return made.to_markdown().partition("*Notes:* ")[2]


def test_the_effect_the_mean_and_the_counts():
    res, between = fitted(cluster="school"), data()["x"].between(2, 6)
    made, average = main(res), res.average_effect()
    assert row(made, "Average effect") == pytest.approx([average.estimate], abs=1e-6)
    assert row(made, "Average effect", 1) == pytest.approx([average.std_error], abs=1e-6)
    untreated = res.scores.loc[between, "score_untreated"].mean()
    assert row(made, "Untreated mean") == pytest.approx([untreated], abs=1e-6)
    assert row(made, "Observations") + row(made, "Clusters") == [between.sum(), 20]
    assert row(made, "Observations in all") == [1500]
    assert len(made.to_frame()) == 7 and len(note(made)) < 270
    assert "(1): Clustered by school." in note(main([res, fitted()]))
    assert "x from 2 to 6" in note(made) and "clustered by school" in note(made)


def test_among_the_treated_the_mean_and_the_effect_add_up_to_what_is_seen():
    made = main(fitted(estimand="treated", weights="weight", method="dr-drift", bandwidth="cv"))
    seen = data().query("2 < x <= 6 and x > cutoff")
    total = row(made, "Untreated mean")[0] + row(made, "Average effect")[0]
    assert total == pytest.approx(np.average(seen["y"], weights=seen["weight"]), abs=1e-5)
    assert row(made, "Observations") == [data()["x"].between(2, 6).sum()]
    assert "among the treated" in note(made) and "drift" in note(made)
    assert made.to_frame().loc["Weights"].tolist() == ["weight"]


def test_a_ratio_stands_above_its_two_parts():
    made = main([fitted(treatment="took"), fitted(), fitted("took ~ x | w1 + w2")])
    for below in (0, 1):
        _, of_outcome, of_take_up = row(made, "Average effect", below)
        assert row(made, "Reduced form", below) == [pytest.approx(of_outcome), None, None]
        assert row(made, "First stage", below) == [pytest.approx(of_take_up), None, None]
    strength = (row(made, "First stage")[0] / row(made, "First stage", 1)[0]) ** 2
    assert row(made, "First-stage F")[0] == pytest.approx(strength, abs=0.1)
    assert "(1): Effects are the compliers' (take-up: took)" in note(made)


def test_every_table_of_a_ratio_gives_its_first_stage():
    res = fitted(treatment="took")
    average, at_four = res.average_effect().first_stage, res.predict(4, "first-stage").item()
    for shown, stage in [
        (table(res), at_four),
        (table(res, kind="curves", x=[4]), at_four),
        (table(res.average_effect()), average),
        (table(rdmulti.pool([res, res])), average),
        (res.summary(), average),
    ]:
        text = " ".join(str(shown).split())
        assert "ompliers" in text and f"{stage:.3f}" in text.partition("The first stage is")[2]
    assert "compliers" in note(table(res.model.fit_parametric()))
    assert "(first stage 0." in res._figure().panels[0].layers[0].label


def test_several_outcomes_have_a_column_each_with_adjusted_pvalues():
    both, one = fitted("c(y, year) ~ x | w1"), fitted()
    made = main({"Both": both, "One": one}, labels={"year": "Age"})
    assert list(made.to_frame()) == ["Both: y", "Both: Age", "One: y"]
    expected = both.average_effects()
    assert row(made, "Average effect")[:2] == pytest.approx(expected["estimate"], abs=1e-6)
    assert made.to_frame().loc["Adjusted p-value"].tolist()[1:] == [
        f"{expected.loc['year', 'pvalue_adjusted']:.3f}",
        "",
    ]
    assert made.to_frame().loc["Covariates"].tolist() == ["w1", "w1", "w1, w2"]
    assert list(table(both, statistic="ci").to_frame()) == ["y", "year"]
    assert list(table([both, one], names=["a", "b"]).to_frame()) == ["a: y", "a: year", "b"]
    with pytest.raises(RDError, match="4 name"):
        main([both, one], names=list("abcd"))


def test_only_settings_that_differ_get_a_row_and_caveats_stay():
    shifted = fit(data().assign(y=data()["y"] + 3 * (data()["region"] == "a")))
    made = main([shifted, fitted(method="dr-gaps")])
    assert made.to_frame().loc["Method"].tolist() == ["Doubly robust", "DR with gaps"]
    assert "Standard errors" not in made.to_frame().index
    assert "(1): The test of ignorability rejects" in note(made) and "parallel" in note(made)


def test_pooled_fits_and_averages_over_part_of_the_range():
    fits = [fitted(treatment="took"), fit(data().eval("y = y + x * took"), treatment="took")]
    pooled, each = rdmulti.pool(fits), main(fits)
    for name in ("Average effect", "Reduced form", "Untreated mean"):
        assert row(main(pooled), name) == pytest.approx([np.mean(row(each, name))], abs=1e-5)
    averages = [fits[0].average_effect(3, 5), pooled.average_effect(3, 5)]
    for made in (table(averages, digits=6), main(averages)):
        assert row(made, "Average effect") == pytest.approx(
            [a.estimate for a in averages], abs=1e-6
        )
        assert row(made, "Observations") == [data()["x"].between(3, 5).sum()] * 2
        assert "3 to 5" in str(made)


def test_a_comparison_group_is_named_and_is_no_cutoff():
    frame = data().assign(y=data()["w1"] + data()["x"])
    res = fit(frame, cutoffs={**CUTOFFS, "c": "never"}, method="dr-gaps")
    cells = table(res).to_frame()["(1)"]
    assert (cells["Cutoffs"], cells["Comparison group"]) == ("2, 4", "Never treated")
    assert "inf" not in str(res.summary()) + str(main(res))
    for kind in ("effect", "curves"):
        layers = res._figure(kind).panels[0].layers
        assert [each.data["x"].tolist() for each in layers if each.kind == "vlines"] == [[2, 4]]


def test_the_ordinary_estimate_and_a_difference_stand_beside_fits():
    pytest.importorskip("rdrobust")
    res, other = fitted(), fitted(method="dr-gaps")
    ordinary = fitted(treatment="took").model.cutoff_effects(by_cutoff=False, h=1.0)
    made, pooled = (
        main([res, rdmulti.compare(res, other), ordinary]),
        ordinary.to_frame().loc["pooled"],
    )
    first, second = (each.average_effect().estimate for each in (res, other))
    expected = [first, first - second, pooled["estimate"]]
    assert row(made, "Average effect") == pytest.approx(expected, abs=1e-6)
    assert row(made, "First-stage F")[2] == pytest.approx(pooled["first_stage_F"], abs=0.051)
    assert row(made, "Observations")[2] == ((data()["x"] - data()["cutoff"]).abs() < 1).sum()
    assert "(2): The first fit's effect less" in note(made)
    assert "compliers" in note(made).partition("(3):")[2]


def test_what_has_no_average_effect_is_refused():
    for given in (pd.DataFrame({"a": [1]}), fitted().test_zero_effect(), fitted().model):
        with pytest.raises(RDError, match="shows average effects"):
            main([given])
