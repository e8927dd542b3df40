"""A circuit as one flat model of BLIF, with a cover for each gate."""

import re
from collections.abc import Iterable, Iterator

from retrench.model.circuit.model import Circuit, Gate, Op
from retrench.support.errors import InputError
from retrench.writers.export.interface import Interface, Names
from retrench.writers.export.storage import Level, Storage, uncut
from retrench.writers.wording import counted, printable

_UNSPELLABLE = re.compile(r"[^!-~]|[#=\\]|^\.|^\$(?=(false|true|undef)$)|^N(?=IL$)")
_LEGEND = "Each line `site NET NAME` below gives the output of a fault site."


def blif(circuit: Circuit, head: Iterable[str]) -> tuple[str, tuple[str, ...]]:
    model = _Model(circuit)
    body = [*model.lines()]
    notices = tuple(model.notices())
    comments = (_comment(line) for line in (*head, *notices, _LEGEND, *model.sites()))
    return "\n".join([*comments, *body, ""]), notices


def _comment(line: str) -> str:
    """A backslash at its end would take in the next line."""
    return f"# {printable(line)}" + " ." * line.rstrip().endswith("\\")


def _spellable(name: str) -> str:
    return _UNSPELLABLE.sub("_", name)


class _Model:
    def __init__(self, circuit: Circuit) -> None:
        circuit, self._registers = uncut(circuit)
        self._circuit = circuit
        self._names = names = Names(_spellable)
        self._interface = interface = Interface(circuit, names)
        ports = [*interface.inputs, *interface.free, *interface.outputs]
        self._nets = nets = {each.signal: each.name for each in reversed(ports)}
        for site in (each for each in circuit.components if each.fault_site and each.outputs[0] not in nets):
            nets[site.outputs[0]] = names.take(site.name)  # A cover goes by the name of its net.
        for signal in (*circuit.inputs, *(each.outputs[0] for each in circuit.components)):
            if signal not in nets:
                nets[signal] = names.take(circuit.signals[signal].name)
        self._covers = 0
        self._cells: list[str] = []
        self._helpers: list[str] = []
        """The covers that storage needs for its controls."""

    def notices(self) -> Iterator[str]:
        yield from self._interface.notices()
        if wiring := self._covers - sum(each.fault_site and bool(each.inputs) for each in self._circuit.components):
            yield (
                f"notice: BLIF cannot say which gates can fail, so in this file {counted(wiring, 'cover')} of wiring "
                "will look like fault sites; a Verilog export tells them apart"
            )
        if self._cells:
            yield (
                f"notice: BLIF has no flip-flop with an asynchronous control, so each, such as '{self._cells[0]}', "
                "is Yosys's cell $_DFFSR_PPP_ or $_DFFSR_NPP_, which ABC does not read"
            )
        for register in (each for each in self._circuit.registers if each.timing.early):
            yield (
                f"warning: BLIF cannot say that '{register.name}' changes before the other flip-flops of its edge, so "
                "what it clocks sees their new values"
            )

    def sites(self) -> Iterator[str]:
        return (
            f"site {self._nets[each.outputs[0]]} {each.name}" for each in self._circuit.components if each.fault_site
        )

    def lines(self) -> Iterator[str]:
        circuit, interface, nets = self._circuit, self._interface, self._nets
        yield f".model {_spellable(circuit.name)}"
        yield from (f".inputs {each.name}" for each in (*interface.inputs, *interface.free))
        yield from (f".outputs {each.name}" for each in interface.outputs)
        yield from map(self._storage, self._registers)
        yield from self._helpers
        for gate in circuit.components:
            yield from self._gate(gate.gate, [nets[each] for each in gate.inputs], nets[gate.outputs[0]])
        copies = [(nets[signal], nets[free]) for free, signal in circuit.looped.items()]
        copies += ((nets[each.signal], each.name) for each in interface.outputs if nets[each.signal] != each.name)
        yield from (self._cover([source], target, ["1 1"]) for source, target in copies)
        yield ".end"

    def _gate(self, gate: Gate, inputs: list[str], output: str) -> Iterator[str]:
        """The cover of a wide XOR would be huge, so that becomes a chain."""
        if not inputs:
            yield self._cover([], output, ["1"] * gate.evaluate(0, 0))
        elif gate.op is Op.XOR and inputs[1:]:
            so_far = inputs[0]
            for each in inputs[1:-1]:
                parity = self._names.take(f"{output}$xor")
                yield self._cover([so_far, each], parity, ["01 1", "10 1"])
                so_far = parity
            yield self._cover([so_far, inputs[-1]], output, ["00 1", "11 1"] if gate.inverted else ["01 1", "10 1"])
        else:
            level = int(gate.op is not Op.OR)
            yield self._cover(inputs, output, [f"{str(level) * len(inputs)} {level ^ gate.inverted}"])

    def _cover(self, inputs: list[str], output: str, rows: list[str]) -> str:
        self._covers += bool(inputs)
        return "\n".join([" ".join([".names", *inputs, output]), *rows])

    def _storage(self, storage: Storage) -> str:
        register, controls, data = storage
        timing, stored = register.timing, self._nets[register.stored]
        initial = 3 if timing.initial is None else timing.initial
        if data is not None and not controls:
            clock = "" if timing.trigger is None else f" {'re' if timing.rising else 'fe'} {self._nets[timing.trigger]}"
            return f".latch {self._nets[data]} {stored}{clock} {initial}"
        if data is None and len(controls) == 1 and (enable := controls[0].when.signal) is not None:
            kind = "ah" if controls[0].when.high else "al"
            return f".latch {self._net(controls[0].value, stored)} {stored} {kind} {self._nets[enable]} {initial}"
        setting, clearing = (self._forcing(storage, value) for value in (True, False))
        if data is None:
            self._helpers.append(
                self._cover([setting, clearing], opened := self._names.take(f"{stored}$open"), ["00 0"])
            )
            return f".latch {setting} {stored} ah {opened} {initial}"
        if timing.initial is not None or timing.trigger is None:
            what = "no clock" if timing.trigger is None else "an initial value"
            cause = f"'{register.name}' has an asynchronous control and {what}, which BLIF cannot state"
            raise InputError(f"{cause}; export it as Verilog", register.source)
        self._cells.append(register.name)
        pins = f"C={self._nets[timing.trigger]} S={setting} R={clearing} D={self._nets[data]} Q={stored}"
        return f".subckt $_DFFSR_{'P' if timing.rising else 'N'}PP_ {pins}"

    def _forcing(self, storage: Storage, value: bool) -> str:
        """A net that is 1 while the controls force this value."""
        stem = f"{self._nets[storage.register.stored]}${'set' if value else 'clear'}"
        weaker = self._net(Level(None, False), stem)
        for control in reversed(storage.controls):
            inputs = [self._net(each, stem) for each in (control.when, control.value)] + [weaker]
            weaker = self._names.take(stem)
            self._helpers.append(self._cover(inputs, weaker, [f"1{value:d}- 1", "0-1 1"]))
        return weaker

    def _net(self, level: Level, stem: str) -> str:
        if level.signal is not None and level.high:
            return self._nets[level.signal]
        name = self._names.take(f"{stem}$level")
        if level.signal is None:
            self._helpers.append(self._cover([], name, ["1"] * level.high))
        else:
            self._helpers.append(self._cover([self._nets[level.signal]], name, ["0 1"]))
        return name
