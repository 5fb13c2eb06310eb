"""The one list of a fit's settings, which summaries, tables, records and `pool` all read.

A new argument of `rd` or `fit` takes one entry in `ENTRIES`, in the place where it is to be shown.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from rdmulti._types import Floats
from rdmulti.estimation.classification import MOST_MULTINOMIAL_CUTOFFS
from rdmulti.estimation.options import Options
from rdmulti.fit.fit import Fit
from rdmulti.inputs.design import RDData
from rdmulti.output import wording
from rdmulti.output.numbers import count, decimals, number, setting
from rdmulti.output.records import CurveSmoothing, Cutoffs, Fact, Setting, Smoothing

Place = Literal["summary", "table", "main"]
NOT_SETTINGS = ("data", "missing", "n_jobs", "progress")  # arguments that define no estimate
MOST_CUTOFFS_LISTED = 10
_MOST_COVARIATES_NAMED = 8  # in a summary
_SIDES = {">": "Above", ">=": "At or above", "<": "Below", "<=": "At or below"}
# By cov_type: without clusters, with one clustering, and with two.
_ERRORS = {
    "robust": ("Robust", "Clustered", "Two-way clustered"),
    "jackknife": ("Jackknife", "Cluster jackknife", "Two-way jackknife"),
    "bootstrap": ("Bootstrap", "Cluster bootstrap", "Cluster bootstrap"),
    "asymptotic": ("Asymptotic",) * 3,
}


class View(NamedTuple):
    """A fit, and the smoothing of those of its curves that are shown."""

    fit: Fit
    design: RDData
    options: Options
    curves: Sequence[CurveSmoothing]

    @property
    def smoother(self) -> Any:
        """None where no curve is shown."""
        return self.options.smoother if self.curves else None


@dataclass(frozen=True)
class Entry:
    """`read` gives None where the setting does not apply.

    Fits to imputed data must agree in the `identity` of each entry that records `arguments`. By
    default that is what `read` gives.
    """

    label: str
    arguments: tuple[str, ...]
    read: Callable[[View], Setting | Fact | None]
    identity: Callable[[View], Any] | None = None
    places: tuple[Place, ...] = ("summary", "table", "main")

    def of(self, view: View) -> Setting | None:
        found = self.read(view)
        return found if found is None or isinstance(found, Setting) else Setting(found)


def describe(
    fit: Fit, place: Place | None, curves: Sequence[str] = ("effect",)
) -> dict[str, Setting | None]:
    """By label, the settings that a place shows, or all. The smoothing is that of `curves`."""
    view = _view(fit, curves)
    return {each.label: each.of(view) for each in ENTRIES if place in (None, *each.places)}


def in_words(fit: Fit, place: Place | None = None) -> dict[str, str]:
    """The text of each setting that applies, by label."""
    return {label: each.text for label, each in describe(fit, place).items() if each and each.text}


def identities(fit: Fit) -> dict[Entry, Any]:
    """What must be the same for fits to estimate one thing in one way."""
    view = _view(fit, ("effect",))
    return {each: (each.identity or each.of)(view) for each in ENTRIES if each.arguments}


def smoothing(fit: Fit, curves: Sequence[str]) -> Smoothing:
    kind = fit.options.smoother
    return Smoothing(
        title=kind.title,
        has_kernel=kind.has_bandwidth,
        corrected=fit.options.bias_correction,
        allows_for_bias=kind.allows_for_bias,
        curves=tuple(_view(fit, curves).curves),
    )


def rising_cutoffs(fit: Fit) -> Floats:
    """The distinct, finite cutoffs on the inner scale, in the order of the user's."""
    distinct = np.unique(fit.sample.cutoffs)
    return distinct[np.isfinite(distinct)][:: int(fit.axis.sign)]


def cutoffs(fit: Fit) -> Cutoffs:
    rising = rising_cutoffs(fit)
    shown = rising if len(rising) <= MOST_CUTOFFS_LISTED else rising[[0, -1]]
    return Cutoffs(len(rising), tuple(map(fit.axis.text, shown)))


def target(fit: Fit) -> str | None:
    """Without group=, a group is known by its cutoff."""
    name, position = fit.target_name, fit.options.target
    if name is None or position is None:
        return name
    cutoff = fit.axis.text(fit.sample.cutoffs[position])
    if np.isinf(fit.sample.cutoffs[position]):
        return name
    return f"Cutoff {cutoff}" if name.removesuffix(".0") == cutoff else name


