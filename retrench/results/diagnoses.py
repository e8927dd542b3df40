"""The sets of faults that explain a log."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from retrench.results.standalone import Standalone

Names = tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class DiagnosisGroup:
    """Diagnoses of one size that no observation could tell apart. Iterating gives each as a sorted tuple of names."""

    products: tuple[tuple[Names, ...], ...]
    """Each stands for all the diagnoses that take one fault from each of its parts."""
    share: float | None = None
    """Of the likelihood of all the diagnoses that were found, if each of their faults has a rate."""

    @property
    def order(self) -> int:
        return len(self.products[0])

    @property
    def total(self) -> int:
        return sum(math.prod(map(len, product)) for product in self.products)

    def __iter__(self) -> Iterator[Names]:
        return iter(sorted(tuple(sorted(each)) for product in self.products for each in itertools.product(*product)))


@dataclass(frozen=True, kw_only=True)
class LogRow:
    cycle: int
    """Its number, from 0."""
    place: str
    """Its line or its time in the file, in words."""


@dataclass(frozen=True, kw_only=True)
class Response:
    group: int
    """The place in `groups` of diagnoses that can give it."""
    outputs: tuple[Mapping[str, int | str], ...]
    """For each cycle of the test."""
    rules_out: tuple[int, ...]
    """The places of leading groups that cannot give it."""


@dataclass(frozen=True, kw_only=True)
class NextTest:
    inputs: tuple[Mapping[str, int | str], ...]
    """One vector, or for a design with storage, those of the cycles that are to follow the log."""
    responses: tuple[Response, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnoses(Standalone):
    """Iterating gives each diagnosis as a sorted tuple of fault names, by length and then by name."""

    max_order: int | None
    complete_to_order: int
    """Every diagnosis of at most this many faults is here, and no larger one. -1 if not even order 0 was settled."""
    complete: bool
    """Whether it is proved that there are no larger ones."""
    cycles: int
    """The rows of the log that were used."""
    groups: tuple[DiagnosisGroup, ...]
    """The smallest first, and among those the likeliest."""
    partial: tuple[DiagnosisGroup, ...] = ()
    """What a stopped search had found of the next order. These are minimal, but others may be missing."""
    sources: Mapping[str, str] = field(default_factory=dict, repr=False)
    """For each fault of a diagnosis, the file and line of its component."""
    first_failure: LogRow | None = None
    """The first row that the fault-free design does not give."""
    wrong_outputs: Names = ()
    """Those that differ in that row."""
    first_unmet: LogRow | None = None
    """If there is no diagnosis: the first row that no set of the complete orders explains with those before it."""
    nearest: Names | None = None
    """A set that explains all the rows before that one."""
    next_test: NextTest | None = None

    @cached_property
    def counts(self) -> Mapping[int, int]:
        """The number of diagnoses of each order that has any."""
        counts = Counter[int]()
        for group in self.groups:
            counts[group.order] += group.total
        return dict(counts)

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def __iter__(self) -> Iterator[Names]:
        for _, groups in itertools.groupby(self.groups, lambda group: group.order):
            yield from heapq.merge(*groups)
