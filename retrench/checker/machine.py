"""A question as one sequential circuit: the faulty run, the fault-free run beside it, and a monitor of the event."""

from collections.abc import Callable, Collection, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from retrench.checker.clocks import Cycle, Latch, behind
from retrench.checker.gates import Acyclic, Bits, Injection
from retrench.checker.logic import FALSE, TRUE, Logic, image, reach
from retrench.checker.words import Reader, constant, fitted, holds, value_of
from retrench.model.circuit.faults import GLITCH, UPSET, Fault
from retrench.model.circuit.model import Cell, Circuit, Gate, NamedEvent, Register, UserFault, bus_bit
from retrench.model.event import TimedEvent, assumption, timed_event, top_event
from retrench.model.expr.terms import Expression
from retrench.model.stimulus import Stimulus
from retrench.support.deadline import Deadline


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """All but the event."""

    circuit: Circuit
    faults: Sequence[Fault]
    fault_model: str = ""
    """In words."""
    assumptions: Sequence[str] = ()
    is_over_time: bool = False
    """If not, the storage is cut."""
    start: int | None = None
    reset: str | None = None
    stimulus: Stimulus | None = None
    strikes: int | None = None
    """In how many cycles of the stimulus a transient fault is tried, if not in all."""
    is_diagnosis: bool = False
    """The event is then that the design gives every output value that the stimulus has."""
    intermittent: Container[int] = ()
    """The lasting faults that may stay silent in any cycle."""
    later_reset: str | None = None
    """With a stimulus, the reset of the runs with free inputs that follow up the silent faults."""
    clocks: Callable[[Sequence[int]], Sequence[int]]
    """The inputs that tick, for an event that reads these signals."""

    @cached_property
    def places(self) -> dict[str, int]:
        return {fault.name: place for place, fault in enumerate(self.faults)}

    @cached_property
    def upsets(self) -> dict[int, tuple[int, ...]]:
        """For some faults, the stored values that they invert."""
        stored = {f"{each.label}.upset": each.stored for each in self.circuit.registers}
        plain = {n: (stored[self.faults[n].name],) for n in self.transient if self.faults[n].mode == UPSET}
        return {place: user.upsets for place, user in self.user_faults.items()} | plain

    @cached_property
    def user_faults(self) -> dict[int, UserFault]:
        users = (self.circuit.components[each.component].user_fault for each in self.faults)
        return {place: user for place, user in enumerate(users) if user}

    @cached_property
    def transient(self) -> set[int]:
        components = self.circuit.components
        of_gates = (
            pair for pair in enumerate(self.faults) if isinstance(components[pair[1].component].behaviour, Gate)
        )
        return {place for place, fault in of_gates if fault.mode in (GLITCH, UPSET)}

    @cached_property
    def has_choices(self) -> bool:
        """Whether some component may give one of several outputs."""
        cells = {each.behaviour for each in self.circuit.components if isinstance(each.behaviour, Cell)}
        relations = (each for cell in cells for each in (cell.nominal, *(mode.relation for mode in cell.modes)))
        return any(clause.chosen for relation in relations for clause in relation)

    def rivalry(self, fault: int) -> Hashable:
        """Equal for faults that exclude each other."""
        component = self.circuit.components[self.faults[fault].component]
        return (component.event and component.event.rivals) or component.name

    def names(self, faults: Iterable[int]) -> list[str]:
        return sorted(self.faults[each].name for each in faults)

    def with_path_to(self, signals: Iterable[int]) -> set[int]:
        """The faults that can reach these signals in some number of cycles."""
        cone, components = behind(self.circuit, signals), self.circuit.components
        sites = (() if self.is_upset(n) else components[each.component].outputs for n, each in enumerate(self.faults))
        return {place for place, own in enumerate(sites) if not cone.isdisjoint((*own, *self.upsets.get(place, ())))}

    def is_upset(self, fault: int) -> bool:
        """Whether it does nothing to its component's output."""
        return fault in self.upsets and fault not in self.user_faults


