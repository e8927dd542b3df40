"""`--assume`: what the inputs and the stored values of the fault-free design are taken to meet."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from retrench.model.assertions import ABOUT_ASSERTIONS, ASSERT, ASSUME
from retrench.model.circuit.model import Circuit, NamedEvent
from retrench.model.event import assumption
from retrench.model.expr.syntax import names_in
from retrench.model.expr.terms import Expression, all_of
from retrench.model.problem import Problem
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Source, Stopped


def assuming(problem: Problem, texts: Sequence[str], deadline: Deadline) -> Problem:
    if problem.circuit.event_based:
        raise InputError("--assume speaks of inputs and stored values, and this model has none; put it in the event")
    expressions = [assumption(problem.circuit, text) for text in texts]
    if not can_hold(problem, all_of(expressions), deadline):
        alone = [text for text, each in zip(texts, expressions, strict=True) if not can_hold(problem, each, deadline)]
        what = f"the assumption '{alone[0]}'" if alone else "together, the assumptions"
        raise InputError(f"{what} can never hold in the fault-free design", Source("--assume"))
    event = NamedEvent(problem.event.text, all_of([problem.event.expression, *expressions]))
    return replace(problem, event=event, assumptions=tuple(texts))


def has_cut_set(problem: Problem, deadline: Deadline) -> bool:
    from retrench.engines.flat.sat import flat_cut_sets

    found, reach = flat_cut_sets(problem, True, deadline)
    if reach.stopped:
        raise Stopped(reach.stopped)
    return bool(found.total())


def can_hold(problem: Problem, expression: Expression, deadline: Deadline) -> bool:
    return has_cut_set(Problem(problem.circuit, (), NamedEvent("", expression), 0), deadline)


def with_unused_assertions(
    notices: Iterable[str], circuit: Circuit | None, events: Iterable[str | None], assumed: Iterable[str]
) -> tuple[str, ...]:
    """The notices, in which that on the design's assertions counts only those that these texts do not name.

    An event may have a name and a colon in front.
    """
    if circuit is None or not (assertions := circuit.vocabulary.assertions):
        return tuple(notices)
    texts = [*((text, ASSERT) for text in events if text), *((text, ASSUME) for text in assumed)]
    names = [(name, kind) for text, kind in texts for name in names_in(text)]
    own = assertions.unused(each for each in names if each[0] not in circuit.names and each[0] not in circuit.buses)
    return (*(each for each in notices if not ABOUT_ASSERTIONS.search(each)), *own)
