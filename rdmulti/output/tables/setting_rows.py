"""The lower rows of a column of estimates: the sample, and the settings that reproduce it."""

from __future__ import annotations

from dataclasses import dataclass, field

from rdmulti.output import wording
from rdmulti.output.numbers import count
from rdmulti.output.records import Fact, ResultColumn, Setting
from rdmulti.output.sheet import joined
from rdmulti.output.tables.style import Style

_ROOM = 20  # characters; a longer list goes to the notes


@dataclass
class SettingRows:
    style: Style
    order: list[str]  # of all the rows that the column knows of
    cells: dict[str, str] = field(default_factory=dict)
    details: dict[str, str] = field(default_factory=dict)  # for the notes
    defaults: dict[str, str] = field(default_factory=dict)  # shown if another column has the row
    lists: dict[str, str] = field(default_factory=dict)  # in full

    def add(self, name: str, setting: Setting) -> None:
        cell, label = setting.cell, self.style.label
        if isinstance(cell, tuple):
            text = self.lists[name] = joined(map(label, cell), ", ") or "None"
            brief = "Yes" if name == "Covariates" else setting.brief
            if len(text) > _ROOM and (self.style.has_notes or brief != Setting.brief):
                text, self.details[name] = brief, text
        else:
            text = label(cell) if isinstance(cell, str) else count(cell)
        (self.defaults if setting.is_default else self.cells)[name] = text
        if setting.detail:
            self.details[name] = joined(map(label, setting.detail))

    def in_full(self, name: str) -> str:
        return self.lists.get(name) or self.cells.get(name) or self.defaults.get(name, "")

    def spelt_out(self) -> dict[str, str]:
        """Each row in order, with its details, for where there is room."""
        found = {}
        for name, cell in self.cells.items():
            text, detail = self.lists.get(name, cell), self.details.get(name)
            found[name] = joined([text, " (", detail, ")"]) if detail and detail != text else text
        return found


def setting_rows(column: ResultColumn, style: Style) -> SettingRows:
    stated: dict[str, Setting | Fact | None] = dict(column.settings.rows if column.settings else {})
    stated |= column.facts
    if degrees := wording.degrees_of_freedom(column.coefficients):
        stated["Degrees of freedom"] = stated.get("Degrees of freedom") or degrees
    rows = SettingRows(style, list(stated))
    for name, each in stated.items():
        if each is not None:
            rows.add(name, each if isinstance(each, Setting) else Setting(each))
    if column.settings and column.settings.weak:
        rows.details["Take-up"] = joined([rows.details["Take-up"], ", and the first stage is weak"])
    return rows
