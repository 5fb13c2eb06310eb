"""Calls to rdrobust and rddensity, which print remarks and raise bare Exceptions."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti.at_cutoffs.by_cutoff import NotEstimable
from rdmulti.errors import RDError, require

_AMPLE = 1_000  # observations
# Their values suit one sample only, so the ample one takes these in their place.
_FOR_AMPLE = {"c": 0, "h": 0.5, "b": 0.8, "nnmatch": 3, "nLocalMin": 20, "nUniqueMin": 20}
_OURS = ("bino_flag", "hide", "level", "stdvars", "ci")  # which we pass unasked


class Peer:
    """A function of rdrobust or rddensity. `caller` names ours, for messages."""

    def __init__(self, package: str, caller: str, function: str | None = None) -> None:
        self.name, self.caller = function or package, caller
        with warnings.catch_warnings():  # their imports switch off the user's own warnings
            self._function = getattr(require(package, "rd", caller), self.name)
        self._sound: set[str] = set()

    def __call__(self, columns: Mapping[str, Any], options: Mapping[str, Any]) -> Any:
        """Its result. A failure is the sample's only if the same call works on an ample one."""
        try:
            return self._run({**columns, **options})
        except MemoryError:
            raise RDError(
                f"{self.name} ran out of memory in {self.caller}. Use fewer covariates, or only "
                "the observations near the cutoffs."
            ) from None
        except Exception as error:
            self._require_sound(columns, options)
            reason = "too few observations, or too little variation, near the cutoff"
            raise NotEstimable(reason) from error

    def _run(self, arguments: Mapping[str, Any]) -> Any:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self._function(**arguments)

    def _require_sound(self, columns: Iterable[str], options: Mapping[str, Any]) -> None:
        settings = {k: _FOR_AMPLE.get(k, v) for k, v in options.items() if k != "support"}
        call = repr((sorted(columns), settings))
        if call in self._sound:
            return
        ample = _ample_sample()
        try:
            self._run({**{name: ample[name] for name in columns}, **settings})
        except Exception as error:
            theirs = {k: v for k, v in options.items() if k not in (*_FOR_AMPLE, *_OURS)}
            given = ", ".join(say.option(name, value) for name, value in theirs.items())
            remedy = f"Change or leave out {given}." if given else "Reinstall or update it."
            raise RDError(
                f"{self.name} fails in {self.caller}, and does so on ample data too, so the sample "
                f"is not the cause. It says: {str(error).rstrip('.')}. {remedy}"
            ) from error
        self._sound.add(call)


def _ample_sample() -> dict[str, Any]:
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, _AMPLE)
    return {
        "x": x,
        "X": x,
        "y": x + rng.normal(size=_AMPLE),
        "fuzzy": 1.0 * (rng.random(_AMPLE) < np.where(x < 0, 0.1, 0.9)),
        "covs": rng.normal(size=(_AMPLE, 2)),
        "weights": rng.uniform(1, 2, _AMPLE),
        "cluster": rng.integers(100, size=_AMPLE),
    }
