"""A transition system, which becomes a circuit once the event is known."""

from collections.abc import Collection, Iterable

from retrench.api.models import Choice, Lowered, Model, Sites, Solver
from retrench.lowering.gts.lower import Lowering, Target
from retrench.lowering.gts.plan import CHANCE, Plan, Selection, plan_for, select
from retrench.lowering.gts.stochastic.races import contested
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
        return describe(self.gts, self._selection(choice, None, Deadline()), tle, reachable, Deadline())

    def lower(self, choice: Choice, tle: str | None, deadline: Deadline) -> Lowered:
        target = Target(self.gts, tle)
        plan = plan_for(self.gts, target.roots, self._selection(choice, target.roots, deadline), deadline)
        lowering = Lowering(plan, deadline).with_events()
        circuit, event = lowering.circuit(target)

        def sequences(allowed: Collection[str], length: int, solve: Solver, deadline: Deadline) -> Sequences:
            from retrench.analyses.sequences.search import minimal_sequences

            return minimal_sequences(plan, target, allowed, length, solve, deadline)

        advice = _advice(plan, _tags(choice.visible))
        return Lowered(circuit, event, as_written(self.gts, target), sequences, lowering.bounded, advice)

    def with_sites(self, sites: Sites) -> Model:
        options = (
            "--fault-file does" if sites.fault_files else "--block, --black-box, --input-faults and --pin-faults do"
        )
        raise InputError(f"{options} not apply to AltaRica models")

    def operands_first(self) -> list[object]:
        gts = self.gts
        roots = [root for transition in gts.transitions for root in transition.expressions()]
        return [*postorder([*roots, *expressions(gts.assertion), *(each.holds for each in gts.constraints)])]

    def _selection(self, choice: Choice, roots: list[int] | None, deadline: Deadline) -> Selection:
        """Only the states show which events compete. Those that cannot change the `roots` are not looked into."""
        gts, visible, disabled = self.gts, _tags(choice.visible), _tags(choice.disabled)
        if CHANCE not in (*visible, *disabled) or any(CHANCE in event.tags for event in gts.events):
            return select(gts, visible, disabled)
        running = select(gts, (), [tag for tag in disabled if tag != CHANCE])
        if roots is None:
            roots = [each for move in running.transitions if gts.is_immediate(move) for each in move.variables()]
            chance = set[int]()
        else:
            chance = {index for index, event in enumerate(gts.events) if event.immediate}
        for space in plan_for(gts, roots, running, deadline).spaces:
            chance.difference_update(event for move in space.part.transitions for event in move.events)
            chance |= contested(space)
        return select(gts, visible, disabled, chance)


def _advice(plan: Plan, tags: list[str]) -> tuple[str, ...]:
    events, visible = plan.gts.events, set(plan.visible)
    used = {event for space in plan.spaces for move in space.part.transitions for event in move.events}
    if CHANCE in tags:
        return ()
    if any(events[event].immediate for event in used & visible):
        return (
            "notice: immediate events count towards the order of a cut set; --visible timed,chance keeps only those"
            " that compete with another, such as failures on demand",
        )
    if "timed" in tags and (lost := sorted(events[each].name for space in plan.spaces for each in contested(space))):
        return (
            f"notice: immediate events that compete, such as '{lost[0]}', are left out, so no cut set shows a failure"
            " on demand; --visible timed,chance keeps them",
        )
    return ()


def _tags(lists: list[str]) -> list[str]:
    return [tag.strip() for listed in lists for tag in listed.split(",")]
