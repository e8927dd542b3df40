"""The grammar of AltaRica 3.0, and the definitions at the top of its files."""

import os
from collections.abc import Sequence

from retrench.model.expr.syntax import Text
from retrench.model.gts.model import BOOLEAN, Type
from retrench.readers.altarica.source import code_of, parsed
from retrench.support.errors import InputError, Source

# A statement shows by its form which section it belongs to, so the sections may come in any order.
GRAMMAR = r"""
start: (domain | class | block | operator | include | ";")*
domain: "domain" NAME "{" NAME ("," NAME)* "}"
class: "class" NAME _item* "end"
block: "block" NAME _item* "end"
operator: "operator" NAME NAME "(" (NAME NAME ("," NAME NAME)*)? ")" "="? expr ";"? "end"
include: "include" QUOTED

_item: block | members | events | parameter | observer | extends | clones | embeds | transition | hide
     | instruction | "transition" | "assertion" | ";"
members: NAME declared ("," declared)* ";"
events: "event" declared ("," declared)* ";"
declared: path attributes?
attributes: "(" (attribute ("," attribute)*)? ")"
attribute: path "=" expr
parameter: "parameter" NAME path "=" expr ("," path "=" expr)* ";"
observer: "observer" NAME path "=" expr ";"
extends: "extends" path attributes?
clones: "clones" path "as" path attributes? ";"
embeds: "embeds" path "as" path ";"
hide: "hide" path ("," path)* ";"

transition: path ":" (guarded | either ";")
guarded: expr "->" instruction
?either: both ("|" both)*
?both: joined ("&" joined)*
?joined: "!" path -> mandatory
       | "?" path -> optional
       | "(" either ")"

?instruction: SKIP ";" -> group
       | path ":=" expr ";" -> assign
       | path ":=:" path ";" -> connect
       | "if" expr "then" instruction ("else" instruction)? -> when
       | LEFT instruction* "}" -> group
       | "switch" "{" ("case" expr ":" instruction)+ ("default" ":" instruction)? "}" -> when

?expr: all ("or" all)* -> any
?all: negated ("and" negated)* -> all
?negated: compared | "not" negated -> negation
!?compared: sum | sum ("==" | "!=" | "<" | ">" | "<=" | ">=") sum -> binary
!?sum: product | sum ("+" | "-") product -> binary
!?product: signed | product ("*" | "/") signed -> binary
!?signed: atom | ("+" | "-") signed -> sign
?atom: NUMBER -> number
     | path
     | (NAME | COUNT) "(" (expr ("," expr)*)? ")" -> call
     | "(" expr ")"
     | "if" expr "then" expr "else" expr -> choice
     | "switch" "{" ("case" expr ":" expr ("," | ";")?)+ "default" ":" expr ";"? "}" -> choice
path: NAME ("." NAME)*

SKIP: "skip"
LEFT: "{"
COUNT: "#"
NAME: /[^\W\d]\w*|'[^'\n]+'/
QUOTED: /"[^"\n]*"/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
%ignore /\s+/
"""

_UNREAD = {
    "package": "move its definitions to the top of the file",
    "record": "declare its fields as variables, or make it a class",
}
_BUILT_IN = {"Boolean": BOOLEAN, "Integer": Type("Integer", "number", None), "Real": Type("Real", "number", None)}


class Library:
    def __init__(self, files: Sequence[str]) -> None:
        self.types = dict(_BUILT_IN)
        self.classes: dict[str, Text] = {}
        """Blocks at the top of a file are here too."""
        self.operators: dict[str, Text] = {}
        self._places: dict[tuple[bool, str], Source] = {}
        pending, seen = list(files), set()
        for file in pending:
            if (real := os.path.realpath(file)) in seen:
                continue
            seen.add(real)
            for item in parsed(code_of(file), file, GRAMMAR, _UNREAD):
                if item.kind != "include":
                    self._define(item)
                elif os.path.isfile(path := os.path.join(os.path.dirname(file), item.words[0][1:-1])):
                    pending.append(path)
                else:
                    raise InputError(f"there is no file {path} to include", item.source)
        self.symbols = {each for kind in self.types.values() for each in kind.domain or () if isinstance(each, str)}

    def _define(self, item: Text) -> None:
        is_operator = item.kind == "operator"
        name = item.words[is_operator]
        if name in _BUILT_IN or (is_operator, name) in self._places:
            first = self._places.get((is_operator, name))
            raise InputError(f"'{name}' is already defined{f' at {first}' if first else ''}", item.source)
        self._places[is_operator, name] = item.source
        if item.kind == "domain":
            self.types[name] = Type(name, "symbol", tuple(dict.fromkeys(item.words[1:])))
        else:
            (self.operators if is_operator else self.classes)[name] = item
