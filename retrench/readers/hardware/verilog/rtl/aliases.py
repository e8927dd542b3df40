"""Yosys cannot take an escaped name for an instance or a block, so each goes through it under a plain alias."""

import re
from collections.abc import Iterable
from typing import Any

from pyslang import syntax

from retrench.readers.hardware.netlist import Module
from retrench.readers.hardware.verilog.definitions import found_in

_Kind = syntax.SyntaxKind
_PLAIN = re.compile(r"[A-Za-z_][\w$]*", re.ASCII)
_ESCAPED = re.compile(r"\\(\S+) ")


class Aliases:
    def __init__(self, start: str) -> None:
        """Each alias begins with `start`, which no name of the design has in it."""
        self._start = start
        self._alias = re.compile(rf"{start}([0-9a-f]+)_")

    def applied(self, text: str, root: Any) -> str:
        """`text` lists the syntax tree `root`, and has every identifier escaped."""
        scopes = found_in(root, _Kind.InstanceName, _Kind.NamedBlockClause, _Kind.NamedLabel)
        odd = {name for each in scopes if not _PLAIN.fullmatch(name := each.name.valueText)}

        def alias(found: re.Match[str]) -> str:
            return f" {self._start}{found[1].encode().hex()}_ " if found[1] in odd else found[0]

        return _ESCAPED.sub(alias, text) if odd else text

    def real_name(self, name: str) -> str:
        return self._alias.sub(lambda found: bytes.fromhex(found[1]).decode(), name)

    def restore(self, modules: Iterable[Module]) -> None:
        real = self.real_name
        for module in modules:
            module.names = {real(name): net for name, net in module.names.items()}
            module.shapes = {real(name): shape for name, shape in module.shapes.items()}
            module.ascending = set(map(real, module.ascending))
            module.ports = [each._replace(name=real(each.name)) for each in module.ports]
            module.instances = [each._replace(name=real(each.name)) for each in module.instances]
            module.states = [each._replace(name=real(each.name)) for each in module.states]
            module.elements = [each._replace(name=real(each.name), owner=real(each.owner)) for each in module.elements]
