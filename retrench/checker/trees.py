"""The claims of a fault tree: that its cut paths have the right faults, and say what the design computes."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from retrench.checker.claims import Claim, Inquiry, counted
from retrench.checker.cut_sets import MOST_SETS, CutSets, Listing
from retrench.checker.document import Table
from retrench.checker.outcome import Refuted, Undecided, braced
from retrench.checker.replay import TIME_BIT, Path, Statement, false_paths, name_and_cycle
from retrench.checker.simulation import timed_name
from retrench.model.circuit.model import NamedEvent, Subject

_TYPES = ("TLE", "AND", "OR", "ASG", "OAS", "IE", "BF", "GOAS")


class Tree:
    def __init__(self, inquiry: Inquiry, document: Table, tle: str | NamedEvent | None, listing: Listing) -> None:
        self._inquiry = inquiry
        self._tle = tle
        self._may_repeat = document.optional("resolution", bool) or listing is Listing.AT_LEAST_MINIMAL
        self._cut_sets = CutSets(inquiry, document, tle, listing, lambda: [each.faults for each in self._paths])
        nodes = document.tables("nodes")
        self._nodes = {node.get("id", int): node for node in nodes}
        self._children = {key: node.items("children", int) for key, node in self._nodes.items()}
        self._root = document.get("root", int)
        if len(self._nodes) < len(nodes) or not self._nodes.keys() >= {self._root}.union(*self._children.values()):
            raise document.damaged("nodes", "has an id twice, or lacks one")
        if odd := [node for node in nodes if node.get("type", str) not in _TYPES]:
            raise odd[0].damaged("type", "is no type of node")
        try:
            self._order = list(TopologicalSorter(self._children).static_order())
        except CycleError:
            raise document.damaged("nodes", "has a cycle") from None
        self._miscounted: list[int] = []
        self._unknown: set[str] = set()
        """The names in the tree that are no signals of the design, such as slices and the engines' own signals."""

    def claims(self) -> Iterator[Claim]:
        yield from self._cut_sets.claims()
        if not self._may_repeat:
            yield Claim("Each set has one cut path, and each event counts those below it", self._check_counts)
        if self._inquiry.question.stimulus:
            self._inquiry.unchecked.append("which signals the events call wrong")
        elif self._inquiry.question.circuit.subject is Subject.RUNS or self._inquiry.question.has_choices:
            self._inquiry.unchecked.append(
                "the values in the events, since the model makes choices that they leave out"
            )
        else:
            yield Claim("What each cut path says of values and wrong signals is true", self._check_values)
        self._inquiry.unchecked.append("the labels, blocks and shares of the events")

    @cached_property
    def _paths(self) -> Sequence[Path]:
        """One input of each OR gate, and all of each AND gate."""
        sizes: dict[int, int] = {}
        for key in self._order:
            kind, below = self._nodes[key].values["type"], [sizes[each] for each in self._children[key]]
            sizes[key] = math.prod(below) if self._is_product(key) else 1 if kind == "BF" else sum(below)
            if sizes[key] > MOST_SETS:
                raise Undecided(f"verify lists the cut paths, and stops at {MOST_SETS:,}")
        paths: dict[int, list[Path]] = {}
        uses = Counter(itertools.chain.from_iterable(self._children.values()))
        for key in self._order:
            self._inquiry.deadline.tick()
            paths[key] = self._paths_of(key, [paths[each] for each in self._children[key]])
            self._compare_counts(key, paths[key])
            for child in self._children[key]:
                uses[child] -= 1
                if not uses[child] and child != self._root:
                    del paths[child]
        return sorted(paths[self._root])

    def _is_product(self, key: int) -> bool:
        kind = self._nodes[key].values["type"]
        return kind == "AND" or (kind in ("GOAS", "OAS") and not self._children[key])

    def _paths_of(self, key: int, below: list[list[Path]]) -> list[Path]:
        node = self._nodes[key]
        if node.values["type"] == "BF":
            paths = [Path(self._inquiry.faults_named([node.get("fault", str)]), ())]
        elif self._is_product(key):
            paths = [Path((), ())]
            for factor in sorted(below, key=len):
                paths = [Path(tuple(sorted({*a[0], *b[0]})), (*a[1], *b[1])) for a in paths for b in factor]
        else:
            paths = list(itertools.chain.from_iterable(below))
        speaks = any(node.values.get(each) for each in ("values", "nominal", "wrong"))
        return [Path(faults, (*statements, key)) for faults, statements in paths] if speaks else paths

    def _compare_counts(self, key: int, paths: Sequence[Path]) -> None:
        node = self._nodes[key]
        if "cut_sets" in node.values or "counts" in node.values:
            counts = {str(order): count for order, count in Counter(len(each.faults) for each in paths).items()}
            if node.get("cut_sets", int) != len(paths) or node.counts("counts") != counts:
                self._miscounted.append(key)

    def _check_counts(self) -> str:
        for path, following in itertools.pairwise(self._paths):
            if path.faults == following.faults:
                names = self._inquiry.question.names(path.faults)
                raise Refuted(f"{braced(names)} has several cut paths", names)
        if self._miscounted:
            raise Refuted(f"node {self._miscounted[0]} does not count the cut sets that lie below it")
        return "counted"

    def _check_values(self) -> str:
        question = self._inquiry.question
        statements = {key: self._statement(self._nodes[key]) for key in {n for _, own in self._paths for n in own}}
        spelt = {name for each in statements.values() for names in (*each[:2], *each.wrong) for name in names}
        names = {name_and_cycle(each, question.is_over_time)[0] for each in spelt}
        event = self._inquiry.event(self._tle, self._cut_sets.cycles, names)
        for path, what in false_paths(event, self._paths, statements):
            faults = question.names(path.faults)
            raise Refuted(f"on the cut path of {braced(faults)}, {what}", faults)
        others = names.difference(event.machine.shown, event.machine.inputs)
        if unknown := self._unknown | {each for each in others if not TIME_BIT.fullmatch(each)}:
            self._inquiry.unchecked.append(f"what it says of {counted(len(unknown), 'name')}, such as {min(unknown)}")
        return (
            f"simulated {counted(len(self._paths), 'path')}, each with 8 random values of the inputs that it leaves out"
        )

    def _statement(self, node: Table) -> Statement:
        question, wrong = self._inquiry.question, []
        for spelt in node.items("wrong", str):
            name, cycle = name_and_cycle(spelt, question.is_over_time)
            bits = [f"{name}[{index}]" for index in question.circuit.buses.get(name, ())]
            if name in question.circuit.names or bits:
                wrong.append([timed_name(question, each, cycle) for each in bits or [name]])
            else:
                self._unknown.add(spelt)
        return Statement(node.table("values").values, node.table("nominal").values, wrong)
