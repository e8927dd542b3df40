"""The faults that one entry of a fault file stands for. Their names are promised: users keep them in files."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from retrench.lowering.user_faults.plans import MOST_FAULTS, Cause, Planner
from retrench.model.circuit.fault_file import Bridges, CommonCause, Entry, OneFault, Upsets, Word
from retrench.model.circuit.faults import GATE_MODE_NAMES, UPSET
from retrench.model.circuit.model import Cell, Circuit, bus_bit
from retrench.model.circuit.naming import named
from retrench.model.expr.syntax import quoted
from retrench.model.expr.terms import BIT
from retrench.support.errors import InputError, Source, excerpt, nearest
from retrench.support.globs import matching

_OPERATORS = {"and": "&", "or": "|"}


class Families:
    def __init__(self, circuit: Circuit, planner: Planner, notices: list[str]) -> None:
        self._circuit = circuit
        self._planner = planner
        self._notices = notices
        self._shares: dict[str, float] = {}
        """By fault, the sum of the beta factors so far."""

    def members(self, entry: Entry) -> Iterator[OneFault]:
        if isinstance(entry, OneFault):
            return iter([entry])
        self._planner.claim(entry.name)
        if isinstance(entry, Bridges):
            return self._bridges(entry)
        return self._upsets(entry) if isinstance(entry, Upsets) else self._common_causes(entry)

    def _bridges(self, entry: Bridges) -> Iterator[OneFault]:
        """`<name>.<net>+<net>.and`, with the nets in the order of their names."""
        pairs: dict[frozenset[int], tuple[list[str], Source, list[float | None]]] = {}
        joined: list[Source] = []
        for pair in entry.pairs:
            if pair.may_be_heading and entry.pairs[1:] and self._circuit.names.keys().isdisjoint(pair.nets):
                continue
            names = sorted(self._net(name, pair.source) for name in pair.nets)
            signals = frozenset(self._circuit.names[name] for name in names)
            if len(signals) == 1:
                joined.append(pair.source)
            else:
                pairs.setdefault(signals, (names, pair.source, []))[2].append(pair.fit)
        if not pairs:
            raise InputError("these are two names of one net, so there is nothing to bridge", joined[0])
        if joined:
            more = f", as do {len(joined) - 1:,} more" * (len(joined) > 1)
            self._notices.append(f"{joined[0]}: warning: this pair names one net twice{more}, so it makes no bridge")
        for (one, other), source, fits in pairs.values():
            fit = entry.fit if None in fits else sum(filter(None, fits)) / len(entry.wired)
            for wired in entry.wired:
                value = Word(f"{quoted(one)} {_OPERATORS[wired]} {quoted(other)}", source)
                force = (Word(one, source), value), (Word(other, source), value)
                name = Word(f"{entry.name.text}.{one}+{other}.{wired}", source)
                yield OneFault(name, force, fit=fit, feedback=entry.feedback, family=entry.name)

    def _net(self, name: str, source: Source) -> str:
        """Layout tools part the hierarchy with slashes, and escape brackets."""
        circuit, plain = self._circuit, name.replace("\\", "").strip().lstrip("/")
        for each in (name, plain, plain.replace("/", ".")):
            if each in circuit.names and circuit.signals[circuit.names[each]].type == BIT:
                return each
            if each in circuit.names or each in circuit.buses:
                raise InputError(f"width mismatch: a bridge joins nets of one bit, and '{each}' has more", source)
        raise InputError(f"unknown net {excerpt(name, 200)}{nearest(plain, circuit.names)}", source)

    def _upsets(self, entry: Upsets) -> Iterator[OneFault]:
        """`<name>.<register>[<high>:<low>].upset`."""
        seen: set[tuple[str, ...]] = set()
        for word in entry.registers:
            if not (registers := named(word.text, self._registers)):
                hint = nearest(word.text, self._registers)
                raise InputError(f"{excerpt(word.text)} matches no register of several bits{hint}", word.source)
            windows = [each for name in registers for each in self._windows(name, entry.widths, word.source)]
            if not windows:
                cause = f"width mismatch: {excerpt(word.text)} has no {entry.widths[0]} adjacent bits of storage"
                raise InputError(cause, word.source)
            for bits, causes in windows:
                if (key := tuple(sorted(causes))) not in seen:
                    seen.add(key)
                    name = Word(f"{entry.name.text}.{bits}.upset", word.source)
                    words = tuple(Word(each, word.source) for each in causes)
                    yield OneFault(name, causes=words, fit=entry.fit, family=entry.name)

    def _windows(self, register: str, widths: Sequence[int], source: Source) -> Iterator[tuple[str, list[str]]]:
        bits = self._registers[register]
        if sum(width * max(0, len(bits) - width + 1) for width in widths) > 10 * MOST_FAULTS:
            raise InputError(f"these upsets of '{register}' would have over {10 * MOST_FAULTS:,} bits in all", source)
        for width in (each for each in widths if each <= len(bits)):
            for low in sorted(bits):
                if all(index in bits for index in range(low, low + width)):
                    yield f"{register}[{low + width - 1}:{low}]", [bits[index] for index in range(low, low + width)]

    @cached_property
    def _registers(self) -> dict[str, dict[int, str]]:
        """The upset of each bit, by the name of the register, and then by those of the buses that show it."""
        circuit, planner = self._circuit, self._planner
        own: dict[str, dict[int, str]] = {}
        for register in circuit.registers:
            if (bit := bus_bit(register.label)) and (upset := planner.upset_of(register)):
                own.setdefault(bit[0], {})[bit[1]] = upset.name
        shown = {signal: each for each in circuit.registers for signal in each.outputs}
        for bus, signals in sorted(circuit.buses.items()):
            bits = {index: planner.upset_of(shown[signal]) for index, signal in signals.items() if signal in shown}
            upsets = {index: upset.name for index, upset in bits.items() if upset}
            if len(set(upsets.values())) == len(upsets):
                own[bus] = upsets | own.get(bus, {})
        return {name: bits for name, bits in own.items() if len(bits) > 1}

    def _common_causes(self, entry: CommonCause) -> Iterator[OneFault]:
        """`<name>.<fault>`, after the fault of the first copy that has it."""
        copies = [self._faults_by_likeness(word, entry.modes) for word in entry.copies]
        owners: dict[str, Word] = {}
        groups: dict[str, list[str]] = {}
        for word, faults in zip(entry.copies, copies, strict=True):
            for likeness, name in faults.items():
                if name in owners:
                    raise InputError(f"'{name}' lies in both '{owners[name].text}' and '{word.text}'", word.source)
                owners[name] = word
                groups.setdefault(likeness, []).append(name)
        alone = [names[0] for names in groups.values() if not names[1:]]
        if len(alone) == len(groups):
            cause = "the copies have no like faults: their names must be equal but for what stands around the *"
            raise InputError(cause, entry.copies[0].source)
        if alone:
            self._notices.append(
                f"{entry.name.source}: warning: {len(alone):,} of {len(owners):,} faults, such as '{alone[0]}', have "
                f"no like fault in another copy, so '{entry.name.text}' does not cause them"
            )
        for names in (each for each in groups.values() if each[1:]):
            for name in names:
                self._shares[name] = self._shares.get(name, 0) + entry.beta
                if self._shares[name] > 1 + 1e-9:
                    raise InputError(f"the beta factors of '{name}' add up to over 1", entry.name.source)
            causes = tuple(Word(name, entry.name.source) for name in names)
            own = Word(f"{entry.name.text}.{names[0]}", entry.name.source)
            yield OneFault(own, causes=causes, family=entry.name, beta=entry.beta)

    def _faults_by_likeness(self, copy: Word, modes: Sequence[int]) -> dict[str, str]:
        """The names of a copy's faults, each under what the * stands for, and its mode."""
        glob = copy.text if "*" in copy.text else f"{copy.text}.*"
        before, _, after = glob.partition("*")
        if "*" in after or "?" in glob:
            raise InputError(f"{excerpt(copy.text)} must be a block, or a glob with one * and no ?", copy.source)
        planner, components = self._planner, self._circuit.components
        names = {each.name: index for index, each in enumerate(components) if each.fault_site}
        sites = {name[len(before) : len(name) - len(after)]: names[name] for name in matching(glob, names)}
        if not sites:
            raise InputError(f"{excerpt(copy.text)} matches no component{planner.naming.hint(glob)}", copy.source)
        found: dict[str, str] = {}
        for likeness, index in sites.items():
            found.update((f"{likeness}.{each.name.rpartition('.')[2]}", each.name) for each in self._of(index, modes))
        for register in self._circuit.registers if UPSET in modes else ():
            if (upset := planner.upset_of(register)) and matching(glob, [register.name]):
                likeness = register.name[len(before) : len(register.name) - len(after)]
                found[f"{likeness}.{register.bit}.{GATE_MODE_NAMES[UPSET]}"] = upset.name
        if not found:
            raise InputError(f"{excerpt(copy.text)} has no fault of the kinds that are asked for", copy.source)
        return found

    def _of(self, index: int, modes: Sequence[int]) -> list[Cause]:
        """A cell keeps the modes that it declares, and a black box its one."""
        component = self._circuit.components[index]
        has_own = component.opaque or isinstance(component.behaviour, Cell)
        return [each for each in self._planner.faults_of(index) if has_own or each.mode in modes]
