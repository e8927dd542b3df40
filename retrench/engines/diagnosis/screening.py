"""Fault simulation against a long log, which leaves only a few sets of faults for a solver to check.

It is three-valued. What a fault or the design leaves open is an X, and a row is failed only by a 0 or a 1 that is
wrong. So a set explains no more rows than it passes here, and just as many if nothing is open.
"""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cached_property
from typing import NamedTuple

from retrench.engines.campaign.campaign import Campaign, Trial
from retrench.engines.diagnosis import tuning
from retrench.engines.search.resources import Resources
from retrench.model.stimulus import Stimulus, Table
from retrench.solvers.device import ANY, Acts, Device, fresh
from retrench.solvers.kernel.network import Network
from retrench.solvers.kernel.program import BLOCK, Run
from retrench.solvers.logic import FALSE, TRUE
from retrench.solvers.recorded import Monitor, Recorded, Way
from retrench.support.deadline import Deadline


class Rails(NamedTuple):
    """A three-valued bit, as two literals. An X has both."""

    may_be_one: int
    may_be_zero: int


_X = Rails(TRUE, TRUE)


class Passed(NamedTuple):
    """A set of faults that passes the first row that the fault-free device fails."""

    faults: Trial
    strikes: Mapping[int, int]
    """The row of each that is transient."""
    rows: int
    """How many it passes."""


