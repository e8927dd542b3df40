"""`dependence`: finds what some blocks share, and asks which of its faults cause the event alone."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from retrench.analyses.dependence import Resource, Sharing, members, port_buffers
from retrench.api.assumptions import with_unused_assertions
from retrench.api.models import Choice, CircuitModel, Model
from retrench.api.query import Query, as_names
from retrench.model.circuit.builder import ABOUT_CUTS
from retrench.model.circuit.faults import UPSET, Fault, modes_of
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.sites import with_input_faults
from retrench.results import dependence as words
from retrench.results.answers import Interrupted
from retrench.results.basis import Basis
from retrench.results.cut_sets import CutSets
from retrench.results.dependence import Dependence, Shared
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import InputError, Stopped

_FOR_INPUTS = "glitch"
"""Under a model of upsets alone, since an input stores nothing."""


@dataclass
class _Findings:
    basis: Basis
    verdicts: dict[str, str] = field(default_factory=dict)
    """By fault."""
    stopped: str | None = None


def dependence(
    model: Model, independent: Sequence[str], tle: str | None, pose: Callable[..., Query], asked: Mapping[str, Any]
) -> Dependence:
    """`pose(model, tle, **more)` poses a query with the options that were `asked` for."""
    if not isinstance(model, CircuitModel) or model.circuit.event_based:
        raise InputError("dependence applies only to hardware, whose blocks have inputs")
    deadline = Deadline(asked.get("time_limit"))
    circuit = model.circuit if port_buffers(model.circuit) else with_input_faults(model.circuit)
    blocks = members(circuit, independent)
    resources = Sharing(circuit, blocks, as_names(asked.get("clock", ())), asked.get("reset")).resources()
    only, exclude, assumed = (as_names(asked.get(key, ())) for key in ("only", "exclude", "assume"))
    choice = Choice(asked.get("faults", "stuck-at"), only, exclude, [], [])
    by_model = _faults_of(circuit, resources, choice)
    faults = [fault for own in by_model.values() for fault in own]
    if tle is None:
        findings = _Findings(Basis(notices=tuple(each for each in model.notices if not ABOUT_CUTS.search(each))))
    else:
        findings = _judge(circuit, by_model, tle, pose, deadline)
        in_words = choice.in_words(circuit, faults) + f"; {_FOR_INPUTS} faults on the inputs" * (len(by_model) > 1)
        notices = (*findings.basis.notices, *choice.notices(circuit, faults))
        notices = with_unused_assertions(dict.fromkeys(notices), circuit, [tle], assumed)
        findings.basis = replace(findings.basis, fault_model=in_words, notices=notices)
    by_component: dict[int, list[str]] = {}
    for fault in faults if tle else ():
        by_component.setdefault(fault.component, []).append(fault.name)
    rows = (_row(each, by_component, findings.verdicts) for each in resources)
    result = Dependence(
        blocks={name: len(own) for name, own in blocks.items()},
        tle=tle,
        shared=tuple(sorted(rows, key=_rank)),
        basis=findings.basis,
        stopped=findings.stopped,
    )
    if result.stopped == INTERRUPTED:
        raise Interrupted(result)
    return result


def _faults_of(circuit: Circuit, resources: Sequence[Resource], choice: Choice) -> dict[str, list[Fault]]:
    """Those of the shared resources, by their fault model."""
    shared = {index for each in resources for index in each.components}
    found = {choice.faults: [each for each in choice.inject(circuit) if each.component in shared]}
    ports = {index for each in resources if each.is_port for index in each.components}
    if modes_of(choice.faults) == [UPSET] and ports:
        both = choice._replace(faults=f"{choice.faults},{_FOR_INPUTS}")
        found[_FOR_INPUTS] = [each for each in both.inject(circuit) if each.component in ports]
    return found


def _judge(
    circuit: Circuit, by_model: Mapping[str, Sequence[Fault]], tle: str, pose: Callable[..., Query], deadline: Deadline
) -> _Findings:
    findings = _Findings(Basis(), {each.name: words.UNDECIDED for own in by_model.values() for each in own})
    for modes, faults in ([each for each in by_model.items() if each[1]] or list(by_model.items())[:1])[::-1]:
        model = CircuitModel(_with_only(circuit, {each.component for each in faults}))
        limit = max(0, deadline.remaining()) if deadline.remaining() < math.inf else None
        try:
            query = pose(model, tle, faults=modes, only=(), exclude=(), max_order=1, time_limit=limit)
            found = query.cut_sets()
        except Interrupted as interrupted:
            assert isinstance(interrupted.result, CutSets)
            found = interrupted.result
        except Stopped as reason:
            findings.stopped = str(reason)
            break
        if 0 in found.counts:
            cause = "the event can happen with no fault at all, so it cannot tell what is a single point of failure"
            raise InputError(f"{cause}; `retrench explain` shows how. wrong(signal) asks when a signal differs")
        notices = (*findings.basis.notices, *(n for n in found.basis.notices if faults or "can fail" not in n))
        findings.basis = replace(found.basis, notices=tuple(dict.fromkeys(notices)))
        findings.verdicts |= _verdicts(query, found, faults)
        if found.stopped:
            findings.stopped = found.stopped
            break
    return findings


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


def _row(resource: Resource, by_component: Mapping[int, Sequence[str]], verdicts: Mapping[str, str]) -> Shared:
    faults = [name for index in resource.components for name in by_component.get(index, ())]
    return Shared(
        kind=resource.kind,
        name=resource.name,
        source=str(resource.source),
        blocks=resource.blocks,
        is_port=resource.is_port,
        size=len(resource.components),
        through=tuple(sorted(set(resource.through))),
        verdict=min((verdicts[name] for name in faults), key=words.VERDICTS.index, default=words.NOT_JUDGED),
        faults=len(faults),
        left_out=sum(index not in by_component for index in resource.components),
        single_points=tuple(sorted(name for name in faults if verdicts[name] == words.SINGLE_POINT)),
    )


def _rank(row: Shared) -> tuple[int, int, str]:
    return words.KINDS.index(row.kind), words.VERDICTS.index(row.verdict), row.name
