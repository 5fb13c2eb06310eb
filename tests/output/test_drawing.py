"""The renderer, on charts made by hand."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from figure_kit import blank, keys
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from rdmulti import RDError
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.charts.drawing import draw, draw_panels


def chart(*layers, x=None, y=None, **options):
    return Chart((Panel(x or Scale("x"), y or Scale("y"), layers),), **options)


def curve(height=0.0, titles=("y",), **traits):
    """A fit's chart: a flat line within a ribbon that flares past the limits."""
    ends = {"lower": [height - 1, height - 100], "upper": [height + 1, height + 100]}
    return chart(
        layer("line", "estimate", "Estimate", x=[0, 1], y=[height, height]),
        layer("ribbon", "interval", "Interval", x=[0, 1], **ends),
        y=Scale(titles[0], limits=(height - 2, height + 2), broader=titles[1:]),
        traits={"method": "DR", **traits},
    )


def coefficients(**estimates):
    points = layer(
        "points", "estimate", "Estimate", x=[*estimates.values()], y=range(len(estimates))
    )
    return chart(points, y=Scale(kind="category", labels=(*estimates,)), traits={"method": "DR"})


def test_the_plain_form_holds_only_text_numbers_and_frames():
    days = pd.date_range("2020-01-01", periods=2, tz="Europe/Paris")
    dots = layer("points", "untreated", "Bins", size=4, x=days, y=pd.Series([1.0, 2.0], [7, 3]))
    plain = chart(dots, x=Scale("Day", "date", zone=days.tz)).plain()
    (panel,) = json.loads(json.dumps(plain, default=lambda frame: frame["y"].tolist()))["panels"]
    (drawn,) = panel["layers"]
    assert panel["x"]["zone"] == "Europe/Paris"
    assert [drawn[name] for name in ("data", "marker", "fill", "size")] == [
        [1, 2],
        "circle",
        None,
        4,
    ]


def test_a_second_fit_gets_its_own_colour_line_and_name():
    ax = draw(curve(), blank())
    assert keys(ax) == ["Estimate", "Interval"]
    draw(curve(10, method="IPW"), ax)
    first, second = ax.lines
    assert keys(ax) == ["DR", "IPW", "Interval"]
    assert first.get_linestyle() != second.get_linestyle()
    colours = [to_hex(line.get_color()) for line in ax.lines]
    assert colours[0] != colours[1]
    assert [to_hex(key.get_color()) for key in ax.get_legend().legend_handles[:2]] == colours
    assert [to_hex(area.get_facecolor()[0][:3]) for area in ax.collections] == colours
    assert all(area.get_alpha() < 0.5 for area in ax.collections)  # neither hides the other
    assert [text.get_text() for text in ax.legend().get_texts()] == ["DR", "Interval", "IPW"]


def test_labels_and_colours_can_be_chosen_and_like_fits_are_numbered():
    ax = draw(curve(), blank(), label=r"_$\oops$", color="firebrick")
    draw(curve(), draw(curve(), ax))
    assert keys(ax) == [r"_$\oops$", "Fit 2", "Fit 3", "Interval"]
    assert to_hex(ax.lines[0].get_color()) == "#b22222"
    assert len({to_hex(line.get_color()) for line in ax.lines}) == 3
    ax.figure.draw_without_rendering()


def test_the_users_lines_keep_their_entries_and_stay_in_view():
    ax = blank()
    ax.plot([0, 1], [30, 30], label="Before")
    draw(curve(), ax)
    assert ax.get_ylim()[0] == -2 and 30 < ax.get_ylim()[1] < 50
    (unlabelled,) = ax.plot([0, 1], [1, 1])
    ax.legend([unlabelled], ["By hand"])
    ax.set_ylabel("Earnings")
    draw(curve(method="IPW"), draw(curve(method="Naive"), ax))
    assert keys(ax) == ["DR", "Naive", "IPW", "Interval", "Before", "By hand"]
    assert ax.get_ylabel() == "Earnings"


