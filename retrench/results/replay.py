"""The run of an explanation, in full: all that a testbench needs to repeat it."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit, Register
from retrench.model.circuit.references import VerilogSource
from retrench.model.event import Recall
from retrench.model.expr.terms import Expression


class Acting(NamedTuple):
    """A fault on the output of a gate."""

    fault: Fault
    cycle: int | None = None
    """None if it lasts."""


class Upset(NamedTuple):
    fault: str
    register: Register
    cycle: int = 0
    while_high: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay:
    circuit: Circuit
    event: Expression
    faults: Sequence[Fault]
    acting: Sequence[Acting]
    upsets: Sequence[Upset]
    ones: Sequence[Set[int]]
    """For each cycle, the ports and the other free inputs that are 1."""
    start: Mapping[int, int]
    """The first value of each stored signal."""
    is_clocked: bool = False
    """If not, storage is cut, and there is one cycle in which nothing ticks."""
    first: int = 0
    """The number of the first cycle: -1 with a reset."""
    clocks: Sequence[int] = ()
    assumed: Expression | None = None
    reset: Expression | None = None
    history: Sequence[Recall] = ()
    high: Set[int] = field(default_factory=frozenset)
    """The signals that are read while the clocks are high."""
    cone: Set[int]
    """The signals that the event depends on."""
    clock_first: Mapping[int, Set[int]] = field(default_factory=dict)
    """For the stored value of a flip-flop whose data races its clock: the cycles in which the new data wins."""
    divided: Set[int] = field(default_factory=frozenset)
    """The stored values of the flip-flops that an early register clocks."""
    waves: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """Those of the explanation's faults and inputs, by name."""
    obstacle: str = ""
    """Why a simulator cannot repeat this run on the source, even where it can reach the faults."""
    doubts: Sequence[str] = ()
    """Notices on why a simulator may make something else of the source."""
    source: VerilogSource | str = ""
    """Or why a testbench cannot use it. It is empty until the files have been looked at."""
