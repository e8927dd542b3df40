"""Elaborates Verilog with pyslang, and reports its errors."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import pyslang
from pyslang import ast, syntax

from retrench.model.circuit.builder import MAX_NESTING
from retrench.readers.hardware.flatten import require_bounded, top_name
from retrench.readers.hardware.liberty.library import Library
from retrench.readers.hardware.missing import is_filler, no_definition, skipped_fillers
from retrench.readers.hardware.netlist import Instance, Module
from retrench.readers.hardware.supplies import supply_level
from retrench.readers.hardware.verilog.definitions import Definitions, found_in, is_stub
from retrench.readers.hardware.verilog.drivers import Drivers
from retrench.readers.hardware.verilog.instances import Instances
from retrench.readers.hardware.verilog.stubs import box_stub, cell_stub, connected_pins
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source, nearest
from retrench.support.globs import matching

LARGEST_ARRAY = 1 << 20

_WORTH_A_NOTICE = re.compile(r"PortWidth|IndexOOB|RangeOOB|RangeWidthOOB|VectorLiteralOverflow")
_PARAMETER = re.compile(r"[A-Za-z_][\w$]*=((?!//|/\*)[^\n;`])+")
_FLAGS = ast.CompilationFlags
_HINTS = {
    "UnknownDirective": "define it with -D, or give the file that does",
    "CouldNotOpenInclude": "add its folder with -I",
}


class FrontEnd:
    def __init__(
        self, files: Sequence[str], options: ReadOptions, library: Library, version: Any, is_simulated: bool = False
    ) -> None:
        for parameter in options.parameters:
            if not _PARAMETER.fullmatch(parameter):
                raise InputError(f"-G takes NAME=VALUE, not '{parameter}'")
        self.options = options
        self.version = version
        self.parameters = dict(each.split("=", 1) for each in options.parameters)
        self._file = files[0]
        self._library = library
        options.deadline.stage = "parsing"
        self.definitions = definitions = Definitions(files, options, library, version, is_simulated)
        self.source, self.tree = definitions.sources.source, definitions.sources.tree
        self.stubs = {name for name, each in definitions.by_name.items() if is_stub(each)}
        """The definitions that have no logic."""
        self.cells = {
            name for name in definitions.instantiated if name not in definitions.by_name and library.has(name)
        }
        """The library cells that stand in as empty modules."""
        pins = found_in(self.tree.root, syntax.SyntaxKind.NamedPortConnection) if self.cells else []
        supplies = sorted(pin for pin in {each.name.valueText for each in pins} if supply_level(pin) is not None)
        self.added = "".join(cell_stub(name, library.pins(name), supplies) for name in sorted(self.cells))
        """The text of such modules."""
        self.undefined_boxes: dict[str, Source] = {}
        self.fillers: dict[str, Source] = {}
        self.notices: list[str] = []
        options.deadline.stage = "elaborating"
        self.top_name = self._choose_top()
        self.stubs.discard(self.top_name)
        self._elaborate()
        self._stub_boxes()

    @cached_property
    def drivers(self) -> Drivers:
        return Drivers(self.compilation, self.top)

    def check_syntax(self) -> None:
        self._report(self.tree.diagnostics, self.instances.definitions)

    def check(self, hollow: Collection[str]) -> Instances:
        """Raises the first error that lies outside the `hollow` definitions and those that the design does not use."""
        instances = Instances(self.top, hollow) if hollow else self.instances
        self.notices = []
        self.check_syntax()
        missing: dict[str, Source] = {}
        for instance in (each for found in instances.undefined.values() for _, each in found if not each.isChecker):
            kinds = self.fillers if is_filler(connected_pins(instance)) else missing
            kinds.setdefault(instance.definitionName, self.source(instance.location))
        if missing:
            error = no_definition(missing, [*self.definitions.by_name, *self._library.cells()])
            raise InputError(f"{error.message}. --black-box can hide an instance of it", error.source)
        self._require_parameters()
        self._report(self.compilation.getSemanticDiagnostics(), instances.definitions.difference(hollow))
        self.notices += skipped_fillers(self.fillers)
        return instances

    def error_within(self, node: Any, diagnostics: Any) -> str | None:
        """The first of these errors that lies on the lines of some syntax, with its place."""
        start, end = self.source(node.sourceRange.start), self.source(node.sourceRange.end)
        for each in diagnostics:
            if each.isError() and start <= (source := self.source(each.location)) <= end:
                return f"{source}: {pyslang.DiagnosticEngine(self.definitions.sources.manager).formatMessage(each)}"
        return None

    def _choose_top(self) -> str:
        wanted, own = self.options.top, self.definitions.own
        try:
            if wanted is not None:
                return top_name(list(self.definitions.by_name), (), wanted, self._file)
            compilation = self._compile()
            if not (roots := [each.name for each in compilation.getRoot().topInstances if each.name in own]):
                self._report(compilation.getAllDiagnostics(), self.definitions.by_name)
            return top_name(own, roots, None, self._file)
        except InputError:
            self._report(self.tree.diagnostics, self.definitions.by_name)
            raise

    def _compile(self, top: str | None = None) -> Any:
        self.options.deadline.tick()
        options = ast.CompilationOptions()
        options.maxInstanceDepth, options.maxInstanceArray, options.errorLimit = MAX_NESTING, LARGEST_ARRAY, 0
        options.flags = _FLAGS.AllowUseBeforeDeclare | _FLAGS.IgnoreUnknownModules | _FLAGS.AllowTopLevelIfacePorts
        options.defaultTimeScale = pyslang.TimeScale()
        options.paramOverrides = [f"{name}={value}" for name, value in self.parameters.items()]
        options.topModules = {top} if top else set()
        compilation = ast.Compilation(pyslang.Bag([options]))
        compilation.addSyntaxTree(self.tree)
        compilation.addSyntaxTree(syntax.SyntaxTree.fromText(self.added, self.definitions.sources.manager, ""))
        return compilation

    def _elaborate(self) -> None:
        self.__dict__.pop("drivers", None)
        self.compilation = self._compile(self.top_name)
        diagnostics = self.compilation.getAllDiagnostics()
        if not (tops := self.compilation.getRoot().topInstances) or self.compilation.hasFatalErrors:
            self._report(diagnostics, self.definitions.by_name)
        self.top = tops[0]
        self.instances = instances = Instances(self.top, ())
        # Yosys expands a hierarchy whatever its size, so the limits are checked on the instances alone.
        place = self.source(self.top.definition.location)
        modules = {body: Module(body.definition.name, place) for body in instances.inner}
        for body, module in modules.items():
            module.instances = [Instance(name, modules[inner], (), place) for name, inner in instances.inner[body]]
        require_bounded(modules[instances.top])

    def _stub_boxes(self) -> None:
        """Define the modules that only black boxes need."""
        globs, instances, uses = self.options.black_boxes, self.instances, dict[str, list[Any]]()
        for prefix, body in instances.paths() if globs else ():
            for name, instance in instances.undefined[body]:
                uses.setdefault(instance.definitionName, []).append(instance)
                if any(matching(glob, [prefix + name]) for glob in globs):
                    self.undefined_boxes.setdefault(instance.definitionName, self.source(instance.location))
        for name, source in self.undefined_boxes.items():
            if any(found_in(each.syntax, syntax.SyntaxKind.WildcardPortConnection) for each in uses[name]):
                raise InputError(f"'{name}' has no definition, so `.*` has no ports to connect; give it a stub", source)
            self.added += box_stub(name, uses[name], self.drivers)
            self.stubs.add(name)
        if self.undefined_boxes:
            self._elaborate()

    def _require_parameters(self) -> None:
        known = [each.name for each in self.top.body.parameters if not each.isLocalParam]
        for name in self.parameters:
            if name not in known:
                place = self.source(self.top.definition.location)
                raise InputError(f"-G: {self.top_name} has no parameter '{name}'{nearest(name, known)}", place)

    def _report(self, diagnostics: Any, heeded: Collection[str]) -> None:
        engine = pyslang.DiagnosticEngine(self.definitions.sources.manager)
        for diagnostic in diagnostics:
            code = str(diagnostic.code)
            fatal = diagnostic.isError() or "DuplicateDefinition" in code
            if not fatal and not _WORTH_A_NOTICE.search(code):
                continue
            if (name := self.definitions.holding(diagnostic.location)) is not None and name not in heeded:
                continue
            source, message = self.source(diagnostic.location), engine.formatMessage(diagnostic)
            source = source if source.file else Source(self._file, 1)
            if fatal:
                raise InputError("; ".join([message, *(hint for key, hint in _HINTS.items() if key in code)]), source)
            self.notices.append(f"{source}: warning: {message}")
