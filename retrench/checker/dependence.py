"""The claims of a view of dependent failures: which faults of each shared resource cause the event alone."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from retrench.checker.cases import Case, group_of
from retrench.checker.claims import Claim, Inquiry, counted
from retrench.checker.document import Table
from retrench.checker.event import Event
from retrench.checker.outcome import Refuted

SINGLE_POINT, TOLERATED, UNOBSERVED = "single-point", "tolerated", "unobserved"
UNDECIDED, NOT_JUDGED = "undecided", "not judged"

_FIRST_CYCLES = 8
"""For runs of any length, a single point is first sought within these."""


class Dependence:
    def __init__(
        self, inquiry: Inquiry, document: Table, tle: str, shared: Sequence[tuple[str, str, Sequence[int]]]
    ) -> None:
        """`shared` has the kind, the name and the faults of each resource."""
        self._inquiry = inquiry
        self._question = inquiry.question
        self._document = document
        self._tle = tle
        self._any_length = inquiry.cycles is None
        self._rows = document.tables("shared")
        self._faults: Mapping[tuple[str, str], Sequence[int]] = {(kind, name): own for kind, name, own in shared}

    def claims(self) -> Iterator[Claim]:
        runs = "runs of any length" if self._any_length else "the runs searched"
        yield Claim("It answers the question of its provenance, with a row for each resource", self._check_rows)
        yield Claim("Each listed single point causes the event", self._check_causes)
        yield Claim(f"No other fault of a decided row causes it alone in {runs}", self._check_complete)
        yield Claim("No tolerated resource rests on the bound", self._check_tolerated)
        self._inquiry.unchecked.append("the notices, and the sizes, blocks and nets of the rows")

    @property
    def _event(self) -> Event:
        return self._inquiry.event(self._tle, self._inquiry.cycles or _FIRST_CYCLES)

    def _own(self, row: Table) -> Sequence[int]:
        return self._faults.get(_key(row), ())

    def _singles(self, row: Table) -> Sequence[int]:
        return self._inquiry.faults_named(row.items("single_points", str))

    def _with_verdicts(self, *verdicts: str) -> list[Table]:
        return [row for row in self._rows if row.get("verdict", str) in verdicts]

    def _check_rows(self) -> str:
        self._inquiry.require_heading(self._document, tle=self._tle)
        if sorted(map(_key, self._rows)) != sorted(self._faults):
            raise Refuted("its rows are not the resources that the blocks share")
        if self._document.counts("verdicts") != Counter(row.get("verdict", str) for row in self._rows):
            raise Refuted("the summary does not count the verdicts of the rows")
        for row in self._rows:
            own, singles = self._own(row), self._singles(row)
            allowed = [SINGLE_POINT] if singles else [TOLERATED, UNOBSERVED, UNDECIDED] if own else [NOT_JUDGED]
            if row.get("verdict", str) not in allowed or row.get("faults", int) != len(own) or set(singles) - set(own):
                raise Refuted(f"the verdict or the faults of {row.get('name', str)} do not fit that resource")
        return f"compared {counted(len(self._rows), 'row')}"

    def _check_causes(self) -> str:
        singles = sorted({(fault,) for row in self._rows for fault in self._singles(row)})
        for faults in self._event.not_causing(singles, self._any_length):
            names = self._question.names(faults)
            raise Refuted(f"{names[0]} is listed as a single point, but it cannot cause the event", names)
        return f"simulated {counted(len(singles), 'fault')}"

    def _check_complete(self) -> str:
        """After a stop, the list of a single-point row may lack some."""
        verdicts = (TOLERATED, UNOBSERVED, *[SINGLE_POINT] * (not self._document.optional("stopped", str)))
        faults = {n for row in self._with_verdicts(*verdicts) for n in set(self._own(row)) - set(self._singles(row))}
        group = group_of(self._question, faults.intersection(self._event.machine.relevant), 1)
        for case in (Case([]), Case([group])) if faults else ():
            if run := self._event.counterexample(case, self._any_length):
                cause = f"{run.faults[0]} causes the event alone" if run.faults else "the event needs no fault"
                raise Refuted(f"{cause}, and the result does not say so", run.faults, run)
        return self._event.ruled_out(len(faults), self._any_length)

    def _check_tolerated(self) -> str:
        question, machine = self._question, self._event.machine
        if self._any_length or not (question.circuit.registers or question.stimulus or machine.looks_back):
            return "there is no bound"
        related = question.with_path_to(machine.observed)
        for row in self._with_verdicts(TOLERATED):
            if names := question.names(related.intersection(self._own(row))):
                raise Refuted(
                    f"{row.get('name', str)} is called tolerated, but {names[0]} has a path to the event", names
                )
        return "traced"


def _key(row: Table) -> tuple[str, str]:
    return row.get("kind", str), row.get("name", str)
