"""The checked options of `table`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti.errors import RDError, choose, level, number, refuse_unknown
from rdmulti.output.sheet import rich

STATISTICS = ("se", "ci", "p")
DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(["x", "names", "labels", "digits", "caption", "label", "notes"]),
    "kind": "effect",
    "stars": False,
    "statistic": "se",
    "alpha": 0.05,
    "escape": True,
}


@dataclass(frozen=True)
class Style:
    kind: str
    x: Any
    names: Sequence[str] | None
    labels: Mapping[str, str | None]  # None leaves the row or column out
    digits: int | None
    stars: tuple[float, ...]  # falling
    statistics: tuple[str, ...]
    alpha: float
    caption: str
    key: str | None  # LaTeX's label
    notes: tuple[str, ...]

    def label(self, name: str, default: str | None = None) -> str:
        """The user's word for a name, or else for its default wording."""
        default = name if default is None else default
        for key in (name, default):
            if (text := self.labels.get(key)) is not None:
                return text
        return default

    def shows(self, *names: str) -> bool:
        return all(self.labels.get(name, "") is not None for name in names)

    def places(self, automatic: int) -> int:
        return automatic if self.digits is None else self.digits

    def headings(self, count: int) -> Sequence[str]:
        """Of results that stand side by side."""
        if self.names is not None and len(self.names) != count:
            raise RDError(
                f"{say.option('names')} has {len(self.names)} name(s) for {count} result(s). Give "
                "one each."
            )
        return self.names or [f"({k + 1})" for k in range(count)]

    def refuse(self, what: str, *options: str) -> None:
        """An option that would change nothing is an error."""
        is_set = {
            "names": self.names is not None,
            "stars": bool(self.stars),
            "statistic": self.statistics != ("se",),
            "alpha": self.alpha != 0.05,
        }
        for option in filter(is_set.get, options):
            raise RDError(f"{say.option(option)} does not apply to {what}. Leave it out.")


def check_style(**options: Any) -> Style:
    """Check the options of `table`. Those that are not given take its defaults."""
    refuse_unknown("table()", options, DEFAULTS)
    options = DEFAULTS | options
    names, labels, digits, stars = (options[k] for k in ("names", "labels", "digits", "stars"))
    escape, key, caption = flag("escape", options["escape"]), options["label"], options["caption"]
    kind = choose("kind", options["kind"], ("effect", "curves"))
    if kind != "curves" and options["x"] is not None:
        raise RDError(
            f"{say.option('x')} belongs to {say.option('kind', 'curves')}. For effects at other "
            f"points, use {say.call('fit', at=...)}."
        )
    if key is not None and not (isinstance(key, str) and re.fullmatch(r"[\w:./+ -]+", key)):
        raise RDError(
            f"{say.name('label')} is a key such as 'tab:main', not {key!r}. Use letters and : . - _"
        )
    if not (labels is None or hasattr(labels, "items")):
        raise RDError(
            f"{say.name('labels')} must be {say.term('mapping')} such as "
            f"{say.value({'y': 'Earnings'})}, not {say.value(labels)}."
        )
    if digits is not None:
        digits = int(number("digits", digits, "a whole number from 0 to 7", range(8).__contains__))
    if isinstance(stars, bool | np.bool_) or stars is None:
        stars = (0.1, 0.05, 0.01) if stars else ()
    wanted = (
        f"{say.value(True)}, {say.value(False)} or levels such as {say.value((0.1, 0.05, 0.01))}"
    )
    levels = {number("stars", value, wanted, lambda v: 0 < v < 1) for value in listed(stars)}
    statistics = [choose("statistic", name, STATISTICS) for name in listed(options["statistic"])]
    return Style(
        kind=kind,
        x=options["x"],
        names=None if names is None else [given(name, escape) for name in listed(names)],
        labels={
            str(name): None if text is None else given(text, escape)
            for name, text in ({} if labels is None else labels).items()
        },
        digits=digits,
        stars=tuple(sorted(levels, reverse=True)),
        statistics=tuple(statistics),
        alpha=level(options["alpha"]),
        caption="" if caption is None else given(caption, escape),
        key=key,
        notes=tuple(given(note, escape) for note in listed(options["notes"])),
    )


def flag(option: str, value: Any) -> bool:
    if value not in (True, False):
        raise RDError(
            f"{say.name(option)} must be {say.value(True)} or {say.value(False)}, not "
            f"{say.value(value)}."
        )
    return bool(value)


def given(text: Any, escape: bool) -> str:
    """The user's own words. Only these can be raw LaTeX: names from the data never are."""
    return str(text) if escape else rich(str(text), str(text))


def listed(value: Any) -> list[Any]:
    """None as no items, and a single value as one."""
    if value is None:
        return []
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]