class Machine:
    """Some faults cause the event just if some values of the free leaves make `bad` true in some step.

    A step is a cycle, and the reset cycle comes first if there is one. A design whose storage is cut has one step.
    """

    def __init__(
        self,
        question: Question,
        event: str | NamedEvent | None,
        deadline: Deadline,
        shown: Collection[str] = (),
        watched: Sequence[str] = (),
    ) -> None:
        """`shown` names the signals whose values are wanted. Over time, further events can be `watched`."""
        self.question = question
        self.first = -1 if question.reset else 0
        """The cycle of the first step."""
        self.inputs: dict[str, Bits] = {}
        """By name, the leaves that are free in each step."""
        self.starts: dict[str, int] = {}
        """Those that say what storage holds at first."""
        self.choices: list[int] = []
        """Free leaves with no name."""
        self.latches: list[Latch] = []
        self.acts: list[int] = []
        """For each fault, the leaf that says whether it acts in this step."""
        self.shown: dict[str, tuple[Bits, Bits]] = {}
        """The actual and the fault-free value."""
        self.watched = dict.fromkeys(watched, FALSE)
        self.phases: dict[int, int] = {}
        """For some stored values, the free leaf that puts an upset into the time while the clocks are high."""
        self.observed: list[int] = []
        """The signals whose actual values the event reads."""
        self.transient = question.transient if question.is_over_time else set[int]()
        self.looks_back = False
        """Whether the event reads actual values of earlier cycles."""
        self._observations: list[tuple[int, int]] = []
        """For each output of a log, the leaves that say whether it is observed in this step, and as what."""
        self._is_last = FALSE
        self._demands: list[dict[int, int]] = []
        self._row: tuple[int, Mapping[int, int]] = -1, {}
        if question.is_over_time:
            self._build_over_time(event.text if isinstance(event, NamedEvent) else event, shown, deadline)
        else:
            self._build_cut(event if isinstance(event, NamedEvent) else top_event(question.circuit, event), shown)
        self._keep_cone()

    def fixed(self, step: int) -> Mapping[int, int]:
        """The inputs that the stimulus gives, or that can have only one value in a run that meets the event."""
        demanded, stimulus = self._demands[step + self.first < 0], self.question.stimulus
        if stimulus is None:
            return demanded
        if self._row[0] != step:
            row = stimulus.applied.row(step)
            values = demanded | {leaf: row >> column & 1 for column, leaf in self._columns}
            if self.question.is_diagnosis:
                values[self._is_last] = int(step == stimulus.cycles - 1)
                rows = stimulus.known.row(step), stimulus.recorded.row(step)
                for column, leaves in enumerate(self._observations):
                    values.update((leaf, row >> column & 1) for leaf, row in zip(leaves, rows, strict=True))
            self._row = step, values
        return self._row[1]

    @cached_property
    def labels(self) -> dict[str, Sequence[int | str]]:
        """For a signal whose values have names, those."""
        circuit = self.question.circuit
        named = ((name, circuit.signals[signal]) for name, signal in circuit.names.items())
        return {name: labels for name, each in named if (labels := each.display or each.type.labels)}

    @cached_property
    def _columns(self) -> list[tuple[int, int]]:
        stimulus, signals = self.question.stimulus, self.question.circuit.signals
        assert stimulus
        names = [signals[each].name for each in stimulus.inputs]
        indices = stimulus.indices or [0] * len(names)
        return [(n, self.inputs[name][indices[n]]) for n, name in enumerate(names) if name in self.inputs]

    def _add_faults(self, moment: Callable[[int], int]) -> Injection:
        """`moment` gives a lasting fault with transient causes the literal under which those strike."""
        question, logic, injection = self.question, self.logic, Injection({}, {}, {})
        for place, fault in enumerate(question.faults):
            self.acts.append(strikes := logic.leaf())
            if place in question.intermittent:
                self.choices.append(logic.leaf())
                strikes = logic.both(strikes, self.choices[-1])
            if not question.is_upset(place):
                injection.modes.setdefault(fault.component, []).append((fault.mode, strikes))
            user = question.user_faults.get(place)
            if user and user.moment is not None:
                strikes = injection.moments[user.moment] = moment(place)
            for stored in question.upsets.get(place, ()):
                injection.upsets[stored] = logic.either(injection.upsets.get(stored, FALSE), strikes)
        return injection

    def _build_cut(self, event: NamedEvent, shown: Collection[str]) -> None:
        circuit = self.question.circuit
        self.logic = logic = Logic()
        self.text = event.text
        runs = Acyclic(logic, circuit, self._add_faults(self.acts.__getitem__))
        conditions = [event.expression, *(assumption(circuit, each) for each in self.question.assumptions)]
        met = [holds(logic, each, runs.read) for each in conditions]
        self._show(circuit, shown, runs.read)
        self.bad = logic.all_of([*met, *runs.constraints])
        self.inputs = {circuit.signals[signal].name: bits for signal, bits in runs.inputs.items()}
        self.choices = runs.choices
        self.observed = event.expression.variables()
        self._demands = [logic.demands(self.bad)]

    def _build_over_time(self, text: str | None, shown: Collection[str], deadline: Deadline) -> None:
        question = self.question
        timed = timed_event(question.circuit, text, question.assumptions, question.reset, {}, list(self.watched))
        logged = question.stimulus.outputs if question.stimulus and question.is_diagnosis else ()
        signals = [*timed.signals(question.circuit), *logged]
        clocks = question.clocks(signals)
        phased = Cycle(question.circuit, signals, clocks, deadline).two_phased(signals)
        circuit, copies = _with_high_copies(question.circuit, phased)
        if copies:
            timed = timed_event(circuit, text, question.assumptions, question.reset, copies, list(self.watched))
        originals = {copy: signal for signal, copy in copies.items()}
        recalled = (timed.event.expression, *(each.expression for each in timed.history))
        actual = {each for expression in recalled for each in expression.variables() if each < len(circuit.signals)}
        self.observed = sorted({originals.get(each, each) for each in actual})
        self.looks_back = any(each.expression.variables() for each in timed.history)
        self.text = "the log" if question.is_diagnosis else timed.event.text

        cycle = Cycle(question.circuit, signals, clocks, deadline)
        self.logic = logic = cycle.logic
        running = TRUE if timed.reset is None else self._delayed(TRUE, TRUE, FALSE)

        def moment(fault: int) -> int:
            has_struck, chosen = logic.leaf(), cycle.free(f"{question.faults[fault].name}.strikes")
            strikes = logic.all_of([self.acts[fault], chosen, running, has_struck ^ 1])
            self.latches.append(Latch(has_struck, logic.either(has_struck, strikes)))
            return strikes

        injection = self._add_faults(moment)
        lasting = {leaf for place, leaf in enumerate(self.acts) if place not in self.transient}
        low, high, last = cycle.run(injection, lasting, phased)
        wanted = [*timed.signals(circuit), *logged, *_signals_named(circuit, shown).values()]
        values = {each: high[originals[each]] if each in originals else low[each] for each in wanted}
        faulty = [Latch(cycle.held[each.stored], last[each.stored], self._initial(each)) for each in cycle.registers]
        faulty += cycle.memory
        self.inputs = {name: [leaf] for name, leaf in cycle.inputs.items()}
        self.phases = cycle.phases

        # The fault-free run is a copy with latches of its own, in which the leaves of the faults are false.
        leaves = {each.leaf: logic.leaf() for each in faulty} | {each: each for each in cycle.inputs.values()}
        good = logic.copy(logic, logic.cone([*values.values(), *(each.following for each in faulty)]), leaves)
        self.latches += [*(Latch(leaves[a.leaf], image(good, a.following), a.initial) for a in faulty), *faulty]

        def read(signal: int, is_nominal: bool) -> Bits:
            return [image(good, values[signal]) if is_nominal else values[signal]]

        self._show(circuit, shown, read)
        self._monitor(timed, read, running)
        if question.is_diagnosis:
            self.bad = self._fits_the_log([values[each] for each in logged])

    def _fits_the_log(self, outputs: Sequence[int]) -> int:
        """True in the last step, if no output has differed from an observation."""
        logic, differences = self.logic, []
        for output in outputs:
            self._observations.append((logic.leaf(), logic.leaf()))
            is_known, value = self._observations[-1]
            differences.append(logic.both(is_known, logic.differ(output, value)))
        self._is_last = logic.leaf()
        self.choices += [self._is_last, *(leaf for pair in self._observations for leaf in pair)]
        return logic.both(self._is_last, self._ever(logic.any_of(differences)) ^ 1)

    def _initial(self, register: Register) -> int:
        value = register.timing.initial
        if value is None and not register.hidden:
            value = self.question.start
        if value is None:
            value = self.starts[self.question.circuit.signals[register.stored].name] = self.logic.leaf()
        return value

    def _monitor(self, timed: TimedEvent, read_signal: Reader, running: int) -> None:
        """The event counts from cycle 0, in a run that the reset and the assumptions have allowed so far."""
        logic, recalled = self.logic, dict[int, Bits]()

        def read(variable: int, is_nominal: bool) -> Bits:
            return recalled[variable] if variable in recalled else read_signal(variable, is_nominal)

        def met(expression: Expression | None) -> int:
            return FALSE if expression is None else holds(logic, expression, read)

        recalled.update((each.variable, [logic.leaf()]) for each in timed.history if each.of_assertion)
        for recall in timed.history:
            if recall.of_assertion:
                self.latches.append(Latch(recalled[recall.variable][0], met(recall.expression), recall.initial))
            elif not recall.delay:
                recalled[recall.variable] = [self._ever(logic.both(running, met(recall.expression)))]
            else:
                width = max(recall.initial, recall.expression.terms[-1].high).bit_length()
                bits = fitted(value_of(logic, recall.expression, read), width)
                for _ in range(recall.delay):
                    pairs = zip(bits, constant(recall.initial, width), strict=True)
                    bits = [self._delayed(bit, running, initial) for bit, initial in pairs]
                recalled[recall.variable] = bits
        in_reset = met(timed.reset)
        in_run = logic.both(met(timed.assumed), in_reset ^ 1)
        is_broken = self._ever(logic.choose(running, in_run, in_reset) ^ 1)
        self.bad = logic.all_of([running, is_broken ^ 1, met(timed.event.expression)])
        self.watched = dict(zip(self.watched, map(met, timed.watched), strict=True))
        self._demands = [logic.demands(in_run), logic.demands(in_reset)]

    def _delayed(self, literal: int, loads: int, initial: int) -> int:
        leaf = self.logic.leaf()
        self.latches.append(Latch(leaf, self.logic.choose(loads, literal, leaf), initial))
        return leaf

    def _ever(self, literal: int) -> int:
        if literal <= TRUE:
            return literal
        leaf = self.logic.leaf()
        self.latches.append(Latch(leaf, self.logic.either(leaf, literal)))
        return self.latches[-1].following

    def _show(self, circuit: Circuit, names: Collection[str], read: Reader) -> None:
        self.shown = {name: (read(n, False), read(n, True)) for name, n in _signals_named(circuit, names).items()}

    def _keep_cone(self) -> None:
        """Leaves out all that has no path to the event, or to a signal that is shown."""
        shown = (bit for pair in self.shown.values() for bits in pair for bit in bits)
        self.roots = [self.bad, *self.watched.values(), *shown]
        self.variables, self.latches = cone_over_time(self.logic, self.latches, self.roots)
        used = {2 * each for each in self.variables}
        named = (leaf for bits in self.inputs.values() for leaf in bits)
        self.free = [leaf for leaf in (*named, *self.choices) if leaf in used]
        self.relevant = [fault for fault, leaf in enumerate(self.acts) if leaf in used]
        free = set(self.free)
        self._demands = [{leaf: value for leaf, value in each.items() if leaf in free} for each in self._demands]


