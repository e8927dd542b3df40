"""Which nets a testbench forces in the faulty instance, and to what."""

from collections.abc import Iterator

from retrench.model.circuit.faults import Fault
from retrench.results.replay import Replay
from retrench.support.verilog import string
from retrench.writers.export.verilog import comment
from retrench.writers.replay.targets import NotInSource, Target
from retrench.writers.replay.values import LEVELS, Values


class Forcing:
    def __init__(self, run: Replay, target: Target, faulty: Values, fault_free: Values) -> None:
        self._circuit = run.circuit
        self._target = target
        self._faulty = faulty
        self._fault_free = fault_free
        self.received: dict[int, str] = {}
        """For an input that a fault acts on, what its port is given."""
        self.statements: list[str] = []
        """They force the constants."""
        self.processes: list[str] = []
        """They force what changes."""
        self.checks: list[str] = []
        """They hold the gates that those values are computed by against the fault-free instance."""
        self._overridden = target.overridden
        causes: dict[int, list[str]] = {}
        for fault, _ in run.acting:
            for signal in self._spoiled(fault):
                causes.setdefault(signal, []).append(fault.name)
        faulty.forced = fault_free.forced = set(causes)
        for signal, faults in causes.items():
            self._force(signal, " and ".join(faults))

    def _spoiled(self, fault: Fault) -> Iterator[int]:
        """Its gate's output, or else the nets that it reaches through the logic that a fault file adds."""
        circuit = self._circuit
        site = circuit.components[fault.component]
        if self._target.net(site.outputs[0]) or not (site.event or site.takes or site.outputs[0] in self._overridden):
            yield site.outputs[0]
            return
        seen = set(site.outputs)
        for signal in (pending := list(seen)):
            if signal not in self._overridden and (signal in circuit.intercepted or self._target.net(signal)):
                yield signal
                continue
            for output in (circuit.components[reader].outputs[0] for reader in circuit.readers[signal]):
                is_idle = self._faulty.constants.get(output, -1) == self._fault_free.constants.get(output, -2)
                if output not in seen and not is_idle:
                    seen.add(output)
                    pending.append(output)

    def _force(self, signal: int, faults: str) -> None:
        if not (paths := [self._target.written("faulty", each) for each in self._target.forced(signal)]):
            if (port := self._port_before(signal)) is None:
                raise NotInSource(f"{faults} has no net in the source that a simulator can force")
            self.received[port] = self._faulty.of(signal)
            return
        value = self._faulty.driven(signal)
        forces = {level: " ".join(f"force {path} = {level};" for path in paths) for level in LEVELS}
        if value in LEVELS:
            self.statements += (*comment([faults]), forces[value])
            return
        self.processes += (*comment([faults]), f"always @(posedge started or posedge {value} or negedge {value})")
        self.processes += (f"  if ({value}) begin {forces[LEVELS[1]]} end", f"  else begin {forces[LEVELS[0]]} end")
        differs = f"FAIL: the gate of {faults} is not the one that retrench read".replace("%", "%%")
        net, gate = self._fault_free.of(signal), self._fault_free.driven(signal)
        self.checks.append(f"if (({net} ^ {gate}) === 1'b1) $fatal(1, {string(differs)});")

    def _port_before(self, signal: int) -> int | None:
        """The input, if this signal is what the design receives of it."""
        circuit, signal = self._circuit, self._circuit.before_overrides(signal)
        if (driver := circuit.drivers[signal]) >= 0:
            buffer = circuit.components[driver]
            if len(buffer.inputs) == 1 and buffer.name == circuit.signals[buffer.inputs[0]].name:
                signal = buffer.inputs[0]
        return signal if signal in circuit.ports else None
