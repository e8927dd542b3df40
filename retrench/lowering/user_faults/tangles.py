"""Loops that only several faults together would close. A list of bridges from a layout is full of them.

The gates on such loops are a *tangle*. Each of its loops passes through a *tap*, by which a fault reads a net. The
tangle is copied a few times, and the taps of each copy read the copy before it. A fault is masked unless it is present,
so a net is right in the first copy if no present fault has a tap upstream of it. It is right in the second if each of
those taps reads a net that was right in the first, and so on. Further gates work that out, from the faults' events.

The taps of the real gates read the last copy where that is right, and else a free input. So the answer is exact while
the present faults form short chains, and errs towards more cut sets where they form a long one or close a loop.

A gate of the design must fail alike in all its copies. Its faults move to constants, which each copy reads.
"""

import heapq
from collections.abc import Iterator, Sequence

from retrench.lowering.user_faults.draft import Draft, Home
from retrench.model.circuit.faults import GATE_MODE_NAMES, SA0, SA1, UPSET
from retrench.model.circuit.model import CONSTANTS, Cell, Component
from retrench.support.errors import InputError

_CHAIN = 2
"""So many faults that read each other's effects are exact. An FMEDA needs pairs."""

_INVERTING = tuple(mode for mode in range(len(GATE_MODE_NAMES)) if mode not in (SA0, SA1, UPSET))


def untangled(draft: Draft, notices: list[str]) -> list[Component]:
    """The components in data-flow order."""
    ordered, stuck = _in_flow_order(draft.components)
    if not stuck:
        return ordered
    events: set[int] = set()
    for tangle in _tangles(draft.components, stuck):
        events |= _Unroller(draft, tangle).unroll()
    if len(events) > 1:
        first = next(each for each in draft.components if each.outputs == (min(events),))
        notices.append(
            f"{first.source.file}: notice: '{first.name}' and {len(events) - 1:,} more can close loops together. "
            f"Where the faults of a set do, or over {_CHAIN} feed each other in a row, what they read may take any "
            "value, which can only add cut sets"
        )
    ordered, stuck = _in_flow_order(draft.components)
    assert not stuck
    return ordered


def _in_flow_order(components: Sequence[Component]) -> tuple[list[Component], list[int]]:
    """As far as it can, it keeps the order. Also the places of those that a loop holds up."""
    drivers = {signal: index for index, each in enumerate(components) for signal in each.outputs}
    waiting, readers = [0] * len(components), [list[int]() for _ in components]
    for index, component in enumerate(components):
        for signal in filter(drivers.__contains__, component.inputs):
            waiting[index] += 1
            readers[drivers[signal]].append(index)
    ready, ordered = [index for index, count in enumerate(waiting) if not count], []
    while ready:
        index = heapq.heappop(ready)
        ordered.append(components[index])
        for reader in readers[index]:
            waiting[reader] -= 1
            if not waiting[reader]:
                heapq.heappush(ready, reader)
    return ordered, [index for index, count in enumerate(waiting) if count]


def _tangles(components: Sequence[Component], stuck: Sequence[int]) -> list[list[int]]:
    import networkx

    drivers = {signal: index for index in stuck for signal in components[index].outputs}
    edges = ((drivers[signal], index) for index in stuck for signal in components[index].inputs if signal in drivers)
    knots = networkx.strongly_connected_components(networkx.DiGraph(edges))
    return sorted(sorted(knot) for knot in knots if len(knot) > 1)


