"""A formula with several outcomes, as one formula for each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.inputs.formula.expansion import one_sided
from rdmulti.inputs.formula.syntax import Node, parse

_LISTS = ("c", "cbind")


def has_several_outcomes(formula: object) -> bool:
    """Whether the left side is a list: c(y1, y2), cbind(y1, y2) or y1 + y2."""
    if not isinstance(formula, str) or formula.strip()[:1] in ("", "~"):
        return False
    root = parse(formula)
    return root.kind == "binary" and root.value == "~" and _is_list(root.args[0])


def separate(formula: str) -> list[str]:
    """The formula of each outcome, in order."""
    left, right = parse(formula).args
    outcomes = _members(left)
    if not outcomes:
        raise RDError(f"{left.text} names no outcome. List the columns, as in c(y1, y2).")
    for outcome in outcomes:
        if not outcome.names():
            raise RDError(
                f"{left.text} is read as a list of outcomes, and {outcome.text} is not a column. "
                f"For the result of the arithmetic, write I({left.source})."
            )
    for listed in ([each.bare() for each in outcomes], [each.text for each in outcomes]):
        ((commonest, count),) = Counter(listed).most_common(1)
        if count > 1:
            name = getattr(commonest, "text", commonest)
            raise RDError(f"The formula lists the outcome {name} more than once. Name it once.")
    return [f"{outcome.source} ~ {right.source}" for outcome in outcomes]


def hidden_from_dot(formula: str, models: dict[str, object]) -> set[str]:
    """The outcomes' columns, if a dot would otherwise make them each other's covariates."""
    left, right = parse(formula).args
    sides = [one_sided(text, option) for option, text in models.items() if isinstance(text, str)]
    named = _names([right, *sides])
    return set(left.names()) - named if "." in named else set()


def own_columns(formula: str) -> set[str]:
    return set(parse(formula).args[0].names())


def _names(nodes: Iterable[Node]) -> set[str]:
    return {name for node in nodes for name in node.names()}


def _is_list(node: Node) -> bool:
    if node.kind == "call":
        return node.value in _LISTS
    return node.kind == "sum" and "-" not in node.value


def _members(node: Node) -> list[Node]:
    if any(node.keywords):
        raise RDError(
            f"The outcomes in {node.text} cannot be given names there. Rename the columns, or pass "
            f"{say.option('labels', to='table')}."
        )
    if node.kind == "call" and any(arg.kind == "sum" and _is_list(arg) for arg in node.args):
        # As in R, a sum inside c() is arithmetic.
        return [parse(f"I({arg.source})") if arg.kind == "sum" else arg for arg in node.args]
    return [each for arg in node.args for each in (_members(arg) if _is_list(arg) else [arg])]
