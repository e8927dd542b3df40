"""The assertions of a Verilog design, by label.

Most projects hide theirs from synthesis. Those come from a second elaboration, in which `SYNTHESIS` is not defined and
`translate_off` hides nothing. They still speak of the gates of the first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyslang
from pyslang import ast

from retrench.model.assertions import Assertion, Assertions, Monitor
from retrench.model.circuit.model import Circuit
from retrench.readers.hardware.liberty.library import Library
from retrench.readers.hardware.verilog.assertions.statements import KINDS, Statement, statements_of
from retrench.readers.hardware.verilog.definitions import found_in
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.instances import Instances, members_of
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source


def assertions_of(files: Sequence[str], front_end: FrontEnd, instances: Instances) -> Assertions | None:
    sources = front_end.definitions.sources
    visible, may_hide = _listed(front_end, instances, False), sources.may_hide_assertions()
    return _Catalogue(files, front_end, visible, may_hide) if visible or may_hide else None


class _Catalogue(Assertions):
    def __init__(
        self, files: Sequence[str], front_end: FrontEnd, visible: Mapping[str, Assertion], may_hide: bool
    ) -> None:
        self.visible = visible
        self._every = None if may_hide else visible
        self._files = files
        self._options = replace(front_end.options, top=front_end.top_name, deadline=Deadline())
        self._version = front_end.version.name
        self._digests = front_end.definitions.sources.digests()
        self._views = {False: _View(front_end)} if visible else {}
        """By whether it is that of a simulator."""

    def __getstate__(self) -> dict[str, Any]:
        """Another process elaborates again."""
        return vars(self) | {"_views": {}}

    def every(self) -> Mapping[str, Assertion]:
        if self._every is None:
            try:
                front_end = self._view(True).front_end
                hidden = _listed(front_end, front_end.instances, True)
            except InputError as error:
                self.remark = f"the text that only a simulator sees cannot be read for assertions: {error}"
                hidden = {}
            self._every = {**hidden, **self.visible}
        return self._every

    def monitor(self, assertion: Assertion, circuit: Circuit, is_assumed: bool) -> Monitor:
        from retrench.readers.hardware.verilog.assertions.monitors import monitor_of
        from retrench.readers.hardware.verilog.assertions.nets import Nets
        from retrench.readers.hardware.verilog.assertions.words import Unsupported

        view = self._view(assertion.is_simulation_only)
        nets = Nets(circuit, view.front_end, lambda: self._view(False).front_end, assertion.is_simulation_only)
        try:
            return monitor_of(view.statement(assertion.label), nets, is_assumed)
        except Unsupported as cause:
            raise assertion.refusal(str(cause)) from None

    def _view(self, is_simulated: bool) -> "_View":
        if is_simulated not in self._views:
            version, library = getattr(pyslang.LanguageVersion, self._version), Library(self._options.libraries)
            front_end = FrontEnd(self._files, self._options, library, version, is_simulated)
            for file, digest in front_end.definitions.sources.digests().items():
                if self._digests.get(file, digest) != digest:
                    raise InputError("the file has changed since the design was read", Source(file))
            self._views[is_simulated] = _View(front_end)
        return self._views[is_simulated]


class _View:
    """One elaboration."""

    def __init__(self, front_end: FrontEnd) -> None:
        self.front_end = front_end
        self._statements: dict[Any, dict[str, Statement]] = {}
        self._inner: dict[Any, dict[str, Any]] = {}

    def statement(self, label: str) -> Statement:
        """In its very instance, since a body that several share does not know the names above it."""
        pending = [(self.front_end.top.body, label)]
        while True:
            body, rest = pending.pop()
            if body not in self._statements:
                self._statements[body] = statements_of(body, self.front_end)
                self._inner[body] = {n: each for n, each in members_of(body) if each.kind == ast.SymbolKind.Instance}
            if rest in self._statements[body]:
                return self._statements[body][rest]
            inner = self._inner[body]
            dots = (place for place, char in enumerate(rest) if char == ".")
            pending += ((inner[rest[:dot]].body, rest[dot + 1 :]) for dot in dots if rest[:dot] in inner)


def _listed(front_end: FrontEnd, instances: Instances, is_simulated: bool) -> dict[str, Assertion]:
    if not front_end.definitions.sources.mention("assert", "assume", "cover", "restrict", "expect"):
        return {}
    definitions = front_end.definitions.by_name
    holding = {name for name in instances.definitions if name in definitions and found_in(definitions[name], *KINDS)}
    own: dict[Any, list[Assertion]] = {}
    for body, members in instances.members.items():
        has_checker = any(each.kind == ast.SymbolKind.CheckerInstance for _, each in members)
        if members and (has_checker or body.definition.name in holding):
            own[body] = [
                Assertion(label, each.kind, front_end.source(each.syntax.keyword.location), each.text, is_simulated)
                for label, each in statements_of(body, front_end).items()
            ]
    paths = sorted((each for each in instances.paths() if each[1] in own), key=lambda each: each[0]) if own else ()
    return {
        prefix + each.label: each._replace(label=prefix + each.label) for prefix, body in paths for each in own[body]
    }
