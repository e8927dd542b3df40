"""A device under test: one row of a log as a Boolean network, and runs of it under some faults."""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from retrench.model.stimulus import Stimulus
from retrench.solvers.kernel.frames import assign, images
from retrench.solvers.kernel.network import Ints, Network, ints
from retrench.solvers.logic import FALSE, TRUE
from retrench.support.deadline import SIZE_LIMIT
from retrench.support.errors import Stopped

MOST_NODES = 12_000_000
"""In a network of runs. A solver needs about 300 bytes for each."""
ANY = 0


class Acts(Enum):
    """In which rows a fault that is present acts."""

    ALWAYS = auto()
    IN_ANY = auto()
    ONCE = auto()


class Suspect(NamedTuple):
    sites: tuple[int, ...]
    """The leaves that say whether it acts in a row. Where it has several, each acts by itself."""
    acts: Acts
    members: Sequence[int]
    """The faults that are equivalent to it, itself included."""
    component: int
    """The modes of one exclude each other."""
    phase: int = 0
    """For an upset of storage that is read in both phases of the clock, the leaf that says in which it strikes."""


class State(NamedTuple):
    leaf: int
    next: int
    initial: int
    """A constant literal, or ANY."""


class Device:
    def __init__(
        self,
        network: Network,
        inputs: Sequence[int],
        outputs: Sequence[int],
        state: Sequence[State],
        choices: Sequence[int],
        valid: int,
        suspects: Mapping[int, Suspect],
    ) -> None:
        self.network = network
        self.inputs = inputs
        """A leaf for each input column of the log."""
        self.outputs = outputs
        """A literal for each of its output columns, and then for each bit of the outputs that it lacks."""
        self.state = state
        self.choices = choices
        """The leaves for what neither the design nor the log settles, which are free in each row."""
        self.valid = valid
        """Whether the choices are ones that the design allows."""
        self.suspects = suspects
        """By the fault that represents each."""

    @cached_property
    def nodes(self) -> Ints:
        return self.network.cone([*self.outputs, self.valid, *(each.next for each in self.state)])

    @property
    def is_settled(self) -> bool:
        """Whether the inputs settle the outputs while no fault is present."""
        return not self.choices and all(each.initial != ANY for each in self.state)

    def links_rows(self, faults: Iterable[int]) -> bool:
        """Whether one row bears on another, under these faults."""
        return bool(self.state) or any(self.suspects[fault].acts is Acts.ONCE for fault in faults)


class Run:
    """Builds rows of a device in another network. Constants fold, so a run with nothing left open adds no node."""

    def __init__(
        self, device: Device, network: Network, present: Mapping[int, int], strikes: Mapping[int, int] | None = None
    ) -> None:
        """`present` has the literal of each fault that may be there, and `strikes` may say when transient ones act."""
        self._device = device
        self._network = network
        self._image = ints(device.network.size + 1)
        self._leaves = [each.leaf for each in device.state]
        self._following = [each.next for each in device.state]
        self.free: list[int] = []
        """The leaves that it has made for what is left open."""
        self._in_any: list[tuple[int, int]] = []
        self._once: list[tuple[int, int, int | None]] = []
        self._choices = [*device.choices, *filter(None, (device.suspects[fault].phase for fault in present))]
        self._row = 0
        sites = [site for suspect in device.suspects.values() for site in (*suspect.sites, suspect.phase)]
        assign(self._image, sites, [FALSE] * len(sites))
        for fault, literal in present.items():
            suspect = device.suspects[fault]
            for site in suspect.sites:
                self._image[site] = literal
                if suspect.acts is Acts.IN_ANY:
                    self._in_any.append((site, literal))
                elif suspect.acts is Acts.ONCE:
                    self._once.append((site, literal, strikes.get(fault) if strikes else None))
        self.state = [each.initial or self._fresh() for each in device.state] + [FALSE] * len(self._once)
        """The stored bits, and then whether each transient fault has struck."""
        self.valid = TRUE
        """Of the last row."""

    def step(self, inputs: Sequence[int]) -> list[int]:
        """Adds a row, and returns its outputs."""
        device, network, image = self._device, self._network, self._image
        if network.size > MOST_NODES:
            raise Stopped(SIZE_LIMIT)
        assign(image, device.inputs, inputs)
        assign(image, self._leaves, self.state)
        for leaf in self._choices:
            image[leaf] = self._fresh()
        for site, present in self._in_any:
            image[site] = network.both(present, self._fresh())
        struck = []
        for (site, present, row), before in zip(self._once, self.state[len(self._leaves) :], strict=True):
            now = self._fresh() if row is None else TRUE if row == self._row else FALSE
            image[site] = network.both(present, network.both(now, -before))
            struck.append(-network.both(-before, -now))
        self._row += 1
        network.copy(device.network, device.nodes, image)
        self.state = images(image, self._following) + struck
        (self.valid,) = images(image, [device.valid])
        return images(image, device.outputs)

    def replay(self, log: Stimulus, row: int) -> list[int]:
        """Adds a row of the log. Returns, for each output column, whether the device agrees with it."""
        applied, recorded, known = log.applied.row(row), log.recorded.row(row), log.known.row(row)
        outputs = self.step([TRUE if applied >> n & 1 else FALSE for n in range(len(log.inputs))])
        return [
            (outputs[n] if recorded >> n & 1 else -outputs[n]) if known >> n & 1 else TRUE
            for n in range(len(log.outputs))
        ]

    def meets(self, log: Stimulus, row: int) -> int:
        """Adds a row of the log, and returns whether the device gives all that was observed in it."""
        agrees = self.replay(log, row)
        return self._network.all_of([*agrees, self.valid])

    def _fresh(self) -> int:
        self.free.append(fresh(self._network))
        return self.free[-1]


def fresh(network: Network) -> int:
    return network.input(network.size)
