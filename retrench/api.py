"""Designs, and the queries that can be put to them.

Modules that only one command needs are imported there, since imports are most of a small query's time.
"""

import os
from collections.abc import Callable, Iterable
from typing import TypeVar

from retrench.circuit.faults import inject
from retrench.circuit.model import Circuit
from retrench.clock import INTERRUPTED, Clock, Progress
from retrench.errors import InputError
from retrench.family import Family
from retrench.faulttree.labels import label_tree
from retrench.faulttree.rttoft import rt_to_ft
from retrench.problem import Problem, Reach
from retrench.readers import read
from retrench.readers.options import ReadOptions
from retrench.resolution.computed import Computed
from retrench.resolution.genrt import gen_rt
from retrench.resolution.minimise import RULES
from retrench.resolution.nodes import Node
from retrench.results import Comparison, CutSets, Explanation, Info, Interrupted, Tree
from retrench.tle.event import top_event

ENGINES = ("auto", "structured", "flat")

Names = str | Iterable[str]
File = str | os.PathLike[str]
Answer = TypeVar("Answer", CutSets, Tree, Comparison)


def load(
    *files: File,
    top: str | None = None,
    lib: File | Iterable[File] = (),
    include: File | Iterable[File] = (),
    define: Names = (),
    black_box: Names = (),
    input_faults: bool = False,
    pin_faults: bool = False,
) -> "Design":
    """Read a design. The ending of a file's name gives its format."""
    circuit = read(_paths(files), ReadOptions(top, _paths(lib), _paths(include), _names(define)))
    if (boxes := _names(black_box)) or input_faults or pin_faults:
        from retrench.circuit import sites

        circuit = sites.with_black_boxes(circuit, boxes) if boxes else circuit
        circuit = sites.with_pin_faults(circuit) if pin_faults else circuit
        circuit = sites.with_input_faults(circuit) if input_faults else circuit
    return Design(circuit)


