"""What every part of the results holds."""

from __future__ import annotations

from typing import Any, Self

from rdmulti._types import Bools
from rdmulti.analysis.checks import check_fit
from rdmulti.analysis.fit import Fit
from rdmulti.errors import refuse_unknown


class ResultsBase:
    _model: Any
    _fit: Fit

    def __init__(self, model: Any, fit: Fit) -> None:
        check_fit(fit)
        self.__dict__.update(_model=model._at_points(fit), _fit=fit)

    @property
    def _arguments(self) -> dict[str, Any]:
        """The arguments of `fit`, as they were given."""
        return dict(self._fit.arguments)

    def _refit(self, kept: Bools | None = None, **changes: Any) -> Self:
        """Results with other arguments of `fit`, on those of this fit's rows that are `kept`."""
        refuse_unknown("fit()", changes, self._fit.arguments)
        return type(self)(self._model, self._fit.changed(kept, **changes))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Results cannot be changed. Fit the model again with other options.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        return f"<MultiRDResults {self._model.formula!r}, method {self.method!r}: see summary()>"

    @property
    def model(self) -> Any:
        """The model that was fitted."""
        return self._model

    @property
    def method(self) -> str:
        """The method of estimation."""
        return self._fit.options.method
