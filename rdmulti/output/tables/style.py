"""The checked options of `table`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti.errors import RDError, choose, level, number, refuse_unknown
from rdmulti.output.sheet import joined, rich

STATISTICS = ("se", "ci", "p")
DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(["x", "names", "labels", "digits", "caption", "label", "notes", "rows"]),
    "decimal": ".",
    "kind": "effect",
    "stars": False,
    "statistic": "se",
    "alpha": 0.05,
    "escape": True,
}
# A term of a formula, such as factor(stratum)[T.2] or log(income).
_TERM = re.compile(
    r"(?:(?P<function>[\w.]+)\()?(?P<name>`[^`]+`|(?!\d)[\w.]+)"
    r"(?(function)(?P<rest>(?:,.*)?)\))(?:\[(?:T\.)?(?P<level>.+)\])?"
)
_INTERACTION = re.compile(r":(?![^\[(]*[\])])")
_FACTORS = ("factor", "C", "as.factor", "as.character", "ordered", "relevel")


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
    notes: tuple[str, ...]  # the user's own
    has_notes: bool
    rows: Mapping[str, Sequence[Any]]  # the user's own: one value, or one for each column
    decimal: str

    def label(self, name: str, default: str | None = None) -> str:
        """The user's word for a name, or else for its default wording."""
        default = name if default is None else default
        for key in (name, default):
            if (text := self.labels.get(key)) is not None:
                return text
        if not self.labels:
            return default
        parts = [_TERM.fullmatch(part) for part in _INTERACTION.split(name)]
        terms = [part for part in parts if part]
        if name == default and all(parts) and any(self.labels.get(_variable(t)) for t in terms):
            return joined(map(self._term, terms), " \N{MULTIPLICATION SIGN} ")
        return default

    def _term(self, part: re.Match[str]) -> str:
        """A variable's label, with its level or inside its function."""
        text = self.labels.get(_variable(part)) or _variable(part)
        if part["function"] and part["function"] not in _FACTORS:
            text = joined([part["function"], "(", text, part["rest"], ")"])
        return joined([text, ": ", part["level"]]) if part["level"] else text

    def shows(self, *names: str) -> bool:
        """A variable that is left out takes its levels with it."""
        terms = (_TERM.fullmatch(name) for name in names)
        variables = [_variable(term) for term in terms if term and term["level"]]
        return all(self.labels.get(name, "") is not None for name in (*names, *variables))

    @property
    def own_words(self) -> list[str]:
        cells = (cell for row in self.rows.values() for cell in row if isinstance(cell, str))
        return [*(self.names or ()), *filter(None, self.labels.values()), *self.rows, *cells]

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
    kind = choose("kind", options["kind"], ("effect", "main", "curves"))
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
    notes = options["notes"]
    is_switch = isinstance(notes, bool | np.bool_)
    caption = None if caption is False else caption
    return Style(
        kind=kind,
        x=options["x"],
        names=None if names is None else [given("names", each, escape) for each in listed(names)],
        labels={
            str(name): None if text is None else given("labels", text, escape)
            for name, text in ({} if labels is None else labels).items()
        },
        digits=digits,
        stars=tuple(sorted(levels, reverse=True)),
        statistics=tuple(statistics),
        alpha=level(options["alpha"]),
        caption="" if caption is None else given("caption", caption, escape),
        key=key,
        notes=() if is_switch else tuple(given("notes", note, escape) for note in listed(notes)),
        has_notes=not is_switch or bool(notes),
        rows=_rows(options["rows"], escape),
        decimal=choose("decimal", options["decimal"], (".", ",")),
    )


def _rows(rows: Any, escape: bool) -> dict[str, list[Any]]:
    if hasattr(rows, "iterrows"):  # a frame has them as rows, named by its index
        rows = {name: row.tolist() for name, row in rows.astype(object).iterrows()}
    if not (rows is None or hasattr(rows, "items")):
        raise RDError(
            f"{say.name('rows')} must be {say.term('mapping')} such as "
            f"{say.value({'Controls': ['Yes', 'No']})}, not {say.value(rows)}."
        )
    for name, row in ({} if rows is None else rows).items():
        if isinstance(row, Mapping | Set) or any(np.ndim(cell) for cell in listed(row)):
            raise RDError(
                f"The row {name!r} of {say.option('rows')} must be one value, or a list with one "
                "for each column, in their order."
            )
    return {
        given("rows", name, escape): [
            given("rows", cell, escape) if isinstance(cell, str) else cell
            for cell in ([None] if row is None else listed(row))
        ]
        for name, row in ({} if rows is None else rows).items()
    }


def _variable(term: re.Match[str]) -> str:
    return term["name"].strip("`")


def flag(option: str, value: Any) -> bool:
    if value not in (True, False):
        raise RDError(
            f"{say.name(option)} must be {say.value(True)} or {say.value(False)}, not "
            f"{say.value(value)}."
        )
    return bool(value)


def given(option: str, text: Any, escape: bool) -> str:
    """The user's own words. Only these can be raw LaTeX: names from the data never are."""
    if isinstance(text, bool | np.bool_):
        raise RDError(
            f"{say.name(option)} takes text, not {say.value(bool(text))}."
            + f" To leave a row or column out, give it {say.value(None)}." * (option == "labels")
        )
    return str(text) if escape else rich(str(text), str(text))


def listed(value: Any) -> list[Any]:
    """None as no items, and a single value as one."""
    if value is None:
        return []
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]
