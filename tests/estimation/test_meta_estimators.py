"""scikit-learn's meta-estimators and learners with no base class, with and without weights."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracle_pairs import FOUR, draw, fit

pytest.importorskip("sklearn")
from sklearn import config_context, ensemble
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor
from sklearn.feature_selection import RFE, RFECV
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LassoCV, LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeRegressor

from rdmulti import RDError, RDWarning
from rdmulti.estimation.learners import cross_fit
from rdmulti.estimation.sample import Learner

N = 600
RNG = np.random.default_rng(0)
FEATURES = np.column_stack([np.linspace(-1, 1, N), RNG.normal(size=N)])
FOLDS = RNG.permutation(N) % 2
# Half of the observations have a slope of +2 in x, and the rest of -2. Weights favour the first.
FAVOURED = RNG.random(N) < 0.5
WEIGHTS = np.where(FAVOURED, 19.0, 1.0)
Y = np.where(FAVOURED, 2, -2) * FEATURES[:, 0] + 0.1 * RNG.normal(size=N)
LABELS = (Y + RNG.normal(size=N) > 0).astype(int)


def learn(estimator, y=Y, weights=WEIGHTS, labels=0, features=FEATURES):
    options = SimpleNamespace(seed=0, n_jobs=None, progress=False)
    learner = Learner(estimator, features)
    return cross_fit(learner, slice(0, N), y, weights, FOLDS, options, "outcome=", labels)


def scaled(estimator):
    return make_pipeline(StandardScaler(), estimator)


def stack(*models, **options):
    return ensemble.StackingRegressor([(f"m{k}", m) for k, m in enumerate(models)], **options)


def stack_of_logits(model):
    return ensemble.StackingClassifier([("m", model)], cv=2, stack_method="decision_function")


class Duck:
    """Weighted least squares with no base class."""

    def __init__(self, random_state=None):
        self.random_state = random_state

    def get_params(self, deep=True):
        return {"random_state": self.random_state}

    def fit(self, X, y, sample_weight=None):
        self.model = LinearRegression().fit(X, y, sample_weight)
        self.seen = X

    def predict(self, X):
        return self.model.predict(X)


class BareClassifier:
    """Has no get_params, and lists its labels in falling order."""

    def fit(self, X, y, sample_weight=None):
        self.model = LogisticRegression().fit(X, y, sample_weight)
        self.classes_ = self.model.classes_[::-1]

    def predict(self, X):
        return self.model.predict(X)

    def predict_proba(self, X):
        return self.model.predict_proba(X)[:, ::-1]


MSE = "neg_mean_squared_error"
REGRESSORS = {
    "pipeline": scaled(Ridge()),
    "nested pipeline": make_pipeline(scaled(Ridge())),
    "own folds": scaled(LassoCV(alphas=[0.01], cv=2)),
    "stack": stack(Ridge()),
    "stack of pipelines": stack(scaled(Ridge()), Ridge(), cv=2),
    "stack with a last model": stack(scaled(Ridge()), final_estimator=Ridge(), cv=2),
    "stack with own folds": stack(scaled(LassoCV(alphas=[0.01], cv=2)), cv=2),
    "stack in a pipeline": scaled(stack(Ridge(), cv=2)),
    "vote": ensemble.VotingRegressor([("a", Ridge()), ("b", "drop")]),
    "vote of pipelines": ensemble.VotingRegressor([("a", scaled(Ridge())), ("b", Ridge())]),
    "bagging": ensemble.BaggingRegressor(Ridge(), 3),
    "bagging of pipelines": ensemble.BaggingRegressor(scaled(Ridge()), 3),
    "boosting in a pipeline": scaled(ensemble.AdaBoostRegressor(Ridge(), n_estimators=1)),
    "target": TransformedTargetRegressor(transformer=StandardScaler()),
    "target of a pipeline": TransformedTargetRegressor(scaled(Ridge())),
    "search": GridSearchCV(scaled(Ridge()), {"ridge__alpha": [1, 2]}, cv=2, scoring=MSE),
    "random search": RandomizedSearchCV(Ridge(), {"alpha": [1, 2, 3]}, n_iter=2, cv=2),
    "search over models": GridSearchCV(Pipeline([("m", Ridge())]), {"m": [Ridge(2)]}, cv=2),
    "search in a stack": stack(GridSearchCV(scaled(Ridge()), {}, cv=2, scoring=MSE), cv=2),
    "elimination": RFE(Ridge(), n_features_to_select=2),
    "elimination with folds": RFECV(Ridge(), min_features_to_select=2, cv=2, scoring=MSE),
    "no base class": Duck(),
}
CLASSIFIERS = {
    "pipeline": scaled(LogisticRegression()),
    "stack": stack_of_logits(LogisticRegression()),
    "stack of pipelines": stack_of_logits(scaled(LogisticRegression())),
    "vote": ensemble.VotingClassifier([("a", scaled(LogisticRegression()))], voting="soft"),
    "calibrated": CalibratedClassifierCV(LogisticRegression(), cv=2),
    "calibrated pipeline": CalibratedClassifierCV(scaled(LogisticRegression()), cv=2),
    "one against the rest": OneVsRestClassifier(LogisticRegression()),
    "no base class": BareClassifier(),
}


def slope(values):
    return np.polyfit(FEATURES[:, 0], values, 1)[0]


@pytest.mark.filterwarnings("error::UserWarning")  # as when scikit-learn ignores the weights
@pytest.mark.parametrize("name", REGRESSORS)
def test_weights_reach_the_models_inside_a_regressor(name):
    with config_context(enable_metadata_routing=True):
        weighted = learn(REGRESSORS[name]).values
    alike = learn(REGRESSORS[name], weights=1.0 * FAVOURED).values  # passes no weights
    assert slope(weighted) == pytest.approx(2 * 18 / 20, abs=0.15)
    assert slope(alike) == pytest.approx(2, abs=0.15)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", CLASSIFIERS)
def test_weights_reach_the_models_inside_a_classifier(name):
    for weights, routing in [(WEIGHTS, False), (1.0 * FAVOURED, True)]:
        with config_context(enable_metadata_routing=routing):
            probabilities = learn(CLASSIFIERS[name], LABELS, weights, 2).values
        expected = np.polyfit(FEATURES[:, 0], LABELS, 1, w=np.sqrt(weights))[0]
        assert slope(probabilities[1]) == pytest.approx(expected, abs=0.08)


def test_a_classifier_of_a_binary_outcome_gives_probabilities():
    expected = learn(LogisticRegression(), LABELS, labels=2).values[1]
    assert_allclose(learn(BareClassifier(), LABELS).values, expected)


@pytest.mark.parametrize("wanted", [True, False])
def test_the_users_own_routing_is_followed(wanted):
    with config_context(enable_metadata_routing=True):
        scaler = StandardScaler().set_fit_request(sample_weight=wanted)
        fitted = learn(make_pipeline(scaler, Ridge())).estimators[0]
    train = FOLDS == 1
    weights = WEIGHTS[train] / WEIGHTS[train].mean()
    centre = np.average(FEATURES[train], axis=0, weights=weights if wanted else None)
    assert_allclose(fitted[0].mean_, centre)
    by_hand = Ridge().fit(fitted[0].transform(FEATURES[train]), Y[train], weights)
    assert_allclose(fitted[1].coef_, by_hand.coef_)


@pytest.mark.parametrize("wrap", [lambda model: model, scaled, stack, TransformedTargetRegressor])
def test_a_model_that_takes_no_weights_is_named(wrap):
    with pytest.raises(RDError, match="KNeighborsRegressor takes no sample_weight"):
        learn(wrap(KNeighborsRegressor()))


def test_a_classifier_without_probabilities_is_refused():
    for learner in (SVC(), scaled(SVC())):
        with pytest.raises(RDError, match="predict_proba"):
            fit(draw(), propensity=learner).summary()
        with pytest.raises(RDError, match="predict_proba"):
            learn(learner, LABELS)


def test_stacks_and_learners_with_no_base_class_serve_in_a_fit():
    data = draw()
    options = {"weights": "weight", "folds": 2}
    expected = fit(data, outcome=LinearRegression(), propensity=LogisticRegression(), **options)
    ducks = fit(data, outcome=Duck(), propensity=BareClassifier(), **options)
    assert_allclose(ducks.params, expected.params)
    assert ducks.outcome_fits["treated"][0].random_state is not None
    stacks = fit(data, outcome=REGRESSORS["stack"], propensity=CLASSIFIERS["stack"], **options)
    assert (np.abs(stacks.params - expected.params) < expected.bse).all()


def test_a_learner_sees_its_observations_in_a_seeded_random_order():
    first, again = (learn(Duck()).estimators[0].seen[:, 0] for _ in range(2))
    assert_array_equal(first, again)
    assert_array_equal(np.sort(first), FEATURES[FOLDS == 1, 0])
    assert abs(np.corrcoef(first, np.arange(len(first)))[0, 1]) < 0.2


def test_a_stack_with_unshuffled_folds_learns_a_wave():
    wave = np.sin(8 * FEATURES[:, 0])  # blocks of x would teach the stack to distrust the tree
    predicted = learn(stack(DecisionTreeRegressor()), wave, np.ones(N)).values
    assert np.std(predicted - wave) < 0.2


def test_the_seed_reaches_the_models_of_a_search_grid():
    search = GridSearchCV(Pipeline([("m", Ridge())]), {"m": [ensemble.ExtraTreesRegressor(2)]})
    assert_array_equal(learn(search).values, learn(search).values)
    assert search.param_grid["m"][0].random_state is None


def test_a_frozen_model_is_left_as_it_is():
    tree = DecisionTreeRegressor(max_depth=2).fit(FEATURES, Y)
    assert_array_equal(learn(FrozenEstimator(tree), Y, np.ones(N)).values, tree.predict(FEATURES))
    assert tree.random_state is None


@pytest.mark.parametrize("name", ["pipeline", "stack", "calibrated", "no base class"])
@pytest.mark.filterwarnings("ignore:The least populated class", "ignore:Number of classes")
def test_a_label_of_one_observation_has_probability_zero_in_its_own_fold(name):
    labels = 2 * LABELS
    labels[7] = 1
    values = learn(CLASSIFIERS[name], labels, WEIGHTS, 3).values
    own = FOLDS[7] == FOLDS
    assert_allclose(values.sum(axis=0), 1)
    assert not values[1, own].any()
    assert 0 < values[1, ~own].mean() < 0.02
    assert slope(values[2]) == pytest.approx(
        np.polyfit(FEATURES[:, 0], LABELS, 1, w=WEIGHTS**0.5)[0], 0.15
    )


def test_a_tiny_cutoff_group_does_not_stop_a_fit():
    data = draw(cutoffs=FOUR)
    rare = data.index[data.cutoff == np.unique(data.cutoff)[1]]
    options = {"propensity": LogisticRegression(), "folds": 2}
    tiny, without = fit(data.drop(rare[1:]), **options), fit(data.drop(rare), **options)
    assert (np.abs(tiny.params - without.params) < without.bse).all()


def test_a_large_group_in_one_fold_gets_a_warning():
    labels = np.where((FOLDS == 0) & (FEATURES[:, 1] > 0), 2, LABELS)
    with pytest.warns(RDWarning, match=f"with {np.mean(labels == 2):.0%} of the observations"):
        values = learn(LogisticRegression(), labels, np.ones(N), 3).values
    assert not values[2, FOLDS == 0].any()
