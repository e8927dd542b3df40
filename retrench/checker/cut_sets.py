"""The claims of a list of cut sets, or of their counts."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from functools import cached_property, partial

from retrench.checker.cases import Case, Group, group_of
from retrench.checker.claims import LONGEST_RUN, Claim, Inquiry, counted
from retrench.checker.document import Table
from retrench.checker.event import Event
from retrench.checker.outcome import Refuted, Undecided, braced
from retrench.checker.simulation import Faults
from retrench.model.circuit.model import NamedEvent

MOST_SETS = 5_000_000
"""That are listed in order to check a count or a tree."""


class Listing(Enum):
    MINIMAL = auto()
    EVERY = auto()
    AT_LEAST_MINIMAL = auto()
    """With the rule M.4 switched off."""


class CutSets:
    def __init__(
        self,
        inquiry: Inquiry,
        document: Table,
        tle: str | NamedEvent | None,
        listing: Listing,
        listed: Callable[[], Sequence[Faults]] | None = None,
    ) -> None:
        """`listed` gives the sets of a tree."""
        self._inquiry = inquiry
        self._question = inquiry.question
        self._document = document
        self._tle = tle
        self._is_minimal = listing is Listing.MINIMAL
        self._is_every = listing is Listing.EVERY
        self._listed = listed or (partial(self._named, "cut_sets") if "cut_sets" in document.values else None)
        self._reach = min(max(-1, document.get("complete_to_order", int)), len(inquiry.question.faults))
        self._is_whole = document.get("complete", bool)
        counts = document.counts("counts")
        if not all(order.isascii() and order.isdigit() and len(order) < 8 for order in counts):
            raise document.damaged("counts", "has a key that is no order")
        self._counts = {int(order): count for order, count in counts.items()}
        self._any_length = inquiry.cycles is None
        self.cycles = inquiry.cycles or min(max(1, document.optional("searched_cycles", int) or 1), LONGEST_RUN)
        self._causes = "explains the log" if inquiry.question.is_diagnosis else "causes the event"
        self._found: list[Faults] = []
        """The sets that were enumerated, where the result only counts them."""
        self._settled = -1
        """No set up to this order is missing."""

    def claims(self) -> Iterator[Claim]:
        total, kind = sum(self._counts.values()), "cut set" if self._is_every else "minimal cut set"
        runs = " in runs of any length" * self._any_length + " on the recorded run" * bool(self._question.stimulus)
        if self._question.is_diagnosis:
            kind, runs = "diagnosis", ""
            self._inquiry.unchecked.append("the groups, their ranks, the first failure and the next test")
        yield Claim("It answers the question of its provenance", self._check_heading)
        if self._listed is None:
            for order in range(self._top + 1):
                text = f"It counts each {kind} of order {order}{runs}: {self._counts.get(order, 0):,}"
                yield Claim(text, partial(self._check_count, order))
            if "partial_counts" in self._document.values or max(self._counts, default=-1) > self._top:
                self._inquiry.unchecked.append(f"the counts above order {self._top}")
        else:
            yield Claim(f"Each listed set {self._causes}", lambda: self._check_causes(self._sets))
            if self._is_minimal:
                yield Claim(f"Each listed set is minimal{runs}", self._check_minimal)
            if self._reach >= 0:
                yield Claim(f"No {kind} is missing up to order {self._top}{runs}", self._check_complete)
        if self._is_whole:
            yield Claim(f"No {kind} has a higher order{runs}", self._check_whole)
        if "partial_cut_sets" in self._document.values:
            yield Claim(f"Each partial set {self._causes}", lambda: self._check_causes(self._named("partial_cut_sets")))
            self._inquiry.unchecked.append("whether the partial sets are minimal")
        text = f"Its counts add up to {total:,}" + ", and are those of its sets" * bool(self._listed)
        yield Claim(text, self._check_sums, is_quick=True)
        self._inquiry.unchecked.append("the notices and the summary by block")

    @property
    def _top(self) -> int:
        """The last order that is searched by itself."""
        return min(self._reach, max(self._counts, default=0)) if self._is_whole else self._reach

    @property
    def _event(self) -> Event:
        return self._inquiry.event(self._tle, self.cycles)

    @cached_property
    def _sets(self) -> Sequence[Faults]:
        return self._listed() if self._listed else self._found

    def _named(self, key: str) -> list[Faults]:
        return list(map(self._inquiry.faults_named, self._document.items(key, list)))

    def _check_heading(self) -> str:
        self._inquiry.require_heading(
            self._document,
            tle=None if self._question.is_diagnosis else self._event.machine.text,
            minimal=self._is_minimal,
        )
        return "compared"

    def _check_causes(self, sets: Sequence[Faults]) -> str:
        for faults in sets:
            self._inquiry.require_compatible(faults)
        for faults in self._event.not_causing(sets, self._any_length):
            names = self._question.names(faults)
            effect = "explain the log" if self._question.is_diagnosis else "cause the event"
            raise Refuted(f"{braced(names)} is listed, but it cannot {effect}", names)
        return f"simulated {counted(len(sets), 'set')}" if sets else "there is none"

    def _check_minimal(self) -> str:
        """A cut set within a listed one would be listed too, or be missing from a lower order."""
        listed, orders = set(self._sets), sorted(set(map(len, self._sets)))
        by_fault: dict[int | None, list[Faults]] = {}
        for faults in (each for each in listed if len(each) < orders[-1]):
            by_fault.setdefault(faults[-1] if faults else None, []).append(faults)
        for faults in self._sets if by_fault else ():
            self._inquiry.deadline.tick()
            whole = set(faults)
            for part in (each for fault in (None, *faults) for each in by_fault.get(fault, ())):
                if len(part) < len(faults) and whole.issuperset(part):
                    self._require_none(Case([Group((each,), 1) for each in part]))
                    raise Refuted(f"{braced(self._question.names(faults))} contains another listed set")
        self._settle(max(orders, default=0) - 1)
        return "none contains another, and no smaller one is missing" if listed else "there is none"

    def _check_complete(self) -> str:
        self._settle(self._top)
        return self._event.method(self._any_length)

    def _check_whole(self) -> str:
        if self._listed is None and self._settled < self._top:
            raise Undecided("it rests on the counts")
        self._settle(self._top)
        self._require_none(self._case(self._top + 1 if self._is_every else 0, True))
        return self._event.method(self._any_length)

    def _settle(self, top: int) -> None:
        for order in range(self._settled + 1, top + 1):
            self._inquiry.deadline.order = order
            self._require_none(self._case(order))
            self._settled = order

    def _case(self, order: int, or_more: bool = False) -> Case:
        """The sets of an order that the list does not account for."""
        if self._is_every:
            known = [each for each in self._sets if len(each) == order or (or_more and len(each) > order)]
            return Case([group_of(self._question, range(len(self._question.faults)), order, or_more)], known)
        known = [each for each in self._sets if or_more or len(each) <= order]
        if () in known:
            return Case([Group((), 1)])  # One of no faults: every set contains the empty one.
        pool = set(self._event.machine.relevant if order or or_more else ())
        pool.difference_update(each[0] for each in known if len(each) == 1)
        return Case([group_of(self._question, pool, order, or_more)], [each for each in known if each[1:]])

    def _require_none(self, case: Case) -> None:
        if not (run := self._event.counterexample(case, self._any_length)):
            return
        faults = set(self._inquiry.faults_named(run.faults))
        whole = next((each for each in self._sets if faults < set(each)), None) if self._is_minimal else None
        if whole:
            names = self._question.names(whole)
            raise Refuted(f"{braced(names)} is not minimal: {braced(run.faults)} {self._causes}", names, run)
        lacks = "is not listed" if self._is_every else "contains no listed set"
        raise Refuted(f"{braced(run.faults)} {self._causes}, and {lacks}", run.faults, run)

    def _check_count(self, order: int) -> str:
        """The result has no list, so this makes one."""
        claimed, event = self._counts.get(order, 0), self._event
        if not (self._is_minimal or self._is_every):
            raise Undecided("with M.4 off, a count depends on the search")
        if self._settled < order - 1:
            raise Undecided("it rests on the order below")
        if len(self._found) + claimed > MOST_SETS:
            raise Undecided(f"verify lists the sets to count them, and stops at {MOST_SETS:,}")
        case, start = self._case(order), len(self._found)
        if order == 1 and 2 * claimed > len(case.faults):
            singles = list(case.sets(self._question))
            self._found += sorted(set(singles).difference(event.not_causing(singles)))
        elif event.machine.free and order <= 2 and math.comb(len(case.faults), order) <= MOST_SETS:
            self._found += event.shown_at_random(list(case.sets(self._question)))
        for witness in itertools.islice(event.causing(self._case(order)), claimed + 1):
            event.simulator.replay(witness)
            self._found.append(witness.faults)
        while self._any_length and len(self._found) - start <= claimed:
            if not (run := event.counterexample(self._case(order), True)):
                break
            self._found.append(self._inquiry.faults_named(run.faults))
        if (count := len(self._found) - start) != claimed:
            found = f"at least {count:,}" if count > claimed else f"only {count:,}"
            raise Refuted(f"it counts {counted(claimed, 'set')} of order {order}, and there are {found}")
        self._settled = order
        return f"{'simulated each, and ' * bool(count)}{event.method(self._any_length)}"

    def _check_sums(self) -> str:
        total = self._document.get("total", int)
        if total != sum(self._counts.values()):
            raise Refuted(f"it gives a total of {total:,}")
        if self._listed and (found := Counter(map(len, set(self._sets)))) != Counter(self._counts):
            raise Refuted(f"by order, the sets that it lists are {dict(sorted(found.items()))}")
        return "counted"
