import matplotlib
import numpy as np
import pytest
import report_kit as kit
from figure_kit import blank, keys
from matplotlib import pyplot
from report_kit import fitted

import rdmulti
from rdmulti import RDError
from rdmulti.output.writing import save_figure

KINDS = ("effect", "curves", "overlap", "balance", "bandwidth", "ignorability", "gaps")


def layers(res, kind, **options):
    """A figure's layers that hold data, by their kind and role."""
    found = {}
    for layer in res._figure(kind, **options).panels[0].layers:
        if len(layer.data):
            found.setdefault((layer.kind, layer.role), []).append(layer.data)
    return found


def labels(res, kind, **options):
    return [each.label for each in res._figure(kind, **options).panels[0].layers if each.label]


def test_the_effect_is_drawn_with_its_interval_and_band():
    res, given = fitted(), blank()
    ax = res.plot(ax=given, alpha=0.1)
    assert ax is given and not pyplot.get_fignums()
    x, estimate = ax.lines[0].get_data()
    band = res.conf_band(x, alpha=0.1)
    np.testing.assert_allclose(estimate, band["estimate"])
    for area, name in zip(ax.collections, ("ci", "band"), strict=True):
        drawn = np.unique(area.get_paths()[0].vertices[:, 1])
        np.testing.assert_allclose(drawn, np.unique(band[[f"{name}_lower", f"{name}_upper"]]))
    assert keys(ax)[:3] == ["Estimate", "90% pointwise interval", "90% uniform band"]
    assert [text.get_text() for text in ax.texts] == ["c = 2", "c = 6"]
    assert len(res.plot(ax=blank(), band=False).collections) == 1


def test_binned_means_keep_to_their_group_and_side_and_differ_without_colour():
    data, ax = kit.sample(), kit.mirrored().plot("curves", blank(), bins=1)
    treated, untreated, *rest = ax.lines
    assert treated.get_linestyle() != untreated.get_linestyle()
    x, y = treated.get_data()
    np.testing.assert_allclose(y, kit.mirrored().predict(x, "treated"))
    assert keys(ax)[-2:] == ["b (c = \N{MINUS SIGN}6)", "a (c = \N{MINUS SIGN}2)"]
    low, high = np.sort(data["x"])[[12, -13]]
    data = data[data["x"].between(low, high)]
    means = data.groupby(["region", data["x"] > data["region"].map({"a": 2, "b": 6})])["y"].mean()
    drawn = {
        (
            {"o": "a", "s": "b"}[line.get_marker()],
            line.get_markerfacecolor() != "w",
        ): line.get_ydata()[0]
        for line in rest[:4]
    }
    assert drawn == pytest.approx(means.to_dict())


def test_the_checks_draw_the_results_own_numbers():
    res = fitted()
    widths, excess = res.plot("bandwidth", blank()).lines[0].get_data()
    assert widths[excess.argmin()] == res.bandwidths["effect"]
    ax = res.plot("balance", blank())
    names = [label.get_text() for label in ax.get_yticklabels()]
    np.testing.assert_allclose(ax.lines[2].get_xdata(), res.balance().loc[names, "smd_after"])
    scores = res.scores.query("2 < x <= 6 and treated")
    counts, _ = np.histogram(scores["p_treated"], 10, (0, 1))
    shares = res.plot("overlap", blank(), bins=10).patches[0].get_data().values
    np.testing.assert_allclose(shares, counts / len(scores))
    below, above = res.plot("ignorability", blank()).lines[:2]
    assert max(below.get_xdata()) <= 2 and min(above.get_xdata()) >= 6


def test_the_first_stage_and_the_threshold():
    res = fitted("fuzzy")
    ax = res.plot("first-stage", blank())
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, res.predict(x, "first-stage"))
    assert ax.get_ylabel() == "Effect of eligibility on took"
    best = fitted("paper").optimal_threshold(110, budget=10)
    ax = best.plot(blank())
    assert "Over the budget" in keys(ax)
    assert [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "o"] == [
        best.threshold
    ]


def test_each_groups_best_cutoff_stands_beside_todays():
    drawn, frame = layers(fitted(), "thresholds", cost=1), fitted().group_thresholds(1)
    np.testing.assert_allclose(drawn["points", "untreated"][0]["x"], [2, 6])
    np.testing.assert_allclose(drawn["points", "estimate"][0]["x"], frame["threshold"])


def test_the_centre_of_the_band_is_drawn_only_where_it_departs():
    (centre,) = layers(fitted(), "effect")["line", "centre"]
    band = fitted().conf_band(centre["x"])
    np.testing.assert_allclose(centre["y"], (band["band_lower"] + band["band_upper"]) / 2)
    assert ("line", "centre") not in layers(fitted(bias_correction=False), "effect")


