"""The grammar of the `node ... edon` dialect."""

import re

from retrench.model.expr.syntax import Text
from retrench.readers.altarica.source import code_of, parsed

GRAMMAR = r"""
start: (const | named | node | ";")*
const: "const" NAME (":" domain)? "=" expr ";"
named: "domain" NAME "=" domain ";"
node: "node" NAME _section* "edon"

_section: "state" _list{state} | "flow" _list{flow} | "sub" _list{sub} | "event" _list{events} | "trans" _list{trans}
        | "assert" _list{assertion} | "init" _list{init} | "sync" _list{vector} | "extern" _list{directive}
_list{item}: (item (";" item)* ";"?)?

state: names ":" domain (":" names)?
flow: names ":" domain (":" names)?
sub: names ":" domain
names: NAME ("," NAME)*
domain: (range | symbols | alias) ("[" expr "]")*
range: "[" expr "," expr "]"
symbols: "{" NAME ("," NAME)* "}"
alias: NAME

events: ranked ("," ranked)* (":" names)?
!ranked: _rank (("<" | ">") _rank)*
_rank: member | peers
peers: "{" ranked ("," ranked)* "}"

trans: expr outcome+
outcome: "|-" path ("," path)* "->" (assignment ("," assignment)*)?
assignment: path ":=" expr
init: assignment ("," assignment)*
assertion: expr

vector: "<" joined ("," joined)* ">" quota? policy?
!policy: "min" | "max"
joined: path OPTIONAL?
!quota: ("<" | ">" | "<=" | ">=" | "=") expr

directive: NAME (term ("," term)*)? "=" term
term: NUMBER | NEGATIVE | QUOTED | NAME
    | NAME "(" term ("," term)* ")" -> applied
    | "<" "term" "(" expr ")" ">" -> formula
    | "<" NAME path ">" -> reference
    | "{" term ("," term)* "}" -> several
    | "(" term ("," term)* ")" -> several

?expr: any | equal ("=>" | "imply") equal -> implication
?any: all (("or" | "|") all)*
?all: equal (("and" | "&") equal)*
!?equal: compared | equal ("=" | "!=") compared -> binary
!?compared: sum | sum ("<" | ">" | "<=" | ">=") sum -> binary
!?sum: product | sum ("+" | "-") product -> binary
!?product: signed | product ("*" | "/" | "mod") signed -> binary
!?signed: atom | "-" signed -> binary | ("not" | "~") signed -> negation
?atom: NUMBER -> number
     | path
     | NAME "(" expr ("," expr)* ")" -> call
     | "(" expr ")"
     | "if" expr "then" expr ("else" expr)? -> choice
     | "case" "{" (expr ":" expr ",")* "else" expr "}" -> choice
path: member ("." member)*
member: NAME ("[" expr "]")*

OPTIONAL: "?"
NAME: /[^\W\d]\w*|'[^'\n]+'/
QUOTED: /"[^"\n]*"/
NUMBER: /[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?/
NEGATIVE: "-" NUMBER
%ignore /\s+/
"""
_UNREAD = {
    "param": "make each parameter a `const`",
    "param_set": "make each parameter a `const`",
    "struct": "declare its fields as variables",
    "sort": "give the type a `domain`",
    "sig": "write the function out where it is used",
}


def definitions(file: str) -> list[Text]:
    code = re.sub(r"(<event\s[^<>;]*>)=", r"\1 =", code_of(file))  # This is no comparison.
    return parsed(code, file, GRAMMAR, _UNREAD)
