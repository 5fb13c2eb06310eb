"""The analyses beyond the summary: how each is run, printed and turned into data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

import rdmulti
from rdmulti.cli.job import Job
from rdmulti.cli.split_sample import SplitSample, split_sample
from rdmulti.errors import RDError
from rdmulti.outcomes.by_outcome import for_each
from rdmulti.output.layouts import Layout
from rdmulti.output.numbers import number, percent
from rdmulti.output.writing import with_index

T = TypeVar("T")
FIRST_STAGE = ("first_stage", "first_stage_F")  # beside the estimates of a fuzzy design


def rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    flat = with_index(frame)
    return [dict(zip(flat, row, strict=True)) for row in flat.astype(object).to_numpy()]


@dataclass(frozen=True)
class Analysis:
    """It calls the method of its name, on the results or else on the model."""

    title: str
    options: tuple[str, ...] = ()  # the method's arguments that flags may set
    needs_fit: bool = True
    frame: Callable[[Any, float], pd.DataFrame] = lambda found, _: found  # as data
    record: Callable[[Any, float], Any] | None = None  # for JSON, if not the frame's rows
    has_stars: bool = False  # whether its table is a column of estimates
    joint: bool = False  # whether it is of several outcomes together, and not of each
    run: Callable[..., Any] | None = None  # takes the job and the options, in place of the method
    text: Callable[[Any, float], Any] | None = None  # if not the result's table


def _comparisons(test: Any) -> pd.DataFrame | None:
    found: pd.DataFrame | None = getattr(test, "gaps", getattr(test, "differences", None))
    return found


def _test_frame(test: Any, _: float) -> pd.DataFrame:
    return pd.DataFrame([{"statistic": test.stat, "pvalue": test.pvalue}])


def _test_record(test: Any, alpha: float) -> dict[str, Any]:
    record = rows(_test_frame(test, alpha))[0]
    if (each := _comparisons(test)) is not None:
        record["comparisons"] = rows(each)
    if (take_up := getattr(test, "take_up", None)) is not None:
        record["take_up"] = _test_record(take_up, alpha)
    return record


def _test_text(test: Any, title: str) -> str:
    tables = [rdmulti.table(test, caption=title)]
    if (each := _comparisons(test)) is not None:
        tables.append(rdmulti.table(each, caption="Its comparisons"))
    texts = [str(table).rstrip() for table in tables]
    if (take_up := getattr(test, "take_up", None)) is not None:
        texts.append(_test_text(take_up, f"{title}, for take-up"))
    return "\n\n".join(texts)


def _test(title: str) -> Analysis:
    return Analysis(
        title, frame=_test_frame, record=_test_record, text=lambda test, _: _test_text(test, title)
    )


def _threshold_record(best: Any, _: float) -> dict[str, Any]:
    names = ["threshold", "gain", "gain_std_error", "baseline", "spending", "budget", "verdict"]
    names += ["capacity", "share_treated", "current_share_treated", "current_spending"]
    return {name: getattr(best, name) for name in names} | {
        "conf_set": [{"lower": lower, "upper": upper} for lower, upper in best.conf_set],
        "caveats": best.caveats,
    }


def _coefficients(projection: Any, alpha: float) -> pd.DataFrame:
    """Under the names that the curve's columns have."""
    names = {"std.error": "std_error", "p.value": "pvalue"}
    names |= {"conf.low": "ci_lower", "conf.high": "ci_upper"}
    frame: pd.DataFrame = projection.tidy(alpha).rename(columns=names)
    return frame


def _projection_record(projection: Any, alpha: float) -> dict[str, Any]:
    return {
        "terms": projection.terms,
        "nobs": projection.nobs,
        "coefficients": rows(_coefficients(projection, alpha)),
        "caveats": projection.caveats,
    }


def average_record(average: Any, alpha: float) -> dict[str, float]:
    record = {
        "estimate": average.estimate,
        "std_error": average.std_error,
        **dict(zip(("ci_lower", "ci_upper"), average.conf_int(alpha), strict=True)),
        "pvalue": average.pvalue,
    }
    if average.first_stage is not None:
        record |= {name: getattr(average, name) for name in FIRST_STAGE}
    return record


def _split_record(split: SplitSample, alpha: float) -> dict[str, Any]:
    return {
        "parts": [
            {"part": part, "nobs": fit.nobs, **average_record(fit.average_effect(), alpha)}
            for part, fit in split.fits.items()
        ],
        "average_effect": average_record(split.difference.average_effect(), alpha),
        "curve": rows(split.difference.conf_band(alpha=alpha)),
        "pvalue": split.difference.test_zero_effect().pvalue,
    }


def _ordinary_estimates(job: Job, rdrobust: dict[str, Any] | None = None, **options: Any) -> Any:
    if isinstance(options.get("h"), str):
        options["bwselect"] = options.pop("h")
    for name in options.keys() & (rdrobust or {}).keys():
        raise RDError(f"--rdrobust sets {name}, and so does another flag. Keep one of the two.")
    return job.model.cutoff_effects(
        **{"level": 100 * (1 - job.alpha), **options, **(rdrobust or {})}
    )


def _bounds(job: Job, **options: Any) -> pd.DataFrame:
    parts = [job.results.sensitivity(job.args.sensitivity, x, **options) for x in (None, "average")]
    return pd.concat(parts, ignore_index=True)


def _detectable(job: Job, alpha: float, power: float = 0.8) -> dict[str, float]:
    effect = job.results.minimum_detectable_effect(power, alpha)
    return {"effect": effect, "power": power, "alpha": alpha}


