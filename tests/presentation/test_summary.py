import csv
import io

import pytest
import report_kit as kit
from report_kit import fitted
from statsmodels.iolib.summary import Summary

import rdmulti
from rdmulti import RDError


def block(summary, title):
    (found,) = (table for table in summary.tables if table.title.startswith(title))
    return found.data


def numbers(cells):
    return [float(cell.replace(",", "")) for cell in cells]


def words(summary):
    return " ".join(str(summary).split())


def test_effects_are_the_results_own_numbers():
    res = fitted("paper")
    summary = res.summary(alpha=0.1)
    assert isinstance(summary, Summary)
    header, *rows = block(summary, "Effect on y")
    columns = list(zip(*rows, strict=True))
    bounds = res.conf_int(0.1)
    expected = {
        1: res.params,
        2: res.bse,
        4: res.params_bc,
        5: res.bse_bc,
        7: bounds[0],
        8: bounds[1],
    }
    for k, values in expected.items():
        assert numbers(columns[k]) == pytest.approx(values.tolist(), abs=0.0051)
    assert header[3] == "W_DR" and header[-2:] == ["[0.05", "0.95]"]
    assert numbers(columns[3]) == pytest.approx(res.asymptotic_variance(res.at).tolist(), rel=1e-3)
    assert "Local linear Bias-corrected" in words(summary)
    average = res.average_effect()
    assert "W_DR is the asymptotic variance" in words(summary)
    assert numbers(block(summary, "Average")[1][2:4]) == pytest.approx(
        [average.estimate, average.std_error], abs=0.0051
    )
    for name, _, h, b in block(summary, "Bandwidths")[1:]:
        widths = res.bandwidths[name.lower()], res.bandwidths_bc[name.lower()]
        assert numbers([h, b]) == pytest.approx(widths, rel=1e-5)


def test_groups_show_their_cutoffs_and_rows_when_treatment_is_below():
    data = kit.sample()
    expected = []
    for group, cutoff in (("b", 6), ("a", 2)):
        x = data.loc[data["region"] == group, "x"]
        counts = len(x), (x <= cutoff).sum(), (x > cutoff).sum(), x.between(2, 6).sum()
        expected.append([group, f"-{cutoff}", *map(str, counts)])
    summary = kit.mirrored().summary()
    assert block(summary, "Groups")[1:] == expected
    assert "x < cutoff" in words(summary)


def scaled(outcome, running=1.0):
    data = kit.sample()
    data = data.assign(y=data["y"] * outcome, x=data["x"] * running)
    return kit.fit_to(data, cutoffs={"a": 2 * running, "b": 6 * running})


