"""The minimal sequences of an event.

An *outcome* is the values that a part shows. Parts are independent, so a minimal sequence involves only parts whose
outcomes the event needs. The glue is first asked which smallest sets of outcomes cause the event, as an ordinary
question about cut sets. Each such set, of a few parts, is then searched for words.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from retrench.analyses.sequences.rldd import NONE, Languages
from retrench.analyses.sequences.words import Automaton, Outcome, Words
from retrench.lowering.gts.equations import Equations, outcome_equations
from retrench.lowering.gts.lower import Lowering, Target
from retrench.lowering.gts.plan import Plan
from retrench.lowering.gts.space import Space
from retrench.model.circuit.faults import inject
from retrench.model.problem import Problem
from retrench.results.answers import Sequences
from retrench.results.cut_sets import CutSets
from retrench.solvers.logic import TRUE
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import Stopped
from retrench.support.trampoline import Step, finish


def minimal_sequences(
    plan: Plan,
    target: Target,
    allowed: Collection[str],
    max_length: int,
    solve: Callable[[Problem], CutSets],
    deadline: Deadline,
) -> Sequences:
    """`allowed` names the visible events that may occur."""
    languages, letters, visible = Languages(deadline), dict[str, int](), set(plan.visible)
    lowering, outcomes = Lowering(plan, deadline), dict[str, Outcome]()

    def equations(space: Space[Any]) -> Equations:
        space.deadline = deadline
        automaton, literals = Automaton(space, visible, allowed, letters), {}
        for valuation in space.valuations():
            if automaton.after(automaton.opening, None) & space.having(valuation):
                literals[valuation] = TRUE
            else:
                literals[valuation] = lowering.network.event(name := str(len(outcomes)), plan.gts.source, 0)
                outcomes[name] = Outcome(automaton, valuation)
        ranking = sorted(literals, key=lambda each: literals[each] == TRUE)
        several = list(literals.values()).count(TRUE) > 1
        return outcome_equations(literals, None if several else ranking, lowering.network.logic)

    found, complete, stopped = NONE, -1, None
    try:
        circuit, event = lowering.with_parts(equations).circuit(target)
        causes = solve(Problem(circuit, inject(circuit), event, max_length))
        stopped, searches = causes.stopped, list[Words]()
        for length in range(min(max_length, causes.complete_to_order) + 1):
            deadline.order = length
            searches += (Words([outcomes[name] for name in cut], languages) for cut in causes.of_order(length))
            found = finish(_joined(searches, length, languages))
            complete = length
            deadline.tick()
    except Stopped as reason:
        stopped = str(reason)
    except KeyboardInterrupt:
        stopped = INTERRUPTED
    names = list(letters)
    words = sorted((tuple(names[each] for each in word) for word in languages.words(found)), key=lambda w: (len(w), w))
    stopped = stopped if complete < max_length else None
    return Sequences(
        tle=target.text, max_length=max_length, complete_to_length=complete, stopped=stopped, sequences=tuple(words)
    )


def _joined(searches: Iterable[Words], longest: int, languages: Languages) -> Step[int]:
    parts = [NONE]
    for search in searches:
        parts.append((yield search.up_to(longest)))
    for place in range(0, 2 * len(parts) - 2, 2):  # In pairs, so that most unions are small.
        parts.append((yield languages.union(parts[place], parts[place + 1])))
    minimal: int = yield languages.minimize(parts[-1])
    return minimal
