"""ISCAS `.bench` netlists."""

import re
from collections.abc import Sequence
from pathlib import Path

from retrench.model.circuit.builder import CircuitBuilder
from retrench.model.circuit.model import CONSTANTS, GATES, ONE_INPUT_GATES, Circuit
from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source, excerpt, nearest
from retrench.support.text import read_text, require_decoded

_NAME = r"[^\s(),=]+"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NAME})\s*\)", re.IGNORECASE)
_GATE = re.compile(rf"({_NAME})\s*=\s*(\w+)\s*(?:\(([^()=]*)\))?")
_SYNONYMS = {"BUFF": "BUF", "INV": "NOT"}
_LEVELS = {"GND": 0, "VDD": 1}
_KINDS = (*GATES, *_SYNONYMS, *_LEVELS, "DFF")


def read_bench(files: Sequence[str], options: ReadOptions) -> Circuit:
    file = options.one_flat_file(files, ".bench")
    code = re.sub(r"#.*", "", read_text(file))
    require_decoded(code, file)
    builder = CircuitBuilder(Path(file).stem)
    defined: set[str] = set()
    for number, raw in enumerate(code.split("\n"), 1):
        if not (line := raw.strip()):
            continue
        source = Source(file, number)
        if gate := _GATE.fullmatch(line):
            _add_gate(builder, gate[1], gate[2], gate[3] or "", source)
            defined.add(gate[1])
        elif not (port := _PORT.fullmatch(line)):
            raise InputError(f"expected INPUT(net), OUTPUT(net) or net = GATE(net, ...), found {excerpt(line)}", source)
        elif port[1].upper() == "INPUT":
            builder.input(builder.signal(port[2]), source)
            defined.add(port[2])
        else:
            builder.output(builder.signal(port[2]), source)
    if not builder.signals:
        raise InputError("the file holds no netlist", Source(file, 1))
    for name, signal in builder.names.items():
        if name.upper() in _LEVELS and name not in defined:
            builder.component(name, CONSTANTS[_LEVELS[name.upper()]], (), (signal,), Source(file), fault_site=False)
    return builder.finish()


def _add_gate(builder: CircuitBuilder, name: str, written: str, arguments: str, source: Source) -> None:
    if written.upper() not in _KINDS:
        raise InputError(f"unknown gate '{written}'{nearest(written, _KINDS)}", source)
    kind = _SYNONYMS.get(written.upper(), written.upper())
    nets = [net.split() for net in arguments.split(",")] if arguments.strip() else []
    if any(len(net) != 1 for net in nets):
        raise InputError(f"expected nets with commas between them, found {excerpt(arguments)}", source)
    inputs, output = tuple(builder.signal(net) for (net,) in nets), builder.signal(name)
    if kind in _LEVELS:
        if inputs:
            raise InputError(f"{written} takes no inputs", source)
        builder.component(name, CONSTANTS[_LEVELS[kind]], (), (output,), source, fault_site=False)
    elif kind in (*ONE_INPUT_GATES, "DFF") and len(inputs) != 1:
        raise InputError(f"{written} takes one input, not {len(inputs)}", source)
    elif not inputs:
        raise InputError(f"{written} needs at least one input", source)
    elif kind == "DFF":
        builder.flip_flop(name, inputs[0], output, source)
    else:
        builder.component(name, GATES[kind], inputs, (output,), source)
