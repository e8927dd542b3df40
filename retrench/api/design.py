"""Designs, as read from files.

Modules that only one command needs are imported there, since imports are most of a small query's time.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from retrench.api.assumptions import assuming, with_unused_assertions
from retrench.api.goals import Latencies, Named
from retrench.api.models import Choice, CircuitModel, FlowModel, Model, Schedule, Sites
from retrench.api.provenance import narrowed, noting, of_design, stamped, with_lists
from retrench.api.query import Names, Query, as_names, check_order
from retrench.engines.resolution.minimise import RULES
from retrench.model.circuit.blocks import with_path_blocks
from retrench.model.circuit.builder import ABOUT_CUTS
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.transients import within_one_cycle
from retrench.model.flow_diagram import FlowDiagram
from retrench.model.problem import Problem
from retrench.readers import read
from retrench.readers.options import ReadOptions
from retrench.results.answers import FailureLists, Info
from retrench.results.fmeda import Fmeda
from retrench.results.provenance import Provenance
from retrench.solvers.kernel import warn_if_slow
from retrench.support.crew import Crew
from retrench.support.deadline import Deadline, Progress, check_time_limit
from retrench.support.errors import InputError
from retrench.support.text import recording

if TYPE_CHECKING:
    from retrench.api.workload import Recording

File = str | os.PathLike[str]


@with_lists
def load(
    *files: File,
    top: str | None = None,
    lib: File | Iterable[File] = (),
    include: File | Iterable[File] = (),
    define: Names = (),
    block: Names = (),
    black_box: Names = (),
    input_faults: bool = False,
    pin_faults: bool = False,
    file_list: File | Iterable[File] = (),
    parameter: Names = (),
    undefined: int | str = "any",
    fault_file: File | Iterable[File] = (),
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> "Design":
    """Read a design. The ending of a file's name gives its format. Raises `Stopped` at the time limit."""
    arguments = dict(locals())
    warn_if_slow()
    if str(undefined) not in ("any", "0"):
        raise InputError(f"an undefined value must be any or 0, not {undefined!r}")
    sites = Sites(as_names(black_box), input_faults, pin_faults, as_names(block), _paths(fault_file))
    options = ReadOptions(
        top=top,
        libraries=_paths(lib),
        include=_paths(include),
        defines=as_names(define),
        parameters=as_names(parameter),
        black_boxes=sites.black_box,
        input_faults=input_faults,
        is_two_state=str(undefined) == "0",
        deadline=Deadline(time_limit, progress),
    )
    with options.deadline.enforced(), recording() as files_read:
        model = _read(_paths(files), options, _paths(file_list))
        model = model.with_sites(sites) if any(sites) else model
        return Design(model, provenance=of_design(_paths(files), arguments, files_read))


def _read(files: list[str], options: ReadOptions, lists: list[str]) -> Model:
    found = read(files, options, lists)
    if isinstance(found, Circuit):
        return CircuitModel(with_path_blocks(found))
    if isinstance(found, FlowDiagram):
        return FlowModel(found)

    from retrench.api.gts_model import GtsModel

    return GtsModel(found)


