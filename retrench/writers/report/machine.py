"""One cycle of a clocked design as gates, which run.js simulates. Its size does not grow with the cut sets."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from retrench.analyses.story import start_traces, traces
from retrench.analyses.witnesses import Witness, of_minimal_sets, one_by_one
from retrench.lowering.clocked.frames import Machine
from retrench.lowering.clocked.names import in_cycle, name_and_cycle, time_bits
from retrench.lowering.clocked.runs import Runs
from retrench.model.expr.terms import Terms
from retrench.results.answers import Tree
from retrench.results.cut_sets import CutSets
from retrench.solvers.blast import blast_words
from retrench.solvers.kernel.injections import LASTING
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.deadline import Deadline
from retrench.support.errors import Stopped
from retrench.writers.report.page import packed
from retrench.writers.wording import printable

if TYPE_CHECKING:
    from retrench.analyses.campaign.listing import RecordedCuts

_SHARE, _LEAST_SECONDS = 0.25, 3.0
"""Runs that no tree has are sought for this share of the time limit, if there is one or the search was stopped."""

Cut = Sequence[str]
Slot = tuple[int, int, int]
"""(0, a frame, a leaf), or (1, a fault, a bit of the cycle in which it strikes)."""


class PageMachine:
    def __init__(self, cut_sets: CutSets, faults: Sequence[str], rows: Sequence[Cut], tree: Tree | None) -> None:
        """The page numbers its `faults` in this order, and its table has these `rows`."""
        self._numbers = {name: number for number, name in enumerate(faults)}
        recorded: RecordedCuts | None = cut_sets._recorded
        runs: Runs = recorded.simulation.runs if recorded else cut_sets._runs
        if len(faults) < len(runs.problem.faults):
            runs = runs.with_faults([each for each in runs.problem.faults if each.name in self._numbers], Deadline())
        self._runs = runs
        self._cycles = cut_sets._problem.cycles or 1
        self._own = [self._numbers[fault.name] for fault in runs.problem.faults]
        """The page's number for each fault of the runs."""
        cycle, shown = runs.cycle, [*traces(runs), *start_traces(runs)]
        leaves = [*cycle.acts, *cycle.inputs.values(), *cycle.choices.values(), *(each.leaf for each in cycle.state)]
        roots = [*map(cycle.value, runs.signals), *(each.next for each in cycle.state)]
        self._gates = gates = _Gates(cycle.logic, leaves, [*roots, *(bit for each in shown for bit in each.literals)])
        self._free = {} if recorded else dict(self._free_inputs())
        self._slots: dict[Slot, int] = {}
        acting = {own: [gates.of(cycle.acts[place]), runs.is_transient(place)] for place, own in enumerate(self._own)}
        self._data = {
            **gates.data,
            "first": runs.first,
            "inputs": list(map(gates.of, cycle.inputs.values())) + list(map(gates.of, cycle.choices.values())),
            "state": [[gates.of(each.leaf), gates.of(each.next), runs.initial(each) == TRUE] for each in cycle.state],
            "faults": [acting[number] for number in range(len(faults))],
            "hasStrikes": any(transient for _, transient in acting.values()),
            "traces": [[printable(name), role, list(map(gates.of, bits)), when] for name, role, bits, when in shown],
        }
        if recorded:
            self._data |= self._on_record(recorded, rows)
            return
        unwitnessed = [cut for cut in rows if not tree or len(cut) > cut_sets.complete_to_order]
        self._data |= {
            "fixed": [self._fixed(number) for number in range(runs.first, self._cycles)],
            "event": self._event(),
            "named": _cycles_named(tree) if tree else {},
            **self._witnesses(cut_sets, unwitnessed, tree is not None),
        }

    @property
    def data(self) -> dict[str, Any]:
        """With the slots that have been asked for so far."""
        return self._data | {"slots": list(self._slots)}

    def slot(self, name: str) -> int:
        """For an input of the unrolled design. -1 for any other signal."""
        return self._slots.setdefault(self._free[name], len(self._slots)) if name in self._free else -1

    def _free_inputs(self) -> Iterator[tuple[str, Slot]]:
        runs, cycle, signals, of = self._runs, self._runs.cycle, self._runs.problem.circuit.signals, self._gates.of
        for frame, number in enumerate(range(runs.first, self._cycles)):
            pinned = runs.pinned(number < 0)
            free = {signals[signal].name: leaf for signal, leaf in cycle.inputs.items() if signal not in pinned}
            yield from ((in_cycle(name, number), (0, frame, of(leaf))) for name, leaf in (free | cycle.choices).items())
        for each in cycle.state:
            if each.register and runs.initial(each) is None:
                yield in_cycle(signals[each.register.stored].name, runs.first), (0, 0, of(each.leaf))
        for place, fault in enumerate(runs.problem.faults):
            bits = time_bits(fault.name, self._cycles) if runs.is_transient(place) else []
            yield from ((name, (1, self._own[place], bit)) for bit, name in enumerate(bits))

    def _fixed(self, number: int) -> str:
        pinned = self._runs.pinned(number < 0)
        return packed(pinned.get(signal) == TRUE for signal in self._runs.cycle.inputs)

    def _on_record(self, recorded: "RecordedCuts", rows: Sequence[Cut]) -> dict[str, Any]:
        """For each row: the cycle of its event, that of each fault's strike, and the choices that are made."""
        simulation, cycle = recorded.simulation, self._runs.cycle
        stimulus, faults = simulation.workload.stimulus, simulation.runs.problem.faults
        places = {fault.name: place for place, fault in enumerate(faults)}
        choices = [cycle.choices.get(name) for name in simulation.runs.cycle.choices]

        def injected(cut: Cut) -> list[int]:
            own = [places[each] for each in cut]
            witness = recorded.witness(own)
            pulses = [each for each in zip(witness.sources, witness.strikes, strict=True) if each[1] != LASTING]
            strikes = dict(pulses)
            chosen = [(strike, choices[source - len(faults)]) for source, strike in pulses if source >= len(faults)]
            flat = [each for strike, leaf in chosen if leaf for each in (strike, self._gates.of(leaf))]
            return [witness.firsts[0], *(strikes.get(each, -1) for each in own), *flat]

        columns = {signal: column for column, signal in enumerate(stimulus.inputs)}
        order = [columns.get(signal, len(columns)) for signal in cycle.inputs]
        applied = map(stimulus.applied.row, range(stimulus.cycles))
        return {
            "fixed": [packed(row >> column & 1 for column in order) for row in applied],
            "recorded": list(map(injected, rows)),
        }

    def _event(self) -> dict[str, Any]:
        """Gates over the signals of all the frames, and for each cycle whether the run is allowed and meets it."""
        runs, terms, logic = self._runs, Terms(), Logic()
        leaves: dict[tuple[int, int, int], int] = {}

        def term(signal: int, number: int, nominal: bool) -> int:
            key = (number - runs.first, self._gates.of(runs.cycle.value(signal)), int(nominal))
            if key not in leaves:
                leaves[key] = logic.fresh()
            return terms.variable(leaves[key], 1)

        conditions = list(runs.conditions(terms, self._cycles, term))
        words = blast_words(logic, terms.terms, lambda variable, _: [variable])
        holds = [logic.all_of(logic.any_of(words[each]) for each in pair) for pair in conditions]
        gates = _Gates(logic, [leaves[key] for key in sorted(leaves)], holds)
        return gates.data | {"leaves": sorted(leaves), "holds": list(map(gates.of, holds))}

    def _witnesses(self, cut_sets: CutSets, cuts: Sequence[Cut], has_tree: bool) -> dict[str, Any]:
        """A pattern is packed, and its entry of `patterns` has the slot of each of its places."""
        patterns: list[list[int]] = []
        witnesses, inputs = [], None
        deadline = Deadline(_time_for_runs(cut_sets))
        with suppress(Stopped), deadline.enforced():
            for witness in self._found(cut_sets, cuts, has_tree, deadline) if cuts else ():
                if witness.inputs is not inputs:
                    inputs = witness.inputs
                    names = {place: signal.name for signal, place in inputs.known.values()}
                    patterns.append([self.slot(names.get(place, "")) for place in range(inputs.width)])
                products = [[[self._own[each] for each in factor] for factor in own] for own in witness.products]
                witnesses.append([len(patterns) - 1, packed(witness.pattern), products])
        return {"patterns": patterns, "witnesses": witnesses}

    def _found(self, cut_sets: CutSets, cuts: Sequence[Cut], has_tree: bool, deadline: Deadline) -> Iterator[Witness]:
        machine = Machine(self._runs, deadline)
        places = {f.name: n for n, f in enumerate(self._runs.problem.faults)}
        if cut_sets.minimal and not (has_tree or cut_sets.filters or 0 in cut_sets.counts):
            orders = {len(cut) for cut in cuts}
            counts = {order: count for order, count in cut_sets.counts.items() if order <= max(orders)}
            yield from of_minimal_sets(machine, self._cycles, counts, deadline)
            cuts = [cut for cut in cuts if len(cut) not in counts]
        yield from one_by_one(machine, self._cycles, [sorted(places[each] for each in cut) for cut in cuts], deadline)


