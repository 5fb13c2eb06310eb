"""`rdmc` and `rdms`: rdrobust at each cutoff, on the variables as they are given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.at_cutoffs.by_cutoff import POOLED, WEIGHTED, NotEstimable, attempt_each
from rdmulti.at_cutoffs.jumps import Measured
from rdmulti.at_cutoffs.ordinary import EFFECT, weighted_average
from rdmulti.at_cutoffs.peer_options import RDROBUST, Options
from rdmulti.at_cutoffs.peers import Peer
from rdmulti.compat import arguments, display
from rdmulti.compat.arguments import Variables
from rdmulti.compat.option_text import read_options
from rdmulti.errors import RDError, refuse_unknown, strict, warn

# Each field of a result: the columns of ours that are its rows.
_FIELDS = {
    "B": ["estimate_bc"],
    "V": ["variance_bc"],
    "Coefs": ["estimate"],
    "V_cl": ["variance"],
    "Nh": ["n_left", "n_right"],
    "CI": ["ci_lower", "ci_upper"],
    "CI_cl": ["ci_lower_cl", "ci_upper_cl"],
    "H": ["h_left", "h_right"],
    "Bbw": ["b_left", "b_right"],
    "Pv": ["pvalue"],
    "Pv_cl": ["pvalue_cl"],
}
_SIDES = [*_FIELDS["Nh"], *_FIELDS["H"], *_FIELDS["Bbw"]]


class RdmcResults(SimpleNamespace):
    """The fields of `rdmc`. Each but `cfail` is a tuple of one element, as in rdmulti 2.0."""

    def __repr__(self) -> str:
        return f"<rdmc results: {', '.join(vars(self))}>"


@strict
def rdmc(
    Y: Any, X: Any, C: Any, fuzzy: Any = None, derivvec: Any = None, pooled_opt: str | None = None,
    verbose: bool = False, pvec: Any = None, qvec: Any = None, hmat: Any = None, bmat: Any = None,
    rhovec: Any = None, covs_mat: Any = None, covs_list: Any = None, covs_dropvec: Any = None,
    kernelvec: Any = None, weightsvec: Any = None, bwselectvec: Any = None,
    scaleparvec: Any = None, scaleregulvec: Any = None, masspointsvec: Any = None,
    bwcheckvec: Any = None, bwrestrictvec: Any = None, stdvarsvec: Any = None, vcevec: Any = None,
    nnmatchvec: Any = None, cluster: Any = None, sharpbwvec: Any = None, allvec: Any = None,
    level: float = 95, plot: bool = False, conventional: bool = False, subset: Any = None,
    data: Any = None,
) -> RdmcResults:  # fmt: skip
    """Print and return ordinary RD estimates, where each unit faces one of several cutoffs.

    This is for scripts written for PyPI's rdmulti 2.0. In new work, use
    ``rdmulti.rd(...).cutoff_effects()``. It needs the extra ``rd``.

    Parameters
    ----------
    Y, X, C, fuzzy, cluster
        The outcome, the running variable, each unit's cutoff, take-up and cluster labels: arrays,
        or names in `data`. A unit is treated at or above its cutoff.
    derivvec, pvec, qvec, hmat, bmat, rhovec, covs_dropvec, kernelvec, bwselectvec, scaleparvec, \
