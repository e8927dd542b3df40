"""The sets of faults that a claim of completeness is about, and how to divide them."""

import itertools
import operator
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from retrench.checker.machine import Question
from retrench.checker.simulation import Faults


class Group(NamedTuple):
    faults: Faults
    """In the order of their names."""
    size: int
    """So many of them are present."""
    or_more: bool = False


class Case(NamedTuple):
    """The sets that take their share of each group, but for those that contain a `known` set."""

    groups: Sequence[Group]
    known: Sequence[Faults] = ()

    @property
    def faults(self) -> list[int]:
        return [fault for group in self.groups for fault in group.faults]

    @property
    def is_empty(self) -> bool:
        return any(group.size > len(group.faults) for group in self.groups)

    @property
    def can_be_split(self) -> bool:
        """A high order would fall into too many cases."""
        is_low = sum(each.size for each in self.groups) <= 3 and not any(each.or_more for each in self.groups)
        return is_low and any(len(each.faults) > each.size for each in self.groups)

    def split(self, question: Question, least: float = 1 / 8) -> list["Case"]:
        """Halves the largest group, with a case for each way to share its faults between the halves.

        Each half has at `least` this part of the group.
        """
        largest = max(self.groups, key=lambda each: len(each.faults) - each.size)
        others = [each for each in self.groups if each is not largest]
        middle = _seam([question.faults[each].name for each in largest.faults], least)
        cases = []
        for share in range(largest.size + 1):
            halves = Group(largest.faults[:middle], largest.size - share), Group(largest.faults[middle:], share)
            groups = [*others, *(each for each in halves if each.size)]
            within = {fault for group in groups for fault in group.faults}
            cases.append(Case(groups, [each for each in self.known if within.issuperset(each)]))
        return [each for each in cases if not each.is_empty]

    def exclusions(self, question: Question, present: Mapping[int, int]) -> Iterator[list[int]]:
        """Clauses: no known set is present, and no two faults that exclude each other."""
        for faults in self.known:
            if all(each in present for each in faults):
                yield [present[each] ^ 1 for each in faults]
        if any(each.or_more for each in self.groups) or sum(each.size for each in self.groups) > 1:
            earlier: dict[Hashable, list[int]] = {}
            for fault, literal in present.items():
                rivals = earlier.setdefault(question.rivalry(fault), [])
                yield from ([literal ^ 1, rival ^ 1] for rival in rivals)
                rivals.append(literal)

    def sets(self, question: Question) -> Iterator[Faults]:
        """One by one."""
        known = set(self.known)
        sizes = set(map(len, known))

        def shares(group: Group) -> Iterator[Faults]:
            for size in range(group.size, (len(group.faults) if group.or_more else group.size) + 1):
                yield from itertools.combinations(group.faults, size)

        first, *others = self.groups or [Group((), 0)]
        for share in shares(first):
            for rest in itertools.product(*map(shares, others)):
                faults = tuple(sorted(itertools.chain(share, *rest)))
                parts = (part for size in sizes for part in itertools.combinations(faults, size))
                if len(set(map(question.rivalry, faults))) == len(faults) and known.isdisjoint(parts):
                    yield faults

    def in_words(self, question: Question) -> str:
        def of(group: Group) -> str:
            first, last = (question.faults[group.faults[end]].name for end in (0, -1))
            share = f"{group.size}{' or more' * group.or_more} of {len(group.faults):,} faults ({first} to {last})"
            return first if group[1:] == (1, False) and first == last else share

        sets = " with ".join(of(each) for each in self.groups if each.faults) or "no fault"
        return sets + f", but for {len(self.known):,} listed sets and what contains them" * bool(self.known)


def group_of(question: Question, faults: Sequence[int] | set[int], size: int, or_more: bool = False) -> Group:
    return Group(tuple(sorted(faults, key=lambda each: question.faults[each].name)), size, or_more)


def _seam(names: Sequence[str], least: float) -> int:
    """Where neighbours have least in common, which tends to be between two blocks."""
    margin = max(1, int(len(names) * least))

    def likeness(place: int) -> tuple[int, int]:
        shared = itertools.takewhile(bool, map(operator.eq, names[place - 1], names[place]))
        return sum(shared), abs(2 * place - len(names))

    return min(range(margin, len(names) - margin + 1), key=likeness)