class Design:
    """A circuit or a transition system that `load` has read."""

    def __init__(self, model: Model, warnings: Iterable[str] = (), provenance: Provenance | None = None) -> None:
        """Every answer carries the `warnings` too."""
        self._model = model
        self._warnings = tuple(warnings)
        self._provenance = provenance or Provenance()
        self._injected: tuple[Choice, Circuit, tuple[Fault, ...]] | None = None

    @property
    def notices(self) -> tuple[str, ...]:
        """What the reader had to assume, such as a free input for an undriven net. Show these to the user."""
        return (*self._warnings, *self._model.notices)

    def _notices_for(
        self, over_time: object, events: Iterable[str | None] = (), assumed: Iterable[str] = ()
    ) -> tuple[str, ...]:
        """Over several cycles, storage is not cut. The assertions that a question names are not unused."""
        circuit = self._model.circuit if isinstance(self._model, CircuitModel) else None
        kept = (each for each in self.notices if not (over_time and ABOUT_CUTS.search(each)))
        return with_unused_assertions(kept, circuit, events, assumed)

    def _faults(self, choice: Choice, circuit: Circuit) -> tuple[Fault, ...]:
        """The queries of an FMEDA all have the same. A list in a file is read each time, since it may have changed."""
        known = self._injected
        if known and known[0] == choice and known[1] is circuit:
            return known[2]
        faults = choice.inject(circuit)
        has_lists = any(each.startswith("@") for each in (*choice.only, *choice.exclude))
        self._injected = None if has_lists else (choice, circuit, faults)
        return faults

    @with_lists
    def info(
        self,
        *,
        faults: str = "stuck-at",
        only: Names = (),
        exclude: Names = (),
        tle: str | None = None,
        reachable: bool = False,
        visible: Names = (),
        disabled: Names = (),
    ) -> Info:
        """For AltaRica, `tle` reduces the model to what that event needs, and `reachable` counts the states."""
        with noting(self._provenance, "info", dict(locals())) as provenance:
            info = self._model.describe(_choice(faults, only, exclude, visible, disabled), tle, reachable)
            return replace(info, notices=self.notices, provenance=provenance())

    def failure_lists(self, block: str | None = None) -> FailureLists:
        """For an information flow diagram: the lists of a block, by default the final one."""
        provenance = self._provenance.asking("lists", block=block)
        return replace(self._model.failure_lists(block), notices=self.notices, provenance=provenance)

    @with_lists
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
        fit: float | None = None,
        fit_per_area: float | None = None,
        rates: File | None = None,
        visible: Names = (),
        disabled: Names = (),
        assume: Names = (),
        cycles: int | str | None = None,
        start: int | str | None = None,
        reset: str | None = None,
        clock: Names = (),
        stimulus: File | None = None,
        scope: str | None = None,
        strikes: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "Query":
        """Pose a top level event. No cut set is sought until a method of the query is called.

        `minimal=False` asks for every cut set. `without` names rules, of M.1 to M.4, to switch off.
        `fit` gives every fault that rate. `fit_per_area` overrides it for library cells, and the file `rates` both.
        `assume` keeps only the inputs and stored values for which these expressions hold with no fault.
        `cycles` is a number or "all", and `start` is 0, 1 or "any"; without `cycles`, flip-flops are cut.
        `stimulus` takes the inputs from a recorded run, in which `scope` names the design's instance. Each transient
        fault is then tried in every cycle, or in a sample of so many `strikes`, and the order is 1 by default.
        `jobs` forked processes, or the Dask cluster at `scheduler`, share the search.
        An AltaRica model is compiled here, and a clocked one gets its frames. That
        raises `Stopped` at the time limit.
        """
        arguments = dict(locals(), all=not minimal)
        check_order(max_order)
        check_time_limit(time_limit)
        crew = _crew(jobs, scheduler)
        off = frozenset(as_names(without))
        if unknown := sorted(off.difference(RULES)):
            raise InputError(f"unknown rule '{unknown[0]}'; choose from {', '.join(RULES)}")
        choice = _choice(faults, only, exclude, visible, disabled)
        recorded = _recorded(stimulus, scope, strikes, cycles, start, as_names(clock))
        schedule = None if recorded else _schedule(cycles, start, reset, as_names(clock))
        model = self._model
        if schedule:
            from retrench.api.timeline import ClockedModel

            model = ClockedModel(model, schedule, as_names(assume))
        off, deadline = off if minimal else frozenset(RULES), Deadline(time_limit)
        with deadline.enforced(), noting(self._provenance, "tree", arguments) as provenance:
            if recorded:
                model = playing = recorded.played_on(model, as_names(assume), Deadline(time_limit, progress))
            lowered = model.lower(choice, tle, deadline)
            circuit, injected = lowered.circuit, self._faults(choice, lowered.circuit)
            notices = [*choice.notices(circuit, injected), *lowered.notices]
            if fit is not None or fit_per_area is not None or rates is not None:
                from retrench.readers.rates import with_laws

                file = None if rates is None else os.fspath(rates)
                injected = with_laws(circuit, injected, lowered.observed, fit, fit_per_area, file, notices)
            injected = lowered.bounded(injected)
            lowered = lowered._replace(faults=injected)
            problem = Problem(circuit, injected, lowered.event, max_order, choice.in_words(circuit, injected))
            read = self._notices_for(cycles or stimulus, [tle], as_names(assume))
            limit, origin = partial(Deadline, time_limit, progress), partial(narrowed, provenance())
            if recorded:
                notices += ["notice: the stimulus gives the reset, so --reset is not used"] * (reset is not None)
                return playing.query(problem, off, limit, lowered, notices, crew, read, origin)
            timeline = lowered.unfold(problem, "M.4" not in off) if lowered.unfold else None
            if timeline:
                problem, notices = timeline.problem, [*notices, *timeline.notices(deadline)]
            else:
                circuit, injected = within_one_cycle(circuit, injected, "M.4" not in off)
                problem = replace(problem, circuit=circuit, faults=injected)
                problem = assuming(problem, as_names(assume), deadline) if assume else problem
        return Query(problem, off, limit, lowered, notices, timeline, crew, read, origin)

    @with_lists
    def fmeda(
        self,
        hazard: Named,
        *,
        alarm: Named | None = None,
        faults: str = "stuck-at",
        only: Names = (),
        exclude: Names = (),
        assume: Names = (),
        cycles: int | str | None = None,
        latency: Latencies | None = None,
        start: int | str | None = None,
        reset: str | None = None,
        clock: Names = (),
        stimulus: File | None = None,
        scope: str | None = None,
        strikes: int | None = None,
        prove_silent: bool = False,
        fit: float | None = None,
        fit_per_area: float | None = None,
        rates: File | None = None,
        lifetime: float | None = None,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Fmeda:
        """A class for every fault, and the metrics of ISO 26262. `latency` is in cycles, and `lifetime` in hours.

        `hazard`, `alarm` and `latency` may each be a list, or a mapping from names. With a `stimulus`, the faults are
        simulated, and `prove_silent` sends those that did nothing on to the search and the proofs.
        """
        arguments = dict(locals())

        from retrench.api.fmeda import Question, fmeda

        pose = partial(
            self.query, faults=faults, only=as_names(only), exclude=as_names(exclude), assume=as_names(assume)
        )
        pose = partial(pose, start=start, reset=reset, clock=as_names(clock))
        data = {"fit": fit, "fit_per_area": fit_per_area, "rates": rates}
        question = Question(
            hazard, alarm, cycles, latency, lifetime, data, time_limit, progress, _crew(jobs, scheduler)
        )
        if stimulus is not None:
            from retrench.api.campaign import campaign

            recorded = {"stimulus": stimulus, "scope": scope, "strikes": strikes, "reset": None}
            question = question._replace(campaign=partial(campaign, recorded, prove_silent, reset))
        elif prove_silent or scope is not None or strikes is not None:
            raise InputError("--scope, --strikes and --prove-silent need --stimulus")
        return stamped(self._provenance, "fmeda", arguments, lambda: fmeda(self._model, pose, question))


def _crew(jobs: int | None, scheduler: str | None) -> Crew:
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1 or scheduler):
        raise InputError("--jobs must be at least 1, and does not go with --scheduler")
    return Crew(jobs or 1, scheduler)


