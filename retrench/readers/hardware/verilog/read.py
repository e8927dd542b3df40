"""Reads a Verilog design by the route that it needs."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyslang

from retrench.model.assertions import unused_notice
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.variables import with_vocabulary
from retrench.readers.hardware.flatten import flatten
from retrench.readers.hardware.liberty.library import Library
from retrench.readers.hardware.verilog.assertions.catalogue import assertions_of
from retrench.readers.hardware.verilog.dividers import with_early_dividers
from retrench.readers.hardware.verilog.exported import with_exported_sites
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.structure import NotStructural, read_structure
from retrench.readers.hardware.verilog.vocabulary import with_words
from retrench.readers.options import ReadOptions
from retrench.support.crew import apart
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source
from retrench.support.text import plain_path, record, recording


class _Hidden(Exception):
    """Black boxes hold what is at these places, and that is not to be elaborated."""

    def __init__(self, causes: dict[Source, str]) -> None:
        self.causes = causes


def read_verilog(files: Sequence[str], options: ReadOptions) -> Circuit:
    """One call into pyslang can take any time, so under a time limit the design is read in a process of its own."""
    if options.deadline.remaining() == math.inf:
        return _read(files, options)

    def work(deadline: Deadline) -> tuple[Circuit, dict[str, bytes]]:
        with recording() as opened:
            return _read(files, replace(options, deadline=deadline)), opened

    circuit, opened = apart(work, options.deadline)
    record(opened)
    return circuit


def _read(files: Sequence[str], options: ReadOptions) -> Circuit:
    library = Library(options.libraries)
    return _Reader(files, _front_end(files, options, library), library).read()


def _front_end(files: Sequence[str], options: ReadOptions, library: Library) -> FrontEnd:
    """Plain Verilog may use SystemVerilog's keywords, such as `do` and `bit`, as names."""
    versions = [pyslang.LanguageVersion.v1800_2023]
    versions += [pyslang.LanguageVersion.v1364_2005] * all(plain_path(file).suffix.lower() != ".sv" for file in files)
    errors = []
    for version in versions:
        try:
            front_end = FrontEnd(files, options, library, version)
            front_end.check_syntax()
            return front_end
        except InputError as error:
            errors.append(error)
    raise errors[0]


class _Reader:
    """A black box keeps its logic where that can be read, since other faults' effects pass through it."""

    def __init__(self, files: Sequence[str], front_end: FrontEnd, library: Library) -> None:
        self._files = files
        self._front_end = front_end
        self._library = library
        self._boxes = front_end.instances.boxes(front_end.options.black_boxes)
        self._hidden: set[str] = set()
        self._automatic = False

    def read(self) -> Circuit:
        notices: list[str] = []
        while True:
            try:
                circuit = self._attempt()
                return circuit.annotated(notices=(*notices, *circuit.notices))
            except _Hidden as hidden:
                causes = hidden.causes
            except InputError as error:
                # Not from the start, since the variables of a static function give their names to faults.
                if not self._automatic and self._is_in_subroutine(error):
                    self._automatic = True
                    continue
                if not error.source or not self._hiding(error.source):
                    raise
                causes = {error.source: error.message.partition(";")[0]}
            for source, cause in causes.items():
                for name in sorted(self._hiding(source)):
                    notices.append(f"{source}: notice: the black box '{name}' is not elaborated: {cause}")
                    self._hidden.add(name)

    def _is_in_subroutine(self, error: InputError) -> bool:
        """Whether it is about a net that stands for a variable of a function or a task."""
        members = (each for found in self._front_end.instances.members.values() for _, each in found)
        names = {each.name for each in members if each.kind == pyslang.ast.SymbolKind.Subroutine}
        return not names.isdisjoint(re.findall(r"([\w$]+)\.", error.message))

    def _hiding(self, source: Source) -> set[str]:
        """The black boxes that hold a line, and are still elaborated."""
        holding = self._front_end.definitions.spanning(source) if self._boxes else set()
        return {name for name, within in self._boxes.items() if within & holding} - self._hidden

    def _inspect(self, memories: Sequence[Any]) -> None:
        if causes := {each.source: "it holds a memory" for each in memories if self._hiding(each.source)}:
            raise _Hidden(causes)

    def _attempt(self) -> Circuit:
        front_end, library = self._front_end, self._library
        instances, hollow, memories = front_end.check(self._hidden), self._hidden | front_end.stubs, list[str]()
        try:
            top = read_structure(front_end, instances, library, hollow)
        except NotStructural as reason:
            from retrench.readers.hardware.verilog.rtl.read import read_rtl

            top, memories = read_rtl(
                front_end, instances, library, hollow, reason.source, self._inspect, self._automatic
            )
        top.notices += front_end.notices
        assertions = assertions_of(self._files, front_end, instances)
        if assertions and assertions.visible:
            top.notices.append(unused_notice(assertions.visible.values()))
        circuit = with_early_dividers(flatten(top, front_end.options), instances)
        circuit = with_exported_sites(circuit, front_end, instances)
        words = with_words(circuit.vocabulary, instances, front_end.compilation.getPackages(), memories)
        return with_vocabulary(circuit, replace(words, assertions=assertions))
