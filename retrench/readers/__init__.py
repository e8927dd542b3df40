"""One module for each file format. Each ends in a circuit, an information flow diagram or a transition system."""

import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from retrench.readers.options import ReadOptions
from retrench.support.errors import InputError, Source

if TYPE_CHECKING:
    from retrench.model.circuit.model import Circuit
    from retrench.model.flow_diagram import FlowDiagram
    from retrench.model.gts.model import Gts

READERS = {
    ".v": "hardware.verilog.read:read_verilog",
    ".sv": "hardware.verilog.read:read_verilog",
    ".vh": "hardware.verilog.read:read_verilog",
    ".svh": "hardware.verilog.read:read_verilog",
    ".json": "hardware.yosys_json:read_yosys_json",
    ".blif": "hardware.blif:read_blif",
    ".aag": "hardware.aiger:read_aiger",
    ".aig": "hardware.aiger:read_aiger",
    ".bench": "hardware.bench:read_bench",
    ".rnet": "rnet.elaborate:read_rnet",
    ".xml": "openpsa.read:read_open_psa",
    ".opsa": "openpsa.read:read_open_psa",
    ".ifd": "ifd:read_ifd",
    ".alt": "altarica.read:read_alt",
    ".altarica": "altarica.read:read_alt",
}
"""The reader for each file ending, as module:function. Modules load on use, since some are slow to import."""


def read(files: Sequence[str], options: ReadOptions) -> "Circuit | FlowDiagram | Gts":
    if not files:
        raise InputError("give at least one model file")
    readers = [READERS.get(Path(file).suffix.lower()) for file in files]
    for file, reader in zip(files, readers, strict=True):
        if Path(file).suffix.lower() == ".lib":
            raise InputError("give a Liberty library with --lib", Source(file))
        if reader is None:
            raise InputError(f"unknown format; a model file ends in one of {', '.join(READERS)}", Source(file))
        if reader != readers[0]:
            raise InputError(f"this format cannot be combined with that of {files[0]}", Source(file))
    module, _, function = str(readers[0]).partition(":")
    model: Circuit | FlowDiagram | Gts = getattr(importlib.import_module(f"{__name__}.{module}"), function)(
        files, options
    )
    return model
