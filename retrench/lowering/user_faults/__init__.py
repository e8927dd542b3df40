"""The faults of a fault file become part of the circuit, so that no engine has to know of them.

Each is a basic event, with fault-free gates at the nets that it overrides. `families` writes out the faults that one
entry stands for. `plans` looks up their names, with `formulas` for the expressions. `feedback` finds a fault that
makes a loop by itself. `grafting` and `reading` add the gates to a `draft` of the new circuit, and `tangles` unrolls
the loops that only several faults together would close.
"""

from collections.abc import Sequence

from retrench.lowering.user_faults.families import Families
from retrench.lowering.user_faults.feedback import without_feedback
from retrench.lowering.user_faults.grafting import grafted
from retrench.lowering.user_faults.plans import Planner
from retrench.lowering.user_faults.tangles import untangled
from retrench.model.circuit.fault_file import Entry
from retrench.model.circuit.model import Circuit
from retrench.support.errors import InputError, Source


def with_user_faults(circuit: Circuit, entries: Sequence[Entry]) -> Circuit:
    """The old signals keep their numbers, and a net's is what its readers see."""
    if circuit.event_based:
        cause = "a fault file applies only to hardware; state a common cause in the model's own language"
        raise InputError(cause, Source(entries[0].name.source.file))
    planner, notices = Planner(circuit), list[str]()
    families = Families(circuit, planner, notices)
    plans = [planner.plan(fault) for entry in entries for fault in families.members(entry)]
    draft = grafted(circuit, without_feedback(circuit, plans, notices))
    return draft.finish(untangled(draft, notices), notices)
