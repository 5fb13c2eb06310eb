"""Write the simulated data sets beside this file: python data/generate.py

README.md, the codebook, states the true effects. The tests hold it to what is drawn here.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

from rdmulti.simulation.catalogue import design

SEED = 0
STUDENTS_PER_SCHOOL = 30


def paper(n: int = 2000) -> pd.DataFrame:
    return design("paper").sample(n, SEED)


def scholarship(n: int = 7200) -> pd.DataFrame:
    rng = np.random.default_rng(SEED)
    parents = rng.choice(3, n, p=[0.3, 0.45, 0.25])
    urban = rng.random(n) < 0.4 + 0.15 * parents
    female = rng.random(n) < 0.5
    income = np.round(np.exp(rng.normal(10.2 + 0.25 * parents + 0.1 * urban, 0.4)), -2)
    means = np.log(income) - 10.5
    score = np.round(rng.normal(285 + 15 * parents + 15 * means, 55)).clip(0, 500).astype(int)
    points = score - 300

    # Better-off students live where the cutoff is low, so a plain comparison flatters the award.
    advantage = 0.6 * (parents - 1) + 0.8 * means + 0.5 * (urban - 0.5) + 0.002 * points
    propensities = softmax(np.outer([0.6, 0.2, -0.2, -0.6], advantage), axis=0)
    region = (rng.random(n) > propensities.cumsum(axis=0)[:-1]).sum(axis=0)
    cutoff = np.array([250, 280, 315, 350])[region]
    awarded = score >= cutoff

    schools = max(1, n // (4 * STUDENTS_PER_SCHOOL))  # in each region
    school = region * schools + rng.integers(schools, size=n)
    quality = rng.normal(size=4 * schools)[school]

    earnings = 27000 + 36 * points + np.array([0, 2500, 6500])[parents] + 5000 * means
    earnings += 2000 * urban - 1200 * female + 900 * quality
    earnings += awarded * (4020 + 40 * points - 0.16 * points**2)
    earnings *= rng.gamma(64, 1 / 64, n)
    readiness = 0.01 * points + 0.8 * (parents - 1) + means + 0.3 * female + 0.4 * quality
    probability = 0.1 + 0.6 * expit(readiness) + awarded * (0.12 + 0.0008 * points)

    frame = pd.DataFrame(
        {
            "earnings": pd.array(np.round(earnings), dtype="Int64"),
            "graduated": (rng.random(n) < probability).astype(int),
            "score": score,
            "region": np.array(["north", "east", "south", "west"])[region],
            "cutoff": cutoff,
            "school": school + 1,
            "parents": np.array(["primary", "secondary", "college"])[parents],
            "area": np.where(urban, "urban", "rural"),
            "female": female.astype(int),
            "income": pd.array(income, dtype="Int64"),
        }
    )
    for column, share in {"earnings": 0.02, "parents": 0.01, "income": 0.03}.items():
        frame[column] = frame[column].mask(rng.random(n) < share)
    return frame


def fuzzy(n: int = 6000) -> pd.DataFrame:
    rng = np.random.default_rng(SEED)
    schooling = 4 + rng.binomial(12, 0.5, n)
    age = rng.integers(20, 56, n)
    wealth = np.round(rng.normal(50 + 1.5 * (schooling - 10), 13).clip(0, 100), 3)
    inland = rng.random(n) < expit(-0.35 * (schooling - 10) + 0.02 * (age - 38))
    eligible = wealth <= np.where(inland, 60, 40)

    kind = rng.random(n)
    always, complier = kind < 0.1, kind > 0.3
    trained = always | (complier & eligible)

    # Those who always train earn more anyway and gain less, so take-up itself is confounded.
    earnings = 1500 + 8 * (wealth - 50) + 90 * (schooling - 10) + 6 * (age - 38)
    earnings += np.select([always, complier], [200, 0], -100) + rng.normal(0, 160, n)
    earnings += trained * np.where(always, 100, 300 - 10 * (wealth - 50))
    return pd.DataFrame(
        {
            "earnings": np.round(earnings).astype(int),
            "trained": trained.astype(int),
            "wealth": wealth,
            "district": np.where(inland, "inland", "coast"),
            "schooling": schooling,
            "age": age,
        }
    )


def main() -> None:
    for draw in (paper, scholarship, fuzzy):
        path = Path(__file__).with_name(f"{draw.__name__}.csv")
        draw().to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
