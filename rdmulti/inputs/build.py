"""From a formula, a frame and options to one frozen `RDData`."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Ints
from rdmulti.errors import RDError, choose, warn
from rdmulti.inputs import fixed_effects, roles
from rdmulti.inputs.combinations import JOINT
from rdmulti.inputs.cutoffs import Assignment, assign
from rdmulti.inputs.design import Population, RDData, Terms
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.formula.expansion import Formula, Side, expand, one_sided, split
from rdmulti.inputs.formula.syntax import Node, column_node
from rdmulti.inputs.formula.terms import build_terms, like, rebuild_terms
from rdmulti.inputs.frames import UserFrame, snapshot
from rdmulti.inputs.frequency import counts_note, repeat_rows
from rdmulti.inputs.probabilities import arrange_known, read_known
from rdmulti.inputs.running import read_running
from rdmulti.inputs.ties import to_inner
from rdmulti.inputs.vectors import Vector, listing, rows_text

__all__ = ["add_clusters", "build_design", "build_population", "snapshot"]

_DOT = "The dot stands for"


@dataclass(frozen=True)
class _Recipe:
    running: Node
    weights: str | None  # the column's name
    memory: dict[str, Any]  # what the formulas' functions learnt from the data
    dotted: bool  # whether a formula has a dot, which leaves out the column of clusters


@contextmanager
def _enough_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise RDError(
            "The formula's columns do not fit in memory. Use fewer terms, coarser categories or "
            "a sample of the data."
        ) from None


@_enough_memory()
def build_design(
    formula: str,
    data: pd.DataFrame,
    *,
    group: Any = None,
    cutoffs: Any,
    treated: str | None = None,
    propensity: Any = None,
    outcome: Any = None,
    link: str | None = None,
    family: str = "gaussian",
    weights: Any = None,
    treatment: Any = None,
    frequency: Any = None,
    centred: bool = False,
    cumulative: bool = False,
    missing: str = "drop",
    cluster: Any = None,
    keep: Ints | None = None,
) -> RDData:
    """Read a design from a snapshot of the data, on the rows that have a value in every role.

    `keep` narrows it further, to the rows at those positions in the data. If `centred`, the
    cutoffs have been added to the data's running variable already.
    """
    parts = split(formula)
    if link is not None:
        choose("link", link, ("logit", "probit", "ordered"))
    choose("family", family, ("gaussian", "binomial", "poisson"))
    choose("missing", missing, ("drop", "raise"))
    if treated is not None:
        choose("treated", treated, (">", ">=", "<", "<="))
    if parts.fixed_effects:
        fixed_effects.refuse_outcome_model(family, outcome)
    if cumulative and (group is not None or isinstance(cutoffs, str)):
        raise RDError(
            f"Under {say.option('cumulative', True)} every unit faces all the cutoffs. List their "
            f"values as {say.option('cutoffs')}, and leave out {say.option('group')}."
        )
    sample = RowsInUse(UserFrame(data))
    table = sample.table
    groups = roles.group_columns(group, table)
    options = {"weights": weights, "treatment": treatment, "frequency": frequency}
    if isinstance(cutoffs, str):
        options["cutoffs"] = cutoffs
    given = {role: table.role(role, value) for role, value in options.items() if value is not None}
    clusters = roles.cluster_columns(cluster, table)

    models = {"propensity": propensity, "outcome": outcome}
    known = None
    for option, model in models.items():
        if option == "propensity" and not (_is_model(model) or hasattr(model, "fit")):
            known = read_known(model, table)
        elif not _is_model(model):
            roles.check_learner(option, model)
    sides = _sides(parts, models, sample, [*groups, *given.values(), *clusters])

    if "frequency" in given:
        repeat_rows(given["frequency"], sample)
    if "weights" in given:
        roles.drop_weightless(given["weights"], sample)
    before = sample.size
    variables = [node for side in sides.values() for node in side.variables]
    variables += [node for term in parts.fixed_effects for node in term]
    vectors = [*groups, *given.values(), *clusters, *(known[1] if known else [])]
    sample.drop_missing([parts.outcome, parts.running, *variables], vectors)
    n_dropped = before - sample.size
    if n_dropped and missing == "raise":
        raise RDError(
            f"Values are missing in {rows_text(n_dropped)}: {sample.missing_text()}. Fill them "
            f"in, or pass {say.option('missing', 'drop')} to leave them out."
        )
    if n_dropped:
        sample.notes.append(
            f"Dropped for missing values: {rows_text(n_dropped)}, in {sample.missing_text()}."
        )

    if keep is not None:
        sample.drop(~np.isin(sample.positions, keep))
        if not sample.size:
            raise RDError("No observation is left to fit. Leave out fewer.")

    def apply_rule() -> Assignment | None:
        running = read_running(parts.running, sample)
        return assign(sample, running, groups, given.get("cutoffs", cutoffs), treated, cumulative)

    rule, n_singletons = None, 0
    while rule is None:
        factors = fixed_effects.read_fixed_effects(parts.fixed_effects, sample)
        if factors and (alone := fixed_effects.drop_singletons(factors, sample)):
            n_singletons += alone
            continue
        y = roles.read_outcome(sample.variable(parts.outcome), sample, family)
        rule = apply_rule()
    if n_singletons:
        sample.notes.append(fixed_effects.singletons_note(n_singletons))
    if centred:
        sample.notes.append(
            f"Each unit's cutoff was added to {parts.running.text}: all results are on that scale."
        )
    if link == "probit" and len(rule.cutoffs) > 2:
        raise RDError(
            f"{say.option('link', 'probit')} needs two cutoffs, and there are "
            f"{len(rule.cutoffs)}. Use {say.option('link', 'logit')}, which fits a multinomial "
            f"logit, or {say.option('link', 'ordered')}."
        )
    built: dict[str, Any] = models | {k: build_terms(side, sample) for k, side in sides.items()}
    if known is not None:
        built["propensity"] = arrange_known(known, sample, rule, given.get("cutoffs", cutoffs))
    elif "propensity" in sides:
        _warn_if_probabilities(built["propensity"], parts, table)

    names = {"outcome": parts.outcome.text, "running": parts.running.text}
    names |= {role: vector.name for role, vector in given.items() if role != "cutoffs"}
    names["group"] = JOINT.join(each.name for each in groups) or options.get("cutoffs", "cutoff")
    weighted, taken = given.get("weights"), given.get("treatment")
    weight_values = np.array(sample.finite(sample.select(weighted))) if weighted else None
    if weight_values is not None and frequency is None:
        sample.notes += counts_note(names["weights"], weight_values, rule.x)
    dotted = any(note.startswith(_DOT) for note in sample.notes)
    design = RDData(
        y=y,
        x=rule.x,
        axis=rule.axis,
        cutoffs=rule.cutoffs,
        top=rule.top,
        classes=rule.classes,
        treated=rule.treated,
        rule=rule.rule,
        groups=rule.groups.values,
        group_labels=rule.groups.levels,
        group_classes=tuple(rule.group_classes.tolist()),
        covariates=built["covariates"],
        propensity=built["propensity"],
        outcome=built["outcome"],
        link=link,
        family=family,
        weights=weight_values,
        take_up=roles.read_take_up(taken, sample, rule) if taken else None,
        clusterings=(),
        positions=sample.positions,
        index=sample.index,
        n_dropped=n_dropped,
        formula=formula,
        names=names,
        notes=tuple(dict.fromkeys(sample.notes)),
        recipe=_Recipe(parts.running, names.get("weights"), sample.memory, dotted),
        fixed_effects=factors,
        n_singletons=n_singletons,
        centred=centred,
        cumulative=cumulative,
    )
    return _with_clusters(design, clusters, sample) if clusters else design


def add_clusters(design: RDData, data: pd.DataFrame, cluster: Any) -> RDData | None:
    """The design with clusters; None if they change its rows or terms, so it must be read again."""
    sample = RowsInUse(UserFrame(data))
    if len(design.positions) < sample.size or "frequency" in design.names:
        sample.rows = design.positions
    clusters = roles.cluster_columns(cluster, sample.table)
    sample.warn_of_codes(clusters)
    if design.recipe.dotted or any(sample.select(each).missing().any() for each in clusters):
        return None
    return _with_clusters(design, clusters, sample)


def _with_clusters(design: RDData, columns: list[Vector], sample: RowsInUse) -> RDData:
    given = tuple(roles.read_clusters(column, sample) for column in columns)
    clusterings, notes = roles.without_nested(given), design.notes
    if len(clusterings) < len(given):
        coarse, fine = (each.name for each in given[:: 1 if given[0] is clusterings[0] else -1])
        notes += (
            f"Each {fine} lies within one {coarse}, so errors are clustered by {coarse} alone.",
        )
    names = design.names | {"cluster": " and ".join(each.name for each in clusterings)}
    return replace(design, clusterings=clusterings, names=names, notes=notes)


@_enough_memory()
def build_population(design: RDData, frame: Any) -> Population:
    """Read an outside population, with the design's transforms and levels."""
    recipe: _Recipe = design.recipe
    sample = RowsInUse(UserFrame(snapshot(frame), "the target"), copy.deepcopy(recipe.memory))
    counts = design.names.get("frequency")
    frequency = [sample.table.column(counts)] if counts and counts in sample.table else []
    for column in frequency:
        repeat_rows(column, sample)
    weights = None
    if recipe.weights is not None and recipe.weights in sample.table:
        weights = sample.table.column(recipe.weights)
        roles.drop_weightless(weights, sample)
    sides = [design.covariates, design.propensity, design.outcome]
    recipes = [side.recipe if isinstance(side, Terms) else None for side in sides]
    variables = [node for each in recipes if each for node in each.variables]
    before = sample.size
    sample.drop_missing([recipe.running, *variables], frequency + ([weights] if weights else []))
    if sample.size < before:
        warn(
            f"Dropped from the target for missing values: {rows_text(before - sample.size)}, "
            f"in {sample.missing_text()}."
        )
    axis = design.axis
    running = like(axis.dates, axis.zone, read_running(recipe.running, sample, axis.period))
    if axis.dates:
        running = running.beside("that of the fit", axis.zone)
    covariates, propensity, outcome = (rebuild_terms(r, sample) if r else None for r in recipes)
    assert covariates is not None
    return Population(
        x=to_inner(sample.finite(running), design.axis, running.single)[0],
        covariates=covariates,
        propensity=propensity,
        outcome=outcome,
        weights=np.array(sample.finite(sample.select(weights))) if weights else None,
    )


