"""One witness for each fault that has any. Simulation finds most; SAT finds the rest, and proves that none is left.

Only a SAT call, or a fault with no path to the event, ever clears a fault. So the heuristics bear on time alone.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from retrench.analyses.fmeda.confine import confined
from retrench.analyses.fmeda.guesses import nearby, twins
from retrench.analyses.fmeda.lanes import Lanes
from retrench.analyses.fmeda.network import Network, Trial
from retrench.analyses.fmeda.prover import Prover, folds_away
from retrench.analyses.fmeda.slices import Slice
from retrench.analyses.fmeda.vectors import Vectors
from retrench.support.deadline import Deadline

_FIRST_VECTORS = 32
_MOST_VECTORS = 512
_SOLVED_TOGETHER = 128
_PAIRED_TOGETHER = 32
_STRETCHES = 128
_NEWS = 32
"""So many vectors from the solver make a run."""
_GATES_FOR_A_CALL = 2000
"""To simulate so many gates costs about as much as to ask the solver about one trial."""


class Witness(NamedTuple):
    faults: Trial
    vector: int


Answers = dict[int, Witness | None]
"""By fault. None is a proof that there is no witness, and a fault that is absent is still open."""


class Search:
    """The event must need a fault. Answers are filled in as they come, so that a stop loses none."""

    def __init__(self, network: Network, vectors: Vectors, deadline: Deadline, report: Callable[[int], None]) -> None:
        """`report` gets the number of faults that are still open."""
        self._network = network
        self._vectors = vectors
        self._places = vectors.places(network)
        self._deadline = deadline
        self._report = report
        self._answers: Answers = {}
        self._wanted: set[int] = set()

    def alone(self, faults: Iterable[int], answers: Answers) -> None:
        """Which of the faults cause the event by themselves."""
        self._settle([(fault,) for fault in self._begin(faults, answers)])

    def paired(self, faults: Iterable[int], partners: Iterable[int], answers: Answers) -> None:
        """Which of them do with one of the `partners`, which include them, and of which none does by itself."""
        network, problem = self._network, self._network.problem
        todo, others = self._begin(faults, answers), [each for each in partners if each in network.leaf]
        tried: set[frozenset[int]] = set()
        for guess in twins(network, others) if todo else ():
            trials: list[Trial] = []
            for fault in todo:
                pair = frozenset(trial := (fault, guess.get(fault, fault)))
                if fault in self._wanted and pair not in tried and len(set(map(problem.rivals, pair))) == 2:
                    trials.append(trial)
                    tried.add(pair)
            self._settle(trials)
        allowed = {network.leaf[each]: each for each in others}
        self._sample(
            [(each, other) for each in todo if each in self._wanted for other in nearby(network, each, allowed)]
        )
        for group, variables in self._groups([each for each in todo if each in self._wanted]):
            self._with_any(group, {*group, *(allowed[each] for each in variables if each in allowed)})

    def _begin(self, faults: Iterable[int], answers: Answers) -> list[int]:
        self._answers, self._wanted = answers, {fault for fault in faults if fault not in answers}
        for fault in self._wanted.difference(self._network.leaf):
            self._answer(fault, None)
        return sorted(self._wanted, key=self._network.position.__getitem__)

    def _answer(self, fault: int, witness: Witness | None) -> None:
        if fault in self._wanted:
            self._wanted.remove(fault)
            self._answers[fault] = witness
            self._report(len(self._wanted))

    def _found(self, faults: Trial, vector: str) -> None:
        witness = Witness(faults, self._vectors.keep(vector))
        for fault in faults:
            self._answer(fault, witness)

    def _open(self, trials: Iterable[Trial]) -> list[Trial]:
        """A trial is there for its first fault."""
        return [trial for trial in trials if trial[0] in self._wanted]

    def _sample(self, trials: list[Trial]) -> None:
        """Simulates them for as long as that pays."""
        vectors, count, start = self._vectors, _FIRST_VECTORS, 0
        known = list(vectors.kept)
        while trials := self._open(trials):  # First the vectors that have served before, then random ones.
            batch = known[start : start + count] or [vectors.random() for _ in range(count)]
            paid = self._simulate(trials, batch)
            if not paid and (start >= len(known) or start == 0):
                break
            start, count = start + count, min(2 * count, _MOST_VECTORS)

    def _settle(self, trials: list[Trial]) -> None:
        """Finds every trial that causes the event."""
        self._sample(trials)
        self._fold([fault for fault, *more in trials if not more and fault in self._wanted])
        news: list[str] = []
        wanted, left = _NEWS, (trial for trial in trials if trial[0] in self._wanted)
        while group := list(itertools.islice(left, _SOLVED_TOGETHER)):
            part = Slice.of_event(self._network, (fault for trial in group for fault in trial))
            with closing(Prover(part, group, False, self._deadline)) as prover:
                for trial in group:
                    if trial[0] in self._wanted and (found := self._solve(prover, trial, len(trial) == 1)):
                        news.append(found[1])
            if len(news) >= wanted and (rest := self._open(trials)):
                wanted = _NEWS if self._simulate(rest, news[-_MOST_VECTORS:]) else 2 * wanted
                news = []

    def _fold(self, faults: list[int]) -> None:
        """Clears whole stretches of the design, such as one copy, for which the event simplifies to nothing."""
        smallest, pending = max(_SOLVED_TOGETHER, len(faults) // _STRETCHES), [sorted(faults)]
        while pending:
            if len(group := pending.pop()) <= smallest:
                continue
            if folds_away(Slice.of_event(self._network, group), group, self._deadline):
                for fault in group:
                    self._answer(fault, None)
            else:
                pending += (group[: len(group) // 2], group[len(group) // 2 :])

    def _groups(self, todo: list[int]) -> Iterator[tuple[Sequence[int], Iterable[int]]]:
        """Faults to solve together, with variables among which are the leaves of all their possible partners."""
        network = self._network
        yield from confined(network, todo, self._vectors, self._deadline)
        while todo := [fault for fault in todo if fault in self._wanted]:
            for group in (todo[:_PAIRED_TOGETHER], todo):  # All, if a few take most of the network anyway.
                part = Slice.of_event(network, group)
                inside = part.upstream([part.root], network.readers)
                if 2 * len(inside) < len(network.readers):
                    break
            todo = todo[len(group) :]
            yield group, inside

    def _with_any(self, group: Sequence[int], partners: Iterable[int]) -> None:
        """The partners include the group."""
        network, credit = self._network, _NEWS
        trials: list[Trial] = [(each,) for each in sorted(partners, key=network.position.__getitem__)]
        with closing(Prover(Slice.of_event(network, group), trials, True, self._deadline)) as prover:
            for place, fault in enumerate(group, 1):
                if fault not in self._wanted or not (found := self._solve(prover, (fault,), True)):
                    continue
                # A partner that serves one fault, such as an alarm that is stuck, tends to serve its neighbours.
                (partner,) = set(found[0]) - {fault}
                rivals = network.problem.rivals
                trials = [(each, partner) for each in group[place:] if rivals(each) != rivals(partner)]
                if (credit := credit + 1) >= _NEWS and (trials := self._open(trials)):
                    batch = [found[1], *self._vectors.kept[-_FIRST_VECTORS:]]
                    credit = credit if self._simulate(trials, batch) else _NEWS // 2

    def _solve(self, prover: Prover, trial: Trial, final: bool) -> tuple[Trial, str] | None:
        """If the trial is the `final` chance of its fault, a failure clears that fault."""
        if not (found := prover.find(trial)):
            if final:
                self._answer(trial[0], None)
            return None
        faults, leaves = found
        self._found(faults, vector := self._vectors.completed(self._places, leaves))
        return faults, vector

    def _simulate(self, trials: Sequence[Trial], vectors: Sequence[str]) -> bool:
        """Whether that was cheaper than the solver would have been."""
        lanes, hits = Lanes(self._network, self._vectors, vectors, len(trials), self._deadline), 0
        for trial, index in lanes.hits(trials):
            self._found(trial, vectors[index])
            hits += 1
        return hits * _GATES_FOR_A_CALL > lanes.work
