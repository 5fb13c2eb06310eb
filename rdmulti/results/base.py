"""What every part of the results holds."""

from __future__ import annotations

from typing import Any

from rdmulti.analysis.fit import Fit


class ResultsBase:
    _model: Any
    _fit: Fit

    def __init__(self, model: Any, fit: Fit) -> None:
        self.__dict__.update(_model=model, _fit=fit)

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
