"""Which frames get the package's headings, and how other results become columns."""

import inspect
import io
import pickle
from dataclasses import dataclass

import pandas as pd
import pytest
from report_kit import fitted

from rdmulti import RDWarning, simulation, table
from rdmulti.output.layouts import OVERLAP, Layout
from rdmulti.output.records import Coefficient, ResultColumn
from rdmulti.output.tables.style import DEFAULTS
from rdmulti.presentation.summary import summarise_column

LOOKALIKES = ["p_min", "p_max", "n", "estimate", "std.error", "pvalue", "lower", "x", "n_eff"]
LAYOUT = Layout(
    headings={"p_left": ("Share", "Left")},
    notes={"p_left": "About shares."},
    probabilities=("p_left",),
    points=("threshold",),
    estimates=("gain",),
)


def ours():
    frame = pd.DataFrame(
        {"threshold": [1000.25, 2000.5], "gain": [1.23456, 20.0], "std_error": [0.012, 0.013]}
    )
    return LAYOUT.mark(frame.assign(p_left=[1e-5, 0.5], rule_used=["a", "b"]), "A caveat.")


def test_a_users_frame_keeps_its_names_and_its_numbers():
    frame = pd.DataFrame(
        {"state": ["treated", "Ohio"], **dict.fromkeys(LOOKALIKES, (0.0002, 0.0004))}
    )
    made = table(frame)
    shown = made.to_frame()
    assert [shown.index.name, *shown] == list(frame)
    assert shown.index.tolist() == ["treated", "Ohio"]
    assert set(shown.iloc[0]) == {"0.00020"} and "Notes" not in str(made)


def test_a_copy_of_our_columns_is_a_users_frame_too():
    frame = pd.DataFrame(dict.fromkeys(OVERLAP.headings, (1.5, 2.5)))
    assert list(table(frame).to_frame()) == list(frame)[1:]
    assert "Notes" in str(table(OVERLAP.mark(frame)))


def test_a_layout_gives_headings_digits_and_notes():
    made = table(ours())
    shown = made.to_frame().reset_index()
    assert list(shown) == ["Threshold", "Gain", "Std. err.", "Share: Left", "Rule used"]
    assert shown.iloc[0].tolist() == ["1000.25", "1.235", "0.012", "<0.001", "a"]
    assert "About shares. A caveat." in made.to_markdown()


def test_the_mark_survives_subsets_and_spares_added_columns():
    frame = pickle.loads(pickle.dumps(pd.concat([ours(), ours()])))
    made = table(frame.loc[frame["gain"] > 2, ["threshold", "std_error"]].assign(pvalue=1e-4, n=3))
    assert list(made.to_frame()) == ["Std. err.", "pvalue", "n"]
    assert made.to_markdown().endswith("*Notes:* A caveat.\n")


def test_a_marked_frame_can_be_stored():
    pytest.importorskip("pyarrow")
    stored = io.BytesIO()
    ours().to_parquet(stored)
    assert str(table(pd.read_parquet(stored))) == str(table(ours()))


def test_tidy_and_glance_are_ours():
    res = fitted()
    assert {"Std. err.", "p-value", "Conf. interval: Lower"} <= set(table(res.tidy()).to_frame())
    assert "Average effect: Std. err." in table(res.glance()).to_frame()


@dataclass
class Other:
    tested_error: float | None = None

    def _tabulate(self, alpha):
        terms = [
            Coefficient("slope", 2.0, 0.5, 0.001, 1 + alpha, 3.0, name="The slope"),
            Coefficient("effect(4)", 1.0, 0.5, 0.046, 0.0, 2.0, tested_error=self.tested_error),
        ]
        facts = {"Outcome": "y", "Imputations": 1200, "Covariates": ("a", "b")}
        return ResultColumn(terms, facts, notes=["Of the other."])


def test_any_record_stands_beside_a_fit():
    made = table([fitted(at=(3, 4)), Other()], stars=True, statistic="ci", alpha=0.1, digits=1)
    column = made.to_frame()["(2)"]
    assert column["Effect at x = 4"] == "1.0**" and column["The slope"] == "2.0***"
    assert "[1.1, 3.0]" in column.tolist()
    assert column[["Outcome", "Imputations", "Covariates"]].tolist() == ["y", "1,200", "a, b"]
    assert "(2): Of the other." in made.to_markdown()
    with pytest.warns(RDWarning, match="under half.*statistic='ci' to show robust intervals.$"):
        understated = table(Other(tested_error=1.1))
    assert "standard errors leave out smoothing bias" in understated.to_markdown()
    assert "smoothing bias" not in table(Other(tested_error=0.5)).to_markdown()


def test_a_record_has_a_summary():
    summary = summarise_column(Other()._tabulate(0.1), "A title", 0.1)
    assert summary.tables[1].data == [
        ["", "Estimate", "S.E.", "p-value", "[0.05", "0.95]"],
        ["Effect at 4", "1.000", "0.500", "0.046", "0.000", "2.000"],
        ["The slope", "2.000", "0.500", "0.001", "1.100", "3.000"],
    ]
    assert str(summary).startswith("A title") and "[1] Of the other." in str(summary)


def test_to_latex_has_the_defaults_of_table():
    _, *options = inspect.signature(table).parameters.values()
    assert {option.name: option.default for option in options} == DEFAULTS


@pytest.mark.parametrize(
    ("frame", "heading"),
    [
        (lambda: fitted().overlap(), "Propensity score for that status: Min."),
        (lambda: fitted().balance(), "Standardised difference: Weighted"),
        (lambda: fitted().gaps(), "Gap"),
        (lambda: fitted().test_ignorability().gaps, "Std. err."),
        (lambda: fitted(method="dr-gaps").sensitivity([0, 0.1], "average"), "Bounds: Lower"),
        (lambda: fitted("weak-fuzzy").anderson_rubin(), "Anderson-Rubin set: Upper"),
        (lambda: simulation.monte_carlo("curved", 400, 2), "MC error"),
    ],
)
def test_the_frames_of_the_results_are_marked(frame, heading):
    headings = list(table(frame()).to_frame())
    assert heading in headings and not any("_" in each for each in headings)


def test_a_frame_of_intervals_states_their_level():
    res, fuzzy = fitted(method="dr-gaps"), fitted("fuzzy")
    frames = [
        res.gaps(alpha=0.1),
        res.sensitivity(0.1, alpha=0.1),
        res.conf_band([3, 4], alpha=0.1),
        res.tidy(alpha=0.1),
        res.project("1").effects(alpha=0.1),
        res.optimal_threshold(1, alpha=0.1).welfare.head(),
        fuzzy.anderson_rubin(alpha=0.1),
    ]
    for frame in frames:
        assert "90%" in str(table(frame))


def test_a_table_names_a_comparison_in_words():
    gaps = fitted().test_ignorability().gaps
    assert set(gaps["comparison"]) == {"a - b"} and "a minus b" in str(table(gaps))
