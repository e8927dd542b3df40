"""One random gate model in each format. Every writer returns {file name: content}, the model's own file first."""

import itertools
import json

from reference.random_models import GATES

SPELLINGS = {"AND": ["*", "&", " "], "OR": ["+", "|"], "XOR": ["^"]}
BASE = {"NAND": "AND", "NOR": "OR", "XNOR": "XOR", "BUF": "AND", "NOT": "AND"}
INVERTED = ("NAND", "NOR", "XNOR", "NOT")


def _module(model, body):
    ports = [f"input {name}" for name in model.inputs] + [f"output {name}" for name in model.outputs]
    wires = [f"wire {part.name};" for part in model.parts if part.name not in model.outputs]
    return "\n".join([f"module top({', '.join(ports)});", *wires, *body, "endmodule"])


def _primitives(model):
    return [f"{part.kind.lower()} ({part.name}, {', '.join(part.inputs)});" for part in model.parts]


def structural(model, chance):
    return {"m.v": _module(model, _primitives(model))}


def through_yosys(model, chance):
    return {"m.sv": _module(model, [*_primitives(model), "logic unused; always_comb unused = i0;"])}


def liberty(model, chance):
    """Instances cannot share a name with a net, so they are named G0, G1..."""
    cells, body = [], []
    for part in model.parts:
        pins = [f"A{place}" for place in range(len(part.inputs))]
        function = chance.choice(SPELLINGS[BASE.get(part.kind, part.kind)]).join(pins)
        function = chance.choice(["!({})", "({})'"]).format(function) if part.kind in INVERTED else function
        outputs = f'pin (Y) {{ direction : "output"; function : "{function}"; }}'
        cells.append(f"cell (c{part.name}) {{ pin ({', '.join(pins)}) {{ direction : input; }} {outputs} }}")
        joins = ", ".join(f".{pin}({net})" for pin, net in zip(pins, part.inputs, strict=True))
        body.append(f"c{part.name} {part.name.upper()} ({joins}, .Y({part.name}));")
    return {"m.v": _module(model, body), "m.lib": "library (l) {\n" + "\n".join(cells) + "\n}"}


def blif(model, chance):
    lines = [".model top", ".inputs " + " \\\n ".join(model.inputs), ".outputs " + " ".join(model.outputs)]
    for part in model.parts:
        value = chance.randrange(2)
        rows = [bits for bits in itertools.product((0, 1), repeat=len(part.inputs)) if GATES[part.kind](bits) == value]
        lines += [f".names {' '.join(part.inputs)} {part.name}", *(f"{''.join(map(str, r))} {value}" for r in rows)]
    return {"m.blif": "\n".join([*lines, ".end"])}


def yosys_json(model, chance):
    """Yosys's gates have two inputs, so a wider one takes a helper, which the test keeps from failing."""
    bits = {name: bit for bit, name in enumerate(model.widths, 2)}
    cells = {}
    for part in model.parts:
        inputs = [bits[name] for name in part.inputs]
        if len(inputs) == 3:
            joins = {"A": [inputs.pop()], "B": [inputs.pop()], "Y": [bits[part.name] + 100]}
            cells[f"helper{part.name}"] = {"type": f"$_{BASE.get(part.kind, part.kind)}_", "connections": joins}
            inputs += joins["Y"]
        joins = {pin: [bit] for pin, bit in zip("AB", inputs, strict=False)} | {"Y": [bits[part.name]]}
        cells[f"${part.name}"] = {"type": f"$_{part.kind}_", "connections": joins}
    sides = {"input": model.inputs, "output": model.outputs}
    ports = {name: {"direction": side, "bits": [bits[name]]} for side, names in sides.items() for name in names}
    names = {name: {"bits": [bit]} for name, bit in bits.items()}
    return {"m.json": json.dumps({"modules": {"top": {"ports": ports, "cells": cells, "netnames": names}}})}


def aiger(inputs, gates, outputs, binary):
    """`gates` has a pair of literals for each AND node, the larger first."""
    header = f"{'aig' if binary else 'aag'} {inputs + len(gates)} {inputs} 0 {len(outputs)} {len(gates)}"
    lines = [header, *(() if binary else range(2, 2 * inputs + 2, 2)), *outputs]
    data = "".join(f"{line}\n" for line in lines).encode()
    for node, (left, right) in enumerate(gates, inputs + 1):
        for delta in (2 * node - left, left - right) if binary else ():
            while delta > 127:
                data, delta = data + bytes([delta & 127 | 128]), delta >> 7
            data += bytes([delta])
        data += b"" if binary else f"{2 * node} {left} {right}\n".encode()
    return data