class Screen:
    def __init__(self, device: Device, log: Stimulus, failing: int, deadline: Deadline) -> None:
        """`failing` is the first row that the fault-free device fails."""
        self._device, self._log, self._failing, self._deadline = device, log, failing, deadline
        self.is_exact = device.is_settled and all(each.acts is not Acts.IN_ANY for each in device.suspects.values())
        self._faults = list(device.suspects)
        phased = (place for place, each in enumerate(device.suspects.values()) if each.phase)
        self._phases = {place: source for source, place in enumerate(phased, len(self._faults))}
        """Each fault is the source of its place. One that has a phase has a second, for the later."""
        self._network = network = Network()
        columns = [fresh(network) for _ in range(len(log.inputs) + 2 * len(log.outputs) + 1)]
        self._latches: list[tuple[int, int, bool]] = []
        outputs = self._add_device(columns[: len(log.inputs)])
        expected = zip(outputs, columns[len(log.inputs) : -1], columns[-1 - len(log.outputs) : -1], strict=False)
        self._wrong = [network.both(known, -network.choose(value, *rails)) for rails, value, known in expected]
        fails, has_failed, last = network.any_of(self._wrong), fresh(network), fresh(network)
        is_out = network.any_of([has_failed, fails])
        self._latches.append((has_failed, is_out, False))
        fails_later = network.all_of([fails, -has_failed, columns[-1]])
        self._monitors = [Monitor(fails_later, until=is_out), Monitor(network.both(last, -is_out), until=is_out)]
        roots = [*self._wrong, is_out, *(each.holds for each in self._monitors)]
        sources = [network.fault(place) for place in range(len(self._faults) + len(self._phases))]
        self._recorded = Recorded(
            network, roots, self._latches, {}, sources, self._table(), dict(enumerate(columns)), last
        )

    @cached_property
    def conflict(self) -> set[int] | None:
        """Faults of which every diagnosis has one. None if the fault-free device passes its row here, for its Xs."""
        run, blocks = Run(self._recorded.program), []
        for block in self._recorded.blocks(run):
            self._deadline.tick()
            is_traced = self._failing - block.stop < tuning.TRACED_ROWS
            blocks.append(array("Q", map(run.word, range(self._network.size + 1))) if is_traced else None)
            if self._failing in block:
                break
        wrong = [each for each in self._wrong if run.word(each) >> self._failing % BLOCK & 1]
        if not wrong:
            return None
        found = set(self._faults)
        for literal in wrong[: tuning.TRACED_OUTPUTS]:
            if (traced := self._traced(literal, blocks)) is None:
                break
            found = min(found, traced, key=len)
        return found

    def passing(self, trials: Iterable[Trial], count: int, order: int) -> Iterator[Passed]:
        """A set with transient faults comes once for each choice of their rows with which it passes."""
        suspects, places = self._device.suspects, {fault: place for place, fault in enumerate(self._faults)}
        ways = {place: [Way((), (place,))] for fault, place in places.items() if suspects[fault].acts is Acts.ONCE}
        for place, source in self._phases.items():
            ways[place].append(Way((), (place, source)))
        samples = dict.fromkeys(ways, range(self._failing + 1)) if order == 1 else {}
        campaign = Campaign(self._recorded, self._monitors, (), ways, samples)
        own = (tuple([places[fault] for fault in trial]) for trial in trials)
        what = f"{count:,} {'faults' if order == 1 else f'sets of {order}'}"
        with closing(campaign.run(own, count, what, Resources(self._deadline))) as reports:
            for report in reports:
                for trial, sources, strikes, (failed, _), has_ended in report.news:
                    if has_ended:
                        rows = {self._faults[n]: row for n, row in zip(sources, strikes, strict=True) if n in ways}
                        faults = tuple(sorted(self._faults[place] for place in trial))
                        yield Passed(faults, rows, failed if failed >= 0 else self._log.cycles)
        self._deadline.stage = ""

    def _add_device(self, inputs: Sequence[int]) -> list[Rails]:
        """Returns the outputs. Where nothing is open, one rail is the inverse of the other, and takes no nodes."""
        device, network = self._device, self._network
        rails = dict.fromkeys(device.choices, _X) | {TRUE: Rails(TRUE, FALSE)}
        rails.update((own, Rails(leaf, -leaf)) for own, leaf in zip(device.inputs, inputs, strict=True))
        for place, fault in enumerate(self._faults):
            leaf, suspect = network.fault(place), device.suspects[fault]
            rails.update(dict.fromkeys(suspect.sites, Rails(leaf, TRUE if suspect.acts is Acts.IN_ANY else -leaf)))
            if suspect.phase:
                is_late = network.fault(self._phases[place])
                rails[suspect.phase] = Rails(is_late, -is_late)
        for each in device.state:
            leaf = fresh(network)
            rails[each.leaf] = Rails(leaf, -leaf if self.is_exact else fresh(network))

        def of(literal: int) -> Rails:
            return rails[literal] if literal > 0 else Rails(*rails[-literal][::-1])

        for node in device.nodes:
            is_xor, left, right = device.network.operands(node)
            if left:
                rails[node] = (_xor if is_xor else _and)(network, of(left), of(right))
        for each in device.state:
            own, following = rails[each.leaf], of(each.next)
            self._latches.append((own.may_be_one, following.may_be_one, each.initial in (TRUE, ANY)))
            if not self.is_exact:
                self._latches.append((own.may_be_zero, following.may_be_zero, each.initial in (FALSE, ANY)))
        return list(map(of, device.outputs))[: len(self._log.outputs)]

    def _table(self) -> Table:
        """The log's three tables side by side, and whether a row comes after the failing one."""
        log, inputs, outputs = self._log, len(self._log.inputs), len(self._log.outputs)
        table = Table(inputs + 2 * outputs + 1)
        for row in range(log.cycles):
            observed = log.recorded.row(row) | (log.known.row(row) | (row > self._failing) << outputs) << outputs
            table.append(log.applied.row(row) | observed << inputs)
        return table

    def _traced(self, wrong: int, blocks: Sequence[Sequence[int] | None]) -> set[int] | None:
        """Path tracing (Venkataraman and Fuchs): the faults among nodes that are enough to keep an output wrong.

        None if that is too long a way.
        """
        network = self._network
        following = {leaf: abs(literal) for leaf, literal, _ in self._latches}
        found, pending, steps = set[int](), [abs(wrong)], 0
        for row in range(self._failing, -1, -1):
            self._deadline.tick()
            values, seen, earlier = blocks[row // BLOCK], {TRUE}, []
            if values is None or steps > tuning.TRACED_NODES:
                return None
            while pending:
                if (node := pending.pop()) in seen:
                    continue
                seen.add(node)
                is_xor, left, right = network.operands(node)
                if left:
                    own = () if is_xor else (left, right)
                    low = [abs(each) for each in own if values[abs(each)] >> row % BLOCK & 1 == (each < 0)]
                    pending += [low[-1] if low[-1] in seen else low[0]] if low else (abs(left), abs(right))
                elif -len(self._faults) <= right < 0:
                    found.add(self._faults[-1 - right])
                elif node in following:
                    earlier.append(following[node])
            if not earlier:
                break
            pending, steps = earlier, steps + len(seen)
        return found


def _and(network: Network, a: Rails, b: Rails) -> Rails:
    return Rails(network.both(a.may_be_one, b.may_be_one), -network.both(-a.may_be_zero, -b.may_be_zero))


def _xor(network: Network, a: Rails, b: Rails) -> Rails:
    value = network.xor(a.may_be_one, b.may_be_one)
    is_known = network.both(-network.both(*a), -network.both(*b))
    return Rails(-network.both(is_known, -value), -network.both(is_known, value))