def _is_model(model: Any) -> bool:
    """Tell the default terms and a formula from learners and known probabilities."""
    return model is None or isinstance(model, str)


def _sides(
    parts: Formula, models: dict[str, Any], sample: RowsInUse, given: list[Vector]
) -> dict[str, Side]:
    """Expand the covariates, and the formulas of the two models where there are any."""
    table = sample.table
    written = {k: (one_sided(text, k), text) for k, text in models.items() if isinstance(text, str)}
    if parts.covariates is not None:
        written["covariates"] = (parts.covariates, parts.covariates.source)
    responses = {name for name in parts.outcome.names() if name in table}
    absorbed = {name for term in parts.fixed_effects for node in term for name in node.names()}
    taken = {*responses, *absorbed, *parts.running.names(), *(vector.name for vector in given)}
    sides = {"covariates": Side("")}
    for option, (root, text) in written.items():
        dot: tuple[Node, ...] = ()
        if "." in root.names():
            free = [name for name in table.positions if name not in taken]
            dot = tuple(map(column_node, free))
            dot = dot if option == "covariates" else (parts.running, *dot)
            sample.notes.append(f"{_DOT} {listing(free, 20) or 'no covariate'}.")
        sides[option] = expand(root, text, dot)
        for message in sides[option].warnings:
            warn(message)
    for side in sides.values():
        used = {name for node in (parts.running, *side.variables) for name in node.names()}
        if responses and responses <= used | absorbed:
            raise RDError(
                f"The outcome {parts.outcome.text} is also on the right of a formula, where it "
                "would explain itself. Remove it from the terms."
            )
    return sides


def _warn_if_probabilities(terms: Terms, parts: Formula, table: UserFrame) -> None:
    if len(terms.names) != 1 or terms.names[0] not in table or terms.names[0] == parts.running.text:
        return
    values = terms.values[0]
    if values.min() >= 0 and values.max() <= 1 and (values % 1).any():
        warn(
            f"{say.option('propensity', terms.formula)} is a formula, so a model is fitted with "
            "this column as its one term. If it holds known probabilities, pass "
            f"data[{terms.names[0]!r}]."
        )
