"""A formula's parts, and its right-hand sides expanded into terms by R's rules.

The expansion counts terms as it goes, so that an explosive formula is stopped early.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import NoReturn

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.inputs.formula.syntax import Node, parse
from rdmulti.inputs.limits import MAX_PRODUCTS, MAX_TERMS

Term = tuple[Node, ...]  # the variables that are multiplied
_SHAPE = "'outcome ~ running | covariates', as in 'y ~ x | w1 + w2'"


@dataclass(frozen=True)
class Formula:
    """The parts of `outcome ~ running | covariates | fixed effects`."""

    outcome: Node
    running: Node
    covariates: Node | None
    fixed_effects: tuple[Term, ...] = ()  # each is the combinations of its variables


@dataclass(frozen=True)
class Side:
    """A right-hand side, expanded."""

    text: str
    terms: tuple[Term, ...] = ()
    variables: tuple[Node, ...] = ()
    intercept: bool = True
    warnings: tuple[str, ...] = ()


def split(formula: object) -> Formula:
    """Split the main formula into its parts."""
    if not isinstance(formula, str):
        raise RDError(
            f"The formula must be text of the form {_SHAPE}, not a {type(formula).__name__}. "
            "It comes first, and the data second."
        )
    return _split(formula)


@lru_cache(maxsize=256)
def _split(formula: str) -> Formula:
    root = parse(formula) if formula.strip()[:1] not in ("", "~") else None
    if root is None or not _is(root, "~"):
        raise RDError(f"The formula {formula!r} must have the form {_SHAPE}.")
    outcome, running = root.args
    after_bars: list[Node] = []
    while _is(running, "|"):
        running, last = running.args
        after_bars.insert(0, last)
    if len(after_bars) > 2:
        raise RDError(
            f"The formula {formula!r} has more than two bars. Its parts are 'outcome ~ running | "
            f"covariates | fixed effects'. Pass take-up as {say.option('treatment')} and clusters "
            f"as {say.option('cluster')}."
        )
    covariates = after_bars[0] if after_bars else None
    fixed_effects = _absorbed(after_bars[1]) if len(after_bars) == 2 else ()
    if len(after_bars) == 2 and after_bars[0].kind == "number" and after_bars[0].value in (0, 1):
        covariates = None
    if _is(outcome, "|") or (outcome.kind == "sum" and "+" in outcome.value[1:]):
        raise RDError(
            f"The formula has more than one outcome: {outcome.text}. Write c(y1, y2) for "
            f"several, or I({outcome.source}) for the result of the arithmetic."
        )
    running = running.bare()
    if running.kind == "sum" and "+" in running.value[1:]:
        rest = " + ".join(arg.source for arg in running.args[1:])
        raise RDError(
            f"There can be only one running variable, and the formula has {running.text}. "
            f"Covariates go after a bar: '{outcome.source} ~ {running.args[0].source} | {rest}'."
        )
    if running.kind not in ("name", "call") or running.value == ".":
        raise RDError(
            f"There can be only one running variable, and the formula has {running.text!r}. Name "
            "one column, or wrap arithmetic in I(), as in I(-x) or I(x - 50)."
        )
    return Formula(outcome, running, covariates, fixed_effects)


def _absorbed(root: Node) -> tuple[Term, ...]:
    """The fixed effects, as fixest writes them: a + b, with a^b or a:b for combinations."""

    def crossed(node: Node) -> Term:
        node = node.bare()
        if _is(node, "^") or _is(node, ":"):
            return crossed(node.args[0]) + crossed(node.args[1])
        if node.kind not in ("name", "call") or node.value == ".":
            raise RDError(
                f"{node.text} cannot be a fixed effect. After the second bar, join columns with +, "
                "and write school^year for their combinations."
            )
        return (node,)

    root = root.bare()
    if root.kind == "number" and root.value in (0, 1):
        return ()
    parts = root.args if root.kind == "sum" and "-" not in root.value else (root,)
    return tuple({frozenset(term): term for term in map(crossed, parts)}.values())


@lru_cache(maxsize=256)
def one_sided(text: str, option: str) -> Node:
    """Parse the formula of `propensity=` or `outcome=`. It may start with a tilde."""
    body = text.strip().removeprefix("~")
    if not body.strip():
        raise RDError(
            f"{say.option(option)} is empty. Give terms such as 'x + w1', or '1' for a constant."
        )
    root = parse(body)
    if _is(root, "~") or _is(root, "|"):
        raise RDError(
            f"{say.option(option)} takes only a right-hand side, with no outcome and no bar, such "
            f"as 'x + I(x^2) + w1', not {text!r}."
        )
    return root


@lru_cache(maxsize=256)
def expand(root: Node, text: str, dot: tuple[Node, ...]) -> Side:
    """Expand a right-hand side. `dot` holds the variables that `.` stands for."""
    expansion = _Expansion(text, dot)
    terms = tuple(sorted(expansion.terms(root), key=len))
    variables = tuple(dict.fromkeys(chain.from_iterable(terms)))
    return Side(text, terms, variables, expansion.intercept, tuple(expansion.warnings))


def _is(node: Node, operator: str) -> bool:
    return node.kind == "binary" and node.value == operator


class _Expansion:
    def __init__(self, text: str, dot: tuple[Node, ...]) -> None:
        self.text = text
        self.dot = dot
        self.intercept = True
        self.warnings: list[str] = []
        self.products = 0

    def refuse(self, excess: str) -> NoReturn:
        raise RDError(
            f"The formula {self.text[:200]!r} expands to more than {excess}, which is the limit. "
            "Use fewer variables or fewer interactions."
        )

    def distinct(self, terms: Iterable[Term]) -> list[Term]:
        found: dict[frozenset[Node], Term] = {}
        for term in terms:
            found.setdefault(frozenset(term), term)
            if len(found) > MAX_TERMS:
                self.refuse(f"{MAX_TERMS:,} terms")
        return list(found.values())

    def cross(self, left: list[Term], right: list[Term]) -> list[Term]:
        return self.distinct(self.multiply(a, b) for a in left for b in right)

    def multiply(self, one: Term, other: Term) -> Term:
        self.products += 1
        if self.products > MAX_PRODUCTS:
            self.refuse(f"{MAX_PRODUCTS:,} products of terms")
        return tuple(dict.fromkeys(one + other))

    def terms(self, node: Node) -> list[Term]:
        if node.kind == "name" and node.value == ".":
            return self.distinct((variable,) for variable in self.dot)
        if node.kind in ("name", "call"):
            return [(node,)]
        if node.kind == "brackets":
            inner = node.bare()
            condition = inner.value in ("<", "<=", ">", ">=", "==", "!=", "&", "!")
            return [(inner,)] if condition and inner.args else self.terms(inner)
        if node.kind == "sum":
            return self.add(zip(node.value, node.args, strict=True))
        if node.kind == "number" or (node.kind == "unary" and node.value != "!"):
            return self.add([("+", node)])
        if node.kind == "string":
            raise RDError(
                f"{node.text} is text, not a column. Put a column's name in backticks: "
                f"`{node.value}`."
            )
        if node.value == "^":
            return self.power(node)
        if node.value == "%in%" and (node.args[1].kind, node.args[1].value) == ("call", "c"):
            return [(node,)]
        if node.value in (":", "*", "/", "%in%"):
            return self.product(node)
        if node.value == "|":
            raise RDError(
                f"({node.text}) cannot be a term: there are no random effects. Fixed effects go "
                "after a second bar, as in 'y ~ x | w | g'. Write I(a | b) for 'a or b'."
            )
        raise RDError(
            f"{node.text} cannot stand among the terms as it is. Wrap each condition or "
            "calculation in I(), as in w1 + I(w2 > 0)."
        )

    def add(self, parts: Iterable[tuple[str, Node]]) -> list[Term]:
        terms: list[Term] = []
        for sign, part in parts:
            while part.kind == "unary" and part.value != "!":
                sign, part = "+" if sign == part.value else "-", part.args[0]
            if part.kind == "number":
                if part.value not in (0, 1):
                    raise RDError(
                        f"The number {part.text} cannot be a term of {self.text!r}. Wrap "
                        "arithmetic in I(), as in I(w - 5), and a column's name in backticks."
                    )
                self.intercept = (sign == "+") == (part.value == 1)
            elif sign == "+":
                terms += self.terms(part)
                if len(terms) > 2 * MAX_TERMS:
                    terms = self.distinct(terms)
            else:
                gone = {frozenset(term) for term in self.terms(part)}
                kept = [term for term in terms if frozenset(term) not in gone]
                if len(kept) == len(terms):
                    raise RDError(
                        f"In {self.text!r}, the minus removes {part.text}, which is not among the "
                        "terms before it. Write a difference as I(a - b), a name with a hyphen as "
                        "`a-b`, and a range of columns in full: w1 + w2 + w3."
                    )
                terms = kept
        return self.distinct(terms)

    def product(self, node: Node) -> list[Term]:
        if any(arg.bare().kind in ("number", "unary") for arg in node.args):
            raise RDError(
                f"Among the terms, {node.value} builds interactions. For arithmetic, write "
                f"I({node.source})."
            )
        left, right = (self.terms(arg) for arg in node.args)
        if len(left) == 1 and left == right:
            self.warn_no_power(node, f"I({node.args[0].source}^2)")
        if node.value == ":":
            return self.cross(left, right)
        if node.value == "*":
            return self.distinct(left + right + self.cross(left, right))
        if node.value == "/":
            return self.distinct(left + self.cross([tuple(chain(*left))], right))
        return self.cross(left, [tuple(chain(*right))])

    def power(self, node: Node) -> list[Term]:
        order = node.args[1].bare()
        if order.kind == "name":
            pair = ", ".join(arg.source for arg in node.args)
            raise RDError(
                f"Among the covariates, write interaction({pair}) for the combinations of two "
                f"factors, or I({node.source}) for a power. As fixed effects, {node.source} goes "
                "after a second bar."
            )
        if order.kind != "number" or order.value < 1 or order.value % 1 != 0:
            raise RDError(
                "Among the terms, ^ builds interactions up to a whole order, as in (a + b)^2. "
                f"For a power, write I({node.source})."
            )
        base = terms = self.terms(node.args[0])
        if len(base) == 1 and order.value > 1:
            self.warn_no_power(node, f"I({node.source})")
        for _ in range(min(int(order.value), len(base)) - 1):
            before, terms = len(terms), self.distinct(terms + self.cross(terms, base))
            if len(terms) == before:
                break
        return terms

    def warn_no_power(self, node: Node, spelling: str) -> None:
        self.warnings.append(
            f"Among the terms, {node.text} is just {node.args[0].text}, as in R. For the power, "
            f"write {spelling}."
        )
