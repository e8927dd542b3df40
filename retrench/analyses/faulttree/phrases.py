"""The wording of labels. Each phrase states a fact, and a label leaves out the facts that are stated above it."""

import os
from collections.abc import Hashable
from functools import cache
from typing import NamedTuple

from retrench.analyses.faulttree.causes.cause import Cause
from retrench.analyses.faulttree.causes.places import is_generated, listed
from retrench.analyses.faulttree.values import Namer, Reading
from retrench.engines.resolution.nodes import Values
from retrench.model.circuit.faults import FLIP, GLITCH, SA0, SA1, UPSET, Fault
from retrench.model.circuit.model import Cell, Component, UserFault
from retrench.model.problem import Problem
from retrench.results.by_block import TOP
from retrench.support.errors import Source
from retrench.support.text import quotable_lines, quoted_line

_MOST_DIFFERING = 4
_MOST_GIVEN = 8
_MOST_EFFECTS = 4
_LONGEST_QUOTE = 60
_EFFECTS = {
    SA0: "is stuck at 0",
    SA1: "is stuck at 1",
    FLIP: "inverts its output",
    GLITCH: "has a glitch",
    UPSET: "is upset",
}

Said = frozenset[Hashable]


class Label(NamedTuple):
    lines: list[str]
    facts: list[Hashable]
    source: Source | None = None
    """The statement that it quotes."""