def _view(fit: Fit, curves: Sequence[str]) -> View:
    terms = (term for curve in curves for term in fit.estimator.curve(curve).terms)
    smoothed = dict.fromkeys(term.smoother.name for term in terms)
    return View(fit, fit.design, fit.options, [_curve_smoothing(fit, name) for name in smoothed])


def _curve_smoothing(fit: Fit, name: str) -> CurveSmoothing:
    options = fit.options
    if not options.smoother.has_bandwidth:
        return CurveSmoothing(curve=name, edf=fit.estimator.smoother(name).edf)
    pilot = fit.estimator.pilot(name)
    rules = [options.bandwidth[name], options.bandwidth_bc.get(name)]
    h, b = pilot.bandwidths
    return CurveSmoothing(
        curve=name,
        rules=tuple(rule if isinstance(rule, str) else "given" for rule in rules if rule),
        h=h,
        b=b if options.bias_correction or options.smoother.allows_for_bias else None,
        at_limit=pilot.at_limit,
    )


def _default(cell: str, words: str = "") -> Setting:
    return Setting(cell, words, is_default=True)


def _take_up(view: View) -> Setting:
    if not view.fit.estimator.fuzzy:
        return _default("Sharp")
    name = view.design.names["treatment"]
    whose = "per unit of it" if view.design.amount else "the compliers'"
    return Setting(name, name, detail=(f"the effects are {whose}",))


def _population(view: View) -> tuple[str | None, int]:
    """An outside population may be imputed too, so it is known by its size."""
    return view.fit.target_name, len(view.fit.sample.x) - len(view.design.x)


def _points(view: View) -> tuple[str, ...]:
    return tuple(map(view.design.axis.text, view.fit.at))


def _estimand(view: View) -> Setting:
    name = wording.estimand(view.options.estimand, view.fit.estimator.fuzzy)
    return _default(name) if view.options.estimand == "all" else Setting(name)


def _clusters(view: View) -> Setting | None:
    if not (ways := view.design.clusterings):
        return None
    sizes = [count(len(each.labels)) for each in ways]
    words = ", ".join(f"{size} ({each.name})" for size, each in zip(sizes, ways, strict=True))
    names = [piece for each in ways for piece in (" and ", each.name)][1:]
    cell = len(ways[0].labels) if len(ways) == 1 else " and ".join(sizes)
    return Setting(cell, words, detail=("by ", *names))


def _cutoffs(view: View) -> Setting:
    found = cutoffs(view.fit)
    brief = f"{found.count:,} cutoffs"
    if found.count == len(found.shown):
        return Setting(found.shown, brief=brief)
    return Setting(brief, detail=(f"from {found.shown[0]} to {found.shown[-1]}",))


def _comparison(view: View) -> str | None:
    cutoffs = np.unique(view.design.cutoffs)
    return ", ".join(map(view.design.axis.text, cutoffs[np.isinf(cutoffs)])).capitalize() or None


def _drift_scale(view: View) -> Setting | None:
    scale = view.options.drift_scale
    return None if scale is None else Setting(setting(scale), is_default=scale == 1)


def _covariates(view: View) -> Setting:
    """The variables that the method adjusts for. One of many columns counts once."""
    terms = view.design.covariates
    given = zip((view.design.propensity, view.design.outcome), view.fit.uses_models, strict=True)
    models = [model for model, used in given if used]
    names: tuple[str, ...] = ()
    if not any(model is None or hasattr(model, "fit") for model in models):
        names = ("As in the models",) * any(hasattr(model, "formula") for model in models)
    elif terms.names:
        variables = [pattern.name for pattern in terms.recipe.patterns]
        crossed = (":".join(variables[k] for k, _ in block) for block in terms.recipe.blocks)
        names = tuple(dict.fromkeys(filter(None, crossed)))
    more = len(names) - _MOST_COVARIATES_NAMED
    words = ", ".join(names[:_MOST_COVARIATES_NAMED]) + f" and {more:,} more" * (more > 0)
    return Setting(names, words, brief="Yes")


def _fixed_effects(view: View) -> Setting:
    absorbed = view.design.fixed_effects
    words = ", ".join(f"{each.name} ({len(each.labels):,})" for each in absorbed)
    return Setting(tuple(each.name for each in absorbed), words) if absorbed else _default("None")


