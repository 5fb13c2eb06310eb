"""A user's learner made ready to fit: copied, seeded, and told where the weights go."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from rdmulti import say
from rdmulti._types import Floats, Ints
from rdmulti.errors import RDError, require

_WEIGHT = "sample_weight"


@dataclass(frozen=True)
class ReadyLearner:
    """An unfitted estimator, with what each of its fits needs in any worker."""

    template: Any
    config: dict[str, Any]  # of scikit-learn, which holds it for each thread
    keyword: str | None = None  # under which `fit` takes the weights

    @property
    def classifies(self) -> bool:
        from sklearn.base import is_classifier, is_regressor

        try:
            if is_classifier(self.template) or is_regressor(self.template):
                return bool(is_classifier(self.template))
        except AttributeError:  # it has no base class, and so no tags
            pass
        return hasattr(self.template, "predict_proba")

    def fit_predict(
        self, features: Floats, y: Floats | Ints, weights: Floats, new: Floats, method: str
    ) -> tuple[Any, Any]:
        """Fit a copy, and return it with what its `method` gives for the features `new`."""
        from sklearn import config_context

        estimator = copy.deepcopy(self.template)
        weighted = {self.keyword: weights / weights.mean()} if self.keyword else {}
        with config_context(**self.config):
            estimator.fit(features, y, **weighted)
            return estimator, getattr(estimator, method)(new)


def prepare(estimator: Any, seed: int, weighted: bool, role: str) -> ReadyLearner:
    """Copy the estimator, and give the seed to every part of it that has none."""
    sklearn = require("sklearn", "ml", f"A learner as {role}")
    try:
        template = copy.deepcopy(sklearn.clone(estimator) if _clones(estimator) else estimator)
    except (TypeError, RuntimeError, AttributeError) as error:
        raise RDError(
            f"The learner for {role} cannot be copied for cross-fitting. Its get_params() must "
            f"return the arguments that it was made with. {error}"
        ) from error
    for part in _parts(template):
        if getattr(part, "random_state", 0) is None:
            part.random_state = seed % 2**32
    ready = ReadyLearner(template, sklearn.get_config())
    return _with_weights(ready, role) if weighted else ready


def _clones(estimator: Any) -> bool:
    """Whether it has the get_params(deep=False) on which scikit-learn's clone relies."""
    return hasattr(estimator, "get_params") and bool(
        inspect.signature(estimator.get_params).parameters
    )


def _children(part: Any) -> Iterator[Any]:
    """The estimators and splitters among an object's settings, also in lists and search grids."""
    if _clones(part):
        part = part.get_params(deep=False)
    items = part.values() if isinstance(part, dict) else part
    for item in items if isinstance(part, dict | list | tuple) else ():
        if isinstance(item, dict | list | tuple):
            yield from _children(item)
        elif not isinstance(item, type) and (hasattr(item, "fit") or hasattr(item, "get_n_splits")):
            yield item


def _parts(part: Any) -> Iterator[Any]:
    yield part
    for child in _children(part):
        yield from _parts(child)


def _predicts(part: Any) -> bool:
    return hasattr(type(part), "predict") or hasattr(part, "predict_proba")


def _takes_weights(part: Any, method: str = "fit") -> bool:
    function = getattr(part, method, None)
    return function is not None and _WEIGHT in inspect.signature(function).parameters


def _with_weights(ready: ReadyLearner, role: str) -> ReadyLearner:
    """Send the weights to every model that predicts: by keyword, or else by metadata routing.

    Routing also serves if the user has said which parts get the weights.
    """
    from sklearn import config_context

    template = ready.template
    keyword, parts = _keyword(template), list(_parts(template))
    chosen = any(_request(part, "fit") is not None for part in parts)
    routed = keyword is None or chosen
    if routed:
        for part in parts:
            is_model = _predicts(part) and not any(map(_predicts, _children(part)))
            if is_model and not _takes_weights(part) and not hasattr(part, "transform"):
                raise RDError(
                    f"{type(part).__name__} takes no sample_weight, so it cannot serve in {role} "
                    f"with {say.option('weights')}. Choose a learner that does."
                )
        with config_context(enable_metadata_routing=True):
            for part in parts:
                _ask_for_weights(part)
    config = ready.config | {"enable_metadata_routing": routed}
    return replace(ready, config=config, keyword=_WEIGHT if routed else keyword)


def _keyword(estimator: Any) -> str | None:
    """The argument of `fit` that reaches all the models inside without routing, if any does."""
    if hasattr(estimator, "steps"):
        name, last = estimator.steps[-1]
        inner = _keyword(last)
        return inner and f"{name}__{inner}"
    if hasattr(estimator, "regressor"):  # TransformedTargetRegressor
        return _WEIGHT if estimator.regressor is None else _keyword(estimator.regressor)
    models = [child for child in _children(estimator) if _predicts(child)]
    if hasattr(estimator, "estimators"):  # stacking and voting
        return _WEIGHT if all(_keyword(model) == _WEIGHT for model in models) else None
    if _takes_weights(estimator):
        nested = any(_predicts(child) for model in models for child in _children(model))
        return None if nested and _routes(estimator) else _WEIGHT
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):  # a search
        return _keyword(estimator.estimator)
    return None


def _routing(part: Any) -> Any:
    try:
        return part.get_metadata_routing()
    except (AttributeError, NotImplementedError):
        return None


def _routes(part: Any) -> bool:
    from sklearn.utils.metadata_routing import MetadataRouter

    return isinstance(_routing(part), MetadataRouter)


def _request(part: Any, method: str) -> bool | str | None:
    """Whether the user has asked that the method gets the weights. None if they have not said."""
    requests = getattr(getattr(_routing(part), method, None), "requests", {})
    return requests.get(_WEIGHT)


def _ask_for_weights(part: Any) -> None:
    """Where the user has not said, models and their scores are weighted, and transformers not."""
    from sklearn.metrics import get_scorer

    for method in ("fit", "score"):
        setter = getattr(part, f"set_{method}_request", None)
        if setter and _takes_weights(part, method) and _request(part, method) is None:
            setter(sample_weight=_predicts(part))
    if hasattr(part, "cv") and isinstance(getattr(part, "scoring", None), str):
        part.scoring = get_scorer(part.scoring).set_score_request(sample_weight=True)
