"""The grammar of expressions, with Verilog's precedence, and located syntax errors."""

import functools
import re

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from retrench.errors import InputError, Source, excerpt

Syntax = Tree[Token]

EXPRESSION = r"""
?expr: any | any "?" expr ":" expr                      -> choice
?any: all | any (OR | "||") all                         -> any
?all: negated | all (AND | "&&") negated                -> all
?negated: bit_or | NOT negated                          -> unary
!?bit_or: bit_xor | bit_or "|" bit_xor                  -> binary
!?bit_xor: bit_and | bit_xor ("^" | "~^" | "^~") bit_and -> binary
!?bit_and: equal | bit_and "&" equal                    -> binary
!?equal: order | equal ("==" | "=" | "!=") order        -> binary
!?order: shift | order ("<" | "<=" | ">" | ">=") shift  -> binary
!?shift: sum | shift ("<<" | ">>") sum                  -> binary
!?sum: product | sum ("+" | "-") product                -> binary
!?product: prefixed | product "*" prefixed              -> binary
!?prefixed: atom | ("!" | "~" | "-" | "+" | "&" | "|" | "^") prefixed -> unary
?atom: NUMBER                                           -> number
     | (NAME | QUOTED)                                  -> name
     | NAME "(" (expr ("," expr)*)? ")"                 -> call
     | atom "[" expr (":" expr)? "]"                    -> select
     | "{" expr ("," expr)* "}"                         -> concat
     | "(" expr ")"

AND: "and"
OR: "or"
NOT: "not"
NAME: /[^\W\d][\w$]*((\[\d+\])*\.[^\W\d][\w$]*)*/
QUOTED: /"([^"\\\n]|\\.)*"/
NUMBER: /(\d[\d_]*)?'\w+|\d\w*/
%ignore /\s+/
"""

_TERMINALS = {"NAME": "a name", "QUOTED": "a name", "NUMBER": "a number", "RATE": "a rate", "$END": "the end"}


@functools.cache
def _parser(grammar: str, start: str) -> Lark:
    return Lark(grammar, start=start, parser="lalr")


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
    if {"NUMBER", "NOT"} <= terminals or {"NUMBER", "TILDE"} <= terminals:
        return "a signal, a number or '('"
    words = {_TERMINALS.get(name) or f"'{parser.get_terminal(name).pattern.value}'" for name in terminals}
    if "'&&'" in words:
        words = {"an operator"} | words & {"')'", "']'", "'}'", "','", "':'", "';'", "the end"}
    return " or ".join(sorted(words))


def name_of(token: Token) -> str:
    """The name that a NAME or QUOTED token spells. Within quotes, `\\"` and `\\\\` are the only escapes."""
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.type == "QUOTED" else str(token)


def tokens(tree: Syntax) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]


def subtrees(tree: Syntax) -> list[Syntax]:
    return [child for child in tree.children if isinstance(child, Tree)]


def first_token(tree: Syntax) -> Token:
    node: Syntax | Token = tree
    while isinstance(node, Tree):
        node = node.children[0]
    return node