scaleregulvec, masspointsvec, bwcheckvec, bwrestrictvec, stdvarsvec, vcevec, nnmatchvec, \
sharpbwvec, allvec
        The option of rdrobust that starts the name, with a value for each cutoff in rising order.
    covs_mat, covs_list
        Covariates as columns, and for each cutoff the positions of those that it uses.
    weightsvec
        A column of weights for each cutoff.
    level
        Of the intervals, in percent.
    pooled_opt
        rdrobust's options for the pooled estimate, as text: ``"h=20, cluster=cluster"``. Of the
        other arguments, only `fuzzy` and `subset` apply to that estimate.
    verbose, plot, conventional
        Also print rdrobust's pooled output; draw the estimates; print conventional inference.
    subset, data
        The rows to use, as a mask or positions, and the frame in which names are looked up.

    Returns
    -------
    RdmcResults
        Each field but `cfail`, the cutoffs without a result, is a tuple of one element. Frames
        have a column for each cutoff, then "weighted" and "pooled": the conventional `Coefs`,
        `V_cl`, `CI_cl` and `Pv_cl`; the robust `B`, `V`, `CI` and `Pv`; bandwidths `H` and `Bbw`;
        and counts `Nh`. `W` has the cutoffs' weights. `tau`, `se_rb`, `pv_rb`, `ci_rb_l`,
        `ci_rb_r`, `hl`, `hr`, `Nhl`, `Nhr` and `rdrobust_results` are of the pooled estimate.
    """
    given = dict(locals())
    call = _Call("rdmc()", given)
    x, own = call.variables.vector("X", X), call.variables.vector("C", C)
    cutoffs = arguments.cutoffs_of(x, own)
    pooled = call.pooled(x - own)
    fits = call.at_cutoffs([(x, cutoff, own == cutoff) for cutoff in cutoffs])
    failed = cutoffs[[isinstance(fit, NotEstimable) for fit in fits]]
    display.warn_of_failures(failed)

    rows = call.rows(fits, pooled, weighted=True)
    within = rows["n_within"].iloc[:-2].fillna(0).to_numpy()
    shares = within / (within.sum() or np.nan)
    if verbose:
        print(pooled)
    display.report(rows, [f"{cutoff:g}" for cutoff in cutoffs], given, shares)
    fields = {
        "tau": pooled.Estimate["tau.us"],
        "se_rb": pooled.se.iloc[2],
        "pv_rb": pooled.pv.iloc[2],
        **dict(zip(("ci_rb_l", "ci_rb_r"), pooled.ci.to_numpy()[2], strict=True)),
        **dict(zip(("hl", "hr"), pooled.bws.to_numpy()[0], strict=True)),
        **dict(zip(("Nhl", "Nhr"), pooled.N_h, strict=True)),
        **_frames(rows),
        "W": shares[None],
        "rdrobust_results": pooled,
    }
    return RdmcResults(**{k: (v,) for k, v in fields.items()}, cfail=failed if len(failed) else [])


@strict
def rdms(
    Y: Any, X: Any, C: Any, X2: Any = None, zvar: Any = None, C2: Any = None, rangemat: Any = None,
    xnorm: Any = None, fuzzy: Any = None, derivvec: Any = None, pooled_opt: str | None = None,
    pvec: Any = None, qvec: Any = None, hmat: Any = None, bmat: Any = None, rhovec: Any = None,
    covs_mat: Any = None, covs_list: Any = None, covs_dropvec: Any = None, kernelvec: Any = None,
    weightsvec: Any = None, bwselectvec: Any = None, scaleparvec: Any = None,
    scaleregulvec: Any = None, masspointsvec: Any = None, bwcheckvec: Any = None,
    bwrestrictvec: Any = None, stdvarsvec: Any = None, vcevec: Any = None, nnmatchvec: Any = None,
    cluster: Any = None, sharpbwvec: Any = None, allvec: Any = None, level: float = 95,
    plot: bool = False, conventional: bool = False, subset: Any = None, data: Any = None,
) -> dict[str, pd.DataFrame]:  # fmt: skip
    """Print and return ordinary RD estimates at cumulative cutoffs, or along a boundary.

    This is for scripts written for PyPI's rdmulti 2.0. For cumulative cutoffs in new work, use
    ``rdmulti.rd(..., cumulative=True)``. It needs the extra ``rd``.

    Parameters
    ----------
    Y, X, C
        The outcome, the running variable, and the list of cutoffs, which every unit faces.
    X2, C2, zvar
        A second running variable, its value at each point of the boundary, and treatment as 0 or
        1. Each estimate then runs on the distance from its point, negative for the untreated.
    rangemat
        For each cutoff, the lowest and highest X (or signed distance) to use. By default, all.
    xnorm
        The running variable of a pooled estimate, with its cutoff at 0. Without it there is none.

    The others are as in `rdmc`, with values in the order of `C`.

    Returns
    -------
    dict
        The frames of `rdmc`, with a column for each cutoff and then "pooled".
    """
    given = dict(locals())
    call = _Call("rdms()", given)
    x, cutoffs = call.variables.vector("X", X), _coordinates(call.variables, "C", C)
    if X2 is None:
        arguments.warn_if_given(given, ["C2", "zvar"], "X2")
        scores = [(x, cutoff) for cutoff in cutoffs]
        labels = [f"{cutoff:g}" for cutoff in cutoffs]
    else:
        second, side, points = _boundary(call.variables, given, cutoffs)
        scores = [(side * np.sqrt((x - a) ** 2 + (second - b) ** 2), 0.0) for a, b in points]
        labels = [f"({a:g}, {b:g})" for a, b in points]
    ranges = arguments.pairs("rangemat", rangemat, len(cutoffs))
    ranges = [(-np.inf, np.inf) if ends is None else ends for ends in ranges]
    fits = call.at_cutoffs(
        [
            (score, cutoff, (score >= low) & (score <= high))
            for (score, cutoff), (low, high) in zip(scores, ranges, strict=True)
        ]
    )
    for label, fit in zip(labels, fits, strict=True):
        if isinstance(fit, NotEstimable):
            raise RDError(f"rdms() has no result at {label}: {fit}. Check C and rangemat.")
    if xnorm is None:
        arguments.warn_if_given(given, ["pooled_opt"], "xnorm")
    pooled = None if xnorm is None else call.pooled(call.variables.vector("xnorm", xnorm))
    rows = call.rows(fits, pooled, weighted=False)
    display.report(rows, labels, given)
    return _frames(rows)


class _Call:
    """What `rdmc` and `rdms` share. `given` has their arguments by name."""

    def __init__(self, function: str, given: Mapping[str, Any]) -> None:
        self.given, self.rdrobust = given, Peer("rdrobust", function)
        self.variables = variables = Variables(given["Y"], given["subset"], given["data"])
        self.level = arguments.read_option("level", "level", given["level"])
        self.columns = {"y": variables.vector("Y", given["Y"])}
        if given["fuzzy"] is not None:
            self.columns["fuzzy"] = variables.vector("fuzzy", given["fuzzy"])

    def at_cutoffs(self, places: Sequence[tuple[Floats, float, Any]]) -> list[Any]:
        """rdrobust's fit, or why there is none, for each running variable, cutoff and rows."""
        shared = dict(self.columns)
        if self.given["cluster"] is not None:
            shared["cluster"] = self.variables.labels("cluster", self.given["cluster"])
        own = self.variables.by_cutoff(self.given, len(places))
        options = arguments.options_by_cutoff(self.given, len(places))
        self._warn_of_peer(options)

        def fit(k: int) -> Any:
            x, cutoff, rows = places[k]
            columns = arguments.on_rows(shared | own[k] | {"x": x}, rows)
            defaults = {"c": cutoff, "level": self.level, "stdvars": False}  # rdmulti 2.0's
            return self.rdrobust(columns, defaults | options[k])

        return attempt_each(fit, range(len(places)), "Cutoffs", False)

    def pooled(self, distance: Floats) -> Any:
        names = {k: self.given[k] for k in ("cluster", "covs_mat", "weightsvec", "level")}
        text = self.given["pooled_opt"]
        written = read_options("" if text is None else text, names)
        refuse_unknown("pooled_opt", written, [*RDROBUST, "h", "b", "cluster", "weights"])
        variables, columns, options = self.variables, self.columns | {"x": distance}, {}
        readers = {"covs": variables.matrix, "weights": variables.vector}
        readers["cluster"] = variables.labels
        for name, value in written.items():
            if value is not None and name in readers:
                columns[name] = readers[name](name, value)
            elif value is not None:
                options[name] = arguments.read_option(name, f"{name} in pooled_opt", value)
        self._warn_of_peer([options])
        try:
            return self.rdrobust(columns, options)
        except NotEstimable as reason:
            raise RDError(f"There is no pooled estimate: {reason}.") from reason

    def rows(self, fits: Sequence[Any], pooled: Any, weighted: bool) -> pd.DataFrame:
        """A row for each cutoff, by its number from 1, and for each average."""
        records = {str(k): _record(fit) for k, fit in enumerate(fits, 1)}
        if weighted:
            each = pd.DataFrame(records.values(), columns=[*EFFECT, *_SIDES, "n_within"])
            counts = each[["n_left", "n_right", "n_within"]].sum().to_dict()
            average = weighted_average(each, EFFECT[::2], EFFECT[1::2])
            records[WEIGHTED] = counts | average | {"level": self.level}
        records[POOLED] = _record(pooled)
        columns = [*EFFECT, *_SIDES, "n_within", "level"]
        rows = pd.DataFrame(list(records.values()), list(records), columns, dtype=float)
        tests = [
            Measured(*numbers).inference(alpha) + Measured(*numbers[:2] * 2).inference(alpha)
            for numbers, alpha in zip(
                rows[EFFECT].values.tolist(), 1 - rows["level"] / 100, strict=True
            )
        ]
        rows[[*_FIELDS["CI"], "pvalue", *_FIELDS["CI_cl"], "pvalue_cl"]] = tests
        return rows.assign(variance=rows["std_error"] ** 2, variance_bc=rows["std_error_bc"] ** 2)

    def _warn_of_peer(self, options: Sequence[Options]) -> None:
        """The numbers stay those of rdmulti 2.0, even where rdrobust surprises."""
        if any("b" in own and ("h" not in own or "rho" in own) for own in options):
            warn("rdrobust uses the bandwidth b only with h, and without rho, so b does nothing.")
        if "fuzzy" in self.columns and any(own.get("scalepar", 1) != 1 for own in options):
            warn(
                "rdrobust 2.1 gives a wrong standard error under scalepar in a fuzzy design. Leave "
                "it out, and scale the results yourself."
            )


