"""Which variables of a waveform are the design's ports, and which is its clock."""

from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from retrench.readers.stimulus.ports import Bit, Match, Ports
from retrench.readers.stimulus.request import Request
from retrench.readers.stimulus.rows import Column, listed, require_inputs
from retrench.support.errors import InputError, Source, excerpt, nearest

Code = TypeVar("Code")
_MOST_SCOPES_LISTED = 12
_DEEPEST_FIELD = 4
"""Simulators write a struct, a record or an array as a scope, and may nest them."""


class Variable(NamedTuple, Generic[Code]):
    name: str
    width: int
    code: Code
    """What its changes go by."""
    line: int = 0
    is_joined: bool = False
    """It is put together from variables such as `a[0]` and `a[1]`, with the lowest index least significant."""
    has_indices: bool = True


class Tap(NamedTuple, Generic[Code]):
    """A variable, and which of its bits are wanted."""

    variable: Variable[Code]
    low: int = 0


class Selection(NamedTuple, Generic[Code]):
    scope: str
    columns: list[Column]
    taps: list[Tap[Code]]
    """One for each column."""
    clocks: list[Tap[Code]]
    notices: list[str]


class Scopes(Generic[Code]):
    """Keeps only the variables whose names could matter, so that a large hierarchy takes little memory."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._ports: Ports = request.ports
        self._matches: dict[str, list[tuple[Variable[Code], Match]]] = {}
        self._clocks: dict[str, list[Variable[Code]]] = {}
        self._clock_names = {name.rpartition(".")[2].casefold() for name in request.clock}

    def add(self, path: Sequence[str], variable: Variable[Code]) -> None:
        scope, name = ".".join(path), variable.name
        self._matches.setdefault(scope, [])
        is_clock = name.casefold() in self._clock_names or self._ports.is_unlisted_clock(name, self._request.clock)
        if variable.width == 1 and is_clock:
            self._clocks.setdefault(scope, []).append(variable)
        for depth in range(len(path), max(len(path) - _DEEPEST_FIELD, 0) - 1, -1):
            if match := self._ports.find(name):
                if variable.is_joined and self._ports.is_ascending(name):
                    match = match._replace(bits=match.bits[::-1])
                self._matches.setdefault(".".join(path[:depth]), []).append((variable._replace(name=name), match))
            if depth:
                name = path[depth - 1] + "." * (not name.startswith("[")) + name

    def select(self) -> Selection[Code]:
        request, ports = self._request, self._ports
        scope = self._inferred() if request.scope is None else self._named(request.scope)
        where = f"the scope '{scope}'" if scope else "the waveform"
        columns, taps, clocks, taken = list[Column](), list[Tap[Code]](), dict[Bit, Tap[Code]](), set[Bit]()
        for variable, (bits, _) in sorted(self._matches[scope], key=lambda each: not each[1].is_exact):
            if not taken.isdisjoint(bits):
                continue
            if variable.width != len(bits):
                cause = f"the width of {excerpt(variable.name)} is {variable.width} in {where}"
                raise InputError(f"{cause}, and {len(bits)} in the design", Source(request.file, variable.line))
            taken.update(bits)
            is_input = ports.driven.issuperset(bits)
            edges = [place for place, bit in enumerate(bits) if is_input and bit in ports.clocks]
            clocks |= {bits[place]: Tap(variable, place) for place in edges}
            for before, after in zip((-1, *edges), (*edges, len(bits)), strict=True):
                if before + 1 < after:
                    columns.append(Column(variable.name, bits[before + 1 : after], is_input))
                    taps.append(Tap(variable, before + 1))
        require_inputs(ports, columns, where, Source(request.file))
        if missing := [ports.name(bit) for bit in ports.clocks if bit not in clocks]:
            raise InputError(f"{where} lacks the design's clock {listed(missing)}", Source(request.file))
        unsure = (tap.variable for tap in taps if tap.variable.width > 1 and not tap.variable.has_indices)
        guessed = list(dict.fromkeys(each.name for each in unsure if ports.has_no_direction(each.name)))
        notices = (
            [
                f"{request.file}: warning: neither file gives the order of the bits of {listed(guessed)}, "
                "so the highest index is taken as the first; a VCD file has the indices"
            ]
            if guessed
            else []
        )
        found = [clocks[bit] for bit in ports.clocks] or [Tap(each) for each in self._unlisted_clocks(scope, notices)]
        return Selection(scope, columns, taps, found, notices)

    def _named(self, asked: str) -> str:
        """The end of a path is enough, where only one ends so."""
        wanted = asked.replace("/", ".").strip(".")
        if asked in self._matches or wanted in self._matches:
            return asked if asked in self._matches else wanted
        found = [each for each in self._matches if f".{each}".casefold().endswith(f".{wanted}".casefold())]
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"several scopes end in {excerpt(asked)}: {_paths(found)}"
        elif fitting := [each for each in self._matches if not self._lacks(each)]:
            cause = f"there is no scope {excerpt(asked)}; the design's inputs are in {_paths(fitting)}"
        else:
            cause = f"there is no scope {excerpt(asked)}{nearest(asked, self._matches)}"
        raise InputError(cause, Source(self._request.file))

    def _inferred(self) -> str:
        """If none has all the inputs, it is the nearest, so that the error names what that lacks."""
        if not self._matches:
            raise InputError("the waveform has no variables", Source(self._request.file))
        fitting = [each for each, matches in self._matches.items() if matches and not self._lacks(each)]
        fitting = [each for each in fitting if self._has_right_widths(each)] or fitting[:1]
        if len(fitting) > 1:
            cause = f"several scopes have all the design's inputs: {_paths(fitting)}. Name one with --scope"
            raise InputError(cause, Source(self._request.file))
        return fitting[0] if fitting else min(self._matches, key=self._lacks)

    def _lacks(self, scope: str) -> int:
        given = {bit for _, match in self._matches[scope] for bit in match.bits}
        return len(self._ports.driven) - len(given & self._ports.driven)

    def _has_right_widths(self, scope: str) -> bool:
        matches = self._matches[scope]
        return self._ports.driven <= {bit for each, (bits, _) in matches if each.width == len(bits) for bit in bits}

    def _unlisted_clocks(self, scope: str, notices: list[str]) -> list[Variable[Code]]:
        """For a design with no clock pin. It may lie in a scope further out, such as the testbench."""
        request, outward = self._request, [scope]
        while outward[-1]:
            outward.append(outward[-1].rpartition(".")[0])
        if request.clock:
            return [self._clock_named(name, outward) for name in request.clock]
        registers = self._ports.circuit.registers
        nearby = next(filter(None, map(self._clocks.get, outward)), []) if registers else []
        if len(nearby) == 1:
            taken = f"{excerpt(nearby[0].name)} is taken as the clock; --clock names another"
            notices.append(f"{request.file}: notice: {taken}")
        elif nearby or any(each.timing.trigger is None for each in registers):
            choices = f" ({listed(each.name for each in nearby)})" if nearby else ""
            cause = f"the design has no clock pin, and it is not plain which variable is its clock{choices}"
            raise InputError(f"{cause}; name it with --clock", Source(request.file))
        return nearby

    def _clock_named(self, name: str, outward: Sequence[str]) -> Variable[Code]:
        inner, _, last = name.rpartition(".")
        for scope in outward:
            variables = self._clocks.get(".".join(filter(None, (scope, inner))), [])
            alike = [each for each in variables if each.name.casefold() == last.casefold()]
            if alike:
                return min(alike, key=lambda each: each.name != last)
        raise InputError(
            f"--clock {excerpt(name)} is no variable of one bit in the waveform", Source(self._request.file)
        )


def _paths(scopes: Iterable[str]) -> str:
    shown = [f"'{each}'" for each in scopes]
    more = len(shown) - _MOST_SCOPES_LISTED
    return ", ".join(shown[:_MOST_SCOPES_LISTED]) + f" and {more:,} more" * (more > 0)