def test_the_view_holds_every_fit_but_no_flare():
    ax = draw(curve(10), draw(curve()))
    assert ax.get_ylim() == (-2, 12)
    draw(chart(layer("points", "highlight", "RD", x=[0.5], y=[20.0])), ax)
    assert ax.get_ylim() == pytest.approx((-2, 21.1))
    assert keys(ax)[:3] == ["Fit 1", "Fit 2", "RD"]
    left, right = Figure(layout="constrained").subplots(1, 2, sharey=True)
    draw(curve(), left)
    assert draw(curve(10), right).get_ylim() == (-2, 12)
    fixed = Figure(layout="constrained").add_subplot(ylim=(0, 1))
    assert draw(curve(), fixed).get_ylim() == (0, 1)


def test_room_for_the_legend_is_made_once():
    ax = draw(curve(), blank())
    top = ax.get_ylim()[1]
    assert draw(curve(), ax).get_ylim()[1] == pytest.approx(top)


def test_a_shared_title_is_true_of_both_fits():
    ax = draw(curve(titles=("Effect on y (treated)", "Effect on y", "Effect")), blank())
    assert draw(curve(titles=("Effect on y", "Effect")), ax).get_ylabel() == "Effect on y"
    assert draw(curve(titles=("Effect on z", "Effect")), ax).get_ylabel() == "Effect"


def test_cleared_axes_start_afresh_and_pickled_ones_remember():
    ax = draw(curve(), blank())
    copy = pickle.loads(pickle.dumps(ax))
    assert keys(draw(curve(method="IPW"), copy))[:2] == ["DR", "IPW"]
    ax.clear()
    assert keys(draw(curve(method="IPW"), ax)) == ["Estimate", "Interval"]


def test_two_fits_line_up_their_categories():
    ax = draw(coefficients(c=30, a=10), draw(coefficients(a=1, b=2), blank()))
    names = [label.get_text() for label in ax.get_yticklabels()]
    drawn = [{names[round(y)]: x for x, y in line.get_xydata()} for line in ax.lines]
    assert drawn == [{"a": 1, "b": 2}, {"c": 30, "a": 10}]
    assert ax.yaxis_inverted()


@pytest.mark.parametrize(
    ("kind", "along"), [("ribbon", "x"), ("intervals", "x"), ("intervals", "y")]
)
def test_infinite_ends_run_off_the_axes(kind, along):
    ranges = layer(kind, "interval", **{along: [0, 1]}, lower=[-np.inf, 2], upper=[3, np.inf])
    ax = draw(chart(ranges), blank())
    ax.figure.draw_without_rendering()
    across = int(along == "x")
    low, high = (ax.get_xlim(), ax.get_ylim())[across]
    drawn = np.vstack([path.vertices for path in ax.collections[0].get_paths()])[:, across]
    assert drawn.min() < low and 1 < low < 2 and 3 < high < 4 and high < drawn.max()


def test_bars_keep_the_space_between_them():
    bars = layer("bars", "treated", left=[3, 0, 1], right=[4, 1, 2], y=[7, 5, 6])
    heights, edges, _ = draw(chart(bars), blank()).patches[0].get_data()
    assert heights.tolist() == [5, 6, 0, 7] and edges.tolist() == [0, 1, 2, 3, 4]


def test_words_never_overlap_or_leave_the_figure():
    places = [5.0, 5.1]
    notes = layer("notes", "cutoff", x=places, text=["c = 5", "c = 5.1"], short=["5", "5.1"])
    line = layer("line", "estimate", "A long name " * 15, x=[0, 10], y=[0, 1])
    ax = draw(chart(line, notes, y=Scale("A long title " * 6)))
    ax.figure.draw_without_rendering()
    first, second = (text.get_window_extent() for text in ax.texts)
    assert first.x1 <= second.x0
    for artist in (ax.get_legend(), ax.yaxis.label):
        box = artist.get_window_extent()
        assert ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)
    assert keys(ax)[0].split() == line.label.split()


def test_panels_share_one_legend():
    three = Chart(curve().panels * 3, columns=2)
    axes = draw_panels(three)
    (legend,) = axes[0].figure.legends
    assert len(axes) == 3 and [t.get_text() for t in legend.get_texts()] == ["Estimate", "Interval"]
    given = Figure().subplots(3)
    assert draw_panels(three, given) == list(given)
    with pytest.raises(RDError, match="3 panels, but ax holds 2"):
        draw_panels(three, given[:2])
