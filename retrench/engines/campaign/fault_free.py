"""What the run does with no fault."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from retrench.model.stimulus import Stimulus
from retrench.solvers.kernel.miter import lowest_bit
from retrench.solvers.kernel.program import Run
from retrench.solvers.recorded import Recorded, words_of
from retrench.support.deadline import Deadline


class Mismatch(NamedTuple):
    """A recorded output that differs from the simulated one."""

    cycle: int
    """The first."""
    column: int
    recorded: int
    cycles: int
    """In how many it does."""


class FaultFree(NamedTuple):
    rises: dict[int, int]
    """The first cycle in which a literal is true, if there is one."""
    mismatches: list[Mismatch]
    """The earliest first."""


def fault_free_run(
    recorded: Recorded, literals: Iterable[int], outputs: Sequence[int], stimulus: Stimulus, deadline: Deadline
) -> FaultFree:
    """`outputs` has a literal for each that the stimulus records."""
    run, waiting = Run(recorded.program), set(literals)
    rises, mismatches = dict[int, int](), dict[int, Mismatch]()
    for block in recorded.blocks(run):
        deadline.tick()
        for literal in list(waiting):
            if word := run.word(literal) & (1 << len(block)) - 1:
                rises[literal] = block[lowest_bit(word)]
                waiting.remove(literal)
        given = zip(outputs, words_of(stimulus.recorded, block), words_of(stimulus.known, block), strict=True)
        for column, (literal, word, known) in enumerate(given):
            if wrong := (run.word(literal) ^ word) & known:
                place = lowest_bit(wrong)
                first = mismatches.get(column) or Mismatch(block[place], column, word >> place & 1, 0)
                mismatches[column] = first._replace(cycles=first.cycles + wrong.bit_count())
    return FaultFree(rises, sorted(mismatches.values()))
