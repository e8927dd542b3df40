"""Boolean functions as Liberty spells them: `!(A1*A2)+B'`, `A B | C`."""

from retrench.model.circuit.model import CONSTANTS, GATES, Gate
from retrench.model.expr.syntax import Syntax, parse, subtrees, tokens
from retrench.readers.hardware.netlist import Function
from retrench.support.errors import InputError, Source, excerpt
from retrench.support.trampoline import Step, finish

_GRAMMAR = r"""
?or: and (("+" | "|" | "||") and)*
?and: xor (("*" | "&" | "&&")? xor)*
?xor: prefixed ("^" prefixed)*
?prefixed: atom | ("!" | "~") prefixed -> not
?atom: PIN -> pin | "(" or ")" | atom "'" -> not
PIN: /\w+(\[\d+\])?/
%ignore /\s+/
"""


def read_function(text: str, source: Source) -> Function:
    try:
        syntax = parse(text, source.file, _GRAMMAR, "or")
    except InputError:
        raise InputError(f"cannot read the function {excerpt(text)}", source) from None
    steps: list[tuple[Gate, tuple[int | str, ...]]] = []

    def visit(node: Syntax) -> Step[int | str]:
        if node.data == "pin":
            if (name := str(tokens(node)[0])) not in ("0", "1"):
                return name
            steps.append((CONSTANTS[int(name)], ()))
            return len(steps) - 1
        operands: list[int | str] = []
        for child in subtrees(node):
            operands.append((yield visit(child)))
        if node.data == "not" and isinstance(operands[0], int):
            gate, inputs = steps.pop()
            steps.append((gate._replace(inverted=not gate.inverted), inputs))
        else:
            steps.append((GATES[node.data.upper()], tuple(operands)))
        return len(steps) - 1

    result = finish(visit(syntax))
    return steps or [(GATES["BUF"], (result,))]


def pins_read(function: Function) -> list[str]:
    return list(dict.fromkeys(each for _, operands in function for each in operands if isinstance(each, str)))
