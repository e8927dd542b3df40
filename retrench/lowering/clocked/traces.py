"""The values of some literals of the cycle in one run, from the campaigns' simulator."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from retrench.lowering.clocked.runs import Runs
from retrench.model.stimulus import Stimulus, Table
from retrench.solvers.kernel.network import Network
from retrench.solvers.kernel.program import Run
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.recorded import Recorded
from retrench.solvers.target import from_logic
from retrench.support.deadline import Deadline


class Drive(NamedTuple):
    """The values of the cycle's leaves in one run. Any others are 0."""

    start: Set[int]
    """Those of the state that are 1 at first."""
    applied: Table
    """It has a row for each frame."""
    columns: Sequence[int]
    """The leaf that each column drives."""
    pulses: Mapping[int, Sequence[int]]
    """For other leaves, the frames in which they are 1."""

    @classmethod
    def recorded(cls, runs: Runs, stimulus: Stimulus, pulses: Mapping[int, Sequence[int]]) -> "Drive":
        start = {each.leaf for each in runs.cycle.state if runs.initial(each) == TRUE}
        columns = [runs.cycle.inputs.get(signal, FALSE) for signal in stimulus.inputs]
        return cls(start, stimulus.applied, columns, pulses)

    @classmethod
    def found(cls, runs: Runs, ones: Sequence[Set[int]]) -> "Drive":
        """`ones` has the free leaves that are 1 in each frame."""
        state, rows = {each.leaf for each in runs.cycle.state}, Table(0)
        pulses: dict[int, list[int]] = {}
        for frame, leaves in enumerate(ones):
            rows.append(0)
            for leaf in leaves - state:
                pulses.setdefault(leaf, []).append(frame)
        return cls(ones[0] & state, rows, (), pulses)

    @property
    def frames(self) -> int:
        return len(self.applied)


def replayed(runs: Runs, drive: Drive, literals: Sequence[int], deadline: Deadline) -> dict[int, int]:
    """For each literal, a bit for each frame."""
    cycle, network = runs.cycle, Network()
    variables = cycle.logic.cone(*literals, *(each for state in cycle.state for each in (state.leaf, state.next)))
    placed = {each: network.input(each) for each in variables if each not in cycle.logic.gates}
    from_logic(network, cycle.logic, variables, placed)

    def of(literal: int) -> int:
        return placed[literal] if literal > 0 else -placed[-literal]

    recorded = Recorded(
        network,
        list(map(of, literals)),
        [(of(each.leaf), of(each.next), each.leaf in drive.start) for each in cycle.state],
        {},
        [],
        drive.applied,
        {column: placed[leaf] for column, leaf in enumerate(drive.columns) if leaf in placed},
        network.input(0),
    )
    run, words = Run(recorded.program), {literal: bytearray() for literal in literals}
    for _ in recorded.blocks(run, {placed[leaf]: frames for leaf, frames in drive.pulses.items() if leaf in placed}):
        deadline.tick()
        for literal, own in words.items():
            own += run.word(of(literal)).to_bytes(8, "little")
    return {literal: int.from_bytes(own, "little") & (1 << drive.frames) - 1 for literal, own in words.items()}