class _Unroller:
    def __init__(self, draft: Draft, tangle: Sequence[int]) -> None:
        self._draft = draft
        self._refuse_unless_plain([draft.components[index] for index in tangle])
        self._taps = [index for index in tangle if draft.components[index].outputs[0] in draft.taps]
        gates = [index for index in tangle if draft.components[index].outputs[0] not in draft.taps]
        self._gates, _ = _in_flow_order([each for index in gates for each in self._with_faults_moved(index)])

    def unroll(self) -> set[int]:
        """Returns the events of the faults whose taps are in the tangle."""
        draft, values, doubts = self._draft, dict[int, int](), dict[int, int]()
        taps = [draft.components[index] for index in self._taps]
        events = {draft.taps[tap.outputs[0]] for tap in taps}
        for number in range(sum(heapq.nlargest(_CHAIN, map(draft.chains.__getitem__, events)))):
            read, doubted = {}, {}
            for tap in taps:
                home, (net,), (output,) = _home(tap), tap.inputs, tap.outputs
                read[output] = values[net] if number else draft.constant(0, home)
                doubted[output] = draft.gate("AND", [draft.taps[output], *([doubts[net]] if number else [])], home)
            values, doubts = self._copied(read), self._spread(doubted)
        settled: dict[int, int] = {}
        for index, tap in zip(self._taps, taps, strict=True):
            home, (net,) = _home(tap), tap.inputs
            if net not in settled:
                error = draft.gate("AND", (doubts[net], draft.free(f"{draft.signals[net].name}.looped")), home)
                settled[net] = draft.gate("XOR", (values[net], error), home)
            draft.components[index] = tap._replace(inputs=(settled[net],))
        return events

    def _copied(self, values: dict[int, int]) -> dict[int, int]:
        draft = self._draft
        for gate in self._gates:
            inputs, output = tuple(values.get(each, each) for each in gate.inputs), draft.inner(_home(gate))
            draft.add(Component(gate.name, gate.behaviour, inputs, (output,), gate.source, gate.block, False))
            values[gate.outputs[0]] = output
        return values

    def _spread(self, doubts: dict[int, int]) -> dict[int, int]:
        """For each signal, whether it may not be right in a copy."""
        for gate in self._gates:
            own = sorted(doubts[each] for each in gate.inputs if each in doubts)
            doubts[gate.outputs[0]] = self._draft.gate("OR", own, _home(gate))
        return doubts

    def _with_faults_moved(self, index: int) -> Iterator[Component]:
        """The gates that now stand for a component."""
        draft, site = self._draft, self._draft.components[index]
        if not site.fault_site:
            yield site
            return
        home, probes = _home(site), []
        for ending, level, modes in (("inverted", 0, _INVERTING), ("not_low", 1, (SA0,)), ("high", 0, (SA1,))):
            probes.append(draft.signal(f"{site.name}.{ending}"))
            draft.add(site._replace(behaviour=CONSTANTS[level], inputs=(), outputs=(probes[-1],), pins=(), takes=modes))
        draft.probed[site.outputs[0]] = probes[0]
        value, start = draft.inner(home), len(draft.components)
        draft.components[index] = site._replace(outputs=(value,), fault_site=False)
        for kind, probe in zip(("XOR", "AND", "OR"), probes, strict=True):
            value = draft.drive(site.outputs[0] if kind == "OR" else draft.inner(home), kind, (value, probe), home)
        yield from (draft.components[index], *draft.components[start:])

    def _refuse_unless_plain(self, components: Sequence[Component]) -> None:
        draft = self._draft
        words = any(isinstance(each.behaviour, Cell) for each in components)
        if words or any(signal in draft.circuit.looped for each in components for signal in each.inputs):
            events = {draft.taps[each.outputs[0]] for each in components if each.outputs[0] in draft.taps}
            events.update(signal for each in components for signal in each.inputs)
            faults = [each for each in draft.components if each.user_fault and each.outputs[0] in events]
            names = ", ".join(f"'{each.name}'" for each in faults[:4]) + ", ..." * bool(faults[4:])
            through = "components that are no gates" if words else "storage that is in a loop already"
            cause = f"together, the faults {names} can close a loop through {through}"
            raise InputError(f"{cause}; analyse them in separate runs", faults[0].source)


def _home(component: Component) -> Home:
    return Home(component.name, component.source, component.block)
