"""The joint covariance of estimates from different fits, which may share rows or clusters.

Each fit keeps its own covariance. Between two fits it is the sum, over the rows or clusters that
both hold, of the products of their influence values. What comes from no row (a spline's slack, the
floor for unseen rows, the drift of the gaps) is taken to be independent between fits.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Floats, Ints
from rdmulti.estimation.estimate import Estimate
from rdmulti.inference.distribution import Distribution, divide
from rdmulti.inference.engine import Inference, _two_way
from rdmulti.inference.influence import MOST_VALUES, Influence
from rdmulti.inputs.design import RDData

_ROUNDING = 1e-8  # standard errors, within which two estimates are the same
_CELLS = 2  # among a fit's clusterings, the place of the cells of two ways


@dataclass(frozen=True)
class Measured:
    """Some estimates of one fit."""

    design: RDData
    inference: Inference
    identities: Ints  # of the design's rows: fits share a number where they share an observation
    estimate: Estimate
    own: Distribution  # as the fit itself reports them

    @cached_property
    def influence(self) -> Influence:
        return self.inference._influence(self.estimate)

    @property
    def stretch(self) -> Floats:
        """Own standard errors over the sandwich's: 1 but for the bootstrap and W_DR."""
        if self.inference.estimator.options.cov_type not in ("bootstrap", "asymptotic"):
            return np.ones(len(self.estimate))
        sandwich = self.inference.robust(self.estimate).covariance
        return np.sqrt(divide(np.diag(self.own.covariance), np.diag(sandwich), at_zero=0.0))


def together(parts: Sequence[Measured]) -> Distribution:
    """All the estimates, in order. Tests of any one should use its own distribution."""
    divisions = _divisions(parts)
    return _joined(parts, [sum(each.T @ each for each in _aligned(own)) for own in divisions])


def difference(first: Measured, second: Measured) -> Distribution:
    """The first's estimates less the second's, with all that a band needs."""
    parts, size = [first, second], len(first.estimate)
    jackknife = any(part.inference.jackknife for part in parts)
    products, shapes, deletions = [], [], []
    for division in _divisions(parts):
        total, powers, kept = np.zeros((2 * size, 2 * size)), np.zeros((3, size)), []
        for block in _aligned(division):
            total += block.T @ block
            values = block[:, :size] - block[:, size:]
            squares = values * values
            powers += [each.sum(axis=0) for each in (squares, squares * values, squares * squares)]
            kept += [values] * jackknife
        products.append(total)
        shapes.append(divide(powers[1:], powers[0] ** [[1.5], [2]], at_zero=0.0))
        if jackknife:  # as for one fit, the band's degrees of freedom are then `point_df`
            shapes[-1][1] *= 2
            deletions.append(np.vstack(kept))
    found = _joined(parts, products).transform(np.hstack([np.eye(size), -np.eye(size)]))
    shape = max(shapes[:_CELLS], key=lambda each: np.median(each[1]))
    rounding = _ROUNDING * np.sqrt(np.diag(first.own.covariance + second.own.covariance))
    values = np.where(np.abs(found.values) <= rounding, 0.0, found.values)
    return replace(found, values=values, shape=shape, deletions=tuple(deletions[:_CELLS]))


def _joined(parts: Sequence[Measured], products: Sequence[Any]) -> Distribution:
    """Each fit's own covariance, set into the cross products of the influence values."""
    stretch = np.concatenate([part.stretch for part in parts])
    covariance = _two_way(*products) if len(products) > 1 else products[0]
    covariance = covariance * np.outer(stretch, stretch)
    first = 0
    for part in parts:
        own = slice(first, first := first + len(part.estimate))
        covariance[own, own] = part.own.covariance
    df = min((part.own.df for part in parts if part.own.df is not None), default=None)
    return Distribution(np.concatenate([part.own.values for part in parts]), covariance, df)


@dataclass(frozen=True)
class _Units:
    """One fit's rows or clusters, and their influence values in blocks of (units, estimates)."""

    keys: Ints  # equal between fits for the same unit
    places: Floats  # the running variable at each unit's first row
    blocks: Iterable[Floats]
    size: int  # the number of estimates
    whole: bool = False  # there is one block, however many the units


