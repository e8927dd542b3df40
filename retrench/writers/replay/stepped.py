"""The gates of `export`, with storage that steps as it does in the analysis.

With a process for each register, a hazard on a clock or a reset would count, and races would go as the simulator
pleases. Here the gates come to rest first, and then all storage changes at once: see `lowering/clocked/cycle.py`.
"""

from collections.abc import Iterator
from dataclasses import replace

from retrench.model.circuit.model import Register
from retrench.results.replay import Replay
from retrench.support.verilog import identifier
from retrench.writers.export.verilog import Gates

START, INPUTS, CLOCKS = range(3)
"""What has changed. At the start, the levels of the clock pins are only noted."""

MODULE = "retrench_replay"
"""That of the testbench."""
SETTLE = "retrench_settle"
_MOST_ROUNDS = 64


class SteppedModule(Gates):
    def __init__(self, run: Replay) -> None:
        """Where storage is cut, it never changes, and what cuts a loop stays an input."""
        self._run = run
        circuit = run.circuit if run.is_clocked else replace(run.circuit, looped={})
        super().__init__(circuit, f"retrench_{circuit.name}")
        words = ("change", "round", "busy", "closed", "level", "before", "loaded")
        self._own = {word: identifier(self._names.take(f"retrench_{word}")) for word in words}

    def _contents(self) -> Iterator[str]:
        circuit, nets, own = self._circuit, self.nets, self._own
        if not (self._run.is_clocked and circuit.registers):
            yield from map(self._gate, circuit.components)
            return
        last = len(circuit.registers) - 1
        yield f"  reg {own['level']} [0:{last}], {own['before']} [0:{last}], {own['loaded']} [0:{last}];"
        yield f"  reg {own['busy']}, {own['closed']} = 0;"
        yield f"  integer {own['round']};"
        loops = {free: identifier(self._names.take("retrench_loop")) for free in circuit.looped}
        yield from (f"  reg {name} = 0;\n  assign {nets[free]} = {name};" for free, name in loops.items())
        stored = {each.now: each.stored for each in circuit.registers} if loops else {}
        for gate in circuit.components:
            if (now := gate.outputs[0]) in stored:  # What goes round a loop starts from what the storage in it holds.
                inner = identifier(self._names.take("retrench_open"))
                yield f"  wire {inner};\n  assign {nets[now]} = {own['closed']} ? {nets[stored[now]]} : {inner};"
                yield self._gate(gate, inner)
            else:
                yield self._gate(gate)
        yield f"  // After a change of the inputs ({INPUTS}) or the clocks ({CLOCKS}), or at the start ({START})."
        yield f"  task {SETTLE}(input [1:0] {own['change']}); begin"
        yield from (f"    {line}" for line in self._settling(loops))
        yield "  end endtask"

    def _settling(self, loops: dict[int, str]) -> Iterator[str]:
        circuit, nets, own = self._circuit, self.nets, self._own
        busy, count, registers = own["busy"], own["round"], list(enumerate(circuit.registers))
        yield f"{busy} = 1;"
        yield f"for ({count} = 0; {busy} && {count} < {_MOST_ROUNDS}; {count} = {count} + 1) begin"
        if loops:
            yield f"  #1 {own['closed']} = 1;"
            yield from (f"  #1 {name} = {nets[circuit.looped[free]]};" for free, name in loops.items())
            yield f"  {own['closed']} = 0;"
        yield f"  #1 {busy} = 0;"
        for place, register in registers:
            yield from (f"  {line}" for line in self._loading(place, register))
        yield f"  if ({own['change']} != {START}) begin"
        for place, register in registers:
            variable, loaded = nets[register.stored], f"{own['loaded']}[{place}]"
            yield f"    if ({variable} !== {loaded}) begin {variable} = {loaded}; {busy} = 1; end"
        yield from ("  end", "end")
        yield from (
            f"{own['before']}[{place}] = {nets[each.next]};" for place, each in registers if each.next != each.now
        )

    def _loading(self, place: int, register: Register) -> Iterator[str]:
        """The edge of a clock loads what was there before it, and a later edge what is there by then."""
        own, timing, now = self._own, register.timing, self.nets[register.now]
        level, before, loaded = (f"{own[word]}[{place}]" for word in ("level", "before", "loaded"))
        if register.next == register.now:
            yield f"{loaded} = {now};"
            return
        pin = self.clock if timing.trigger is None else self.nets[timing.trigger]
        edge = f"{pin} && !{level}" if timing.rising else f"!{pin} && {level}"
        is_old = f"{own['change']} == {CLOCKS}"
        is_old += "" if register.stored in self._run.divided else f" && {own['round']} == 0"
        for cycle in sorted(self._run.clock_first.get(register.stored, ())):
            is_old += f" && {MODULE}.cycle != {cycle}"
        yield f"{loaded} = !({edge}) ? {now} : {is_old} ? {before} : {self.nets[register.next]};"
        yield f"{level} = {pin};"
