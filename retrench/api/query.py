"""A top level event with its fault model, and the answers that can be asked of it."""

import itertools
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from retrench.api.assumptions import has_cut_set
from retrench.api.dispatch import Dispatch
from retrench.api.models import Lowered, OverTime
from retrench.api.turns import in_reserve
from retrench.engines.resolution.computed import Computed
from retrench.engines.resolution.genrt import Resolution
from retrench.engines.resolution.nodes import Node
from retrench.engines.search.resources import Resources
from retrench.engines.vacuity import contradicts_itself
from retrench.model.problem import Problem, Reach
from retrench.model.sets.family import Family
from retrench.model.sets.zdd import NodeTable, Zdd
from retrench.results.answers import Comparison, Explanation, Interrupted, Probability, Sequences, Tree
from retrench.results.basis import Basis, basis_of
from retrench.results.cut_sets import CutSets
from retrench.results.provenance import Provenance
from retrench.support.crew import ALONE, Crew
from retrench.support.deadline import INTERRUPTED, SIZE_LIMIT, TIME_LIMIT, Deadline
from retrench.support.errors import InputError, Stopped
from retrench.writers import render
from retrench.writers.wording import counted

if TYPE_CHECKING:
    from retrench.results.replay import Replay

ONE_YEAR = 8760.0
LISTED = 100
_SAMPLED = 4
_SEARCH_SHARE = 0.75
"""Of a tree's time limit. The rest is kept for regrouping, which takes up to half as long as the search."""

_TREE_GRACE = 0.4
"""In seconds past the limit, for each try at regrouping."""

FALLBACK_ORDER = 3
"""How far the search for bounds goes when a diagram is past the size limit and the user has set no limit."""

Names = str | Iterable[str]
Answer = TypeVar("Answer", CutSets, Tree, Comparison, Probability, Sequences)


