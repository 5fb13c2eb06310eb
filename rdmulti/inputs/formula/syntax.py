"""Formula text as a tree, with R's operator precedence.

Python's grammar, which formulaic applies inside calls, reads `k^2` and `a > 0 & b > 0` differently
from R and without an error, so the text is parsed here. It never reaches `eval`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from rdmulti.errors import RDError
from rdmulti.inputs.limits import MAX_DEPTH

_TOKEN = re.compile(
    r"""(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?)
      | (?P<name>(?:\w+::)?(?:[^\W\d]|\.)(?:[\w.]|[^\x00-\x7f\s\u2010-\u2027\u2212])*)
      | (?P<quoted>`[^`]+`)
      | (?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
      | (?P<symbol>%[\w/*]*%|\*\*|//|&&|\|\||[<>=!~]=|\S)""",
    re.VERBOSE,
)
_SYNONYMS = {"**": "^", "&&": "&", "||": "|", "and": "&", "or": "|", "not": "!"}
_SYNONYMS |= {"~=": "!=", "//": "%/%", "%": "%%", "in": "%in%"}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BINDING = {"~": 1, "|": 2, "&": 3, **dict.fromkeys(COMPARISONS, 5), "+": 6, "-": 6}
_BINDING |= {"*": 7, "/": 7, "%%": 8, "%/%": 8, "%in%": 8, ":": 9, "^": 11}
_PREFIX = {"!": 4, "-": 10, "+": 10}
# Python's spellings keep Python's precedence.
_PYTHON_BINDING = {"%": 7, "//": 7, "in": 5}
_ADVICE = {
    "#": "Stata's a#b is a:b here, a##b is a*b, c.x#c.x is I(x^2), and i.g is factor(g).",
    "$": "Name the column alone: w, not data$w.",
    "[": "For fixest's varying slopes g[w], write factor(g):w among the covariates. Otherwise name "
    "the column alone, in backticks if need be, and subset the data before the call.",
    "=": "Test equality with ==, and put ~ between the outcome and the running variable.",
    ",": "Join terms with +.",
    "~": "A formula has one ~, and no part for instruments: take-up is named apart from it, as the "
    "treatment. Negate a condition with !.",
    "`": "A backtick is not closed.",
    '"': "A quotation mark is not closed.",
    "'": "A quotation mark is not closed.",
    ")": "Check the brackets, and that each operator has something on both sides.",
    "if": "Choose values with ifelse(test, yes, no), and subset the data before the call.",
}


@dataclass(frozen=True)
class Node:
    """A piece of a formula. Two pieces are equal if they differ only in spacing."""

    key: str
    kind: str = field(compare=False)  # name, number, string, call, brackets, sum, unary or binary
    value: Any = field(compare=False)  # the name, literal or operator; the signs of a sum
    text: str = field(compare=False)  # for readers: as written, without backticks
    source: str = field(compare=False)  # as written
    args: tuple[Node, ...] = field(default=(), compare=False)
    keywords: tuple[str | None, ...] = field(default=(), compare=False)  # of a call's arguments
    depth: int = field(default=0, compare=False)

    def names(self) -> list[str]:
        """Return the names that the piece reads, in order."""
        if self.kind == "name":
            return [self.value]
        return [name for arg in self.args for name in arg.names()]

    def bare(self) -> Node:
        """Return the piece without its outer brackets."""
        return self.args[0].bare() if self.kind == "brackets" else self


def spell(name: str) -> str:
    """Write a column's name as a formula needs it."""
    return name if re.fullmatch(r"[^\W\d][\w.]*", name) else f"`{name}`"


def column_node(name: str) -> Node:
    """Return the piece that reads one column, whatever characters its name holds."""
    return Node(f"`{name}`", "name", name, name, spell(name))


def parse(text: str) -> Node:
    """Parse a formula, or one side of it."""
    parser = _FormulaParser(text)
    node = parser.expression(0)
    if parser.next.kind != "end":
        parser.fail()
    return node


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int

    @property
    def operator(self) -> str:
        return _SYNONYMS.get(self.text, self.text)


