"""The parts of a report that need no curve. Each yields its findings, tables and figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rdmulti.at_cutoffs import rd_plot
from rdmulti.at_cutoffs.by_cutoff import named_by_cutoffs
from rdmulti.at_cutoffs.cutoff_tables import weakness
from rdmulti.at_cutoffs.density import density_tests
from rdmulti.at_cutoffs.group_means import KEYS, group_means
from rdmulti.at_cutoffs.placebo import covariate_effects
from rdmulti.errors import RDError
from rdmulti.output.layouts import Layout
from rdmulti.report import method_text, verdicts
from rdmulti.report.contents import Finding, Made
from rdmulti.report.study import DesignStudy

MOST_GROUPS_TABULATED = 20  # that a table lists
_MEANS_ACROSS = 5  # variables in one table
_MOST_COVARIATE_ROWS = 80
_DENSITY_ADVICE = (
    "The density jumps. Look for heaping in the histogram, and report whether the estimates hold "
    "without the observations nearest the cutoffs."
)
_COVARIATE_ADVICE = (
    "A covariate jumps at a cutoff. Keep it if it was fixed before treatment, and drop it if not. "
    "Report the estimate both ways."
)


def sample(study: DesignStudy, others: Sequence[DesignStudy] = ()) -> Made:
    yield method_text.design(study)
    if any(not np.array_equal(each.design.positions, study.design.positions) for each in others):
        yield Finding(
            "Each outcome keeps the observations that have it. Counts, and the checks that the "
            f"outcomes share, are of those with {study.name('outcome')}."
        )


def means(study: DesignStudy, others: Sequence[DesignStudy] = ()) -> Made:
    """`others` have further outcomes, each on its own observations."""
    by_group = len(study.design.group_labels) <= MOST_GROUPS_TABULATED
    frame = group_means(study.design, by_group)
    for other in others[::-1]:
        _add_outcome(frame, group_means(other.design, by_group))
    keys = [key for key in KEYS if by_group or key not in ("group", "cutoff")]
    if by_group and named_by_cutoffs(study.design):
        frame.loc[frame.index[-2:], "cutoff"] = "All"
        keys.remove("group")
    variables = [name for name in frame.columns if name not in KEYS]
    caption = f"Means by {'group and ' * by_group}treatment status"
    parts = np.array_split(variables, -(-len(variables) // _MEANS_ACROSS))
    for k, part in enumerate(parts, 1):
        name, more = ("means", "") if k == 1 else (f"means-{k}", ": further covariates")
        yield study.table(name, caption + more, [frame[[*keys, *part]]])


def _add_outcome(frame: pd.DataFrame, other: pd.DataFrame) -> None:
    """Put the means of another frame's outcome after those of this one's."""
    rows, name = ["group", "cutoff", "state"], other.columns[len(KEYS)]
    column = frame[rows].merge(other[[*rows, name]].drop_duplicates(rows), how="left")[name]
    layout = Layout.of(frame)
    frame.insert(len(KEYS) + 1, name, column.to_numpy())
    replace(layout, headings={**layout.headings, name: Layout.of(other).headings[name]}).mark(frame)


def rd_plot_of_outcome(study: DesignStudy) -> Made:
    chart = rd_plot.outcome_chart(study.design)
    yield study.figure("rd-plot", "The outcome at the cutoffs", _rd_plot_note(study), chart)


def rd_plot_of_take_up(study: DesignStudy) -> Made:
    if study.design.take_up is not None:
        chart = rd_plot.take_up_chart(study.design)
        subject = "The amount of treatment" if study.design.amount else "Take-up"
        yield study.figure("take-up", f"{subject} at the cutoffs", _rd_plot_note(study), chart)


def _rd_plot_note(study: DesignStudy) -> str:
    where = "the distance from the cutoff" if study.many_cutoffs else study.name("running")
    return (
        f"Each point is the mean in a bin of {where}; the bins on a side hold about equally many "
        "observations. Curves are least-squares quadratics on each side of the cutoff, or "
        "lines where observations are few."
    )


def ordinary_table(study: DesignStudy) -> Made:
    if isinstance(study.ordinary, RDError):
        raise study.ordinary
    frame = study.ordinary.to_frame().drop(columns=["std_error", "first_stage_se"], errors="ignore")
    each = frame.index[:-2] if len(frame) > 1 else frame.index[:0]
    if named_by_cutoffs(study.design) or len(each) > MOST_GROUPS_TABULATED:
        frame = frame.drop(columns="groups")
    shown = frame if len(each) <= MOST_GROUPS_TABULATED else frame.drop(index=each)
    yield study.table("ordinary", "Ordinary RD estimates", [shown.dropna(subset="estimate")])
    if study.many_cutoffs and frame.loc[each, "estimate"].notna().any():
        note = "Each estimate is for the groups at that cutoff, with its robust interval."
        caption = "Ordinary RD estimates at each cutoff"
        yield study.figure("ordinary", caption, note, study.ordinary._figure())


def histograms(study: DesignStudy) -> Made:
    note = (
        "Observations near the cutoff, in bins of equal width. A step at the cutoff suggests "
        "sorting, and isolated spikes show heaping."
    )
    chart = rd_plot.density_chart(study.design)
    yield study.figure("density", "The running variable at the cutoffs", note, chart)


def density_test(study: DesignStudy) -> Made:
    tests = density_tests(study.design, {}, not study.many_cutoffs, False)
    yield (found := verdicts.density(study, tests))
    if found.verdict == "Failed":
        yield _DENSITY_ADVICE
    shown, words = tests.drop(columns="groups").dropna(), {}
    if len(shown) == 1:  # there is nothing to adjust for
        shown, words = shown.drop(columns="pvalue_adjusted"), {"p-value": "", "pvalue": "p-value"}
    yield study.table("density", "Tests of manipulation", [shown], words)


def placebo_outcomes(study: DesignStudy) -> Made:
    design = study.design
    if not design.covariates.names:
        raise RDError("The formula has no covariates.")
    rows = len(design.covariates.names) * (len(design.cutoffs) + 1)
    each_cutoff = not study.many_cutoffs and rows <= _MOST_COVARIATE_ROWS
    tests = covariate_effects(design, {}, each_cutoff, study.alpha, False)
    yield (found := verdicts.covariates(study, tests))
    if found.verdict == "Failed":
        yield _COVARIATE_ADVICE
    yield study.table("covariates", "Covariates as placebo outcomes", [tests.dropna()])


def ordinary_effects(study: DesignStudy) -> Made:
    """Where there is no curve, the ordinary estimates are the result."""
    yield from ordinary_table(study)
    assert not isinstance(study.ordinary, RDError)
    yield method_text.ordinary(study, study.ordinary.to_frame())
    if weak := weakness(study.ordinary._found.rows):
        yield Finding(weak, "Caution", "ordinary")


def input_notes(study: DesignStudy) -> Made:
    yield from study.design.notes
