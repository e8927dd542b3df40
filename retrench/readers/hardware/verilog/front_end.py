"""Parses and elaborates Verilog with pyslang, and reports its errors."""

import os
import re
from collections.abc import Sequence
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from retrench.model.circuit.builder import MAX_NESTING
from retrench.readers.hardware.flatten import top_name
from retrench.readers.hardware.liberty import Library, no_definition
from retrench.readers.hardware.verilog.sources import source_texts
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source

GATE_PRIMITIVES = ("and", "nand", "or", "nor", "xor", "xnor", "buf", "not")

_WORTH_A_NOTICE = re.compile(r"PortWidth|IndexOOB|RangeOOB|RangeWidthOOB|VectorLiteralOverflow")
_DEFINE = re.compile(r"[A-Za-z_][\w$]*(=[^\n]*)?")
LARGEST_ARRAY = 1 << 20


def escaped(name: str) -> str:
    return f"\\{name} "


class FrontEnd:
    def __init__(self, files: Sequence[str], options: ReadOptions, library: Library) -> None:
        for folder in options.include:
            if not os.path.isdir(folder):
                raise InputError("the include folder does not exist", Source(folder))
        for define in options.defines:
            if not _DEFINE.fullmatch(define):
                raise InputError(f"--define takes NAME or NAME=VALUE, not '{define}'")
        self.notices: list[str] = []
        self.cells: set[str] = set()
        """The library cells that stand in as empty modules."""
        self._files = files
        self._options = options
        self._library = library
        try:
            self._elaborate(pyslang.LanguageVersion.v1800_2023)
        except InputError as first:
            # Plain Verilog may use SystemVerilog's keywords, such as `do` and `bit`, as names.
            if not all(file.lower().endswith(".v") for file in files):
                raise
            try:
                self._elaborate(pyslang.LanguageVersion.v1364_2005)
            except InputError:
                raise first from None

    def source(self, location: Any) -> Source:
        location = self._manager.getFullyExpandedLoc(location)
        file = self._manager.getFileName(location)
        return Source(self._shown.get(location.buffer.id, file), self._manager.getLineNumber(location))

    def refuse_primitive(self, kind: str, location: Any) -> InputError:
        what = "the primitive" if kind.isalpha() or kind[-1] in "01" else "the user-defined primitive"
        advice = "model a tri-state bus as a multiplexer, and anything else as a module"
        return InputError(f"{what} '{kind}' is not supported; {advice}", self.source(location))

    def _elaborate(self, version: Any) -> None:
        self._manager = manager = pyslang.SourceManager()
        preprocessing, compiling = parsing.PreprocessorOptions(), ast.CompilationOptions()
        preprocessing.predefines = ["SYNTHESIS", *self._options.defines]
        preprocessing.additionalIncludePaths = list(self._options.include)
        preprocessing.languageVersion = version
        compiling.maxInstanceDepth, compiling.maxInstanceArray = MAX_NESTING, LARGEST_ARRAY
        compiling.flags = ast.CompilationFlags.AllowUseBeforeDeclare
        compiling.defaultTimeScale = pyslang.TimeScale()
        texts = source_texts(self._files, self._options.include)
        loaded = {path: manager.assignText(path, text) for path, (_, text) in texts.items()}
        self._shown = {buffer.id.id: texts[path][0] for path, buffer in loaded.items()}
        buffers = [loaded[path] for path in dict.fromkeys(map(os.path.realpath, self._files))]
        self.tree = syntax.SyntaxTree.fromBuffers(buffers, manager, pyslang.Bag([preprocessing]))
        self._check(self.tree.diagnostics, [])
        defined = [each.header.name.valueText for each in self.tree.root.members if hasattr(each, "header")]
        self.cells = set(self._library.cells()).difference(defined)
        self.stubs = "".join(map(self._stub, sorted(self.cells)))
        trees = [self.tree, syntax.SyntaxTree.fromText(self.stubs, manager, "library cells")]

        def compile_all() -> Any:
            compilation = ast.Compilation(pyslang.Bag([compiling]))
            for tree in trees:
                compilation.addSyntaxTree(tree)
            return compilation

        wanted, first = self._options.top, compile_all()
        roots = [each.name for each in first.getRoot().topInstances if each.name not in self.cells]
        if not roots and wanted is None:
            self._check(first.getAllDiagnostics(), defined)
        self.top_name = top_name(defined, roots, wanted, self._files[0])
        compiling.topModules = {self.top_name}
        self._compilation = compile_all()
        self._check(self._compilation.getAllDiagnostics(), defined)
        self.top = self._compilation.getRoot().topInstances[0]

    def _stub(self, cell: str) -> str:
        pins = self._library.pins(cell).items()
        ports = ", ".join(f"{'output' if is_output else 'input'} wire {escaped(pin)}" for pin, is_output in pins)
        return f"module {escaped(cell)}({ports}); endmodule\n"

    def _check(self, diagnostics: Any, defined: list[str]) -> None:
        engine, self.notices = pyslang.DiagnosticEngine(self._manager), []
        for diagnostic in diagnostics:
            code = str(diagnostic.code)
            fatal = diagnostic.isError() or "DuplicateDefinition" in code
            if not fatal and not _WORTH_A_NOTICE.search(code):
                continue
            source, message = self.source(diagnostic.location), engine.formatMessage(diagnostic)
            source = source if source.file else Source(self._files[0], 1)
            if "UnknownModule" in code:
                message = no_definition(str(diagnostic.args[0]), [*defined, *self.cells])
            if fatal:
                raise InputError(message, source)
            self.notices.append(f"{source}: warning: {message}")
