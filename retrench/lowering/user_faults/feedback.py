"""Faults that make a loop by themselves, as a bridge does from a net to one that depends on it."""

import functools
import graphlib
import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence

from retrench.lowering.user_faults.formulas import Formula, width_of
from retrench.lowering.user_faults.plans import Plan
from retrench.model.circuit.fault_file import REFUSE, SKIP, Word
from retrench.model.circuit.model import Circuit
from retrench.model.expr.terms import BIT
from retrench.solvers.blast import blast_word
from retrench.solvers.logic import Logic
from retrench.support.errors import InputError

_NETS_A_PASS = 4096
"""Each signal has a bit for each of so many forced nets, which bounds the memory."""

_LONGEST_PATH = 12

Reads = dict[int, set[int]]
"""For each net that a fault forces, the signals that its value is made of."""


def without_feedback(circuit: Circuit, plans: Sequence[Plan], notices: list[str]) -> list[Plan]:
    """A fault with a loop is refused, left out or kept, as its entry says."""
    reads = {place: found for place, plan in enumerate(plans) if (found := _reads(circuit, plan))}
    plans, looped = list(plans), dict[int, list[int]]()
    for place, feeders in _feeders(circuit, reads):
        try:
            plans[place] = plans[place]._replace(chain=_longest_chain(feeders))
        except graphlib.CycleError as error:
            looped[place] = error.args[1]
    by_entry: dict[Word, list[int]] = {}
    for place in sorted(looped):
        by_entry.setdefault(plans[place].fault.family or plans[place].fault.name, []).append(place)
    for entry, places in by_entry.items():
        fault = plans[places[0]].fault
        which = f"'{fault.name.text}'" + f" and {len(places) - 1:,} more" * (len(places) > 1)
        verb, they = ("make", "they are") if places[1:] else ("makes", "it is")
        if fault.feedback == REFUSE:
            path = _path(circuit, reads[places[0]], looped[places[0]])
            advice = 'feedback = "free" lets such a loop take any value, and feedback = "skip" leaves the fault out'
            raise InputError(f"{which} {verb} a combinational loop: {path}; {advice}", fault.name.source)
        if fault.feedback == SKIP:
            notices.append(f"{entry.source}: warning: {which} {verb} a loop, so {they} left out of every answer")
        else:
            notices.append(f"{entry.source}: notice: {which} {verb} a loop, which may take any value in each cycle")
    return [plan for place, plan in enumerate(plans) if place not in looped or plan.fault.feedback != SKIP]


def _reads(circuit: Circuit, plan: Plan) -> Reads:
    return {net: own for formula in plan.formulas for net, own in _supports(circuit, formula) if own}


def _supports(circuit: Circuit, formula: Formula) -> Iterator[tuple[int, set[int]]]:
    """What comes out of the past closes no loop, and nor does the driver of a lone net."""
    expressions = [formula.expression, *(each.expression for each in formula.history if not each.delay)]
    now = {signal for each in expressions for signal in each.variables() if signal < len(circuit.signals)}
    if not formula.nets[1:]:
        yield formula.nets[0], now.difference(formula.nets)
    elif expressions[1:] or any(circuit.signals[each].type != BIT for each in now):
        yield from ((net, now) for net in formula.nets)
    else:
        logic = Logic()
        signal_of = {logic.fresh(): signal for signal in now}
        words = {signal: [leaf] for leaf, signal in signal_of.items()}
        for recall in formula.history:
            words[recall.variable] = [logic.fresh() for _ in range(width_of(recall))]
        for net, bit in zip(formula.nets, blast_word(logic, formula.expression, lambda n, _: words[n]), strict=False):
            yield net, {signal_of[each] for each in logic.cone(bit) if each in signal_of}


def _feeders(circuit: Circuit, reads: Mapping[int, Reads]) -> Iterator[tuple[int, dict[int, list[int]]]]:
    """For each fault, and each net that it forces: those of its nets that have a path to what that one reads."""
    pending = list(reads)
    while pending:
        places, bits = [], dict[int, int]()
        while pending and len(bits) < _NETS_A_PASS:
            places.append(pending.pop())
            for net in reads[places[-1]]:
                bits.setdefault(net, 1 << len(bits))
        behind = _nets_behind(circuit, bits)
        for place in places:
            own = reads[place]
            masks = {net: functools.reduce(operator.or_, map(behind.__getitem__, own[net])) for net in own}
            forced = functools.reduce(operator.or_, map(bits.__getitem__, own))
            yield (
                place,
                {n: [each for each in own if mask & bits[each]] if mask & forced else [] for n, mask in masks.items()},
            )


def _longest_chain(feeders: Mapping[int, Sequence[int]]) -> int:
    """Raises `CycleError`, with nets of which each feeds the next. The last is the first again."""
    lengths: dict[int, int] = {}
    for net in graphlib.TopologicalSorter(feeders).static_order():
        lengths[net] = 1 + max(map(lengths.__getitem__, feeders[net]), default=0)
    return max(lengths.values())


def _nets_behind(circuit: Circuit, bits: Mapping[int, int]) -> list[int]:
    """For each signal, the bits of the nets that its driver depends on."""
    behind = [0] * len(circuit.signals)
    for component in circuit.components:
        mask = 0
        for signal in component.inputs:
            if own := (behind[signal] | bits[signal] if signal in bits else behind[signal]):
                mask = mask | own if mask else own
        for signal in component.outputs:
            behind[signal] = mask
    return behind


def _path(circuit: Circuit, reads: Reads, loop: Sequence[int]) -> str:
    signals = [loop[0]]
    for start, end in itertools.pairwise(loop):
        signals += [*_shortest(circuit, start, reads[end]), end]
    names = [circuit.signals[each].name for each in signals if not circuit.signals[each].internal]
    if len(names) > _LONGEST_PATH:
        names[_LONGEST_PATH // 2 : -_LONGEST_PATH // 2] = ["..."]
    return " -> ".join(names)


def _shortest(circuit: Circuit, start: int, ends: set[int]) -> list[int]:
    """A path through at least one gate, without its start."""
    before, reached = {start: start}, [start]
    for signal in reached:
        if signal in ends and signal != start:
            break
        for output in (each for reader in circuit.readers[signal] for each in circuit.components[reader].outputs):
            if output not in before:
                before[output] = signal
                reached.append(output)
    path = []
    while signal != start:
        path.append(signal)
        signal = before[signal]
    return path[::-1]
