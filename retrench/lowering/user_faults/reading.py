"""The gates that compute the expressions of one fault."""

from collections.abc import Mapping

from retrench.lowering.user_faults.draft import Draft, Home
from retrench.lowering.user_faults.formulas import Formula, width_of
from retrench.model.circuit.model import Cell, Clause, Register, Signal, Timing
from retrench.model.expr.terms import BIT, Expression, SignalType, Terms
from retrench.model.history import Recall
from retrench.solvers.blast import Bits, blast_word, resize
from retrench.solvers.logic import FALSE, TRUE, Logic
from retrench.support.errors import InputError

_MOST_MEMORY = 4096
"""In bits, for the `past` and `ever` of one fault."""


class Reader:
    def __init__(self, draft: Draft, event: int, home: Home, memories: list[Register]) -> None:
        """The registers that `past` and `ever` need are added to `memories`."""
        self._draft = draft
        self._event = event
        self._home = home
        self._memories = memories
        self._first_memory = len(memories)
        self._logic = Logic()
        self._leaves: dict[int, int] = {}
        """By signal."""
        self._signals: dict[int, int] = {}
        """By variable of the logic."""
        self._taps: dict[int, int] = {}

    def values(self, formula: Formula, sources: Mapping[int, int]) -> list[int]:
        """A signal for each of its nets. `sources` has the signal that each of its variables stands for."""
        signals = self._draft.signals
        if any(signals[each].type != BIT for each in (*formula.nets, *sources)):
            if formula.history:
                raise InputError(
                    "past() and ever() in a fault need nets of one bit, or buses of such", formula.net.source
                )
            return self._of_words(formula, sources)
        words = {variable: [self._leaf(signal)] for variable, signal in self._tapped(formula, sources).items()}
        for recall in formula.history:
            words[recall.variable] = self._recalled(recall, words, sources)
        return [self._signal(bit) for bit in resize(self._word(formula.expression, words), len(formula.nets))]

    def _word(self, expression: Expression, words: Mapping[int, Bits]) -> Bits:
        return blast_word(self._logic, expression, lambda variable, _: words[variable])

    def _recalled(self, recall: Recall, words: Mapping[int, Bits], sources: Mapping[int, int]) -> Bits:
        """What is remembered is read without a tap, so it is the net's value also while a loop is unrolled."""
        direct = {**words, **{variable: [self._leaf(signal)] for variable, signal in sources.items()}}
        bits = resize(self._word(recall.expression, direct), width_of(recall))
        if not recall.delay:
            seen = self._stored()
            self._remember(seen, self._logic.any_of((self._leaf(seen), bits[0])), 0)
            return [self._logic.any_of((self._leaf(seen), self._word(recall.expression, words)[0]))]
        for _ in range(recall.delay):
            for place, bit in enumerate(bits):
                stored = self._stored()
                self._remember(stored, bit, recall.initial >> place & 1)
                bits[place] = self._leaf(stored)
        return bits

    def _stored(self) -> int:
        count = len(self._memories) - self._first_memory
        if count >= _MOST_MEMORY:
            raise InputError(f"a fault may remember at most {_MOST_MEMORY:,} bits", self._home.source)
        return self._draft.free(f"{self._home.name}.past{count}.stored")

    def _remember(self, stored: int, following: int, initial: int) -> None:
        name, timing = self._draft.signals[stored].name.removesuffix(".stored"), Timing(initial=initial)
        loaded = self._signal(following)
        self._memories.append(Register(name, stored, stored, loaded, (), self._home.source, (), timing, hidden=True))

    def _of_words(self, formula: Formula, sources: Mapping[int, int]) -> list[int]:
        draft, terms = self._draft, Terms()
        ports = {variable: port for port, variable in enumerate(sources)}
        inputs = list(self._tapped(formula, sources).values())
        kinds = [Signal("", draft.signals[each].type) for each in inputs]
        whole = terms.substitute(
            formula.expression, lambda n, _: terms.variable(ports[n], kinds[ports[n]].type.largest)
        )

        def cell(root: int, kind: SignalType) -> int:
            clause = Clause((len(inputs),), terms.finish(root), False)
            wiring = Cell("wiring", tuple(kinds), (Signal("", kind),), (clause,))
            return draft.drive(draft.inner(self._home, kind), wiring, inputs, self._home)

        if formula.nets[1:]:
            return [cell(terms.bits(whole, place, 1), BIT) for place in range(len(formula.nets))]
        return [cell(whole, draft.signals[formula.nets[0]].type)]

    def _tapped(self, formula: Formula, sources: Mapping[int, int]) -> dict[int, int]:
        """A lone net that reads its own driver adds no path, so it needs no tap."""
        return {each: signal if [each] == list(formula.nets) else self._tap(signal) for each, signal in sources.items()}

    def _tap(self, signal: int) -> int:
        draft, home = self._draft, self._home
        if signal not in self._taps:
            kind = draft.signals[signal].type
            self._taps[signal] = signal if kind != BIT else draft.drive(draft.inner(home), "BUF", (signal,), home)
            if kind == BIT:
                draft.taps[self._taps[signal]] = self._event
        return self._taps[signal]

    def _leaf(self, signal: int) -> int:
        if signal not in self._leaves:
            self._leaves[signal] = self._logic.fresh()
            self._signals[self._leaves[signal]] = signal
        return self._leaves[signal]

    def _signal(self, literal: int) -> int:
        draft, home, signals = self._draft, self._home, self._signals
        if literal in (TRUE, FALSE):
            return draft.constant(int(literal == TRUE), home)

        def of(literal: int) -> int:
            return signals[literal] if literal > 0 else draft.gate("NOT", [signals[-literal]], home)

        for variable in self._logic.cone(literal, ends=signals):
            if variable not in signals:
                is_xor, operands = self._logic.gates[variable]
                signals[variable] = draft.gate("XOR" if is_xor else "AND", map(of, operands), home)
        return of(literal)
