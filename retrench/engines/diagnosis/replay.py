"""Whether given faults explain a log: by simulation where they leave little open, and else by SAT."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing

from retrench.engines.diagnosis import tuning
from retrench.model.stimulus import Stimulus
from retrench.solvers.device import Acts, Device, Run
from retrench.solvers.kernel.frames import evaluate, word_of
from retrench.solvers.kernel.network import Network, words
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.recorded import words_of
from retrench.solvers.sat.incremental import Incremental
from retrench.support.deadline import Deadline

LANES = 64
ONES = (1 << LANES) - 1


class Replay:
    def __init__(self, device: Device, log: Stimulus, deadline: Deadline) -> None:
        self._device, self._log, self._deadline = device, log, deadline
        self._values = words(device.network.size + 1)
        self._blocks: list[tuple[list[int], list[int], list[int]]] = []
        """For each 64 rows so far: a word for each column of the log's three tables."""

    def first_unmet(self, faults: Sequence[int], strikes: Mapping[int, int] | None = None) -> int | None:
        """The first row that these faults cannot explain together with those before it.

        `strikes` may give the row of each that is transient.
        """
        if self._device.links_rows(faults):
            return self._first_unmet_among(faults, range(self._log.cycles), strikes)
        sites = {acts: self._sites(faults, acts) for acts in (Acts.ALWAYS, Acts.IN_ANY)}
        is_exact = not self._device.choices and len(sites[Acts.IN_ANY]) <= tuning.TRIED_SITES
        for row in self._unmet_in_simulation(sites[Acts.ALWAYS], sites[Acts.IN_ANY]):
            if is_exact or self._first_unmet_among(faults, [row]) is not None:
                return row
        return None

    def differences(self, row: int) -> list[int]:
        """The output columns in which the fault-free device cannot agree with a row, the first that it fails."""
        network = Network()
        run, earlier = Run(self._device, network, {}), []
        for each in range(row) if self._device.state else ():
            self._deadline.tick()
            earlier.append(run.meets(self._log, each))
        agrees = run.replay(self._log, row)
        with closing(Incremental(network, self._deadline, light=True)) as solver:
            before = network.all_of([*earlier, run.valid])
            return [n for n, each in enumerate(agrees) if each != TRUE and not solver.solve([before, each])]

    def _sites(self, faults: Iterable[int], acts: Acts) -> list[int]:
        suspects = (self._device.suspects[fault] for fault in faults)
        return [site for each in suspects if each.acts is acts for site in each.sites]

    def _unmet_in_simulation(self, lasting: Sequence[int], free: Sequence[int]) -> Iterator[int]:
        """The rows that none of the values tried for the free sites explains. A lane is a row."""
        device, values = self._device, self._values[:]
        tried = free[: tuning.TRIED_SITES]
        for site in lasting:
            values[site] = ONES
        for block in range(-(-self._log.cycles // LANES)):
            self._deadline.tick()
            applied, recorded, known = self._block(block)
            for leaf, word in zip(device.inputs, applied, strict=True):
                values[leaf] = word
            unmet = (1 << min(LANES, self._log.cycles - block * LANES)) - 1
            for choice in range(1 << len(tried)):
                for n, site in enumerate(tried):
                    values[site] = ONES * (choice >> n & 1)
                evaluate(device.network, values)
                wrong = word_of(values, -device.valid)
                for output, expected, mask in zip(device.outputs, recorded, known, strict=False):
                    wrong |= (word_of(values, output) ^ expected) & mask
                unmet &= wrong
                if not unmet:
                    break
            yield from (block * LANES + lane for lane in _ones(unmet))

    def _block(self, number: int) -> tuple[list[int], list[int], list[int]]:
        if number == len(self._blocks):
            log = self._log
            rows = range(number * LANES, min((number + 1) * LANES, log.cycles))
            self._blocks.append((words_of(log.applied, rows), words_of(log.recorded, rows), words_of(log.known, rows)))
        return self._blocks[number]

    def _first_unmet_among(
        self, faults: Sequence[int], rows: Sequence[int], strikes: Mapping[int, int] | None = None
    ) -> int | None:
        """The rows are taken as one run. A solver is asked each time that their number has doubled."""
        network = Network()
        run = Run(self._device, network, dict.fromkeys(faults, TRUE), strikes)
        so_far, met = [TRUE], 0
        with closing(Incremental(network, self._deadline, light=True)) as solver:

            def fails(count: int) -> bool:
                return so_far[count] != TRUE and solver.solve([so_far[count]]) is None

            for count, row in enumerate(rows, 1):
                self._deadline.tick()
                so_far.append(network.both(so_far[-1], run.meets(self._log, row)))
                if so_far[-1] == FALSE or count > 2 * met or count == len(rows):
                    if fails(count):
                        return rows[bisect_left(range(count), True, met + 1, key=fails) - 1]
                    met = count
        return None


def _ones(word: int) -> Iterator[int]:
    while word:
        lowest = word & -word
        yield lowest.bit_length() - 1
        word ^= lowest