class Phrases:
    def __init__(self, problem: Problem, namer: Namer) -> None:
        self._problem = problem
        self._circuit = problem.circuit
        self._namer = namer
        self._observed = set(problem.observed)
        self._lines = cache(quotable_lines)
        self._readings = cache(self._readings_of)
        self._differences = cache(self._worded)

    def cause(self, cause: Cause, said: Said) -> Label:
        if cause.heading:
            return Label(list(cause.heading), [])
        if cause.is_product:
            where = "" if cause.blocks == (TOP,) else f" in {listed(cause.blocks)}"
            where = f" in the logic of {cause.logic}" if cause.logic else where
            wrong = [each.shown for each in cause.wrong]
            lines = [f"{listed(wrong)} {'are' if wrong[1:] else 'is'} wrong"] if wrong else []
            return Label([f"faults{where} at once", *lines], [("wrong", each) for each in wrong])
        quoted = cause.source if cause.source not in said else None
        name = cause.failed or cause.logic
        wrong = [each.shown for each in cause.wrong if ("wrong", each.shown) not in said]
        if quoted and (name == cause.owner or is_generated(name)):  # The statement says more than the name.
            name = cause.owner
            lines = [] if ("driven", name) in said else [f"a fault in the gates that drive {name}"]
        elif wrong:
            lines = [f"{listed(wrong)} {'are' if wrong[1:] else 'is'} wrong"]
        elif cause.failed:
            lines = [f"{name} {'occurs' if cause.is_fault else 'fails'}"]
        else:
            where = "" if name in cause.blocks else "the gates that drive " if cause.direct else "the logic of "
            is_known = name == TOP and (TOP,) in said
            lines = ["one of these faults"] if is_known else [f"a fault in {where}{name}"] if name else []
        named = not cause.blocks[1:] and any(f"{each}.".startswith(f"{cause.blocks[0]}.") for each in (name, *wrong))
        if cause.blocks not in said and not named:
            lines.insert(0, " with ".join(cause.blocks))
        lines += [self.statement(quoted)] if quoted else []
        facts: list[Hashable] = [cause.blocks, cause.source, ("driven", cause.logic if cause.direct else cause.owner)]
        return Label(lines or ["other causes"], [*facts, *(("wrong", each) for each in wrong)], quoted)

    def assignment(self, values: Values, said: Said, fault: Fault | None = None, whole: bool = False) -> Label:
        """The signals that differ from fault-free, from the outputs back towards the fault, and then the inputs.

        Unless it has to be `whole`, it leaves out what the names of the faults below say as well.
        """
        drivers = self._circuit.drivers
        inner = tuple([each for each in values if drivers[each[0]] >= 0])
        inputs = values[len(inner) :]
        if values[: len(inner)] != inner:
            inputs = tuple([each for each in values if drivers[each[0]] < 0])
        site = self._circuit.components[fault.component] if fault else None
        if not whole and (site or self._circuit.event_based):
            inner = tuple([each for each in inner if not self._is_implied(each[0], site)])
        if self._circuit.event_based and not whole:  # The top event may be just the name of a signal.
            inner = tuple([each for each in inner if self._circuit.signals[each[0]].name != self._problem.event.text])
        lines, facts = self._effects(inner, said) if inner else ([], [])
        if inputs:
            lines = [*lines, self._vector(inputs)] if facts else [self._vector(inputs)]
        name = "" if site is None else site.name.rpartition(".")[0] if site.event else site.name
        quoted = site.source if site and is_generated(name) and site.source not in said else None
        return Label([*lines, self.statement(quoted)] if quoted else lines, facts, quoted)

    def fault(self, fault: Fault) -> str:
        site = self._circuit.components[fault.component]
        if site.event or site.opaque:
            return f"{site.name} {'occurs' if site.event else 'fails'}"
        if isinstance(site.behaviour, Cell):
            return f"{site.name} fails in mode {site.behaviour.modes[fault.mode].name}"
        return f"{fault.name.removesuffix('.upset') if fault.mode == UPSET else site.name} {_EFFECTS[fault.mode]}"

    def statement(self, source: Source) -> str:
        text = quoted_line(self._lines(source.file), source.line, _LONGEST_QUOTE)
        return f"{os.path.basename(source.file)}:{source.line}" + f": {text}" * bool(text)

    def _is_implied(self, signal: int, site: Component | None) -> bool:
        """Whether a fault's name tells the value of a signal. `site` is where the fault just below lies, if any."""
        driver, name = self._circuit.components[self._circuit.drivers[signal]], self._circuit.signals[signal].name
        if site and site.event and name == site.name:
            return True
        if driver.event:
            return driver is not site or name.startswith(driver.name) or driver.name.startswith(f"{name}.")
        if driver is not site or isinstance(driver.behaviour, Cell) or signal in self._observed:
            return False
        return name == driver.name or driver.opaque or self._circuit.signals[signal].internal

    def _effects(self, values: Values, said: Said) -> tuple[list[str], list[Hashable]]:
        """The lines, and the differences that they state."""
        readings, differing = self._readings(values)
        if not differing:
            ending = "" if self._circuit.event_based else ", as nominal"
            return [_shortened(list(map(self._stated, readings))) + ending] if readings else [], []
        lines, facts = self._differences(tuple([each for each in differing if each not in said]))
        return list(lines), facts

    def _readings_of(self, values: Values) -> tuple[list[Reading], list[Reading]]:
        """All, and those that differ from fault-free."""
        readings = self._namer.readings(values)
        return readings, [each for each in readings if each.nominal is not None]

    def _worded(self, differing: tuple[Reading, ...]) -> tuple[list[str], list[Hashable]]:
        alike: dict[Hashable, list[Reading]] = {}
        for each in differing:
            alike.setdefault(each if self._circuit.event_based else each[1:], []).append(each)
        shown = list(alike.values())
        lines = [self._stated(_as_one(some)) for some in shown]
        if (hidden := len(shown) - _MOST_DIFFERING + 1) > 1:
            lines[2 : 2 + hidden] = [f"{sum(map(len, shown[2 : 2 + hidden]))} more signals differ"]
            del shown[2 : 2 + hidden]
        return lines, [each for some in shown for each in some]

    def _vector(self, inputs: Values) -> str:
        return "given " + _shortened(self._namer.given(inputs))

    def _stated(self, reading: Reading) -> str:
        if not self._circuit.event_based:
            return str(reading)
        signal = self._circuit.names.get(reading.name)
        if reading.value == "occurs" or (signal is not None and reading.value == "1"):
            return f"{reading.name} occurs"
        return f"{reading.name} = {reading.value}"


def meaning(name: str, fault: UserFault) -> str:
    effects = {"causes": fault.causes, "forces": [net for net, _ in fault.forces]}
    said = []
    for verb, names in effects.items():
        some = names if len(names) <= _MOST_EFFECTS else [*names[:2], f"{len(names) - 2:,} more"]
        said += [f"{verb} {listed(some)}"] if some else []
    return f"{name} {', and '.join(said) or 'occurs'}"


def _as_one(alike: list[Reading]) -> Reading:
    return alike[0]._replace(name=" = ".join(each.name for each in alike)) if alike[1:] else alike[0]


def _shortened(statements: list[str]) -> str:
    if len(statements) <= _MOST_GIVEN:
        return ", ".join(statements)
    return f"{', '.join(statements[: _MOST_GIVEN // 2])} and {len(statements) - _MOST_GIVEN // 2} more"
