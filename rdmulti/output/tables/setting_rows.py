"""The lower rows of a column of estimates: the sample, and the settings that reproduce it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from rdmulti.output import wording
from rdmulti.output.numbers import count, decimals, number, setting
from rdmulti.output.records import Fact, FitSettings, NuisanceModel, ResultColumn, Smoothing
from rdmulti.output.sheet import joined
from rdmulti.output.tables.style import Style

ORDER = (
    "Outcome",
    "Take-up",
    "Target",
    "Estimand",
    "Observations",
    "Clusters",
    "Cutoffs",
    "Treated side",
    "Method",
    "Gap window",
    "Smoother",
    "Kernel",
    "Bandwidth",
    "Bias bandwidth",
    "Gap bandwidth",
    "Gap bias bandwidth",
    "Effective parameters",
    "Covariates",
    "Propensity model",
    "Clip",
    "Outcome model",
    "Working variance",
    "Weights",
    "Standard errors",
    "Degrees of freedom",
    "Bootstrap samples",
    "Folds",
    "Seed",
)
_SIDES = {">": "Above", ">=": "At or above", "<": "Below", "<=": "At or below"}
_ROOM = 20  # characters; a longer list goes to the notes


@dataclass
class SettingRows:
    style: Style
    cells: dict[str, str] = field(default_factory=dict)
    details: dict[str, str] = field(default_factory=dict)  # for the notes
    defaults: dict[str, str] = field(default_factory=dict)  # shown if another column has the row
    lists: dict[str, str] = field(default_factory=dict)  # in full

    def add(self, name: str, fact: Fact | None, default: str | None = None) -> None:
        """Fill a row. Without a `fact`, `default` stands in it if the row is there anyway."""
        if isinstance(fact, tuple):
            self.add_list(name, fact, "Yes" if name == "Covariates" else "See notes")
        elif isinstance(fact, str):
            self.cells[name] = self.style.label(fact)
        elif fact is not None:
            self.cells[name] = count(fact)
        elif default is not None:
            self.defaults[name] = default

    def add_list(self, name: str, items: Sequence[str], short: str) -> None:
        self.cells[name] = self.lists[name] = joined(map(self.style.label, items), ", ") or "None"
        if len(self.cells[name]) > _ROOM:
            self.cells[name], self.details[name] = short, self.cells[name]

    def spelt_out(self) -> dict[str, str]:
        """Each row in order, with its details, for where there is room."""
        found = {}
        for name in sorted(self.cells, key=lambda name: [*ORDER, name].index(name)):
            text, detail = self.lists.get(name, self.cells[name]), self.details.get(name)
            found[name] = joined([text, " (", detail, ")"]) if detail and detail != text else text
        return found


def setting_rows(column: ResultColumn, style: Style) -> SettingRows:
    rows = SettingRows(style)
    if column.settings:
        _design(rows, column.settings)
        _models(rows, column.settings)
        _errors(rows, column.settings)
        if column.settings.smoothing:
            _smoothing(rows, column.settings.smoothing, column.settings.dates)
    rows.add("Degrees of freedom", wording.degrees_of_freedom(column.coefficients) or None)
    for name, fact in column.facts.items():
        rows.details.pop(name, None)
        rows.lists.pop(name, None)
        rows.add(name, fact)
    return rows


def _design(rows: SettingRows, settings: FitSettings) -> None:
    rows.add("Outcome", settings.outcome)
    rows.add("Take-up", settings.take_up, "Sharp")
    if settings.take_up:
        weak = ", and the first stage is weak" * settings.weak
        rows.details["Take-up"] = f"the effects are the compliers'{weak}"
    rows.add("Target", settings.target, "All groups")
    named = wording.estimand(settings)
    rows.add("Estimand", None if settings.estimand == "all" else named, named)
    rows.add("Observations", settings.nobs)
    cutoffs = settings.cutoffs
    if cutoffs.count == len(cutoffs.shown):
        rows.add_list("Cutoffs", cutoffs.shown, f"{cutoffs.count} cutoffs")
    else:
        rows.cells["Cutoffs"] = f"{cutoffs.count:,} cutoffs"
        rows.details["Cutoffs"] = f"from {cutoffs.shown[0]} to {cutoffs.shown[-1]}"
    rows.add("Treated side", _SIDES[settings.rule])
    rows.add("Weights", settings.weights, "None")


def _models(rows: SettingRows, settings: FitSettings) -> None:
    rows.add("Method", settings.method)
    if settings.gap_window is not None:
        rows.add("Gap window", _distances([settings.gap_window], settings.dates))
    rows.add("Covariates", settings.covariates)
    _nuisance_model(rows, "Propensity model", settings.propensity_model)
    _nuisance_model(rows, "Outcome model", settings.outcome_model)
    if settings.propensity_model:
        rows.add("Clip", None if settings.clip is None else setting(settings.clip), "Default")
    rows.add("Folds", settings.folds)
    rows.add("Seed", None if settings.seed is None else str(settings.seed))


def _nuisance_model(rows: SettingRows, name: str, model: NuisanceModel | None) -> None:
    if model is not None:
        own = (model.source or model.terms) if model.usual else wording.nuisance_model(model)
        rows.add(name, (own,) if own else None, "Default")
        if model.call:
            rows.details[name] = model.call


def _errors(rows: SettingRows, settings: FitSettings) -> None:
    errors = settings.errors
    rows.add("Standard errors", wording.errors(errors))
    if errors.clusters:
        names, sizes = zip(*errors.clusters, strict=True)
        rows.add("Clusters", sizes[0] if len(sizes) == 1 else " and ".join(map(count, sizes)))
        by = wording.listing([rows.style.label(name) for name in names])
        rows.details["Clusters"] = joined(["by ", by])
    if errors.cov_type == "bootstrap":
        rows.add("Bootstrap samples", errors.n_boot)


def _smoothing(rows: SettingRows, smoothing: Smoothing, dates: bool) -> None:
    rows.add("Smoother", smoothing.title if smoothing.allows_for_bias else None, smoothing.title)
    rows.add("Kernel", smoothing.kernel and smoothing.kernel.capitalize())
    variance = smoothing.working_variance
    rows.add("Working variance", variance and variance.capitalize(), "Constant")
    curves = [each for each in smoothing.curves if each.curve != "gap"]
    order = " / ".join(f"{each.curve} curve" for each in curves)
    widths = {
        "Bandwidth": [each.h for each in curves],
        "Bias bandwidth": [each.b for each in curves],
    }
    for name, values in widths.items():
        if known := [value for value in values if value is not None]:
            rows.cells[name] = _distances(known, dates)
            if " / " in rows.cells[name]:
                rows.details["Bandwidth"] = order
    for gap in (each for each in smoothing.curves if each.curve == "gap"):
        for name, width in {"Gap bandwidth": gap.h, "Gap bias bandwidth": gap.b}.items():
            rows.add(name, _distances([width], dates) if width else None)
    if not (smoothing.corrected or smoothing.allows_for_bias):
        rows.add("Bias bandwidth", "None")
    if sizes := [number(each.edf, 1) for each in curves if each.edf is not None]:
        rows.add("Effective parameters", " / ".join(sizes))
        if len(sizes) > 1:
            rows.details["Effective parameters"] = order


def _distances(values: Sequence[float], dates: bool) -> str:
    """One for each curve, or one for all if they are equal."""
    shown = [setting(value, decimals(min(values))) for value in values]
    return " / ".join(shown if len(set(shown)) > 1 else shown[:1]) + " days" * dates
