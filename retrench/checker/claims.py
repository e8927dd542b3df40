"""The claims of a result, and what checking them shares."""

import copy
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from retrench.checker.document import Table
from retrench.checker.event import Event
from retrench.checker.machine import Machine, Question
from retrench.checker.obligations import Obligations
from retrench.checker.outcome import Refuted, braced
from retrench.checker.simulation import Faults
from retrench.checker.workload import RecordedEvent
from retrench.model.circuit.model import NamedEvent
from retrench.support.deadline import Deadline
from retrench.support.errors import excerpt
from retrench.version import VERSION

LONGEST_RUN = 100_000
"""In cycles. No longer one is taken, but for that of a stimulus."""


class Claim(NamedTuple):
    text: str
    check: Callable[[], str]
    """Says how it confirmed the claim, or raises `Refuted` or `Undecided`."""
    is_quick: bool = False
    """It is checked even when the time is up."""


class Inquiry:
    def __init__(self, question: Question, cycles: int | None, obligations: Obligations, deadline: Deadline) -> None:
        """`cycles` is None for runs of any length."""
        self.question = question
        self.cycles = cycles
        self.deadline = deadline
        self.unchecked: list[str] = []
        """What the result says beside its claims."""
        self.events: dict[tuple[object, ...], Event] = {}
        self._obligations = obligations

    def of_any_length(self, question: Question) -> "Inquiry":
        """Of a related question. It adds to the records of this one."""
        other = copy.copy(self)
        other.question, other.cycles = question, None
        return other

    def event(
        self, text: str | NamedEvent | None, cycles: int, shown: Collection[str] = (), watched: Sequence[str] = ()
    ) -> Event:
        key = (self.question, text, cycles, frozenset(shown), *watched)
        if key not in self.events:
            machine = Machine(self.question, text, self.deadline, shown, watched)
            kind = RecordedEvent if self.question.stimulus and not self.question.is_diagnosis else Event
            self.events[key] = kind(machine, cycles, self._obligations, self.deadline)
        return self.events[key]

    def faults_named(self, names: Iterable[object]) -> Faults:
        places = self.question.places
        try:
            return tuple(sorted({places[name] for name in names}))  # type: ignore[index]
        except (KeyError, TypeError):
            unknown = next(each for each in names if not isinstance(each, str) or each not in places)
            raise Refuted(f"{excerpt(str(unknown))} is no fault of this design under these options") from None

    def require_compatible(self, faults: Faults) -> None:
        if faults[1:] and len(set(map(self.question.rivalry, faults))) < len(faults):
            names = self.question.names(faults)
            raise Refuted(f"{braced(names)} has modes of one component, which exclude each other", names)

    def require_heading(self, document: Table, **further: object) -> None:
        """What a person reads at the top of a result must be the question that is checked."""
        question = self.question
        asked = {"assumptions": list(question.assumptions), "reset": question.reset, **further}
        if document.table("provenance").optional("version", str) == VERSION:
            asked["fault_model"] = question.fault_model
        else:
            self.unchecked.append("the words for the fault model, which are another version's")
        asked["undefined"] = 0 if question.circuit.is_two_state else None
        asked["cycles"] = (self.cycles or "all") if question.is_over_time else None
        asked["start"] = None if not question.is_over_time else "any" if question.start is None else question.start
        if question.stimulus:
            del asked["reset"], asked["undefined"]
            asked["start"] = asked["start"] if question.circuit.registers else None
        for key, value in asked.items():
            stated = document.values.get(key)
            if stated != value and not (stated is None and value == []):
                said, meant = (excerpt(str(each), 200) for each in (stated, value))
                raise Refuted(
                    f"the result gives its {key} as {said}, but the options of its provenance make it {meant}"
                )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
