"""A transition system, which becomes a circuit once the event is known."""

from collections.abc import Collection, Iterable

from retrench.api.models import Choice, Lowered, Model, Sites, Solver
from retrench.lowering.gts.lower import Lowering, Target
from retrench.lowering.gts.plan import Selection, plan_for, select
from retrench.lowering.gts.unconstrained import as_written
from retrench.model.gts.expr import postorder
from retrench.model.gts.model import Gts, expressions
from retrench.results.answers import Info, Sequences
from retrench.support.deadline import Deadline
from retrench.support.errors import InputError


class GtsModel(Model):
    def __init__(self, gts: Gts) -> None:
        self.gts = gts

    @property
    def notices(self) -> tuple[str, ...]:
        return self.gts.notices

    def names(self) -> Iterable[str]:
        return self.gts.names

    def describe(self, choice: Choice, tle: str | None, reachable: bool) -> Info:
        from retrench.analyses.describe_gts import describe

        if choice.only or choice.exclude:
            raise InputError("with AltaRica, `info` shows the whole model, so --only and --except do not apply")
        return describe(self.gts, self._selection(choice), tle, reachable, Deadline())

    def lower(self, choice: Choice, tle: str | None, deadline: Deadline) -> Lowered:
        target = Target(self.gts, tle)
        plan = plan_for(self.gts, target.roots, self._selection(choice), deadline)
        circuit, event = Lowering(plan, deadline).with_events().circuit(target)

        def sequences(allowed: Collection[str], length: int, solve: Solver, deadline: Deadline) -> Sequences:
            from retrench.analyses.sequences.search import minimal_sequences

            return minimal_sequences(plan, target, allowed, length, solve, deadline)

        return Lowered(circuit, event, as_written(self.gts, target), sequences)

    def with_sites(self, sites: Sites) -> Model:
        raise InputError("--black-box, --input-faults and --pin-faults do not apply to AltaRica models")

    def operands_first(self) -> list[object]:
        gts = self.gts
        roots = [root for transition in gts.transitions for root in transition.expressions()]
        return [*postorder([*roots, *expressions(gts.assertion), *(each.holds for each in gts.constraints)])]

    def _selection(self, choice: Choice) -> Selection:
        return select(self.gts, _tags(choice.visible), _tags(choice.disabled))


def _tags(lists: list[str]) -> list[str]:
    return [tag.strip() for listed in lists for tag in listed.split(",")]
