"""How the package's own frames are headed in a table.

A frame is ours only if it carries a mark. The mark is a JSON string in `attrs`, so that it survives
subsets, pickles, Parquet files and the trip to R, and it names the columns that it speaks for.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TypeVar

import pandas as pd

MARK = "rdmulti"
Labelled = TypeVar("Labelled", pd.DataFrame, pd.Series)


@dataclass(frozen=True)
class Layout:
    """What a table needs to know of a frame, by column. An index counts as a column.

    Attributes
    ----------
    headings
        A heading, or a spanner and a heading. Common columns, such as `std_error`, need none.
    notes
        Sentences that are shown with a column; under the key "", always.
    words
        New words for the cells of a column of text.
    probabilities, points, estimates, counts, by_row
        The columns that hold probabilities; values of the running variable; numbers in the unit
        of `std_error`; floats to show as whole numbers; and numbers whose unit changes by row.
    columns
        Those that the frame had when it was marked. Any that a user adds are left alone.
    """

    headings: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    probabilities: Sequence[str] = ()
    points: Sequence[str] = ()
    estimates: Sequence[str] = ()
    counts: Sequence[str] = ()
    by_row: Sequence[str] = ()
    columns: Sequence[str] = ()

    def at_level(self, alpha: float) -> Layout:
        """The layout, with the level in the heading of its intervals."""
        spanner = f"{level_text(alpha)} interval"
        ends = {"ci_lower": (spanner, "Lower"), "ci_upper": (spanner, "Upper")}
        return replace(self, headings={**self.headings, **ends})

    def mark(self, frame: Labelled, note: str = "") -> Labelled:
        """Mark a frame that we have just made, and return it. `note` is always shown."""
        names: list[object] = [frame.name] if isinstance(frame, pd.Series) else list(frame.columns)
        columns = [str(name or "") for name in [*frame.index.names, *names]]
        always = " ".join(filter(None, [self.notes.get(""), note]))
        layout = replace(self, columns=columns, notes={**self.notes, "": always})
        frame.attrs[MARK] = json.dumps({k: value for k, value in asdict(layout).items() if value})
        return frame

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Layout:
        """The layout that a frame is marked with. A user's frame has an empty one."""
        try:
            return cls(**json.loads(frame.attrs[MARK]))
        except (KeyError, TypeError, ValueError):
            return cls()


def p_text(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"


def level_text(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}%"


def level_note(alpha: float) -> str:
    """For frames whose headings are released, and so cannot take the level."""
    return f"The confidence level is {level_text(alpha)}."


_CURVES = {word: word.capitalize() for word in ("treated", "untreated", "effect")}
_PROPENSITY = "Propensity score for that status"

PLAIN = Layout()
BAND = Layout(
    notes={
        "estimate_bc": "Intervals and tests rest on the bias-corrected estimate and its standard "
        "error.",
        "n_eff": "Effective observations are those behind the estimate at a point, after "
        "weighting.",
    }
)
VARIANCE = Layout(notes={"W_DR": "The variance of an estimate at bandwidth h is about W_DR/(n h)."})
TIDY = Layout(
    headings={"statistic": "t"},
    notes={"estimate.bc": BAND.notes["estimate_bc"]},
)
GLANCE = Layout(
    headings={
        "nobs.between": "Between cutoffs",
        "n.cutoffs": "Cutoffs",
        "n.clusters": "Clusters",
        "vcov.type": "Standard errors",
        "average.effect": ("Average effect", "Estimate"),
        "average.std.error": ("Average effect", "Std. err."),
        "assumption": ("Test", "Of"),
        "assumption.p.value": ("Test", "p-value"),
    },
    probabilities=("assumption.p.value",),
    counts=("n.clusters",),
)
OVERLAP = Layout(
    headings={
        "x_lower": ("Range", "From"),
        "x_upper": ("Range", "To"),
        "n": ("Observations", "All"),
        "n_seen": ("Observations", "Of that status"),
        "n_clipped": ("Observations", "Clipped"),
        "n_eff": ("Observations", "Effective"),
        "p_min": (_PROPENSITY, "Min."),
        "p_05": (_PROPENSITY, "5%"),
        "p_median": (_PROPENSITY, "Median"),
        "p_max": (_PROPENSITY, "Max."),
    },
    notes={
        "n_eff": "Observations with the given treatment status are weighted by the inverse of "
        "their propensity score. The effective number is the size of an unweighted sample that "
        "is as precise."
    },
    probabilities=("p_min", "p_05", "p_median", "p_max"),
    points=("x_lower", "x_upper"),
)
BALANCE = Layout(
    headings={
        "mean_treated": ("Mean", "Treated"),
        "mean_untreated": ("Mean", "Untreated"),
        "smd_before": ("Standardised difference", "Unweighted"),
        "smd_after": ("Standardised difference", "Weighted"),
    },
    notes={
        "": "Observations between the cutoffs.",
        "smd_after": "Differences are treated minus untreated, in pooled standard deviations.",
    },
    by_row=("mean_treated", "mean_untreated"),
)
GAPS = Layout(
    headings={"estimate": "Gap"},
    notes={
        "estimate": "A gap is a group's level minus that of the reference group, whose gap "
        "is zero, among observations with the same treatment status, running variable and "
        "covariates."
    },
)
SENSITIVITY = Layout(
    headings={"lower": ("Bounds", "Lower"), "upper": ("Bounds", "Upper")},
    notes={
        "drift": "The drift is how much a gap between groups may change per unit of the running "
        "variable.",
        "breakdown": "The breakdown value is the drift at which the interval first includes zero.",
    },
    points=("drift",),
    estimates=("lower", "upper"),
)
ANDERSON_RUBIN = Layout(
    headings={"lower": ("Anderson-Rubin set", "Lower"), "upper": ("Anderson-Rubin set", "Upper")},
    notes={
        "": "The sets are for the effect of take-up, and valid however weak the first stage is."
    },
)
WELFARE = Layout(
    headings={"in_conf_set": "In conf. set"},
    notes={"std_error": "Under the default smoother, standard errors leave out smoothing bias."},
    estimates=("welfare",),
)
SIMULATION = Layout(
    headings={"mc_error": "MC error"},
    notes={
        "": "Simulated data.",
        "mc_error": "MC error is the standard error of the mean over samples.",
    },
    words={
        "curve": _CURVES,
        "": {
            "ise": "Integrated squared error",
            "ci_coverage": "Pointwise coverage",
            "band_coverage": "Uniform coverage",
            "ci_width": "Width of the interval",
            "band_width": "Width of the band",
            "bandwidth": "Bandwidth",
        },
    },
    by_row=("paper", "mean", "median", "mc_error"),
)
