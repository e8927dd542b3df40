"""Designs, as read from files.

Modules that only one command needs are imported there, since imports are most of a small query's time.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from retrench.api.query import Names, Query, as_names
from retrench.engines.resolution.minimise import RULES
from retrench.model.circuit.faults import Fault, inject
from retrench.model.circuit.model import Cell, Circuit
from retrench.model.event import top_event
from retrench.model.problem import Problem
from retrench.readers import read
from retrench.readers.options import ReadOptions
from retrench.results.answers import FailureLists, Info
from retrench.support.deadline import Deadline, Progress
from retrench.support.errors import InputError, nearest

if TYPE_CHECKING:
    from retrench.model.gts.model import Gts

File = str | os.PathLike[str]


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
    circuit = read(_paths(files), ReadOptions(top, _paths(lib), _paths(include), as_names(define)))
    if (boxes := as_names(black_box)) or input_faults or pin_faults:
        if not isinstance(circuit, Circuit):
            raise InputError("--black-box, --input-faults and --pin-faults do not apply to AltaRica models")

        from retrench.model.circuit import sites

        circuit = sites.with_black_boxes(circuit, boxes) if boxes else circuit
        circuit = sites.with_pin_faults(circuit) if pin_faults else circuit
        circuit = sites.with_input_faults(circuit) if input_faults else circuit
    return Design(circuit)


class Design:
    """A circuit or a transition system that `load` has read."""

    def __init__(self, model: "Circuit | Gts") -> None:
        self._model = model

    @property
    def notices(self) -> tuple[str, ...]:
        """What the reader had to assume, such as a free input for an undriven net. Show these to the user."""
        return self._model.notices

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
        model = self._model
        if isinstance(model, Circuit):
            from retrench.analyses.describe import describe

            _refuse_for_circuits(
                {"info --tle": tle, "--reachable": reachable, "--visible": visible, "--disabled": disabled}
            )
            return describe(model, inject(model, faults, as_names(only), as_names(exclude)))

        from retrench.analyses import describe_gts as gts
        from retrench.lowering.gts import plan

        if only or exclude:
            raise InputError("with AltaRica, `info` shows the whole model, so --only and --except do not apply")
        return gts.describe(model, plan.select(model, _tags(visible), _tags(disabled)), tle, reachable, Deadline())

    def failure_lists(self, block: str | None = None) -> FailureLists:
        """For an information flow diagram: the lists of a block, by default the final one."""
        from retrench.solvers.bdd.expansion import expand

        circuit = self._model
        if not isinstance(circuit, Circuit) or circuit.symbols is None:
            raise InputError("failure lists need an information flow diagram (.ifd), with no black box")
        if block is None:
            block = circuit.signals[circuit.outputs[0]].name.rpartition(".")[0]
        if f"{block}.D" not in circuit.names:
            raise InputError(f"unknown block '{block}'{nearest(block, (each.name for each in circuit.blocks))}")
        resources = {signal: resource for signal, (resource, _) in circuit.symbols.items()}
        lists = {state: expand(circuit, circuit.names[f"{block}.{state}"], resources, Deadline()) for state in "DSI"}
        return FailureLists(block=block, _lists=lists, _symbols={n: text for n, (_, text) in circuit.symbols.items()})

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
        rates: File | None = None,
        visible: Names = (),
        disabled: Names = (),
    ) -> "Query":
        """Pose a top level event. No cut set is sought until a method of the query is called.

        `minimal=False` asks for every cut set. `without` names rules, of M.1 to M.4, to switch off.
        `fit` gives every fault that rate, and the CSV file `rates` overrides it.
        An AltaRica model is compiled here, which raises `Stopped` at the time limit.
        """
        if max_order is not None and (not isinstance(max_order, int) or max_order < 0):
            raise InputError(f"the order bound must be a whole number from 0 up, not {max_order!r}")
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"the time limit must be a number of seconds from 0 up, not {time_limit}")
        off = frozenset(as_names(without))
        if unknown := sorted(off.difference(RULES)):
            raise InputError(f"unknown rule '{unknown[0]}'; choose from {', '.join(RULES)}")
        if isinstance(model := self._model, Circuit):
            _refuse_for_circuits({"--visible": visible, "--disabled": disabled})
            circuit, event, compiled = model, top_event(model, tle), None
        else:
            from retrench.lowering.gts.lower import Lowering, Target
            from retrench.lowering.gts.plan import plan_for, select

            deadline, target = Deadline(time_limit), Target(model, tle)
            plan = plan_for(model, target.roots, select(model, _tags(visible), _tags(disabled)), deadline)
            circuit, event = Lowering(plan, deadline).with_events().circuit(target)
            compiled = (plan, target)
        only, exclude = as_names(only), as_names(exclude)
        injected = inject(circuit, faults, only, exclude)
        if fit is not None or rates is not None:
            from retrench.readers.rates import with_laws

            injected = with_laws(circuit, injected, fit, None if rates is None else os.fspath(rates))
        problem = Problem(circuit, injected, event, max_order, _in_words(circuit, injected, faults, only, exclude))
        return Query(problem, off if minimal else frozenset(RULES), lambda: Deadline(time_limit, progress), compiled)


def _tags(tags: Names) -> list[str]:
    return [tag.strip() for listed in as_names(tags) for tag in listed.split(",")]


def _refuse_for_circuits(options: Mapping[str, object]) -> None:
    if given := [name for name, value in options.items() if value]:
        raise InputError(f"{given[0]} applies only to AltaRica models")


def _paths(files: File | Iterable[File]) -> list[str]:
    return [os.fspath(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]


def _in_words(circuit: Circuit, faults: Iterable[Fault], model: str, only: list[str], exclude: list[str]) -> str:
    sites = [circuit.components[fault.component] for fault in faults]
    kinds = {
        "basic events" if site.event
        else "black boxes" if site.opaque
        else "declared modes" if isinstance(site.behaviour, Cell)
        else f"{model} faults"
        for site in sites
    }  # fmt: skip
    limits = [f"{word} {', '.join(globs)}" for word, globs in (("only", only), ("except", exclude)) if globs]
    return "; ".join([" and ".join(sorted(kinds)) or "no faults", *limits])
