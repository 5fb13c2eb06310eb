"""Simulated designs in which groups differ, cutoffs are many, or errors are clustered."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

import rdmulti

NO_W1 = {"propensity": "x + w2", "outcome": "x + I(x^2) + I(x^3) + w2"}
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(30)


@dataclass(frozen=True)
class Groups:
    """x is N(4, 1.7^2), and w1 and w2 drive both the group and the outcome.

    Y0 = x / 2 + 2 w1 + w2 + gap + noise, and the effect is 1 + 0.5 sin(1.5 x). The gap falls
    evenly from `gap` in the first group to 0 in the last.
    """

    cutoffs: int = 2
    gap: float = 1.0
    treated_gap: float = 0.0  # added to the gap under treatment, so effects differ by group
    drift: float = 0.0  # of the gap without treatment, per unit of x
    binary: bool = False
    fuzzy: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    n: int = 2000

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        x = rng.normal(4, 1.7, self.n)
        w1, w2, noise = rng.normal(size=(3, self.n))
        shares = self._chances(x, 0.8 * w1 - 0.5 * w2).cumsum(axis=-1)[:, :-1]
        group = (rng.random((self.n, 1)) > shares).sum(axis=1)
        cutoff, rank = np.linspace(2, 6, self.cutoffs)[group], self._ranks[group]
        took = x > cutoff
        if self.fuzzy:  # groups differ in always-takers, who also have higher outcomes
            kind = rng.random(self.n)
            took = (kind < 0.1 + 0.1 * rank) | (took & (kind > 0.4))
            noise += kind < 0.1
        effect = self._effect(x) + self.treated_gap * rank
        gap = (self.gap + self.drift * (x - 4) * ~took) * rank
        y = x / 2 + 2 * w1 + w2 + gap + took * effect + noise
        if self.binary:
            risk = 0.15 + 0.4 * expit(x / 2 + 2 * w1 + w2 - 2) + 0.15 * (gap + took * effect)
            y = 1.0 * (rng.random(self.n) < risk)
        columns = {"y": y, "x": x, "w1": w1, "w2": w2, "cutoff": cutoff, "took": 1 * took}
        return pd.DataFrame(columns)

    def model(self, data: pd.DataFrame) -> rdmulti.MultiRD:
        family = "binomial" if self.binary else "gaussian"
        options = {"family": family, "treatment": "took" if self.fuzzy else None, **self.options}
        return rdmulti.rd("y ~ x | w1 + w2", data, cutoffs="cutoff", **options)

    def truth(self, x: Any) -> Any:
        x = np.asarray(x)
        chances = self._chances(x[:, None], np.hypot(0.8, 0.5) * _NODES)
        rank = chances @ self._ranks @ _WEIGHTS / _WEIGHTS.sum()
        extra = (self.treated_gap - self.drift * (x - 4)) * rank
        return (self._effect(x) + extra) * (0.15 if self.binary else 1)

    def average(self) -> float:
        x = np.linspace(2, 6, 401)
        return float(np.average(self.truth(x), weights=np.exp(-0.5 * ((x - 4) / 1.7) ** 2)))

    @property
    def _ranks(self) -> Any:
        return np.linspace(1, 0, self.cutoffs)

    def _effect(self, x: Any) -> Any:
        return 1 + 0.5 * np.sin(1.5 * x)

    def _chances(self, x: Any, index: Any) -> Any:
        return softmax(np.multiply.outer(0.1 * (x - 4) + index, 1 - self._ranks), axis=-1)


@dataclass(frozen=True)
class Schools:
    """Schools set cutoffs from 40 to 60 on x, which is N(50, 15^2).

    Y0 = x / 20 + w + shock + noise, and the effect is 2 + sin((x - 50) / 6) / 2 + shock. Each
    school draws its two shocks; with years, so does each year, and a school's cutoff is the same
    in all years.
    """

    schools: int
    cutoffs: int
    shock: float = 0.0
    low: int | None = None  # with two cutoffs, the schools that have the low one
    years: int | None = None
    confounded: bool = False  # pupils with high w go to schools with high cutoffs
    n: int = 4000

    @property
    def cluster(self) -> Any:
        return ["school", "year"] if self.years else "school"

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        x, (w, noise) = rng.normal(50, 15, self.n), rng.normal(size=(2, self.n))
        taste = rng.logistic(size=self.n) + 0.8 * w * self.confounded
        school = taste.argsort().argsort() * self.schools // self.n
        if self.confounded:
            school = (expit(taste / 1.1) * self.schools).astype(int)
        place = np.arange(self.schools) * self.cutoffs // self.schools
        if self.low:
            place = 1 * (np.arange(self.schools) >= self.low)
        cutoff = np.linspace(40, 60, self.cutoffs)[place[school]]
        year = rng.integers(self.years or 1, size=self.n)
        level, gain = rng.normal(0, self.shock, (2, self.schools))[:, school]
        if self.years:
            level, gain = (level, gain) + rng.normal(0, self.shock, (2, self.years))[:, year]
        y = x / 20 + w + level + (x > cutoff) * (self.truth(x) + gain) + noise
        columns = {"y": y, "x": x, "w": w, "cutoff": cutoff, "school": school, "year": year}
        return pd.DataFrame(columns)

    def model(self, data: pd.DataFrame) -> rdmulti.MultiRD:
        return rdmulti.rd("y ~ x | w", data, group="school", cutoffs="cutoff")

    def truth(self, x: Any) -> Any:
        return 2 + np.sin((np.asarray(x) - 50) / 6) / 2

    def average(self) -> float:
        return 2.0


@dataclass(frozen=True)
class ScoredSchools:
    """The running variable is a school's score, uniform on 0 to 100, and the cutoffs are 40 and 60.

    Y0 = x / 20 + shock + noise, where the school's shock has 30% of a variance of 1. The effect
    is 1 + `wave` sin((x - 50) / 4).
    """

    schools: int
    pupils: int
    unequal: bool = False  # sizes are lognormal, with a log s.d. of 0.7
    panel: bool = False  # `pupils` are years, errors are AR(1), and half the units change cutoff
    jitter: float = 0.0  # the s.d. of a pupil's x about the school's
    strays: float = 0.0  # the share of pupils whose x is their own
    wave: float = 0.0

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        sizes = np.full(self.schools, self.pupils)
        if self.unequal:
            sizes = np.ceil(sizes * rng.lognormal(-0.245, 0.7, self.schools)).astype(int)
        school = np.arange(self.schools).repeat(sizes)
        n = len(school)
        x = rng.uniform(0, 100, self.schools)[school] + rng.normal(0, self.jitter, n)
        stray = rng.random(n) < self.strays
        x = np.where(stray, rng.uniform(0, 100, n), x)
        low, noise = school % 2 == 0, rng.normal(size=n)
        if self.panel:
            low ^= (school % 4 < 2) & (np.arange(n) % self.pupils >= self.pupils / 2)
            years = noise.reshape(self.schools, -1)
            for year in range(1, self.pupils):
                years[:, year] = 0.6 * years[:, year - 1] + 0.8 * years[:, year]
        cutoff, shock = np.where(low, 40, 60), rng.normal(size=self.schools)[school]
        y = x / 20 + (x > cutoff) * self.truth(x) + 0.3**0.5 * shock + 0.7**0.5 * noise
        return pd.DataFrame({"y": y, "x": x, "cutoff": cutoff, "school": school, "stray": stray})

    def means(self, data: pd.DataFrame) -> pd.DataFrame:
        """A row for each school, cutoff and status, with its pupils. Strays are left out."""
        own = data[~data["stray"]].assign(treated=data["x"] > data["cutoff"])
        cells = own.groupby(["school", "cutoff", "treated"], as_index=False)
        return cells.agg(y=("y", "mean"), x=("x", "mean"), pupils=("y", "size"))

    def model(self, data: pd.DataFrame, **options: Any) -> rdmulti.MultiRD:
        return rdmulti.rd("y ~ x", data, cutoffs="cutoff", **options)

    def truth(self, x: Any) -> Any:
        return 1 + self.wave * np.sin((np.asarray(x) - 50) / 4)

    def average(self) -> float:
        return 1.0