class Query:
    """A top level event and a fault model. Each method searches afresh, with the whole time limit to itself."""

    def __init__(
        self,
        problem: Problem,
        off: frozenset[str],
        deadline: Callable[[], Deadline],
        lowered: Lowered | None = None,
        notices: Iterable[str] = (),
        timeline: OverTime | None = None,
        crew: Crew = ALONE,
        read: Iterable[str] = (),
        provenance: Callable[..., Provenance] | None = None,
    ) -> None:
        """`read` has the notices of the design. `provenance` takes a command, and its further options by key."""
        self._read = tuple(read)
        self._provenance = provenance
        self._lowered = lowered or Lowered(problem.circuit, problem.event, faults=problem.faults)
        self._crew = crew
        self._timeline = timeline
        self._notices = tuple(notices)
        self._dispatch = Dispatch(problem, off, timeline, crew)
        self._off = off
        self._minimal = "M.4" not in off
        self._deadline = deadline

    @property
    def _problem(self) -> Problem:
        return self._dispatch.problem

    @property
    def notices(self) -> tuple[str, ...]:
        """Reasons to doubt that the query means what its author meant."""
        return (*self._notices, *self._doubts())

    @cached_property
    def _vacuity(self) -> str | None:
        """Why the question is no test of the design, if so."""
        problem = self._problem
        as_written = self._lowered.as_written
        event, circuit = (as_written, None) if as_written else (problem.event.expression, problem.circuit)
        deadline = self._deadline()
        with suppress(Stopped), deadline.enforced():  # The search will then stop too, and say so.
            if contradicts_itself(event, circuit, deadline):
                what = "itself or the assumptions" if problem.assumptions else "itself"
                return f"the event contradicts {what}, so no design could ever meet it"
        return None if problem.faults else "no component can fail in this fault model"

    def _advice(self, cuts: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
        """Notices on some cut sets that were found."""
        some = (
            [] if self._timeline or len(self._problem.circuit.registers) < 2 else list(itertools.islice(cuts, _SAMPLED))
        )
        if not some:
            return ()

        from retrench.analyses.twins import wanted_assumption

        deadline = self._deadline()
        with suppress(Stopped), deadline.enforced():
            if notice := wanted_assumption(self._problem, some, lambda problem: has_cut_set(problem, deadline)):
                return (notice,)
        return ()

    def _doubts(self) -> tuple[str, ...]:
        if self._vacuity:
            return (f"warning: {self._vacuity}",)
        problem = self._problem
        if problem.suspects:
            return ()
        if problem.in_longer_runs:
            return (f"warning: no fault reaches the event within {counted(problem.cycles or 0, 'cycle')}",)
        return ("warning: no component that can fail lies upstream of the event",)

    def _basis(self, cuts: Iterable[tuple[str, ...]] = ()) -> Basis:
        """With advice on some cut sets."""
        return basis_of(self._problem, (*self._read, *self.notices, *self._advice(cuts)))

    def _stamped(self, basis: Basis, command: str, **options: object) -> Basis:
        """With the command and the options that repeat an answer."""
        return replace(basis, provenance=self._provenance(command, **options) if self._provenance else None)

    def _sets_of(self, found: CutSets, command: str, **options: object) -> CutSets:
        return replace(found, basis=self._stamped(found.basis, command, **options))

    def cut_sets(self, *, engine: str = "auto") -> CutSets:
        result = self._sets_of(self._listed(engine, self._deadline()), "cuts", engine=engine)
        return _unless_interrupted(result, result.stopped)

    def tree(self, *, resolution: bool = False, time: float = ONE_YEAR, engine: str = "auto") -> Tree:
        """The fault tree, or the resolution tree that it is made from. Shares of probability are those at `time`."""
        _check_time(time)
        tree, _ = self._tree(self._deadline(), resolution, time, engine)
        found = self._sets_of(tree.cut_sets, "tree", resolution=resolution, time=time, engine=engine)
        tree = replace(tree, cut_sets=found)
        return _unless_interrupted(tree, tree.cut_sets.stopped)

    def probability(
        self,
        time: float = ONE_YEAR,
        *,
        engine: str = "auto",
        listed: int | None = LISTED,
        tree: Tree | None = None,
        cut_sets: bool = True,
    ) -> Probability:
        """At a mission time in hours, with the `listed` likeliest cut sets. A `tree` of this query saves a search.

        Without `cut_sets`, they are neither counted nor ranked where the bdd engine can give the figure without them.
        """
        result = self._probability(time, engine, listed, tree, cut_sets)
        options = {"time": time, "engine": engine, "list": "all" if listed is None else listed}
        found = self._sets_of(result.cut_sets, "prob", no_cut_sets=not cut_sets, **options)
        return _unless_interrupted(replace(result, cut_sets=found), found.stopped)

    def _probability(
        self, time: float, engine: str, listed: int | None, tree: Tree | None, cut_sets: bool
    ) -> Probability:
        from retrench.analyses.probability.quantify import from_cut_sets

        self._check_probability(time)
        if listed is not None and listed < 0:
            raise InputError(f"the number of cut sets to list must be from 0 up, not {listed}")
        if tree and tree.cut_sets._problem.origin is not self._problem.origin:
            raise InputError("the tree is that of another query")
        problem, deadline, chosen = self._problem, self._deadline(), self._dispatch.engine(engine)
        narrowed, bound = False, problem.max_order
        if chosen == "bdd":
            if result := self._by_diagram(time, listed, deadline, cut_sets, engine == "auto" and not tree):
                return result
            chosen = "structured"
            narrowed = bound is None and deadline.remaining() == math.inf
            bound = FALLBACK_ORDER if narrowed else bound
        self._require_quantifiable(time)
        found = tree.cut_sets if tree else self._cut_sets(*self._dispatch.search(chosen, bound, deadline)[:3])
        if narrowed and not (found.complete or found.stopped):
            found = replace(found, stopped=SIZE_LIMIT)
        return from_cut_sets(found, time, listed, Deadline() if found.stopped else deadline)

    def sequences(self, max_length: int) -> Sequences:
        """For AltaRica: the sequences of visible events that cause the event, and have no subword that does."""
        if not self._lowered.sequencer:
            raise InputError("only in an AltaRica model does the order of faults matter; use `cuts`")
        if not isinstance(max_length, int) or max_length < 0:
            raise InputError(f"the length must be a whole number from 0 up, not {max_length!r}")
        deadline, allowed = self._deadline(), {fault.name for fault in self._problem.faults}

        def solve(problem: Problem) -> CutSets:
            return Query(problem, frozenset(), lambda: deadline).cut_sets()

        result = self._lowered.sequencer(allowed, max_length, solve, deadline)
        result = replace(result, basis=self._stamped(self._basis(), "sequences", max_length=max_length))
        return _unless_interrupted(result, result.stopped)

    def compare(self) -> Comparison:
        """Set the cut sets of the finished fault tree, and those of `cut_sets`, against those of the flat engine.

        The three share the time limit. What is left of it goes to measuring the work that each rule saves.
        """
        self._dispatch.engine("flat")
        whole = self._deadline()
        deadline = whole.share(1 / 3)
        tree, root = self._tree(deadline, resolution=False)
        lists, seconds, stopped = [], [deadline.elapsed()], tree.cut_sets.stopped
        for engine, part in (("auto", 1 / 2), ("flat", 1)):
            deadline = whole.share(part)
            if stopped == INTERRUPTED:
                lists.append(self._cut_sets(Family(), Reach(stopped=INTERRUPTED), self._dispatch.engine(engine)))
            else:
                lists.append(self._listed(engine, deadline))
            seconds.append(deadline.elapsed())
            stopped = lists[-1].stopped
        cuts, flat = lists
        order = min(each.complete_to_order for each in (tree.cut_sets, cuts, flat))
        in_tree, in_cuts, in_flat = (
            dict.fromkeys(cut for size in each.counts if size <= order for cut in each.of_order(size))
            for each in (self._cut_sets(Computed().family([root]), Reach(order), "structured"), cuts, flat)
        )
        comparison = Comparison(
            tree=tree,
            cuts=self._sets_of(cuts, "compare"),
            flat=flat,
            tree_seconds=seconds[0],
            cuts_seconds=seconds[1],
            flat_seconds=seconds[2],
            compared_to_order=order,
            only_in_tree=tuple(cut for cut in in_tree if cut not in in_flat),
            only_in_flat=tuple(cut for cut in in_flat if cut not in in_tree),
            only_in_cuts=tuple(cut for cut in in_cuts if cut not in in_flat),
            missing_from_cuts=tuple(cut for cut in in_flat if cut not in in_cuts),
        )
        return _unless_interrupted(comparison, stopped) if comparison.stopped else _with_savings(comparison, whole)

    def explain(self, cut: Names) -> Explanation:
        """How exactly these faults cause the event, if they do. Raises `Stopped` at the time limit."""
        names, deadline = as_names(cut), self._deadline()
        with deadline.enforced():
            found = self._explained(names, deadline)
        listed = ",".join(name.replace(",", "\\,") for name in found.cut)
        basis = self._stamped(self._basis([found.cut] * found.is_cut_set), "explain", cut=listed)
        return replace(found, basis=basis, _replay=self._replay)

    def _replay(self, found: Explanation) -> "Replay":
        from retrench.api.replay import replay

        return replay(found, self._lowered, self._problem, self._timeline.runs if self._timeline else None)

    def _explained(self, names: list[str], deadline: Deadline) -> Explanation:
        from retrench.analyses.explain import explain

        if self._timeline:
            return self._timeline.explain(names, deadline, self._crew)
        return explain(self._problem, names, Resources(deadline, self._crew))

    def _check_probability(self, time: float) -> None:
        _check_time(time)
        if not self._minimal:
            raise InputError("probabilities come from the minimal cut sets, so --all and --without M.4 do not apply")

    def _has_laws(self) -> bool:
        problem = self._problem
        return bool(problem.suspects) and all(problem.faults[fault].law for fault in problem.suspects)

    def _require_quantifiable(self, time: float) -> None:
        """Raise now what would otherwise follow a long search."""
        from retrench.analyses.probability.chances import Chances

        self._check_probability(time)
        if self._dispatch.engine("auto") != "bdd":
            Chances(self._problem, self._problem.suspects, [time])

    def _listed(self, engine: str, deadline: Deadline) -> CutSets:
        return self._cut_sets(*self._dispatch.listed(engine, deadline)[:3])

    def _by_diagram(
        self, time: float, listed: int | None, deadline: Deadline, with_sets: bool, or_bounds: bool
    ) -> Probability | None:
        """None if the diagram is past the size limit."""
        from retrench.analyses.probability.quantify import from_cut_sets, from_function
        from retrench.engines.flat.bdd import BddEngine

        problem = self._dispatch.without_storage(self._problem, deadline)
        engine, of_event = BddEngine(problem, deadline), problem.input_free
        reserve = in_reserve(engine, deadline, partial(self._dispatch.structured, deadline)) if or_bounds else None
        try:
            function = engine.event if of_event else engine.closure
        except Stopped as reason:
            if str(reason) == SIZE_LIMIT:
                return None
            if reserve is None:
                raise
            self._require_quantifiable(time)
            known = self._cut_sets(reserve.sets, reserve.reach._replace(stopped=str(reason)), reserve.engine)
            return from_cut_sets(known, time, listed, Deadline())
        sets, reach = engine.cut_sets() if with_sets else (Zdd(NodeTable.empty()), Reach())
        return from_function(self._cut_sets(sets, reach, "bdd"), function, of_event, time, listed)

    def _tree(
        self, deadline: Deadline, resolution: bool, time: float | None = None, engine: str = "auto"
    ) -> tuple[Tree, Node]:
        from retrench.analyses.faulttree.build import build_tree

        search = deadline.share(_SEARCH_SHARE)
        with search.enforced():
            (sets, reach, engine, found), problem = self._dispatch.grow(search, resolution, engine)
        time = time if self._minimal and self._has_laws() else None
        while isinstance(found, Resolution) and found.orders:
            cut_sets = self._cut_sets(sets, reach, engine, problem)
            with suppress(Stopped), deadline.enforced(_TREE_GRACE):
                return build_tree(found, cut_sets, resolution, time, self._svg)
            # There is no time to draw the highest order, so it joins the partial list.
            reach = Reach(min(reach.order, max(found.orders) - 1), stopped=TIME_LIMIT)
            found = found.within(reach)
        return build_tree(found, self._cut_sets(sets, reach, engine, problem), resolution, time, self._svg)

    @staticmethod
    def _svg(tree: Tree) -> str:
        return render(tree, ".svg")[0].decode()

    def _cut_sets(self, family: Family | Zdd, reach: Reach, engine: str, drawn: Problem | None = None) -> CutSets:
        """A tree may be `drawn` on another form of the problem."""
        problem = self._problem
        largest = len({fault.component for fault in problem.faults})
        whole = reach.whole or reach.order >= largest
        bound = max(largest, reach.order) if problem.max_order is None else problem.max_order
        found = CutSets(
            tle=problem.event.text,
            minimal=self._minimal,
            max_order=problem.max_order,
            complete_to_order=bound if whole else reach.order,
            complete=whole,
            stopped=reach.stopped,
            engine=engine,
            basis=Basis(),
            _family=family,
            _problem=drawn or problem,
            _circuit=self._lowered.circuit,
            _runs=self._timeline.runs if self._timeline else None,
        )
        return replace(found, basis=self._basis(() if found.stopped else found))


def _with_savings(comparison: Comparison, deadline: Deadline) -> Comparison:
    from retrench.engines.angel.savings import savings

    drawn = comparison.tree.cut_sets
    try:
        with deadline.enforced():
            found = savings(drawn._problem, deadline) if drawn.total or not drawn.cycles else None
    except (Stopped, KeyboardInterrupt) as reason:
        return _unless_interrupted(comparison, str(reason) or INTERRUPTED)
    if not found:
        return comparison
    order, steps, saved, at_least = found
    return replace(comparison, steps=steps, saved=saved, saved_at_least=at_least, measured_to_order=order)


def as_names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def check_order(max_order: int | None) -> None:
    if max_order is not None and (not isinstance(max_order, int) or max_order < 0):
        raise InputError(f"the order bound must be a whole number from 0 up, not {max_order!r}")


def _check_time(time: float) -> None:
    if not 0 <= time < math.inf:
        raise InputError(f"the mission time must be a number of hours from 0 up, not {time}")


def _unless_interrupted(result: Answer, stopped: str | None) -> Answer:
    if stopped == INTERRUPTED:
        raise Interrupted(result)
    return result