@pytest.mark.parametrize("smoother", ["spline", "local-quadratic"])
def test_the_other_smoothers_have_one_line_in_the_centre(smoother):
    drawn = layers(fitted(smoother=smoother), "effect")
    (line,), (band,) = drawn["line", "estimate"], drawn["ribbon", "band"]
    np.testing.assert_allclose(line["y"], (band["lower"] + band["upper"]) / 2)
    assert ("line", "centre") not in drawn


def test_the_smoothing_figure_marks_what_each_smoother_used():
    quadratic = fitted(smoother="local-quadratic")
    (mark,) = layers(quadratic, "bandwidth")["vlines", "treated"]
    assert mark["x"].item() == quadratic.bandwidths_bc["effect"]
    drawn = layers(fitted(smoother="spline"), "bandwidth")
    (density,), (mark,) = drawn["line", "treated"], drawn["vlines", "treated"]
    mass = density["y"] * np.gradient(density["x"])
    assert mark["x"].item() == pytest.approx(np.average(density["x"], weights=mass), rel=0.02)


def test_ordinary_estimates_stand_on_the_effect_plot():
    pytest.importorskip("rdrobust")
    res = kit.mirrored()
    ordinary = res.model.cutoff_effects()
    for given in (True, ordinary):
        drawn = layers(res, "effect", cutoff_effects=given, alpha=0.1)
        (points,), (ranges,) = drawn["points", "highlight"], drawn["intervals", "highlight"]
        np.testing.assert_allclose(points, np.column_stack([[-6, -2], ordinary.params[:2]]))
        np.testing.assert_allclose(ranges[["lower", "upper"]], ordinary.conf_int(0.1)[:2])
    with pytest.raises(RDError, match="another outcome"):
        kit.fit_to(kit.sample(), formula="w1 ~ x").plot(cutoff_effects=ordinary)


def test_wide_ordinary_intervals_do_not_flatten_the_curve():
    pytest.importorskip("rdrobust")
    res = fitted()
    noisy = res.model.cutoff_effects(h=2, b=0.3)
    alone, both = (np.ptp(res.plot(cutoff_effects=given).get_ylim()) for given in (None, noisy))
    assert np.ptp(noisy.conf_int()[:2].to_numpy()) > 3 * alone
    assert alone < both < 1.6 * alone


@pytest.mark.parametrize("sign", [1, -1])
def test_the_gaps_are_drawn_around_their_known_constants(sign):
    data = kit.flat_data(3, n=12_000)
    treated = data["x"] > data["c"]
    levels = {False: np.array([0, 2, -1]), True: np.array([0, 5, 9])}
    data["y"] += np.where(treated, levels[True][data["g"]], levels[False][data["g"]])
    data[["x", "c"]] *= sign
    rule = ">" if sign > 0 else "<"
    res = rdmulti.rd("y ~ x", data, cutoffs="c", group="g", treated=rule).fit("dr-gaps")
    drawn = layers(res, "gaps")
    assert labels(res, "gaps")[-2:] == ["g 0 minus g 1", "g 1 minus g 2"]
    for role, truth in {"untreated": [-2, 3], "treated": [-5, -4]}.items():
        assert [line["y"].median() for line in drawn["line", role]] == pytest.approx(truth, abs=0.3)

    # The first constant is group 0's level less that of group 1, the reference.
    own = res.gaps().query("group == '0' and state == 'untreated'").iloc[0]
    line, whisker = drawn["line", "benchmark"][0], drawn["intervals", "benchmark"][0].iloc[0]
    np.testing.assert_allclose(line["y"], own["estimate"])
    np.testing.assert_allclose(whisker[["lower", "upper"]], [own["ci_lower"], own["ci_upper"]])
    assert abs(whisker["x"]) == line["x"].abs().max()

    names = res._figure("gaps", by="group").panels[0].y.labels
    (points,) = layers(res, "gaps", by="group")["points", "treated"]
    by_name = {names[round(y)][:3]: x for x, y in zip(points["x"], points["y"], strict=True)}
    assert by_name == pytest.approx({"g 0": -5, "g 1": 0, "g 2": 4}, abs=0.2)
    assert [name[:3] for name in names if name.endswith("reference")] == ["g 1"]


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (("a - b", "c"), "“a - b” minus “c”"),
        ((2, 6), "Group at 2 minus group at 6"),
        ((-1, 7), "region -1 minus region 7"),
    ],
)
def test_a_difference_between_groups_reads_one_way(groups, words):
    res = kit.renamed("y", "x", "w1", groups)
    assert labels(res, "ignorability")[0] == f"{words}, both untreated"