AWKWARD = {
    "long": lambda: kit.renamed(
        "y" * 120, "a long name " * 9 + "x", "w" * 90, ("n" * 99, "s" * 70)
    ),
    "wide": lambda: kit.renamed("収入" * 40, "点数" * 30, "年齢" * 30, ("北" * 50, "南\n部")),
    "huge": lambda: scaled(1e15, 1.23456789e9),
    "large": lambda: scaled(1e9),
    "tiny": lambda: scaled(1e-14, 1.23456789e-7),
    "dates": kit.dated,
    "25 cutoffs": kit.many_cutoffs,
    "weak": lambda: fitted("weak-fuzzy"),
    "clusters": lambda: fitted("clusters"),
    "published": lambda: fitted(method="ipw-paper", bias_correction=False),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_text_fits_a_terminal_and_keeps_the_estimates(case):
    res = AWKWARD[case]()
    summary = res.summary()
    widths = [len(line.encode("gbk")) for line in str(summary).splitlines()]  # as displayed
    assert max(widths) == 80
    (effects,) = (table for table in summary.tables if "ffect on" in table.title)
    shown = [row[1] for row in effects.data[1:]]
    assert numbers(shown) == pytest.approx(res.params.tolist(), abs=res.bse.median() / 20)
    assert all(cell in str(summary) for row in effects.data[1:] for cell in row[1:])


def test_poor_overlap_is_flagged_and_good_overlap_is_not():
    assert "Overlap is poor" in words(fitted("paper").summary())
    assert "poor" not in words(fitted().summary()).lower()


def test_rejected_ignorability_comes_with_advice():
    data = kit.sample()
    res = kit.fit_to(data.assign(y=data["y"] + 2 * (data["region"] == "a")))
    assert "method='dr-drift'" in words(res.summary())
    summary = fitted().summary()
    assert "rejects" not in words(summary)
    assert block(summary, "Checks")[-1][1] == f"{fitted().test_ignorability().pval:.3f}"


def test_a_check_that_cannot_be_made_is_a_note():
    data = kit.sample()
    beyond = data.groupby(["region", data["x"] < 2, data["x"] > 6]).cumcount() >= 5
    res = kit.fit_to(data[data["x"].between(2, 6) | ~beyond])
    assert "Ignorability cannot be tested" in words(res.summary())


def test_constant_gap_has_a_target_and_no_w_dr():
    text = words(fitted(method="constant-gap").summary())
    assert "W_DR" not in text and "Target: a" in text and "Gap Cross-validation" in text


def test_anderson_rubin_sets_appear_where_the_first_stage_is_weak():
    weak = fitted("weak-fuzzy")
    assert "Anderson-Rubin" in block(weak.summary(), "First stage")[0][-1]
    assert "(-inf, inf)" in words(weak.summary())
    assert "The first stage is weak" in words(weak.summary())
    strong = kit.fit_to(kit.sample("fuzzy", 6000), "fuzzy", at=[3, 4, 5])
    header, *rows = block(strong.summary(), "First stage")
    assert header[-1] == "F (bias-corrected)"
    stage = strong.predict(strong.at, "first-stage").tolist()
    assert numbers(row[1] for row in rows) == pytest.approx(stage, abs=1e-3)


def test_names_stay_text_in_html_and_csv():
    summary = kit.awkward().summary()
    page = kit.Page(summary.as_html())
    assert "b" not in page.tags
    assert all(name in page.text for name in (kit.OUTCOME, kit.COVARIATE, kit.NORTH, kit.SOUTH))
    cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
    assert "'" + kit.NORTH in cells and kit.NORTH not in cells


def test_threshold_summary():
    best = fitted("paper").optimal_threshold(110, budget=10)
    facts = dict(block(best.summary(), "Optimal threshold"))
    assert facts["Finding"] == best.verdict
    shown = [
        facts[name] for name in ("Best common cutoff", f"Gain over {best.baseline}", "Spending")
    ]
    assert numbers(shown) == pytest.approx([best.threshold, best.gain, best.spending], abs=0.01)
    assert float(facts["Budget"]) == 10
    assert facts["95% confidence set"].startswith(f"{best.conf_set[0][0]:g}")
    assert max(map(len, str(best.summary()).splitlines())) == 80


def test_a_bad_level_is_refused():
    with pytest.raises(RDError, match="alpha"):
        fitted().summary(alpha=95)


@pytest.mark.filterwarnings("ignore:The effect at .* rests on")
@pytest.mark.parametrize(("cutoffs", "groups"), [(3, 40), (8, 8), (9, 9), (25, 50)])
@pytest.mark.parametrize("sign", [1, -1])
def test_many_groups_share_lines_whose_counts_add_up(cutoffs, groups, sign):
    data = kit.flat_data(cutoffs, groups, 1500)
    treated, between = data["x"] > data["c"], data["x"].between(2, 8)
    data[["x", "c"]] *= sign
    res = rdmulti.rd("y ~ x", data, group="g", cutoffs="c", treated=" ><"[sign]).fit("naive")
    header, *rows = block(res.summary(), "Groups")
    assert len(rows) <= 8
    place, covered = header.index("Cutoffs" if cutoffs > 8 else "Cutoff"), 0
    for row in rows:
        ends = numbers(row[place].split(" to "))
        own = data["c"].between(ends[0] - 1e-9, ends[-1] + 1e-9)
        expected = [own.sum(), (own & ~treated).sum(), (own & treated).sum(), (own & between).sum()]
        assert numbers(row[-4:]) == expected
        if groups > 8:
            assert int(row[1]) == data.loc[own, "g"].nunique()
        covered += own.sum()
    assert covered == len(data)


def test_without_groups_a_cutoff_is_named_once():
    res = kit.many_cutoffs(2, method="constant-gap")
    assert [row[:2] for row in block(res.summary(), "Groups")[1:]] == [
        ["2", "1,500"],
        ["8", "1,500"],
    ]
    assert "Target: Cutoff 2 " in words(res.summary())


def test_the_summary_says_when_cross_validation_stops_at_its_limit():
    said, straight = "stopped at its largest bandwidth", kit.many_cutoffs(2)
    assert straight.bandwidths["effect"] == 12 and said in words(straight.summary())
    assert said not in words(kit.many_cutoffs(2, bandwidth=12).summary())
    assert said not in words(fitted().summary())


@pytest.mark.parametrize("cutoffs", [25, 3000])
def test_the_summary_is_one_page_and_names_the_propensity_model(cutoffs):
    summary = kit.many_cutoffs(cutoffs).summary()
    assert len(str(summary).splitlines()) <= 75
    taken = "Multinomial logit" if cutoffs == 25 else "Ordered logit"
    assert f"Propensity model: {taken}" in words(summary)


def test_under_dr_gaps_the_gaps_and_parallel_curves_are_shown():
    res = fitted(method="dr-gaps")
    summary, gaps = res.summary(), res.gaps()
    _, *rows = block(summary, "Gaps")
    (reference,) = (row for row in rows if row[1:] == ["Reference", ""] * 2)
    (other,) = (row for row in rows if row is not reference)
    own = gaps[gaps["group"] == other[0]].set_index("state").loc[["untreated", "treated"]]
    expected = own[["estimate", "std_error"]].to_numpy().ravel()
    assert numbers(other[1:]) == pytest.approx(expected, abs=5.1e-4)
    name, pvalue = block(summary, "Checks")[-1]
    assert (
        name.startswith("Test of parallel curves") and pvalue == f"{res.test_parallel().pval:.3f}"
    )
    assert "Gaps in" not in str(fitted().summary()) + str(
        kit.many_cutoffs(6, method="dr-gaps").summary()
    )


def test_an_estimand_is_named_and_offered_only_where_it_is_allowed():
    assert "Effect on y, among the treated" in str(fitted(estimand="treated").summary())
    assert "estimand='overlap'" in words(fitted("paper").summary())
    poor = words(fitted("paper", method="ipw").summary())
    assert "Overlap is poor" in poor and "estimand=" not in poor


@pytest.mark.parametrize("smoother", ["local-quadratic", "spline"])
def test_the_other_smoothers_show_one_estimate_and_one_error(smoother):
    res = kit.many_cutoffs(2, smoother=smoother)
    summary = res.summary()
    header, *rows = block(summary, "Effect on y")
    assert header.count("Estimate") == header.count("S.E.") == 1
    assert numbers(row[2] for row in rows) == pytest.approx(res.bse_bc.tolist(), abs=5.1e-4)
    assert "leaves out smoothing bias" not in words(summary) and "far above" not in words(summary)
    if smoother == "spline":
        assert "W_DR" not in header and "takes the place of the asymptotic" in words(summary)
        assert "Kernel" not in words(summary) and "no bandwidth" in words(summary)
        assert 2 <= float(block(summary, "Spline")[1][1]) < 5  # the truth is a line
    else:
        widths = dict(zip(*block(summary, "Bandwidths"), strict=True))
        b = float(widths["Estimate (b)"])
        assert b == pytest.approx(kit.many_cutoffs(2).bandwidths_bc["effect"], rel=1e-5)
        assert "W_DR/(n b)" in words(summary)
        implied = (float(rows[2][3].replace(",", "")) / (res.nobs * b)) ** 0.5
        assert implied == pytest.approx(res.bse.iloc[2], rel=0.15)


def test_a_given_bias_bandwidth_is_not_put_down_to_cross_validation():
    row = block(fitted(bandwidth_bc=1.25).summary(), "Bandwidths")[1]
    assert row[1] == "Cross-validation (h), given (b)" and float(row[3]) == 1.25
