import matplotlib
import numpy as np
import pytest
import report_kit as kit
from matplotlib import pyplot
from matplotlib.figure import Figure
from report_kit import fitted

from rdmulti import RDError
from rdmulti.report.writing import save_figure

matplotlib.use("agg")
KINDS = ("effect", "curves", "overlap", "balance", "bandwidth", "ignorability")


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def blank():
    return Figure().add_subplot()


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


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
@pytest.mark.parametrize("fit", [kit.dated, kit.many_cutoffs])
def test_the_legend_stays_within_given_axes(fit, kind):
    ax = fit().plot(kind, blank())
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)


def test_figures_do_not_grow_with_the_rows():
    res = kit.fit_to(kit.sample(n=100_000))
    for kind in KINDS:
        ax = res.plot(kind, blank())
        paths = [artist.get_path() for artist in (*ax.lines, *ax.patches)]
        paths += [path for area in ax.collections for path in area.get_paths()]
        assert sum(len(path.vertices) for path in paths) < 3000


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("efect", {}, "Did you mean 'effect'"),
        ("effect", {"bins": 3}, "no option 'bins'"),
        ("effect", {"x": 3}, "two distinct points"),
        ("effect", {"alpha": 5}, "alpha must be"),
        ("effect", {"band": "no"}, "True or False"),
        ("effect", {"ax": np.zeros(2)}, "one matplotlib Axes"),
        ("curves", {"bins": -1}, "bins must be"),
        ("bandwidth", {"curve": "both"}, "curve='both'"),
        ("first-stage", {}, "needs a fuzzy design"),
    ],
)
def test_a_bad_option_is_refused_before_a_figure_opens(kind, options, message):
    with pytest.raises(RDError, match=message):
        fitted().plot(kind, **options)
    assert not pyplot.get_fignums()
