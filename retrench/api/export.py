"""`export`: the gates that are analysed, for other tools."""

from typing import TYPE_CHECKING

from retrench.model.circuit.builder import ABOUT_CUTS
from retrench.model.circuit.model import Circuit
from retrench.model.expr.terms import BIT
from retrench.results.basis import Basis
from retrench.results.export import Netlist
from retrench.support.errors import InputError

if TYPE_CHECKING:
    from retrench.api.design import Design


def export(design: "Design") -> Netlist:
    """The design as it is analysed: every gate, with no optimisation."""
    circuit = of_bits(design._model.hardware(), "export")
    if circuit.has_user_faults:
        raise InputError("an export cannot hold the faults of a fault file; load the design without it")
    basis = Basis(
        undefined=0 if circuit.is_two_state else None,
        notices=tuple(each for each in design.notices if not ABOUT_CUTS.search(each)),
        provenance=design._provenance.asking("export"),
    )
    return Netlist(
        basis=basis,
        name=circuit.name,
        inputs=tuple(circuit.signals[each].name for each in circuit.ports),
        outputs=tuple(circuit.signals[each].name for each in circuit.output_ports),
        sites=tuple(each.name for each in circuit.components if each.fault_site),
        registers=tuple(each.label for each in circuit.registers if not each.hidden),
        _circuit=circuit,
    )


def of_bits(hardware: Circuit | None, what: str) -> Circuit:
    if hardware is None or any(each.type != BIT for each in hardware.signals):
        raise InputError(f"{what} applies only to hardware of gates and storage, not to words, relations or events")
    return hardware
