"""Reads a Verilog design by the route that it needs."""

from collections.abc import Sequence

from retrench.model.circuit.model import Circuit
from retrench.readers.hardware.flatten import flatten
from retrench.readers.hardware.liberty import Library
from retrench.readers.hardware.verilog.front_end import FrontEnd
from retrench.readers.hardware.verilog.rtl import read_rtl
from retrench.readers.hardware.verilog.structure import NotStructural, read_structure
from retrench.readers.options import ReadOptions


def read_verilog(files: Sequence[str], options: ReadOptions) -> Circuit:
    library = Library(options.libraries)
    front_end = FrontEnd(files, options, library)
    try:
        top = read_structure(front_end, library)
    except NotStructural as reason:
        top = read_rtl(front_end, library, reason.source)
    top.notices += front_end.notices
    return flatten(top)