def _recorded(
    file: File | None,
    scope: str | None,
    strikes: int | None,
    cycles: int | str | None,
    start: int | str | None,
    clocks: list[str],
) -> "Recording | None":
    if file is None:
        if scope is not None or strikes is not None:
            raise InputError("--scope and --strikes need --stimulus")
        return None

    from retrench.api.workload import Recording

    return Recording(os.fspath(file), scope, strikes, cycles, start, clocks)


def _schedule(
    cycles: int | str | None, start: int | str | None, reset: str | None, clocks: list[str]
) -> Schedule | None:
    if cycles is None:
        if start is not None or reset is not None or clocks:
            raise InputError("--start, --reset and --clock need --cycles")
        return None
    if cycles != "all" and (type(cycles) is not int or cycles < 1):
        raise InputError(f"the cycles must be a whole number from 1 up or all, not {cycles!r}")
    if str(start) not in ("0", "1", "any", "None"):
        raise InputError(f"the start must be 0, 1 or any, not {start!r}")
    return Schedule(cycles if isinstance(cycles, int) else None, {"0": 0, "1": 1}.get(str(start)), reset, clocks)


def _choice(faults: str, only: Names, exclude: Names, visible: Names, disabled: Names) -> Choice:
    return Choice(faults, as_names(only), as_names(exclude), as_names(visible), as_names(disabled))


def _paths(files: File | Iterable[File]) -> list[str]:
    return [os.fspath(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
