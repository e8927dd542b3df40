"""The analysed gates as Verilog, BLIF or AIGER."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from retrench.results.basis import Basis
from retrench.results.export import Netlist
from retrench.writers.basis import whole_basis
from retrench.writers.provenance import provenance_lines
from retrench.writers.wording import counted

ENDINGS = (".v", ".blif", ".aag", ".aig")


def lines(result: Netlist, brief: bool) -> Iterator[str]:
    counts = {"input": result.inputs, "output": result.outputs, "fault site": result.sites}
    counts |= {"register": result.registers}
    yield f"{result.name}: {', '.join(counted(len(each), noun) for noun, each in counts.items())}."


def document(result: Netlist, count_only: bool) -> dict[str, Any]:
    return {key: getattr(result, key) for key in ("name", "inputs", "outputs", "sites", "registers")}


def rendered(result: Netlist, ending: str) -> tuple[bytes, tuple[str, ...]]:
    from retrench.writers.export import aiger, blif, verilog

    head = [*lines(result, True), *in_full(result.basis)]
    if ending in (".aag", ".aig"):
        return aiger.aiger(result._circuit, head, is_binary=ending == ".aig")
    text, notices = (verilog.verilog if ending == ".v" else blif.blif)(result._circuit, head)
    return text.encode(), notices


def in_full(basis: Basis) -> list[str]:
    """For the comment at the head of a file, which has room for every file that was read."""
    return [*provenance_lines(basis.provenance), *whole_basis(replace(basis, provenance=None))]
