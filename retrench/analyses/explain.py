"""Why some faults cause an event: one input vector, and the components that carry the errors."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from retrench.analyses.faulttree.buses import bus_bits
from retrench.analyses.faulttree.values import Namer
from retrench.engines.angel.realise import Run, realise
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import Search, minimal_cut_sets
from retrench.engines.witness.inputs import inputs_behind, justified
from retrench.model.circuit.faults import Fault
from retrench.model.circuit.naming import Naming
from retrench.model.problem import Problem
from retrench.results.answers import Explanation, PathStep
from retrench.solvers.target import Target, target_of
from retrench.support.errors import InputError, Stopped, nearest

_MOST_MODES = 8


def explain(whole: Problem, cut: Sequence[str], resources: Resources) -> Explanation:
    deadline = resources.deadline
    problem = replace(whole, faults=chosen_faults(whole, cut), max_order=None)
    names = tuple(sorted(fault.name for fault in problem.faults))
    namer, found = Namer(problem.circuit), realise(problem, deadline)
    inputs, actual, nominal = found or ({}, {}, {})
    steps = list(_path(problem, actual, nominal))[::-1] if found else []
    settled: Collection[int] = actual.keys()
    components = problem.components(list(range(len(problem.faults))))
    gate_level = problem.is_gate_level(components)
    shown = [signal for index in steps for signal in problem.circuit.components[index].outputs]
    if found and gate_level:
        inputs, settled = justified(problem, components, inputs, shown)
    given = tuple((signal, value, value) for signal, value in inputs.items())
    if found and not gate_level:
        needed = inputs_behind(problem, ((each, actual[each], nominal[each]) for each in shown), given)
        given, settled = (given, settled) if needed is None else (needed, shown)
    effects = tuple((each, actual[each], nominal[each]) for each in _around_event(problem, settled) if each in actual)
    fault_of = {fault.component: fault.name for fault in problem.faults}
    path = []
    for index in steps:
        component = problem.circuit.components[index]
        outputs = tuple((each, actual[each], nominal[each]) for each in component.outputs)
        (values, good), readings = namer.named(outputs), namer.readings(outputs)
        step = PathStep(
            component=component.name,
            source=str(component.source),
            fault=fault_of.get(index),
            values=values,
            nominal=good,
            outputs=tuple(str(each) for each in readings if not good or each.nominal is not None),
        )
        path.append(step)
    return Explanation(
        tle=problem.event.text,
        cut=names,
        is_cut_set=found is not None,
        smaller=smaller_cut(problem, target_of(problem, deadline), resources),
        inputs=namer.named(given)[0],
        path=tuple(path),
        given=tuple(namer.given(given)),
        effects=tuple(str(each) for each in namer.readings(effects) if each.nominal is not None),
    )


def _around_event(problem: Problem, settled: Collection[int]) -> list[int]:
    """The signals that the event reads, with the other bits of their buses."""
    buses = bus_bits(problem.circuit)
    words = dict.fromkeys(buses[each][0].bits if each in buses else (each,) for each in problem.observed)
    return [signal for bits in words for signal in bits if signal in settled]


def chosen_faults(problem: Problem, cut: Sequence[str]) -> tuple[Fault, ...]:
    known = {fault.name: fault for fault in problem.faults}
    chosen: dict[str, Fault] = {}
    for name in cut:
        if name not in known and (others := _by_net(problem, name)):
            if others[1:]:
                raise InputError(f"'{name}' could be '{others[0]}' or '{others[1]}'; give one")
            name = others[0]
        if name not in known and (modes := _modes_of(problem, name)):
            raise InputError(f"'{name}' is a component, and a fault has a mode too: give {' or '.join(modes)}")
        if name not in known:
            hint = nearest(name, known)
            raise InputError(f"'{name}' is not among the faults that --faults, --only and --except select{hint}")
        other = chosen.setdefault(problem.circuit.components[known[name].component].name, known[name])
        if other.name != name:
            raise InputError(f"'{other.name}' and '{name}' are modes of one component, so they exclude each other")
    return tuple(sorted(chosen.values(), key=lambda fault: fault.component))


def _modes_of(problem: Problem, name: str) -> list[str]:
    """The faults of what has this name, be it a component or the net that one drives."""
    naming = Naming(problem.circuit)
    components = naming.own.get(name) or naming.by_net.get(name, [])
    faults = [each.name for each in problem.faults if each.component in components or each.name == f"{name}.upset"]
    return faults[:_MOST_MODES] + ["..."] * (len(faults) > _MOST_MODES)


def _by_net(problem: Problem, name: str) -> list[str]:
    """The faults that have this name if their components go by the names of their nets."""
    net, _, mode = name.rpartition(".")
    components = Naming(problem.circuit).by_net.get(net, ())
    return [each.name for each in problem.faults if each.component in components and each.name.endswith(f".{mode}")]


def smaller_cut(problem: Problem, target: Target, resources: Resources) -> tuple[str, ...] | None:
    if not problem.faults:
        return None
    family, reach = minimal_cut_sets(lambda: Search(target, resources), len(problem.faults) - 1, resources.deadline)
    if reach.stopped:
        raise Stopped(reach.stopped)
    for order in family.orders():
        return min(tuple(sorted(problem.faults[fault].name for fault in cut)) for cut in family.sets(order))
    return None


def _path(problem: Problem, actual: Run, nominal: Run) -> Iterator[int]:
    """Backwards from the event: the faulty components, and those whose wrong outputs reach the event or meet.

    Errors that meet count even if nothing wrong comes out, since hiding one another is how faults defeat a checker.
    """
    circuit = problem.circuit
    faulty = {fault.component for fault in problem.faults}
    wrong = {signal for signal, value in actual.items() if value != nominal[signal]}
    needed = wrong.intersection(problem.observed)
    for index in reversed(problem.components(list(range(len(problem.faults))))):
        component = circuit.components[index]
        causes = wrong.intersection(component.inputs)
        cancel = len(causes) > 1 and wrong.isdisjoint(component.outputs)
        if index in faulty or cancel or needed.intersection(component.outputs):
            needed |= causes
            is_shown = not circuit.signals[component.outputs[0]].internal
            if is_shown or (index in faulty and circuit.has_user_faults):  # A fault file hides what it overrides.
                yield index