def _detectable_text(found: dict[str, float], alpha: float) -> str:
    return (
        f"Minimum detectable average effect: {number(found['effect'])} "
        f"({percent(found['power'])} power, at the {percent(alpha)} level)"
    )


_AT_CUTOFFS = ("by_cutoff", "progress")
CATALOGUE = {
    "describe": Analysis("Means by group and treatment status", needs_fit=False),
    "cutoff_effects": Analysis(
        "Ordinary RD estimates",
        ("cluster", "h", "covs", "rdrobust", *_AT_CUTOFFS),
        needs_fit=False,
        frame=lambda found, _: found.to_frame(),
        has_stars=True,
        run=_ordinary_estimates,
    ),
    "test_density": Analysis("Tests for manipulation", _AT_CUTOFFS, needs_fit=False),
    "covariate_effects": Analysis(
        "Covariates as placebo outcomes",
        ("covariates", "cluster", "alpha", *_AT_CUTOFFS),
        needs_fit=False,
    ),
    "average_effects": Analysis("Average effects", ("alpha",), joint=True),
    "drift": Analysis("Drift of the gaps", ("alpha",)),
    "test_cutoffs": _test("Test that the curves meet the jumps at the cutoffs"),
    "minimum_detectable_effect": Analysis(
        "Minimum detectable effect",
        ("power", "alpha"),
        frame=lambda found, _: pd.DataFrame([found]),
        record=lambda found, _: found["effect"],
        run=_detectable,
        text=_detectable_text,
    ),
    "overlap": Analysis("Overlap"),
    "balance": Analysis("Covariate balance"),
    "gaps": Analysis("Gaps from the reference group", ("alpha",)),
    "test_ignorability": _test("Test of ignorability"),
    "test_parallel": _test("Test of parallel curves"),
    "test_zero_effect": _test("Test of no effect"),
    "test_constant_effect": _test("Test of a constant effect"),
    "sensitivity": Analysis("Bounds if the gaps drift", ("alpha",), run=_bounds),
    "anderson_rubin": Analysis("Anderson-Rubin confidence sets", ("alpha",)),
    "robustness": Analysis("Robustness", ("alpha", "progress")),
    "project": Analysis(
        "Projection of the effect",
        frame=_coefficients,
        record=_projection_record,
        has_stars=True,
        run=lambda job: job.results.project(job.args.project),
        text=lambda projection, alpha: projection.summary(alpha),
    ),
    "compare": Analysis(
        "Difference between the effects",
        frame=lambda split, alpha: split.difference.conf_band(alpha=alpha),
        record=_split_record,
        has_stars=True,
        run=split_sample,
        text=lambda split, alpha: f"{split.title}\n\n{split.difference.summary(alpha)}",
    ),
    "optimal_threshold": Analysis(
        "Optimal threshold",
        ("cost", "budget", "capacity", "alpha"),
        frame=lambda best, _: best.welfare,
        record=_threshold_record,
        text=lambda best, _: best.summary(),
    ),
    "group_thresholds": Analysis(
        "The best cutoff for each group", ("cost", "capacity", "safe", "alpha")
    ),
}


def result(job: Job, name: str) -> Any:
    """The library's result, which is computed once however many outputs show it."""
    if name not in job.analysed:
        analysis = CATALOGUE[name]
        options = job.given(*analysis.options)
        if analysis.run:
            job.analysed[name] = analysis.run(job, **options)
        else:
            method = getattr(job.results if analysis.needs_fit else job.model, name)
            job.analysed[name] = method(**options)
    return job.analysed[name]


def by_outcome(job: Job, make: Callable[[Job], T]) -> dict[str, T]:
    """With several outcomes, an error or a warning names the one that it concerns."""
    if job.several:
        return for_each(job.outcomes, lambda name: make(job.outcomes[name]))
    return dict.fromkeys(job.outcomes, make(job))


def stacked(job: Job, make: Callable[[Job], pd.DataFrame]) -> pd.DataFrame:
    """One outcome's frame; or those of several, with the outcome in a first column."""
    if not job.several:
        return make(job)
    frames = by_outcome(job, make)
    whole = pd.concat({name: with_index(frame) for name, frame in frames.items()})
    layouts = [Layout.of(frame) for frame in frames.values()]
    headings = {name: text for layout in layouts for name, text in layout.headings.items()}
    notes = " ".join(dict.fromkeys(layout.notes.get("", "") for layout in layouts))
    layout = replace(
        layouts[0],
        headings=headings | {"outcome": "Outcome"},
        notes={**layouts[0].notes, "": notes},
    )
    return layout.mark(whole.droplevel(1).rename_axis("outcome"))


def is_for_each(job: Job, name: str) -> bool:
    return job.several and not CATALOGUE[name].joint


def as_frame(job: Job, name: str) -> pd.DataFrame:
    if is_for_each(job, name):
        return stacked(job, lambda one: as_frame(one, name))
    return CATALOGUE[name].frame(result(job, name), job.alpha)


def as_record(job: Job, name: str) -> Any:
    record = CATALOGUE[name].record
    return record(result(job, name), job.alpha) if record else rows(as_frame(job, name))


def as_text(job: Job, name: str) -> str:
    if is_for_each(job, name):
        texts = by_outcome(job, lambda one: as_text(one, name))
        return "\n\n".join(f"Outcome: {outcome}\n{text}" for outcome, text in texts.items())
    found, analysis = result(job, name), CATALOGUE[name]
    if analysis.text:
        return str(analysis.text(found, job.alpha))
    shown = found.to_frame() if name == "cutoff_effects" else found
    return str(rdmulti.table(shown, caption=analysis.title)).rstrip()
