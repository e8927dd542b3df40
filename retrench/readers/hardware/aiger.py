"""AIGER and-inverter graphs, in ASCII and in binary, up to version 1.9."""

import io
import re
from collections.abc import Sequence

from retrench.model.circuit.builder import MAX_COMPONENTS
from retrench.model.circuit.model import GATES, Circuit, Timing
from retrench.readers.hardware.flatten import flatten
from retrench.readers.hardware.netlist import ONE, ZERO, Element, Module, Port
from retrench.readers.hardware.storage import Storage
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source, excerpt
from retrench.support.text import plain_path, read_bytes, read_text

_HEADER = re.compile(r"a[ai]g(\s+[0-9]{1,20}){5,9}")
_SYMBOL = re.compile(r"([ilob])([0-9]{1,9})\s+(.+)")
_NUMBER = re.compile(r"[0-9]{1,20}")


def read_aiger(files: Sequence[str], options: ReadOptions) -> Circuit:
    return flatten(_Reader(options.one_flat_file(files, "AIGER")).read(), options)


class _Reader:
    def __init__(self, file: str) -> None:
        data = read_bytes(file)
        self._binary = data.startswith(b"aig ")
        self._stream = io.BytesIO(data if self._binary else read_text(file).encode(errors="surrogateescape"))
        self._source = Source(file)
        self._module = Module(plain_path(file).stem, Source(file, 1))
        self._largest = 0
        self._nets = {0: ZERO, 1: ONE}
        self._defined: dict[int, Source] = {}

    def read(self) -> Module:
        counts = self._header()
        inputs = [2 * place + 2 if self._binary else self._literals(1)[0] for place in range(counts["i"])]
        latches = []
        for place in range(counts["l"]):
            known = [2 * (counts["i"] + place + 1)] if self._binary else []
            latches.append(([*known, *self._literals(2 - len(known), optional=1)], self._source))
        outputs = {
            f"{kind}{place}": (self._literals(1)[0], self._source) for kind in "ob" for place in range(counts[kind])
        }
        first = 2 * (counts["i"] + counts["l"] + 1)
        gates = [(self._gate(first + 2 * place), self._source) for place in range(counts["a"])]
        symbols, module = self._symbols(counts), self._module
        for place, literal in enumerate(inputs):
            name = symbols.get(f"i{place}", f"i{place}")
            module.ports.append(Port(name, False, [self._define(literal, name, module.source)]))
        for place, (literals, source) in enumerate(latches):
            self._define(literals[0], symbols.get(f"l{place}", f"l{place}"), source)
        ports = [Port(name := symbols.get(key, key), True, [self._named(name, at)]) for key, (_, at) in outputs.items()]
        taken = set(module.names)
        for (literal, _, _), source in gates:
            name = f"n{literal // 2}"
            while name in taken:
                name += "_"
            self._define(literal, name, source)
        for (literal, left, right), source in gates:
            module.gate("", "AND", [self._net(left, source), self._net(right, source)], self._nets[literal], source)
        for place, ((literal, data, *reset), source) in enumerate(latches):
            storage, loaded = Storage(module, symbols.get(f"l{place}", f"l{place}"), source), self._net(data, source)
            if reset and reset[0] not in (0, 1, literal):
                raise InputError(f"a latch starts as 0, 1 or its own literal, not {reset[0]}", source)
            storage.timing = Timing(initial=None if reset == [literal] else sum(reset))
            storage.drive(self._nets[literal], loaded, [loaded])
        for port, (literal, source) in zip(ports, outputs.values(), strict=True):
            module.aliases.append((port.nets[0], self._net(literal, source)))
        module.ports += ports
        return module

    def _header(self) -> dict[str, int]:
        line = self._line()
        if not _HEADER.fullmatch(line):
            raise self._error(f"expected a header such as 'aag M I L O A', found {excerpt(line)}")
        counts = dict.fromkeys("miloabcjf", 0) | dict(zip("miloabcjf", map(int, line.split()[1:]), strict=False))
        self._largest = 2 * counts["m"] + 1
        if sum(counts[kind] for kind in "iloab") > MAX_COMPONENTS:
            raise self._error(f"the header claims more than the limit of {MAX_COMPONENTS:,} gates and ports")
        if counts["i"] + counts["l"] + counts["a"] > counts["m"]:
            raise self._error("the header's M is less than I + L + A")
        if counts["c"] or counts["j"] or counts["f"]:
            raise self._error("constraints, justice and fairness are not supported; put a constraint in the event")
        return counts

    def _line(self) -> str:
        self._source = self._source._replace(line=self._source.line + 1)
        return self._stream.readline().decode(errors="surrogateescape").strip()

    def _error(self, message: str) -> InputError:
        return InputError(message, self._source)

    def _literals(self, count: int, optional: int = 0) -> list[int]:
        words = (line := self._line()).split()
        if not count <= len(words) <= count + optional or not all(map(_NUMBER.fullmatch, words)):
            raise self._error(f"expected {count} literal{'s' * (count > 1)}, found {excerpt(line) if line else 'none'}")
        if (largest := max(map(int, words))) > self._largest:
            raise self._error(f"literal {largest} is past the header's maximum of {self._largest}")
        return list(map(int, words))

    def _gate(self, output: int) -> list[int]:
        if not self._binary:
            return self._literals(3)
        literals = [output]
        for _ in range(2):
            delta = shift = 0
            while True:
                byte = self._stream.read(1)
                if not byte or (delta := delta | (byte[0] & 127) << shift) > literals[-1] or shift > 63:
                    raise self._error(f"gate {output // 2} is cut short or broken, at byte {self._stream.tell()}")
                if byte[0] < 128:
                    break
                shift += 7
            literals.append(literals[-1] - delta)
        return literals

    def _symbols(self, counts: dict[str, int]) -> dict[str, str]:
        symbols, end = {}, len(self._stream.getbuffer())
        while self._stream.tell() < end and (line := self._line()) != "c":
            if self._binary and line.startswith("c"):  # ABC appends binary data directly to the `c`.
                break
            if (found := _SYMBOL.fullmatch(line)) and int(found[2]) < counts[found[1]]:
                if re.search("[\udc80-\udcff]", line):
                    raise self._error("the symbol is not UTF-8; save the file as UTF-8")
                symbols[f"{found[1]}{int(found[2])}"] = found[3]
            elif line:
                raise self._error(f"expected a symbol of a port or latch, or 'c', found {excerpt(line)}")
        return symbols

    def _named(self, name: str, source: Source) -> int:
        if name in self._module.names:
            while name in self._module.names:
                name += "_"
            self._module.notices.append(f"{source}: warning: a symbol is used twice, so one becomes '{name}'")
        return self._module.net(name)

    def _define(self, literal: int, name: str, source: Source) -> int:
        if literal < 2 or literal % 2:
            raise InputError(f"literal {literal} cannot be defined: it is odd or a constant", source)
        if literal in self._defined:
            raise InputError(f"literal {literal} has two drivers: at {self._defined[literal]} and at {source}", source)
        self._defined[literal], self._nets[literal] = source, self._named(name, source)
        return self._nets[literal]

    def _net(self, literal: int, source: Source) -> int:
        """An inversion is part of an edge, so it does not fail."""
        if literal not in self._nets:
            if literal & ~1 not in self._nets:
                raise InputError(f"literal {literal} is used, but nothing defines it", source)
            self._nets[literal] = output = self._module.fresh()
            function, pins = ((GATES["NOT"], ("$0",)),), {"$0": self._nets[literal - 1]}
            self._module.elements.append(
                Element(f"not{literal // 2}", function, pins, output, source, fault_site=False)
            )
        return self._nets[literal]