class _Gates:
    """The part of some logic that `roots` need, numbered for `evaluate` of run.js."""

    def __init__(self, logic: Logic, leaves: Collection[int], roots: Sequence[int]) -> None:
        cone = logic.cone(*roots)
        free = dict.fromkeys([*leaves, *(each for each in cone if each not in logic.gates)])
        gates = [each for each in cone if each in logic.gates]
        self._numbers = {variable: number for number, variable in enumerate([TRUE, *free, *gates], TRUE)}
        flat: list[int] = []
        for is_xor, operands in map(logic.gates.__getitem__, gates):
            flat += (0 if is_xor else len(operands), *map(self.of, operands))
        self.data: dict[str, Any] = {"size": len(self._numbers) + 1, "leaves": len(free), "gates": flat}

    def of(self, literal: int) -> int:
        return self._numbers[literal] if literal > FALSE else -self._numbers[-literal]


def _time_for_runs(cut_sets: CutSets) -> float | None:
    provenance = cut_sets.basis.provenance
    limit = provenance.options.get("time_limit") if provenance else None
    return None if limit is None and not cut_sets.stopped else max(_LEAST_SECONDS, _SHARE * (limit or 0))


def _cycles_named(tree: Tree) -> dict[int, list[int]]:
    """For each node that says so, the cycles in which some signal is wrong."""
    named = {node.id: {name_and_cycle(name)[1] for name in (*node.nominal, *node.wrong)} for node in tree.nodes}
    cycles = {
        index: sorted(int(each.split()[-1]) for each in own if each[-1:].isdigit()) for index, own in named.items()
    }
    return {index: own for index, own in cycles.items() if own}
