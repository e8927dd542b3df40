"""The grammar of `.rnet` files."""

import re
from typing import NamedTuple

from lark import Token

from retrench.model.expr.syntax import EXPRESSION, Syntax, first_token, parse, subtrees
from retrench.support.errors import Source
from retrench.support.text import read_text, require_decoded

GRAMMAR = (
    r"""
model: (const | alias | enum | component | block)*
const: "const" NAME "=" expr ";"
alias: "type" NAME "=" type ";"
enum: "enum" NAME "{" names "}"
type: NAME | NAME "(" expr ")"

component: "component" NAME "{" (input | output | nominal | fault)* "}"
input: "input" names ":" type ";"
output: "output" names ":" type ";"
!nominal: "nominal" _body
fault: "fault" NAME ("rate" RATE)? _body
_body: "{" (assign | choose)* "}"
assign: _name "=" expr ";"
choose: "choose" names ("where" expr)? ";"

block: "block" NAME "{" (input | output | wire | instance | assign | event)* "}"
wire: "wire" names ":" type ";"
instance: _name ":" NAME "(" arguments ")" "->" names ";"
arguments: (expr ("," expr)*)?
!event: "event" NAME "=" expr ";"

names: _name ("," _name)*
_name: NAME | QUOTED
RATE: /-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?/
"""
    + EXPRESSION
)

_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|(?:#|//).*')


class Item(NamedTuple):
    """A definition at the top level of a file."""

    file: str
    text: str
    syntax: Syntax

    @property
    def name(self) -> str:
        return str(first_token(self.syntax))

    def at(self, where: Syntax | Token | None = None) -> Source:
        token = where if isinstance(where, Token) else first_token(where or self.syntax)
        return Source(self.file, token.line or 0)

    def members(self, *kinds: str) -> list[Syntax]:
        return [member for member in subtrees(self.syntax) if member.data in kinds]


def read_items(file: str) -> list[Item]:
    code = _COMMENT.sub(lambda found: found[1] or "", read_text(file))
    require_decoded(code, file)
    return [Item(file, code, syntax) for syntax in subtrees(parse(code, file, GRAMMAR, "model"))]
