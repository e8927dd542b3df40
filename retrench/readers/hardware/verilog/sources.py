"""From Verilog files to one syntax tree. pyslang reads only UTF-8, so each file is decoded for it, includes too."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyslang
from pyslang import parsing, syntax

from retrench.readers.hardware.verilog.pragmas import PROBE, Pragmas, blank
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source
from retrench.support.names import unused
from retrench.support.text import read_text

_INCLUDE = re.compile(r'^[ \t]*`include\s*"([^"\n]+)"', re.MULTILINE)
_DEFINE = re.compile(r"[A-Za-z_][\w$]*(=[^\n]*)?")


class Sources:
    def __init__(self, files: Sequence[str], options: ReadOptions, version: Any, is_simulated: bool) -> None:
        """For a simulator, `SYNTHESIS` is not defined and `translate_off` hides nothing."""
        for folder in options.include:
            if not os.path.isdir(folder):
                raise InputError("the include folder does not exist", Source(folder))
        for define in options.defines:
            if not _DEFINE.fullmatch(define):
                raise InputError(f"--define takes NAME or NAME=VALUE, not '{define}'")
        self._options = options
        self._version = version
        self._is_simulated = is_simulated
        self._roots: list[str] = []
        self._names: dict[str, str] = {}
        """By real path, as the user knows them."""
        self._pragmas: dict[str, Pragmas] = {}
        self._originals: dict[str, str] = {}
        self._texts: dict[str, str] = {}
        self.add(files)

    def add(self, files: Iterable[str]) -> None:
        """Parses again, with more files."""
        for file in files:
            self._roots.append(os.path.realpath(file))
            self._load(file)
        while True:
            doubtful = [path for path, each in self._pragmas.items() if not each.are_plain()]
            self._texts = {path: each.applied(each.all) for path, each in self._pragmas.items() if path not in doubtful}
            if doubtful:
                self._texts |= self._reached(doubtful)
            self._parse(self._texts)
            # The parser has opened these itself, since a macro names them.
            if not (unseen := [path for path in self._opened() if path not in self._pragmas]):
                return
            for path in unseen:
                self._load(os.path.relpath(path))

    def drop(self, nodes: Iterable[Any]) -> None:
        """Parses again, without some definitions."""
        ranges = [(self.manager.getFullyExpandedLoc(n.sourceRange.start), n.sourceRange.end) for n in nodes]
        for start, end in sorted(ranges, key=lambda each: -each[0].offset):
            path = self._path(start.buffer)
            if end.buffer == start.buffer:
                data = self._texts[path].encode()
                before, within, after = data[: start.offset], data[start.offset : end.offset], data[end.offset :]
                self._texts[path] = before.decode() + blank(within.decode()) + after.decode()
        self._parse(self._texts)

    def mention(self, *words: str) -> bool:
        """Whether a file has one of them anywhere, even in a comment. A define may spell it too."""
        return any(word in text for text in (*self._originals.values(), *self._options.defines) for word in words)

    def may_hide_assertions(self) -> bool:
        has_pragmas = any(each.all for each in self._pragmas.values())
        return self.mention("assert", "assume") and (has_pragmas or self.mention("SYNTHESIS"))

    def digests(self) -> dict[str, bytes]:
        return {file: hashlib.sha256(text.encode()).digest() for file, text in self._originals.items()}

    def source(self, location: Any) -> Source:
        location = self.manager.getFullyExpandedLoc(location)
        file = self._shown.get(location.buffer.id) or self.manager.getFileName(location)
        return Source(file, self.manager.getLineNumber(location))

    def places(self, location: Any) -> list[Any]:
        """A location, and those of the `include`s that lead to it."""
        chain = [self.manager.getFullyExpandedLoc(location)]
        while chain[-1] and self.manager.isIncludedFileLoc(chain[-1]):
            chain.append(self.manager.getFullyExpandedLoc(self.manager.getIncludedFrom(chain[-1].buffer)))
        return chain

    def root_of(self, location: Any) -> str:
        """The real path of the given file that holds or includes a location."""
        return self._path(self.places(location)[-1].buffer)

    def _load(self, first: str) -> None:
        pending = [first]
        for file in pending:
            self._options.deadline.tick()
            if (path := os.path.realpath(file)) not in self._pragmas:
                # Bytes of another code page become a sign that is harmless in a comment and an error in a name.
                text = re.sub("[\udc80-\udcff]", "\ufffd", read_text(file)) + "\n"
                self._names[path], self._pragmas[path] = file, Pragmas(text, file, not self._is_simulated)
                self._originals[file] = text
                for name in _INCLUDE.findall(text):
                    places = (os.path.join(each, name) for each in (os.path.dirname(file), *self._options.include))
                    pending += list(filter(os.path.isfile, places))[:1]

    def _reached(self, paths: list[str]) -> dict[str, str]:
        """The texts of files whose pragmas depend on the preprocessor."""
        start = unused(PROBE, self.mention)
        probes = {path: f"{start}{number}" for number, path in enumerate(paths)}
        self._parse(self._texts | {path: self._pragmas[path].probed(probe) for path, probe in probes.items()})
        reached = {str(each.args[0]) for each in self.tree.diagnostics if "UnknownDirective" in str(each.code)}
        opened, texts = self._opened(), {}
        for path, probe in probes.items():
            pragmas = self._pragmas[path]
            active = [each for n, each in enumerate(pragmas.all) if f"`{probe}_{n}" in reached]
            if active and opened.count(path) + (path in self._roots) > 1:
                cause = "this file is read twice, and a translate_off in it crosses a conditional directive"
                raise InputError(f"{cause}; put it and its translate_on in one branch", Source(self._names[path], 1))
            texts[path] = pragmas.applied(active)
        return texts

    def _parse(self, texts: Mapping[str, str]) -> None:
        self._options.deadline.tick()
        self.manager = manager = pyslang.SourceManager()
        preprocessing = parsing.PreprocessorOptions()
        preprocessing.predefines = ["SYNTHESIS", *self._options.defines]
        preprocessing.undefines = ["SYNTHESIS"] * self._is_simulated
        preprocessing.additionalIncludePaths = list(self._options.include)
        preprocessing.languageVersion = self._version
        loaded = {path: manager.assignText(path, text) for path, text in texts.items()}
        self._shown = {buffer.id.id: self._names[path] for path, buffer in loaded.items()}
        buffers = [loaded[path] for path in dict.fromkeys(self._roots)]
        self.tree = syntax.SyntaxTree.fromBuffers(buffers, manager, pyslang.Bag([preprocessing]))

    def _opened(self) -> list[str]:
        """The included files, once for each time."""
        return [self._path(each.buffer.id) for each in self.tree.getIncludeDirectives() if each.buffer]

    def _path(self, buffer: Any) -> str:
        return os.path.realpath(str(self.manager.getFullPath(buffer)))
