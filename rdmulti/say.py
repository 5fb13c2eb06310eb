"""The options and calls that a message advises, spelt for the language that the user works in.

A message never writes code as text. It passes the name and the value to `option` or `call`, and
the language in force spells them: Python here, and R or the shell in their own folders.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar


class Language:
    """Python's spellings."""

    terms: ClassVar[dict[str, str]] = {
        "mapping": "a mapping",
        "frame": "pandas frame",
        "to dates": "pandas.to_datetime",
        "missing": "None",
        "at row": "at index",
    }

    def value(self, given: Any) -> str:
        return "..." if given is ... else repr(given)

    def name(self, option: str) -> str:
        return option

    def option(self, name: str, values: tuple[Any, ...], to: str | None) -> str:
        text = f"{name}={''.join(map(self.value, values))}"
        return text if to is None else f"{text} to {self.call(to, (), {})}"

    def call(self, name: str, values: tuple[Any, ...], options: dict[str, Any]) -> str:
        return f"{name}({', '.join(self._arguments(values, options))})"

    def install(self, extra: str) -> str:
        return f'In a clone of the project, run: pip install ".[{extra}]"'

    def _arguments(self, values: tuple[Any, ...], options: dict[str, Any]) -> list[str]:
        named = (self.option(name, (given,), None) for name, given in options.items())
        return [*map(self.value, values), *named]


_PYTHON = Language()
_language: ContextVar[Language] = ContextVar("language", default=_PYTHON)


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Spell all messages that are made inside the block in this language."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def current() -> Language:
    return _language.get()


def option(name: str, *value: Any, to: str | None = None) -> str:
    """An argument, with its value if one is advised. `to` names the function that takes it."""
    return current().option(name, value, to)


def name(option: str) -> str:
    """An argument as the subject of a sentence."""
    return current().name(option)


def call(function: str, /, *values: Any, **options: Any) -> str:
    """A call, under its Python name, such as "overlap" or "model.cutoff_effects"."""
    return current().call(function, values, options)


def value(given: Any) -> str:
    """A value, such as True, a list or a mapping."""
    return current().value(given)


def term(key: str) -> str:
    """The language's word for one of `Language.terms`."""
    return current().terms.get(key) or Language.terms[key]