def _propensity_model(view: View) -> Setting | None:
    if not view.fit.uses_models[0]:
        return None
    kind = view.fit.propensity_name
    return _model(view.design.propensity, kind, kind in ("Logit", "Multinomial logit"))


def _propensity_as_asked(view: View) -> Setting | None:
    """Unset, the link may turn to the ordered logit on one imputation and not on another."""
    few = len(view.design.cutoffs) <= MOST_MULTINOMIAL_CUTOFFS
    link = view.design.link or ("logit" if few else "ordered")
    return _model(view.design.propensity, link, False) if view.fit.uses_models[0] else None


def _outcome_model(view: View) -> Setting | None:
    usual = view.design.family == "gaussian"
    kind = "Least squares" if usual else view.design.family.capitalize()
    if view.design.fixed_effects and view.design.outcome is None:
        kind += ", with a spline"
    return _model(view.design.outcome, kind, usual) if view.fit.uses_models[1] else None


def _model(given: Any, kind: str, usual: bool) -> Setting:
    """`given` is None, a learner, terms or known probabilities."""
    if given is None:
        return _default("Default", kind) if usual else Setting((kind,))
    if hasattr(given, "fit"):
        name, call = type(given).__name__, " ".join(repr(given).split())
        has_arguments = call.startswith(f"{name}(") and call != f"{name}()"
        return Setting((name,), name, detail=(call,) * has_arguments)
    if not hasattr(given, "formula"):
        return Setting("Known")
    terms = given.formula or "1"
    return Setting((terms if usual else f"{kind} on {terms}",), f"{kind} on {terms}")


def _clip(view: View) -> Setting | None:
    if not view.fit.uses_models[0]:
        return None
    automatic = view.fit.arguments["clip"] == "auto"
    return _default("Default") if automatic else Setting(setting(view.options.clip))


def _smoother(view: View) -> Setting | None:
    if (kind := view.smoother) is None:
        return None
    return Setting(kind.title, kind.title, is_default=not kind.allows_for_bias)


def _kernel(view: View) -> str | None:
    applies = view.smoother and view.smoother.has_bandwidth
    return view.options.kernel.name.capitalize() if applies else None


def _working_variance(view: View) -> Setting | None:
    given = view.options.working_variance
    if given is None:
        return view.smoother and _default("Constant")
    return view.smoother and Setting(given.capitalize() if isinstance(given, str) else "Given")


def _variance_rule(view: View) -> Any:
    """Functions that one line of code makes anew for each fit are the same rule."""
    return getattr(view.options.working_variance, "__code__", view.options.working_variance)


def _distance(view: View, *values: float | None) -> str | None:
    """One for each curve, or one for all if they are equal."""
    known = [value for value in values if value]
    shown = [setting(value, decimals(min(known))) for value in known]
    text = " / ".join(shown if len(set(shown)) > 1 else shown[:1])
    return text + " days" * view.design.axis.dates if known else None


def _widths(view: View, symbol: str, of_gap: bool = False) -> str | None:
    curves = [each for each in view.curves if (each.curve == "gap") == of_gap]
    return _distance(view, *(getattr(each, symbol) for each in curves))


def _by_curve(view: View, cell: str | None, *others: str | None) -> Setting | None:
    """If the cell or another has a number for each curve, its detail says in what order."""
    order = " / ".join(f"{each.curve} curve" for each in view.curves if each.curve != "gap")
    several = any(" / " in (text or "") for text in (cell, *others))
    return Setting(cell, detail=(order,) * several) if cell else None


def _bias_bandwidth(view: View) -> str | None:
    if view.smoother and not (view.options.bias_correction or view.smoother.allows_for_bias):
        return "None"
    return _widths(view, "b")


def _effective_parameters(view: View) -> Setting | None:
    curves = [each for each in view.curves if each.curve != "gap"]
    return _by_curve(view, " / ".join(number(each.edf, 1) for each in curves if each.edf))


def _seed(view: View) -> str | None:
    random = view.design.cross_fitted or view.options.cov_type == "bootstrap"
    return str(view.options.seed) if random else None


def _name(role: str, unset: Setting | None = None) -> Callable[[View], Setting | str | None]:
    """Reads the name of the column that has a role."""
    return lambda view: view.design.names.get(role, unset)