def _divisions(parts: Sequence[Measured]) -> list[list[_Units]]:
    """Each fit's units: rows, or clusters; for two-way clusters, each way and then their cells."""
    names = [[each.name for each in part.design.clusterings] for part in parts]
    # Two ways may be nested in the rows of one fit alone, which then has only the coarser.
    common = [name for name in names[0] if all(name in own for own in names)]
    ways = [[own.index(name) for own in names] for name in common] or [[0] * len(parts)]
    keys = [
        _shared_clusters(parts, way) if names[0] else [p.identities for p in parts] for way in ways
    ]
    if len(ways) == 2:
        width = max(codes.max() for codes in keys[1]) + 1
        keys.append([first * width + second for first, second in zip(*keys, strict=True)])
        ways.append([_CELLS] * len(parts))
    direction = parts[0].design.axis.sign
    return [
        [_units(*each, direction) for each in zip(parts, way, own, strict=True)]
        for way, own in zip(ways, keys, strict=True)
    ]


def _shared_clusters(parts: Sequence[Measured], ways: Sequence[int]) -> list[Ints]:
    """For each fit, its rows' clusters. A label is the same cluster in all fits."""
    numbers: dict[object, int] = {}
    shared: list[Ints] = []
    for part, way in zip(parts, ways, strict=True):
        clustering = part.design.clusterings[way]
        own = [numbers.setdefault(label, len(numbers)) for label in clustering.labels]
        shared.append(np.array(own, dtype=np.int64)[clustering.codes])
    return shared


def _on_sorted_rows(keys: Ints, order: Ints) -> Ints:
    """Rows of an outside population get negative keys, which one of another size does not share."""
    outside = len(order) - len(keys)
    theirs = -1 - np.arange(outside) - outside * (outside - 1) // 2
    return np.concatenate([keys, theirs])[order]


def _units(part: Measured, way: int, keys: Ints, direction: float) -> _Units:
    inference, axis, size = part.inference, part.design.axis, len(part.estimate)
    keys = _on_sorted_rows(keys, inference.estimator.sample.order)
    places = direction * (axis.sign * inference.estimator.sample.x + axis.origin)
    if not inference.counts:
        return _Units(keys, places, part.influence.by_row(), size)
    clusters = inference._clusters[way]
    if whole := inference.jackknife and way != _CELLS:
        blocks: Iterable[Floats] = [clusters.deletions(part.influence)]
        factor = 1 - 1 / inference.counts[way].count
    else:
        blocks, cells = clusters.sums(part.influence), clusters.count
        factor = cells / (cells - 1) if way == _CELLS else inference.counts[way].sandwich_factor
    first = np.unique(clusters.codes, return_index=True)[1]
    scaled = (np.sqrt(factor) * each for each in blocks)
    return _Units(keys[first], places[first], scaled, size, whole)


def _aligned(fits: Sequence[_Units]) -> Iterator[Floats]:
    """Blocks of (units, all fits' estimates), with zeros where a fit lacks a unit.

    Every fit yields its units along the running variable. So are the blocks made, and only a few
    are held at a time.
    """
    width = sum(each.size for each in fits)
    cut_alike = len({(each.size, each.whole) for each in fits}) == 1
    if cut_alike and all(np.array_equal(each.keys, fits[0].keys) for each in fits):
        yield from map(np.hstack, zip(*(each.blocks for each in fits), strict=True))
        return
    keys = np.concatenate([each.keys for each in fits])
    order = np.argsort(np.concatenate([each.places for each in fits]), kind="stable")
    ranks = np.empty(len(keys), dtype=np.intp)
    ranks[order], distinct = pd.factorize(keys[order])
    height = max(1, min(len(distinct), 4 * MOST_VALUES // width))
    held: defaultdict[int, Floats] = defaultdict(lambda: np.zeros((height, width)))

    def fill(own: Ints, blocks: Iterable[Floats], columns: slice) -> Iterator[int]:
        """Enter one fit's values. After each of its blocks, yield the lowest rank to come."""
        lowest, done = np.minimum.accumulate(np.append(own, len(distinct))[::-1])[::-1], 0
        yield lowest[0]
        for values in blocks:
            numbers, rows = np.divmod(own[done : done + len(values)], height)
            for number in range(numbers.min(), numbers.max() + 1):
                if (inside := numbers == number).any():
                    held[number][rows[inside], columns] = values[inside]
            done += len(values)
            yield lowest[done]

    fillers, row, column = [], 0, 0
    for each in fits:
        own = ranks[row : (row := row + len(each.keys))]
        fillers.append(fill(own, each.blocks, slice(column, column := column + each.size)))
    reached = [next(filler) for filler in fillers]
    for number, start in enumerate(range(0, len(distinct), height)):
        stop = min(start + height, len(distinct))
        for k, filler in enumerate(fillers):
            while reached[k] < stop:
                reached[k] = next(filler)
        yield held.pop(number)[: stop - start]
