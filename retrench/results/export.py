"""The gates that are analysed, ready to be written for other tools."""

from dataclasses import dataclass, field

from retrench.model.circuit.model import Circuit
from retrench.results.standalone import Standalone


@dataclass(frozen=True, eq=False, kw_only=True)
class Netlist(Standalone):
    """`write` saves it as Verilog, BLIF or AIGER."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    """These two are the bits of the design's own ports."""
    sites: tuple[str, ...]
    """The components that can fail."""
    registers: tuple[str, ...]
    _circuit: Circuit = field(repr=False)
