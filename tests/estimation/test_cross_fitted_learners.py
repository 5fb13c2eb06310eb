"""Learners are cross-fitted on whole clusters, reproducibly, and the user's own is left alone."""

import pickle

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from oracle import STATES, leave_one_out, loadings
from oracle_pairs import FOUR, POINTS, TWO, H, assert_curves, draw, fit, oracle

pytest.importorskip("sklearn")
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

FEATURES = ["x", "w1", "w2"]


class Remembering(LogisticRegression):
    """Keeps the w1 of the rows it learnt from, which identifies them."""

    def fit(self, X, y, sample_weight=None):
        self.learnt_ = np.asarray(X)[:, 1].copy()
        return super().fit(X, y, sample_weight)


def classifier():
    return Remembering(solver="newton-cholesky", tol=1e-13)


def held_out(results, data):
    """Folds by rows: whether the fold's learner never saw the row."""
    return np.array([~data.w1.isin(learner.learnt_) for learner in results.propensity_fit])


def cross_fitted_oracle(data, folds, weights=None):
    features, z = data[FEATURES].to_numpy(), data.z.to_numpy()
    w = np.ones(len(data)) if weights is None else data[weights].to_numpy()
    pi, delta = np.empty((len(data), data.cutoff.nunique())), np.empty((2, len(data)))
    for test in folds:
        learner = classifier().fit(features[~test], data.region[~test], w[~test] / w[~test].mean())
        pi[test] = learner.predict_proba(features[test])
        for state in STATES.values():
            train = ~test & (z == state)
            learner = LinearRegression().fit(features[train], data.y[train], w[train])
            delta[state, test] = learner.predict(features[test])
    return oracle(data, weights=weights, known=pi, predictions=delta)


@pytest.mark.parametrize(("cutoffs", "weights"), [(TWO, None), (FOUR, "weight")])
def test_curves_equal_cross_fitting_by_hand(cutoffs, weights):
    data = draw(cutoffs=cutoffs)
    results = fit(data, propensity=classifier(), outcome=LinearRegression(), weights=weights)
    folds = held_out(results, data)
    assert len(folds) == 5
    assert (folds.sum(axis=0) == 1).all()
    slow = cross_fitted_oracle(data, folds, weights)
    assert_curves(results, slow)

    # There is no stacked term.
    (total, mass), rows = slow.score("effect"), np.flatnonzero(slow.between)
    residuals = total[rows] - mass[rows] * leave_one_out(slow.x, total, mass, rows, H)
    influence = [loadings(slow.x, mass, point, H)[rows] * residuals for point in POINTS]
    assert_allclose(results.conf_band(POINTS)["std_error"], np.linalg.norm(influence, axis=1))


def test_folds_hold_whole_clusters():
    data = draw()
    folds = held_out(fit(data, propensity=classifier(), cluster="school", folds=3), data)
    assert (folds.sum(axis=0) == 1).all()
    fold = data.assign(fold=folds.argmax(axis=0)).groupby("school")["fold"]
    assert (fold.nunique() == 1).all()
    assert fold.first().value_counts().tolist() == [10, 10, 10]


def test_the_users_estimator_is_unchanged():
    learner = make_pipeline(StandardScaler(), ExtraTreesRegressor(2))
    before = pickle.dumps(learner)
    fit(draw(), outcome=learner, folds=2)
    assert pickle.dumps(learner) == before


@pytest.mark.parametrize(
    "learner",
    [
        ExtraTreesRegressor(2),
        make_pipeline(StandardScaler(), ExtraTreesRegressor(2)),
        GridSearchCV(Ridge(), {"alpha": np.linspace(0.01, 2, 6)}, cv=KFold(2, shuffle=True)),
    ],
    ids=["plain", "pipeline", "shuffled search"],
)
def test_one_seed_reaches_unseeded_learners(learner):
    data = draw()
    first, again, other = (fit(data, outcome=learner, folds=2, seed=s).params for s in (1, 1, 2))
    assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_learners_own_seed_is_kept():
    results = fit(draw(), outcome=ExtraTreesRegressor(2, random_state=7), folds=2)
    assert {learner.random_state for learner in results.outcome_fits["treated"]} == {7}


def test_workers_and_row_order_change_nothing():
    data = draw(step=0.25)
    options = {"outcome": ExtraTreesRegressor(2), "folds": 2, "treated": ">"}
    expected = fit(data, **options).tidy()
    with parallel_config(backend="threading"):  # processes take seconds to start
        shared = fit(data, n_jobs=2, **options)
    for results in (shared, fit(data[::-1], **options)):
        assert_allclose(results.tidy().select_dtypes("number"), expected.select_dtypes("number"))