class Design:
    """A circuit that `load` has read."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit

    @property
    def notices(self) -> tuple[str, ...]:
        """What the reader had to assume, such as a free input for an undriven net. Show these to the user."""
        return self._circuit.notices

    def info(self, *, faults: str = "stuck-at", only: Names = (), exclude: Names = ()) -> Info:
        from retrench.describe import describe

        return describe(self._circuit, inject(self._circuit, faults, _names(only), _names(exclude)))

    def query(
        self,
        tle: str | None = None,
        *,
        faults: str = "stuck-at",
        only: Names = (),
        exclude: Names = (),
        max_order: int | None = None,
        minimal: bool = True,
        without: Names = (),
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> "Query":
        """Pose a top level event. Nothing is searched until a method of the query is called.

        `minimal=False` asks for every cut set. `without` names rules, of M.1 to M.4, to switch off.
        """
        if max_order is not None and (not isinstance(max_order, int) or max_order < 0):
            raise InputError(f"the order bound must be a whole number from 0 up, not {max_order!r}")
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"the time limit must be a number of seconds from 0 up, not {time_limit}")
        off = frozenset(_names(without))
        if unknown := sorted(off.difference(RULES)):
            raise InputError(f"unknown rule '{unknown[0]}'; choose from {', '.join(RULES)}")
        circuit = self._circuit
        injected = inject(circuit, faults, _names(only), _names(exclude))
        problem = Problem(circuit, injected, top_event(circuit, tle), max_order)
        return Query(problem, off if minimal else frozenset(RULES), lambda: Clock(time_limit, progress))


class Query:
    """A top level event and a fault model. Each method searches afresh, with the whole time limit to itself."""

    def __init__(self, problem: Problem, off: frozenset[str], clock: Callable[[], Clock]) -> None:
        self._problem = problem
        self._off = off
        self._minimal = "M.4" not in off
        self._clock = clock

    @property
    def notices(self) -> tuple[str, ...]:
        """Reasons to doubt that the query means what its author meant."""
        if not self._problem.faults:
            return ("warning: no component can fail in this fault model",)
        if not self._problem.relevant:
            return ("warning: no component that can fail lies upstream of the event",)
        return ()

    def cut_sets(self, *, engine: str = "auto") -> CutSets:
        if engine not in ENGINES:
            raise InputError(f"unknown engine '{engine}'; choose from {', '.join(ENGINES)}")
        if engine == "flat":
            self._require_flat_answer()
            result = self._flat(self._clock())
        else:
            resolution = gen_rt(self._problem, self._off, self._clock())
            result = self._cut_sets(resolution.cut_sets, resolution.reach, "structured")
        return _unless_interrupted(result, result.stopped)

    def tree(self, *, resolution: bool = False) -> Tree:
        """The fault tree, or the resolution tree that RTtoFT makes it from."""
        tree, _ = self._tree(self._clock(), resolution)
        return _unless_interrupted(tree, tree.cut_sets.stopped)

    def compare(self) -> Comparison:
        """Read the cut sets off the finished fault tree, and set them against those of the flat engine."""
        self._require_flat_answer()
        clock = self._clock()
        tree, root = self._tree(clock, resolution=False)
        tree_seconds, clock = clock.elapsed(), self._clock()
        if tree.cut_sets.stopped == INTERRUPTED:
            flat = self._cut_sets(Family(), Reach(stopped=INTERRUPTED), "flat")
        else:
            flat = self._flat(clock)
        flat_seconds, family = clock.elapsed(), Family()
        for product in Computed().products(root):
            family.add(product)
        order = min(tree.cut_sets.complete_to_order, flat.complete_to_order)
        ours, theirs = (
            dict.fromkeys(cut for size in each.counts if size <= order for cut in each.of_order(size))
            for each in (self._cut_sets(family, Reach(order), "structured"), flat)
        )
        comparison = Comparison(
            tree=tree,
            flat=flat,
            tree_seconds=tree_seconds,
            flat_seconds=flat_seconds,
            compared_to_order=order,
            only_in_tree=tuple(cut for cut in ours if cut not in theirs),
            only_in_flat=tuple(cut for cut in theirs if cut not in ours),
        )
        return _unless_interrupted(comparison, flat.stopped)

    def explain(self, cut: Names) -> Explanation:
        """How exactly these faults cause the event, if they do. Raises `Stopped` at the time limit."""
        from retrench.explain import explain

        return explain(self._problem, _names(cut), self._clock())

    def _require_flat_answer(self) -> None:
        if not self._minimal and self._off != frozenset(RULES):
            raise InputError("the flat engine gives the minimal cut sets or, with --all, every one; it has no M.4")

    def _flat(self, clock: Clock) -> CutSets:
        from retrench.flat.sat import flat_cut_sets

        return self._cut_sets(*flat_cut_sets(self._problem, self._minimal, clock), "flat")

    def _tree(self, clock: Clock, resolution: bool) -> tuple[Tree, Node]:
        found = gen_rt(self._problem, self._off, clock, with_oas=resolution)
        root = found.root() if resolution else rt_to_ft(found.root())
        cut_sets = self._cut_sets(found.cut_sets, found.reach, "structured")
        nodes = label_tree(self._problem, root)
        return Tree(nodes=nodes, resolution=resolution, cut_sets=cut_sets, pruned=found.pruned), root

    def _cut_sets(self, family: Family, reach: Reach, engine: str) -> CutSets:
        problem = self._problem
        largest = len({fault.component for fault in problem.faults})
        whole = reach.whole or reach.order >= largest
        bound = max(largest, reach.order) if problem.max_order is None else problem.max_order
        return CutSets(
            tle=problem.event.text,
            minimal=self._minimal,
            max_order=problem.max_order,
            complete_to_order=bound if whole else reach.order,
            complete=whole,
            stopped=reach.stopped,
            engine=engine,
            _family=family,
            _names=[fault.name for fault in problem.faults],
        )


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _paths(files: File | Iterable[File]) -> list[str]:
    return [os.fspath(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]


def _unless_interrupted(result: Answer, stopped: str | None) -> Answer:
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result