def _record(fit: Any) -> dict[str, float]:
    if fit is None or isinstance(fit, NotEstimable):
        return {}
    sides = dict(zip(_SIDES, [*fit.N_h, *np.ravel(fit.bws)], strict=True))
    counted = {"n_within": sum(fit.N_h), "level": fit.level}
    return Measured.of(fit.coef, fit.se)._asdict() | sides | counted


def _frames(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        field: pd.DataFrame(
            rows[names].to_numpy().T, ["left", "right"] if names[0] in _SIDES else None, rows.index
        )
        for field, names in _FIELDS.items()
    }


def _coordinates(variables: Variables, name: str, given: Any) -> Floats:
    """A column of `data` holds them at its top, above missing values."""
    values = arguments.numbers(name, variables.whole(name, given)).ravel()
    return values[~np.isnan(values)]


def _boundary(
    variables: Variables, given: Mapping[str, Any], first: Floats
) -> tuple[Floats, Floats, Floats]:
    """The second running variable, each unit's side as -1 or 1, and the points."""
    if given["zvar"] is None or given["C2"] is None:
        raise RDError("With X2, pass the treatment as zvar, and the points' second values as C2.")
    second, treated = (
        _coordinates(variables, "C2", given["C2"]),
        variables.vector("zvar", given["zvar"]),
    )
    if len(second) != len(first):
        raise RDError(
            f"C has {len(first)} values and C2 has {len(second)}. Give both for each point."
        )
    if not np.isin(treated[~np.isnan(treated)], (0, 1)).all():
        raise RDError("zvar must be 1 for the treated and 0 for the others.")
    return variables.vector("X2", given["X2"]), 2 * treated - 1, np.column_stack([first, second])
