"""What an answer rests on. Every format gives it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from retrench.model.problem import Problem
from retrench.results.provenance import Provenance


@dataclass(frozen=True, kw_only=True)
class Basis:
    fault_model: str = ""
    """How the faults were chosen, in words."""
    assumptions: tuple[str, ...] = ()
    cycles: int | str | None = None
    """A number, "all", or None where there is no storage or it is cut."""
    storage_cut: bool = False
    """Whether the design has storage, and the answer is for one cycle from any state."""
    start: int | str | None = None
    """With `cycles`, what storage with no initial value holds at first: 0, 1 or "any"."""
    reset: str | None = None
    undefined: int | None = None
    """0 if that is taken as the value of an x. Otherwise an x is free."""
    stimulus: str | None = None
    """The file that the inputs come from. Without one, they are free."""
    mismatch: str | None = None
    """Where an output that the stimulus records first differs from the fault-free run. No requirement then passes."""
    notices: tuple[str, ...] = ()
    """Those of the design and of the question, warnings included."""
    provenance: Provenance | None = field(default=None, compare=False)


def basis_of(problem: Problem, notices: Iterable[str], provenance: Provenance | None = None) -> Basis:
    return Basis(
        fault_model=problem.fault_model,
        assumptions=problem.assumptions,
        cycles="all" if problem.any_length else problem.cycles,
        storage_cut=problem.cycles is None and any(not register.hidden for register in problem.circuit.registers),
        start=problem.start,
        reset=problem.reset,
        undefined=0 if problem.circuit.is_two_state or (problem.stimulus and problem.circuit.undefined) else None,
        stimulus=problem.stimulus,
        notices=tuple(dict.fromkeys(notices)),
        provenance=provenance,
    )
