"""`dependence`: finds what some blocks share, and asks which of its faults cause the event alone."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from retrench.analyses.dependence import Resource, Sharing, members, port_buffers, size_of
from retrench.api.design import Design, File
from retrench.api.models import Choice, CircuitModel
from retrench.api.provenance import stamped, with_lists
from retrench.api.query import Names, Query, as_names
from retrench.model.circuit.builder import ABOUT_CUTS
from retrench.model.circuit.faults import GLITCH, UPSET, Fault, modes_of
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.sites import with_input_faults
from retrench.results import dependence as words
from retrench.results.answers import Interrupted
from retrench.results.basis import Basis
from retrench.results.cut_sets import CutSets
from retrench.results.dependence import Dependence, Shared
from retrench.support.deadline import INTERRUPTED, Deadline, Progress, check_time_limit
from retrench.support.errors import InputError, Stopped

_FOR_INPUTS = "glitch"
"""Under a model of upsets alone, since an input stores nothing."""
_FOR_THE_QUERY = ("assume", "cycles", "start", "reset", "clock", "stimulus", "scope", "progress", "jobs", "scheduler")
_ABOUT_NO_FAULT = re.compile("warning: no (component (that )?can fail|fault reaches the event)")
"""Those would be about the shared faults alone, whose verdicts say it better."""


@dataclass
class _Findings:
    basis: Basis
    faults: dict[int, list[str]] = field(default_factory=dict)
    """Those that are to be judged, by component."""
    verdicts: dict[str, str] = field(default_factory=dict)
    """By fault, for those that a search has come to."""
    stopped: str | None = None


@with_lists
def dependence(
    design: Design,
    independent: Names,
    tle: str | None = None,
    *,
    faults: str = "stuck-at",
    only: Names = (),
    exclude: Names = (),
    assume: Names = (),
    cycles: int | str | None = None,
    start: int | str | None = None,
    reset: str | None = None,
    clock: Names = (),
    stimulus: File | None = None,
    scope: str | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Dependence:
    """What the `independent` blocks share, and with an event, which of that is a single point of failure.

    Each is the name of a block, or a glob of blocks or of components. The other options are those of `Design.query`.
    """
    arguments, model = dict(locals()), design._model
    if not isinstance(model, CircuitModel) or model.circuit.event_based:
        raise InputError("dependence needs a circuit whose blocks have inputs, and this is a model of events")
    check_time_limit(time_limit)
    deadline, choice = Deadline(time_limit), Choice(faults, as_names(only), as_names(exclude), [], [])
    passed_on = {key: arguments[key] for key in _FOR_THE_QUERY}

    def pose(circuit: Circuit, modes: str, queries_left: int) -> Query:
        limit = None if time_limit is None else max(0, deadline.remaining()) / queries_left
        part = Design(CircuitModel(circuit), design._warnings)
        return part.query(tle, faults=modes, max_order=1, time_limit=limit, **passed_on)

    def ask() -> Dependence:
        circuit = with_failing_inputs(model.circuit)
        blocks = members(circuit, as_names(independent))
        resources = Sharing(circuit, blocks, as_names(clock), reset).resources()
        if tle is None:
            findings = _Findings(Basis(notices=tuple(each for each in design.notices if not ABOUT_CUTS.search(each))))
        else:
            findings = _judge(circuit, resources, choice, pose)
        result = Dependence(
            blocks={name: size_of(circuit, own) for name, own in blocks.items()},
            tle=tle,
            shared=tuple(sorted((_row(circuit, each, findings) for each in resources), key=_rank)),
            basis=findings.basis,
            stopped=findings.stopped,
        )
        if result.stopped == INTERRUPTED:
            raise Interrupted(result)
        return result

    return stamped(design._provenance, "dependence", arguments, ask)


def with_failing_inputs(circuit: Circuit) -> Circuit:
    return circuit if port_buffers(circuit) else with_input_faults(circuit)


def shared_faults(circuit: Circuit, resources: Sequence[Resource], choice: Choice) -> dict[str, list[Fault]]:
    """Those of the shared resources, by their fault model."""
    shared = {index for each in resources for index in each.components}
    found = {choice.faults: [each for each in choice.inject(circuit) if each.component in shared]}
    ports = {index for each in resources if each.is_port for index in each.components}
    if modes_of(choice.faults) == [UPSET] and ports:
        both = choice._replace(faults=f"{choice.faults},{_FOR_INPUTS}")
        found[_FOR_INPUTS] = [each for each in both.inject(circuit) if each.component in ports]
    return found


def fault_model(circuit: Circuit, by_model: Mapping[str, Sequence[Fault]], choice: Choice) -> str:
    every = [fault for own in by_model.values() for fault in own]
    return choice.in_words(circuit, every) + f"; {_FOR_INPUTS} faults on the inputs" * (len(by_model) > 1)


def _judge(
    circuit: Circuit, resources: Sequence[Resource], choice: Choice, pose: Callable[[Circuit, str, int], Query]
) -> _Findings:
    by_model, findings = shared_faults(circuit, resources, choice), _Findings(Basis())
    every = [fault for own in by_model.values() for fault in own]
    for fault in every:
        findings.faults.setdefault(fault.component, []).append(fault.name)
    notices: list[str] = []
    # Even with no fault to judge, a query checks the event.
    questions = _questions(by_model, resources) or [(choice.faults, [])]
    for place, (modes, faults) in enumerate(questions):
        try:
            query = pose(_with_only(circuit, {each.component for each in faults}), modes, len(questions) - place)
            found = query.cut_sets()
        except Interrupted as interrupted:
            assert isinstance(interrupted.result, CutSets)
            found = interrupted.result
        except Stopped as reason:
            findings.stopped = str(reason)
            continue
        if 0 in found.counts:
            cause = "the event can happen with no fault at all, so it cannot tell what is a single point of failure"
            raise InputError(f"{cause}; `retrench explain` shows how, and wrong(signal) asks when a signal differs")
        notices += (each for each in found.basis.notices if not _ABOUT_NO_FAULT.match(each))
        findings.basis, findings.stopped = found.basis, found.stopped or findings.stopped
        findings.verdicts |= _verdicts(query, found, faults)
        if found.stopped == INTERRUPTED:
            break
    notices += choice.notices(circuit, every)
    in_words = fault_model(circuit, by_model, choice)
    findings.basis = replace(findings.basis, fault_model=in_words, notices=tuple(dict.fromkeys(notices)))
    return findings


def _questions(by_model: Mapping[str, Sequence[Fault]], resources: Sequence[Resource]) -> list[tuple[str, list[Fault]]]:
    """A glitch on a clock adds edges to every cycle, which would slow the search for all else. So those come last."""
    clocks = {index for each in resources if each.kind == words.CLOCK for index in each.components}
    parts = (
        (modes, [each for each in faults if (each.component in clocks and GLITCH in modes_of(modes)) == is_slow])
        for is_slow in (False, True)
        for modes, faults in by_model.items()
    )
    return [each for each in parts if each[1]]


def _with_only(circuit: Circuit, sites: Collection[int]) -> Circuit:
    """No other component can fail. No rate is needed, so a common cause takes none from its faults."""
    components = []
    for index, component in enumerate(circuit.components):
        if component.event and component.event.user:
            user = component.event.user._replace(beta=None)
            component = component._replace(event=component.event._replace(user=user))
        is_kept = index in sites or not component.fault_site
        components.append(component if is_kept else component._replace(fault_site=False))
    return replace(circuit, components=tuple(components))


def _verdicts(query: Query, found: CutSets, faults: Iterable[Fault]) -> dict[str, str]:
    """Within a bound, only a fault with no path to the event is proved harmless."""
    lowered, basis = query._lowered, found.basis
    related = {lowered.faults[place].name for place in lowered.related()}
    partial = found.partial if found.complete_to_order == 0 else None
    singles = {cut[0] for cut in (*found, *(partial or ()))}
    is_bounded = basis.storage_cut or basis.stimulus or isinstance(basis.cycles, int)
    has_memory = bool(lowered.circuit.registers or lowered.recalled or basis.stimulus)
    rest = words.UNOBSERVED if is_bounded and has_memory else words.TOLERATED
    rest = rest if found.complete or found.complete_to_order >= 1 else words.UNDECIDED
    return {
        each.name: words.SINGLE_POINT if each.name in singles else rest if each.name in related else words.TOLERATED
        for each in faults
    }


def _row(circuit: Circuit, resource: Resource, findings: _Findings) -> Shared:
    faults = [name for index in resource.components for name in findings.faults.get(index, ())]
    verdicts = {name: findings.verdicts.get(name, words.UNDECIDED) for name in faults}
    judged = {circuit.components[index].name for index in resource.components if index in findings.faults}
    size = size_of(circuit, resource.components)
    return Shared(
        kind=resource.kind,
        name=resource.name,
        source=str(resource.source),
        blocks=resource.blocks,
        is_port=resource.is_port,
        size=size,
        through=tuple(sorted(set(resource.through))),
        verdict=min(verdicts.values(), key=words.VERDICTS.index, default=words.NOT_JUDGED),
        faults=len(faults),
        left_out=size - len(judged),
        single_points=tuple(sorted(name for name in faults if verdicts[name] == words.SINGLE_POINT)),
    )


def _rank(row: Shared) -> tuple[int, int, str]:
    return words.KINDS.index(row.kind), words.VERDICTS.index(row.verdict), row.name
