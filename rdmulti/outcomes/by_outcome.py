"""What the model and the results of several outcomes share: a mapping from each to its own."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from rdmulti import say
from rdmulti.errors import RDError, RDWarning, nearest, warn
from rdmulti.inputs.vectors import listing

T = TypeVar("T")


class UnknownOutcome(RDError, KeyError):
    __str__ = ValueError.__str__  # a KeyError would quote its message


class ByOutcome(Mapping[str, T]):
    _each: dict[str, T]
    _formula: str

    @property
    def formula(self) -> str:
        """The formula, as given."""
        return self._formula

    def __getitem__(self, outcome: str) -> T:
        if not (isinstance(outcome, str) and outcome in self._each):
            raise UnknownOutcome(
                f"There is no outcome {say.value(outcome)}. The outcomes are "
                f"{listing(list(self), 10)}.{nearest(outcome, self)}"
            )
        return self._each[outcome]

    def __iter__(self) -> Iterator[str]:
        return iter(self._each)

    def __len__(self) -> int:
        return len(self._each)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            outcome, first = next(iter(self._each.items()))
            if hasattr(type(first), name):
                raise AttributeError(
                    f"{name} belongs to one outcome, and the formula has a list of them. Pick one "
                    f"first, as in [{outcome!r}].{name}."
                )
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


def for_each(outcomes: Collection[str], work: Callable[[str], T]) -> dict[str, T]:
    """Do the work for each outcome. Errors name it, and a warning that several raise comes once."""
    done: dict[str, T] = {}
    raised: dict[tuple[str, str], list[str]] = {}
    for outcome in outcomes:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RDWarning)
            try:
                done[outcome] = work(outcome)
            except RDError as error:
                if not done and _fails_alike(list(outcomes)[1:2], work, error):
                    raise
                raise type(error)(f"For the outcome {outcome}: {error}") from error
        for each in caught:
            if isinstance(each.message, RDWarning):
                raised.setdefault((str(each.message), each.message.kind), []).append(outcome)
            else:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    for (message, kind), names in raised.items():
        warn(attributed(message, list(dict.fromkeys(names)), len(done)), kind)
    return done


def _fails_alike(others: list[str], work: Callable[[str], Any], error: RDError) -> bool:
    """Whether the fault lies in what the outcomes share."""
    try:
        for other in others:
            work(other)
    except RDError as again:
        return again.args == error.args
    return not others


def gathered(sentences: Mapping[str, Iterable[str]]) -> list[str]:
    """The outcomes' sentences, each once, with the outcomes that it is about."""
    about: dict[str, list[str]] = {}
    for outcome, own in sentences.items():
        for sentence in dict.fromkeys(own):
            about.setdefault(sentence, []).append(outcome)
    return [attributed(sentence, names, len(sentences)) for sentence, names in about.items()]


def attributed(sentence: str, outcomes: list[str], total: int) -> str:
    return sentence if len(outcomes) == total else f"For {listing(outcomes, 10, str)}: {sentence}"
