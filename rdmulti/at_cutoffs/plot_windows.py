"""What an RD plot shows under `h` and `covs`: the regression behind the ordinary estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.at_cutoffs.by_cutoff import NotEstimable, Site, attempt_each
from rdmulti.at_cutoffs.jumps import JumpEstimator, adjusters, exact_widths, kernel_weights
from rdmulti.at_cutoffs.peer_options import SELECTORS, Options, rdrobust_options
from rdmulti.errors import RDError, warn
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing


@dataclass(frozen=True)
class Window:
    """The observations of one panel."""

    rows: Ints
    values: Floats  # net of the covariates, if they are used
    kernel: Floats | None = None  # its weights, where there is a bandwidth
    h: Floats | None = None  # below and above the cutoff


def windows(
    design: RDData,
    places: Sequence[Site],
    distance: Floats,
    values: Floats,
    degree: int,
    given: dict[str, Any],
) -> list[Window | NotEstimable]:
    """`given` has `h`, `covs` and `kernel`. Where `h` names none, rdrobust chooses a bandwidth."""
    function, local = say.call("model.plot"), given["h"] is not None
    if given["kernel"] is not None and not local:
        raise RDError(f"{say.option('kernel')} weights within a bandwidth. Pass {say.option('h')}.")
    if isinstance(given["h"], str) and given["h"].lower() in SELECTORS:
        given = given | {"h": None, "bwselect": given["h"]}
    chosen = rdrobust_options(design, places, function, given | {"p": degree})

    def window(site: Site) -> Window:
        options, rows, kernel, h = chosen.at(site), site.rows, None, None
        if local:
            h = _bandwidth(design, site, distance, options, function)
            kernel = kernel_weights(distance[rows], h, options.get("kernel", "triangular"))
            rows, kernel = rows[kernel > 0], kernel[kernel > 0]
            sides = (distance[rows] < 0, distance[rows] >= 0)
            if min(len(np.unique(distance[rows][side])) for side in sides) <= degree:
                raise NotEstimable("too few values within the bandwidth on one side")
        net = values[rows]
        if options.get("covs"):
            net = _net_of_covariates(design, rows, distance[rows], net, kernel, degree)
        return Window(rows, net, kernel, h)

    found = attempt_each(window, places, "Cutoffs", False)
    failed = [s.label for s, each in zip(places, found, strict=True) if isinstance(each, Exception)]
    if failed:
        warn(
            f"Too few observations lie near the cutoff at {listing(failed, 5, str)} for a local "
            f"fit, so all the raw means are drawn there, without lines. Try a wider "
            f"{say.option('h')}."
        )
    return found


def _bandwidth(
    design: RDData, site: Site, distance: Floats, options: Options, function: str
) -> Floats:
    """That of the effect, so that the outcome's jump over take-up's is the fuzzy estimate."""
    if "h" in options:
        return exact_widths(design, options["h"], distance[site.rows])
    return JumpEstimator(design, function).jump(site, design.y, options, design.take_up).h


def _net_of_covariates(
    design: RDData, rows: Ints, distance: Floats, values: Floats, kernel: Floats | None, degree: int
) -> Floats:
    """At the covariates' means. Both sides share their coefficients, as in rdrobust."""
    covariates = adjusters(design, rows, distance, centre=True)[0]
    if covariates is None:
        return values
    weights = np.ones(len(rows)) if kernel is None else kernel
    weights = weights if design.weights is None else weights * design.weights[rows]
    powers = np.polynomial.legendre.legvander(distance / np.abs(distance).max(), degree)
    centred = covariates - np.average(covariates, 0, weights)
    terms = np.hstack([centred, powers, powers * (distance >= 0)[:, None]])
    root = np.sqrt(weights)
    slopes = np.linalg.lstsq(terms * root[:, None], values * root)[0][: centred.shape[1]]
    return values - centred @ slopes
