"""Redundant registers: those that stay equal for ever once they are equal, as the copies of a triplicated one do.

Cut, each holds a value of its own, so a witness may start from a state that no fault-free run reaches.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

from retrench.model.circuit.model import BUS_BIT, Circuit, NamedEvent, Register
from retrench.model.expr.syntax import spelled_name
from retrench.model.expr.terms import Terms, all_of
from retrench.model.problem import Problem

_MOST_STEPS = 1_000_000
_SHOWN = 4
_UNDEFINED = re.compile(r"(^|\.)undefined\$\d")


def wanted_assumption(
    problem: Problem, cuts: Iterable[Sequence[str]], is_cut_set: Callable[[Problem], bool]
) -> str | None:
    """A notice, if one of these cut sets needs redundant registers that disagree."""
    circuit, terms = problem.circuit, Terms()
    if len(circuit.registers) < 2 or not (classes := _twins(circuit, [*problem.observed, *problem.referenced])):
        return None
    pairs = [(each[0], other) for each in classes for other in each[1:]]
    same = [terms.apply("eq", *(terms.variable(each.stored, 1) for each in pair)) for pair in pairs]
    event = NamedEvent("", all_of([problem.event.expression, terms.finish(terms.apply("and", *same))]))
    for cut in cuts:
        faults = tuple(each for each in problem.faults if each.name in cut)
        if not is_cut_set(replace(problem, faults=faults, event=event, max_order=None)):
            equations = list(dict.fromkeys(_equation(*pair) for pair in pairs))
            text = " && ".join(equations[:_SHOWN]) + " && ..." * (len(equations) > _SHOWN)
            return (
                f"notice: {{{', '.join(cut)}}} needs redundant registers that disagree with no fault present. "
                f"An assumption is probably wanted: --assume '{text}'"
            )
    return None


def _twins(circuit: Circuit, roots: list[int]) -> list[list[Register]]:
    """Of those that the roots read. All start as one class, which splits until their next values have one form."""
    by_stored = {each.stored: each for each in circuit.registers}
    near = _stored_behind(circuit, roots, by_stored)
    if len(near) < 2:
        return []
    cone = [circuit.components[index] for index in circuit.upstream([each.next for each in by_stored.values()])]
    kinds = dict.fromkeys(by_stored, 0)
    # Each copy has undefined values of its own, most of them in branches that are never taken.
    alike = {each: "x" for each in circuit.inputs if _UNDEFINED.search(circuit.signals[each].name)}
    for _ in range(_MOST_STEPS // (len(cone) + len(kinds))):
        forms: dict[Hashable, int] = {}
        form = {
            each: forms.setdefault(("stored", kinds[each]) if each in kinds else alike.get(each, each), len(forms))
            for each in circuit.inputs
        }
        for component in cone:
            key = (component.behaviour, *sorted([form[each] for each in component.inputs]))
            form.update(
                (output, forms.setdefault((key, place), len(forms))) for place, output in enumerate(component.outputs)
            )
        split: dict[Hashable, int] = {}
        before, kinds = (
            len(set(kinds.values())),
            {s: split.setdefault((kinds[s], form[each.next]), len(split)) for s, each in by_stored.items()},
        )
        classes: dict[int, list[Register]] = {}
        for stored in near:
            classes.setdefault(kinds[stored], []).append(by_stored[stored])
        if len(split) == before or len(classes) == len(near):
            return [each for each in classes.values() if each[1:]]
    return []


def _stored_behind(circuit: Circuit, roots: list[int], registers: Iterable[int]) -> list[int]:
    read = {*roots, *(signal for index in circuit.upstream(roots) for signal in circuit.components[index].inputs)}
    return [stored for stored in registers if stored in read]


def _equation(*registers: Register) -> str:
    """Between whole registers, where both bits have the same index."""
    a, b = (BUS_BIT.fullmatch(each.name) for each in registers)
    names = [a[1], b[1]] if a and b and a[2] == b[2] else [each.name for each in registers]
    return " == ".join(spelled_name(f"{name}.stored") for name in names)