def test_long_names_are_never_cut_alike():
    groups = [f"{'north ' * 8}{k}{' east' * 8}" for k in "AB"]
    first, second = labels(kit.renamed("y", "x", "w1", groups), "curves")[-2:]
    assert "A" in first and "B" in second


def test_fits_on_one_axis_are_named_by_what_differs():
    ax = fitted().plot(ax=blank(), x=[2, 4, 6])
    treated = fitted(estimand="treated")
    assert treated._figure(x=[3, 4]).panels[0].y.title == "Effect on y (among the treated)"
    treated.plot(ax=ax, x=[3, 4, 5])
    assert keys(ax)[:2] == ["All units", "Among the treated"]
    assert ax.get_ylabel() == "Effect on y"


def test_an_unbounded_interval_fills_the_panel_and_says_so():
    data = kit.sample()
    data["state"] = np.where(data["region"] == "a", 0, 1 + np.arange(len(data)) % 30)
    ax = kit.fit_to(data, cluster="state").plot(ax=blank(), x=[2, 4, 6])
    drawn, (low, high) = ax.collections[0].get_paths()[0].vertices[:, 1], ax.get_ylim()
    assert drawn.min() < low < ax.lines[0].get_ydata().min() < high < drawn.max()
    assert "95% pointwise interval (unbounded)" in keys(ax)


def test_figures_do_not_grow_with_the_cutoffs():
    res = kit.fit_to(kit.flat_data(400, n=8000), formula="y ~ x", cutoffs="c", group=None)
    charts = [res._figure(kind) for kind in KINDS] + [res._figure("gaps", by="group")]
    for chart in charts:
        drawn = chart.panels[0].layers
        assert len(drawn) < 12 and sum(len(each.data) for each in drawn) < 1200
    assert "400 cutoffs" in [each.label for each in charts[0].panels[0].layers]
    for points in charts[1].panels[0].layers[4:6]:  # the bins pool the groups, and never statuses
        effect = (points.data["y"] - points.data["x"]).mean()
        assert effect == pytest.approx(int(points.role == "treated"), abs=0.1)


def test_a_dozen_groups_are_pooled_over_their_pairs():
    drawn = layers(kit.many_cutoffs(12), "ignorability")
    assert len(drawn["line", "faint"]) == 22
    assert len(drawn["ribbon", "treated"]) == len(drawn["ribbon", "untreated"]) == 1


@pytest.mark.parametrize("kind", [*KINDS, "threshold"])
def test_names_are_drawn_as_text(kind, tmp_path):
    res = kit.renamed(r"$\oops$ y", r"$\oops$ x", r"$\oops$ w", (r"$\oops$ a", r"_$\oops$"))
    settings = dict(matplotlib.rcParams)
    ax = res.optimal_threshold(1).plot() if kind == "threshold" else res.plot(kind)
    assert dict(matplotlib.rcParams) == settings
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_figure(ax.figure, tmp_path / "figure.svg")
    assert r"$\oops$" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    assert kind != "curves" or r"_$\oops$ (c = 6)" in keys(ax)


@pytest.mark.parametrize("kind", KINDS)
def test_the_legend_stays_within_given_axes(kind):
    ax = kit.dated().plot(kind, blank())
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)


def test_figures_do_not_grow_with_the_rows():
    res = kit.fit_to(kit.sample(n=10_000))
    for kind in KINDS:
        assert sum(len(each.data) for each in res._figure(kind).panels[0].layers) < 1000


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("efect", {}, "Did you mean 'effect'"),
        ("effect", {"bins": 3}, "no option 'bins'"),
        ("effect", {"x": 3}, "two distinct points"),
        ("effect", {"alpha": 5}, "alpha must be"),
        ("effect", {"band": "no"}, "True or False"),
        ("effect", {"ax": np.zeros(2)}, "one matplotlib Axes"),
        ("effect", {"colour": "red"}, "Did you mean 'color'"),
        ("effect", {"color": "reddish"}, "matplotlib colour"),
        ("effect", {"label": 3}, "label must be text"),
        ("effect", {"cutoff_effects": "yes"}, "must be True, or the result"),
        ("effect", {"cutoff_effects": True, "curve": "treated"}, "Drop curve="),
        ("gaps", {"by": "groups"}, "Did you mean 'group'"),
        ("curves", {"bins": -1}, "bins must be"),
        ("bandwidth", {"curve": "both"}, "curve='both'"),
        ("first-stage", {}, "needs a fuzzy design"),
    ],
)
def test_a_bad_option_is_refused_before_a_figure_opens(kind, options, message):
    with pytest.raises(RDError, match=message):
        fitted().plot(kind, **options)
    assert not pyplot.get_fignums()