_FULL: tuple[Place, Place] = ("summary", "table")
_TABLE: tuple[Place] = ("table",)  # the summary has these in blocks of their own
ENTRIES = (
    Entry(
        "Formula",
        ("formula",),
        lambda v: v.design.formula,
        lambda v: "".join(v.design.formula.split()),
        places=(),
    ),
    Entry("Outcome", (), _name("outcome")),
    Entry("Range", (), lambda v: None, places=_TABLE),  # that of an average effect
    Entry("Running variable", (), lambda v: v.design.axis.name, places=("summary",)),
    Entry(
        "Centred",
        ("centred", "centered"),
        lambda v: "Yes" if v.design.centred else None,
        places=_FULL,
    ),
    Entry("Groups", ("group",), _name("group"), places=()),
    Entry("Take-up", ("treatment",), _take_up),
    Entry(
        "Target",
        ("target",),
        lambda v: target(v.fit) or _default("All groups", "All groups"),
        _population,
    ),
    Entry("Estimand", ("estimand",), _estimand),
    Entry("Observations", (), lambda v: len(v.design.x)),
    Entry("Frequency", ("frequency",), _name("frequency"), places=_FULL),
    Entry("Clusters", ("cluster",), _clusters, lambda v: [c.name for c in v.design.clusterings]),
    Entry(
        "Cutoffs",
        ("cutoffs", "cumulative"),
        _cutoffs,
        lambda v: list(map(v.design.axis.text, v.fit.source.design.cutoffs)),
        _TABLE,
    ),
    Entry("Comparison group", (), _comparison, places=("table", "main")),
    Entry("Treated side", ("treated",), lambda v: _SIDES[v.design.rule], places=_TABLE),
    Entry("Points", ("at",), _points, places=()),
    Entry("Method", ("method",), lambda v: v.fit.method.title),
    Entry("Gap window", ("gap_window",), lambda v: _distance(v, v.options.gap_window)),
    Entry("Drift scale", ("drift_scale",), _drift_scale),
    Entry("Smoother", ("smoother",), _smoother),
    Entry("Kernel", ("kernel",), _kernel),
    Entry(
        "Bandwidth",
        ("bandwidth",),
        lambda v: _by_curve(v, _widths(v, "h"), _widths(v, "b")),
        lambda v: v.options.bandwidth,
        _TABLE,
    ),
    Entry(
        "Bias bandwidth",
        ("bandwidth_bc", "bias_correction"),
        _bias_bandwidth,
        lambda v: (v.options.bandwidth_bc, v.options.bias_correction),
        _TABLE,
    ),
    Entry("Gap bandwidth", (), lambda v: _widths(v, "h", of_gap=True), places=_TABLE),
    Entry("Gap bias bandwidth", (), lambda v: _widths(v, "b", of_gap=True), places=_TABLE),
    Entry("Effective parameters", (), _effective_parameters, places=_TABLE),
    Entry("Covariates", (), _covariates),
    Entry("Fixed effects", (), _fixed_effects),
    Entry("Singletons dropped", (), lambda v: v.design.n_singletons or None, places=_FULL),
    Entry("Propensity model", ("propensity", "link"), _propensity_model, _propensity_as_asked),
    Entry("Clip", ("clip",), _clip, places=("table", "main")),
    Entry("Outcome model", ("outcome", "family"), _outcome_model),
    Entry("Working variance", ("working_variance",), _working_variance, _variance_rule),
    Entry("Weights", ("weights",), _name("weights", _default("None"))),
    Entry(
        "Standard errors",
        ("cov_type",),
        lambda v: _ERRORS[v.options.cov_type][len(v.design.clusterings)],
    ),
    Entry("Degrees of freedom", (), lambda v: None, places=_TABLE),  # those of the estimates shown
    Entry(
        "Bootstrap samples",
        ("n_boot",),
        lambda v: v.options.n_boot if v.options.cov_type == "bootstrap" else None,
        places=_FULL,
    ),
    Entry(
        "Folds",
        ("folds",),
        lambda v: v.options.folds if v.design.cross_fitted else None,
        places=_FULL,
    ),
    Entry("Seed", ("seed",), _seed, lambda v: None, _FULL),  # each imputation may draw its own
)
ROWS = tuple(each.label for each in ENTRIES if "table" in each.places)
