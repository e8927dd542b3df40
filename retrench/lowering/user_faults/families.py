"""The faults that one entry of a fault file stands for. Their names are promised: users keep them in files."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

from retrench.lowering.user_faults.plans import MOST_FAULTS, Cause, Planner
from retrench.model.circuit.fault_file import Bridges, CommonCause, Entry, OneFault, Upsets, Word
from retrench.model.circuit.faults import UPSET
from retrench.model.circuit.model import Cell, Circuit, bus_bit
from retrench.model.circuit.naming import named
from retrench.model.expr.syntax import quoted
from retrench.model.expr.terms import BIT
from retrench.support.errors import InputError, Source, excerpt, nearest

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
        if entry.modes != (UPSET,):
            self._check_wiring(entry)
        owners: dict[str, Word] = {}
        groups: dict[Hashable, list[str]] = {}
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

    def _check_wiring(self, entry: CommonCause) -> None:
        """The numbers in a name such as `and$12_3` can differ between two instances, so it may pair the wrong gates."""
        circuit, wirings, unlike = self._circuit, dict[str, object](), dict[str, str]()
        for sites in map(self._sites, entry.copies):
            rest_of = {index: rest for rest, index in sites.items()}
            for rest, index in sites.items():
                gate = circuit.components[index]
                wiring = gate.behaviour, Counter(rest_of.get(circuit.drivers[each]) for each in gate.inputs)
                if wirings.setdefault(rest, wiring) != wiring:
                    unlike.setdefault(rest, gate.name)
        if unlike:
            self._notices.append(
                f"{entry.name.source}: warning: {len(unlike):,} of {len(wirings):,} components, such as "
                f"'{next(iter(unlike.values()))}', are wired differently in the copies. Their faults may not act "
                f"alike, so '{entry.name.text}' may seem less harmful than it is"
            )

    def _sites(self, copy: Word) -> dict[str, int]:
        """The components of a copy, each under the rest of its name."""
        rests = ((_rest(copy, each.name), n) for n, each in enumerate(self._circuit.components) if each.fault_site)
        return {rest: index for rest, index in rests if rest is not None}

    def _faults_by_likeness(self, copy: Word, modes: Sequence[int]) -> dict[Hashable, str]:
        """The names of a copy's faults, under keys that are equal for like ones."""
        if copy.text.count("*") > 1 or "?" in copy.text:
            raise InputError(f"{excerpt(copy.text)} must be a block, or a glob with one * and no ?", copy.source)
        if not (sites := self._sites(copy)):
            hint = self._planner.naming.hint(copy.text)
            raise InputError(f"{excerpt(copy.text)} matches no component{hint}", copy.source)
        found: dict[Hashable, str] = {}
        for rest, index in sites.items():
            found.update(((rest, each.name.rpartition(".")[2]), each.name) for each in self._of(index, modes))
        for register in self._circuit.registers if UPSET in modes else ():
            if (upset := self._planner.upset_of(register)) and (own := _rest(copy, register.name)) is not None:
                found[own, register.bit, UPSET] = upset.name
        if not found:
            raise InputError(f"{excerpt(copy.text)} has no fault of the kinds that are asked for", copy.source)
        return found

    def _of(self, index: int, modes: Sequence[int]) -> list[Cause]:
        """A cell keeps the modes that it declares, and a black box its one."""
        component = self._circuit.components[index]
        has_own = component.opaque or isinstance(component.behaviour, Cell)
        return [each for each in self._planner.faults_of(index) if has_own or each.mode in modes]


def _rest(copy: Word, name: str) -> str | None:
    """What the * of a copy stands for in a name, if that lies in the copy. A block is a glob that ends in `.*`."""
    before, star, after = copy.text.partition("*")
    before += "" if star else "."
    is_within = name.startswith(before) and name[len(before) :].endswith(after)
    return name[len(before) : len(name) - len(after)] if is_within else None