class _FormulaParser:
    """Precedence climbing over the tokens of one text."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_Token(m.lastgroup or "", m[0], *m.span()) for m in _TOKEN.finditer(text)]
        self.tokens += [_Token("end", "", len(text), len(text))] * 2
        self.position = 0
        self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, expected: str | None = None) -> _Token:
        token = self.next
        if expected is not None and token.text != expected:
            self.fail()
        self.position += 1
        return token

    def fail(self, advice: str | None = None) -> NoReturn:
        token = self.next
        if advice is None and token.kind == "end":
            advice = "A bracket is not closed, or a term is missing."
        elif advice is None and token.text in _ADVICE:
            advice = _ADVICE[token.text]
        elif advice is None and token.text.startswith("."):
            advice = "Methods cannot be called here. Use functions, as in as.numeric(w > 0)."
        elif advice is None:
            advice = (
                "Join terms with +. Put a name in backticks if it has spaces or symbols, or "
                "starts with a digit: `test score`."
            )
        place = "its end" if token.kind == "end" else repr(self.text[token.start :][:20])
        raise RDError(f"The formula {self.text[:200]!r} cannot be read at {place}. {advice}")

    def node(
        self, first: int, kind: str, value: Any, *args: Node, keywords: tuple[Any, ...] = ()
    ) -> Node:
        source = self.text[self.tokens[first].start : self.tokens[self.position - 1].end]
        inner = ",".join(arg.key for arg in args)
        depth = 1 + max((arg.depth for arg in args), default=0)
        self.check_depth(depth)
        key = f"{kind}{value!r}{keywords}({inner})"
        text = " ".join(source.replace("`", "").split())
        return Node(key, kind, value, text, source, args, keywords, depth)

    def check_depth(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            self.fail(f"It nests or chains more than {MAX_DEPTH} operations, which is the limit.")

    def expression(self, floor: int) -> Node:
        self.nesting += 1
        self.check_depth(self.nesting)
        first = self.position
        left = self.operand()
        while True:
            operator = self.next.operator
            binding = _PYTHON_BINDING.get(self.next.text, _BINDING.get(operator, 0))
            if binding <= floor:
                break
            if operator in ("+", "-"):
                signs, parts = ["+"], [left]
                while self.next.text in ("+", "-"):
                    signs.append(self.take().text)
                    parts.append(self.expression(binding))
                left = self.node(first, "sum", tuple(signs), *parts)
                continue
            if left.kind == "binary" and operator in COMPARISONS and left.value in COMPARISONS:
                self.fail("Comparisons do not chain. Write a < w & w < b.")
            if left.kind == "binary" and operator == left.value == "~":
                self.fail()
            self.take()
            right = self.expression(binding - (operator == "^"))
            left = self.node(first, "binary", operator, left, right)
        self.nesting -= 1
        return left

    def operand(self) -> Node:
        first, token = self.position, self.next
        if token.operator in _PREFIX:
            self.take()
            inner = self.expression(_PREFIX[token.operator])
            return self.node(first, "unary", token.operator, inner)
        if token.text in ("(", "{"):
            self.take()
            inner = self.expression(1)
            self.take(")" if token.text == "(" else "}")
            if token.text == "{":
                return self.node(first, "call", "I", inner, keywords=(None,))
            return self.node(first, "brackets", None, inner)
        if token.text == "[":
            return self.call(first, "c", "]")
        if token.kind in ("symbol", "end"):
            self.fail()
        self.take()
        if token.kind == "number":
            return self.node(first, "number", float(token.text.rstrip("L")))
        if token.kind == "string":
            return self.node(first, "string", re.sub(r"\\([\\'\"])", r"\1", token.text[1:-1]))
        if token.kind == "name" and self.next.text == "(":
            return self.call(first, token.text.rpartition("::")[2], ")")
        return column_node(token.text.strip("`"))

    def call(self, first: int, function: str, closing: str) -> Node:
        self.take()
        args: list[Node] = []
        keywords: list[str | None] = []
        while self.next.text != closing:
            if args:
                self.take(",")
            named = self.next.kind == "name" and self.tokens[self.position + 1].text == "="
            keywords.append(self.take().text if named else None)
            self.position += named
            args.append(self.expression(1))
        self.take()
        if function == "Q" and [arg.kind for arg in args] == ["string"]:
            return column_node(args[0].value)
        return self.node(first, "call", function, *args, keywords=tuple(keywords))