def cone_over_time(logic: Logic, latches: Sequence[Latch], roots: Iterable[int]) -> tuple[list[int], list[Latch]]:
    """The variables and the latches that the roots depend on in any step."""
    following = {each.leaf >> 1: [each.following >> 1] for each in latches}
    used = reach((each >> 1 for each in roots), lambda each: following.get(each) or logic.operands(each))
    return sorted(used), [each for each in latches if each.leaf >> 1 in used]


def _with_high_copies(circuit: Circuit, signals: Sequence[int]) -> tuple[Circuit, dict[int, int]]:
    """Gives each a further signal, under which the event reads it while the clocks are high."""
    added = []
    for signal in (circuit.signals[each] for each in signals):
        bus, index = bus_bit(signal.name) or (signal.name, None)
        added.append(signal._replace(name=f"{bus}.while_high" + ("" if index is None else f"[{index}]")))
    copies = {signal: place for place, signal in enumerate(signals, len(circuit.signals))}
    return replace(circuit, signals=(*circuit.signals, *added)) if added else circuit, copies


def _signals_named(circuit: Circuit, names: Collection[str]) -> dict[str, int]:
    own = {each.name: signal for signal, each in enumerate(circuit.signals) if each.name in names} if names else {}
    return {name: circuit.names[name] for name in names if name in circuit.names} | own
