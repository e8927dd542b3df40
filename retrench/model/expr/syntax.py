"""The grammar of expressions, with Verilog's precedence, and located syntax errors."""

import functools
import re
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, Tree, UnexpectedCharacters, UnexpectedToken

from retrench.model.expr.tables import lalr_parser
from retrench.support.errors import InputError, Source, excerpt

Syntax = Tree[Token]

EXPRESSION = r"""
?expr: any | any "?" expr ":" expr                      -> choice
?any: all | any (OR | "||") all                         -> any
?all: negated | all (AND | "&&") negated                -> all
?negated: chain | NOT negated                           -> unary
?chain: prefixed ((INFIX | INSIDE) prefixed)*
?prefixed: atom | PREFIX prefixed                       -> unary
?atom: NUMBER                                           -> number
     | (NAME | QUOTED)                                  -> name
     | NAME "(" (expr ("," expr)*)? ")"                 -> call
     | atom "[" expr (":" expr)? "]"                    -> select
     | atom MEMBER                                      -> member
     | "[" expr ":" expr "]"                            -> span
     | "{" expr ("," expr)* "}"                         -> concat
     | "(" expr ")"

AND: "and"
OR: "or"
NOT: "not"
INSIDE: "inside"
INFIX: /~\^|\^~|<<|>>>?|[<>=!]=|&(?!&)|\|(?!\|)|[-+*^<>=]/
PREFIX: /[-+!~&|^]/
NAME: /\$?[^\W\d][\w$]*(((\[\d+\])*\.|::)[^\W\d][\w$]*)*/
MEMBER: /(\.[^\W\d][\w$]*)+/
QUOTED: /"([^"\\\n]|\\.)*"/
NUMBER: /(\d[\d_]*)?'\w+|\d\w*/
%ignore /\s+/
"""

_NAME_IN_TEXT = re.compile(
    r"""wrong\s*\((\s*"[^"]*"\s*,?)+\) | [\d']\w*
    | (?P<QUOTED>"([^"\\\n]|\\.)*") | (?P<NAME>\$?[^\W\d][\w$]*((\[\d+\])*\.[^\W\d][\w$]*)*)""",
    re.VERBOSE,
)

_BINDING = {
    symbol: strength
    for strength, symbols in enumerate(("|", "^ ~^ ^~", "&", "== = !=", "< <= > >= inside", "<< >> >>>", "+ -", "*"))
    for symbol in symbols.split()
}

_TERMINALS = {
    "NAME": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
    "RATE": "a rate",
    "INFIX": "an operator",
    "INSIDE": "an operator",
    "MEMBER": "an operator",
    "$END": "the end",
}


class _Precedence(Transformer[Token, Syntax]):
    """Groups a chain of infix operators. A grammar rule for each strength would triple the parser's start-up time."""

    def chain(self, items: list[Any]) -> Syntax:
        stack = items[:1]
        for place in range(1, len(items) + 1, 2):
            strength = _BINDING[items[place]] if place < len(items) else -1
            while len(stack) > 1 and _BINDING[stack[-2]] >= strength:
                stack[-3:] = [Tree("binary", stack[-3:])]
            stack += items[place : place + 2]
        grouped: Syntax = stack[0]
        return grouped


@functools.cache
def _parser(grammar: str, start: str) -> Lark:
    return lalr_parser(grammar, start, _Precedence())


def parse(text: str, file: str, grammar: str = EXPRESSION, start: str = "expr") -> Syntax:
    parser = _parser(grammar, start)
    try:
        return parser.parse(text)
    except UnexpectedCharacters as error:
        problem = "the quote is not closed" if error.char == '"' else f"unexpected {excerpt(error.char)}"
        raise InputError(f"{problem} at column {error.column}", Source(file, error.line)) from None
    except UnexpectedToken as error:
        wanted = _expected(parser, error.accepts or error.expected)
        token = error.token
        found = (
            "the text ends too soon"
            if token.type == "$END"
            else f"unexpected {excerpt(token)} at column {token.column}"
        )
        raise InputError(f"{found}; expected {wanted}", Source(file, token.line or 1)) from None


def _expected(parser: Lark, terminals: set[str]) -> str:
    if "NUMBER" in terminals:
        return "a name, a number or '('"
    words = {_TERMINALS.get(name) or f"'{parser.get_terminal(name).pattern.value}'" for name in terminals}
    if words & {"an operator", "'*'"}:
        closers = (")", "]", "}", ",", ":", ";", "then", "else", "->", "|-")
        words = {"an operator"} | words & {"the end", *(f"'{each}'" for each in closers)}
    return " or ".join(sorted(words))


def name_of(token: Token) -> str:
    """The name that a NAME or QUOTED token spells. Within quotes, `\\"` and `\\\\` are the only escapes."""
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.type == "QUOTED" else str(token)


def names_in(text: str) -> list[str]:
    """Those that an expression uses, but for the globs of `wrong`. The text need not be well formed."""
    found = _NAME_IN_TEXT.finditer(text)
    return [name_of(Token(each.lastgroup, each[0])) for each in found if each.lastgroup]


def quoted(name: str) -> str:
    """The QUOTED token that spells a name."""
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def spelled_name(name: str) -> str:
    """In quotes only if it needs them."""
    return name if re.fullmatch(r"[^\W\d][\w$]*((\[\d+\])*\.[^\W\d][\w$]*)*", name) else quoted(name)


def tokens(tree: Syntax) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]


def subtrees(tree: Syntax) -> list[Syntax]:
    return [child for child in tree.children if isinstance(child, Tree)]


def first_token(tree: Syntax) -> Token:
    node: Syntax | Token = tree
    while isinstance(node, Tree):
        node = node.children[0]
    return node


class Text(NamedTuple):
    """A piece of syntax, and the file that it is in."""

    syntax: Syntax
    file: str

    @property
    def source(self) -> Source:
        pending: list[Syntax | Token] = [self.syntax]
        while pending:
            if isinstance(each := pending.pop(), Token):
                return Source(self.file, each.line or 0)
            pending += each.children[::-1]
        return Source(self.file)

    @property
    def parts(self) -> list["Text"]:
        return [Text(each, self.file) for each in subtrees(self.syntax)]

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(token.strip("'") for token in tokens(self.syntax))

    @property
    def kind(self) -> str:
        return str(self.syntax.data)
