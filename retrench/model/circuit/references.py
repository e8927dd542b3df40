"""How a testbench reaches into the Verilog that a circuit was read from."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from retrench.model.circuit.model import Circuit


class Reference(NamedTuple):
    """One bit of a net or a variable."""

    path: str
    """Its hierarchical name below the top, as Verilog spells it."""
    forced: str | None
    """The same, for a `force`. None if simulators cannot force it, or not all that reads it would see that."""
    is_procedural: bool
    is_clocked: bool
    """A process assigns it, and that process waits for an edge."""
    is_enum: bool
    """It is a whole enumeration, of one bit."""


class VerilogSource(NamedTuple):
    top: str
    parameters: Mapping[str, str]
    inputs: Mapping[str, Sequence[int]]
    """The signals of each port that the testbench drives, the most significant first."""
    supplies: Mapping[str, int]
    """The ports that are tied to a level."""
    files: Sequence[Path]
    library_files: Sequence[Path]
    """Their modules count only where the design lacks one."""
    include: Sequence[Path]
    defines: Sequence[str]
    is_2005: bool
    """It uses keywords of SystemVerilog as names."""
    cells: Mapping[str, Circuit]
    """The library cells that it uses and does not define."""
    reference: Callable[[str], Reference | None]
    """From a name of a signal. None if the source has no such name, or none that all simulators agree on."""
    scope: Callable[[str], str]
    """From the name of a signal or a component to that of the instance that it lies in, with its dot."""
    cell: Callable[[str], tuple[str, str] | None]
    """From the name of an instance of one of `cells` to its hierarchical name and its type."""
