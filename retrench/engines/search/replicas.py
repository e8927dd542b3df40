"""The redundant parts of a miter: which blocks are harmless, and which are copies of each other.

Blocks and copies are guessed from the structure. What is said of them is proved on the miter itself, which has the
assumptions, the fault-free run and the chosen faults in it. So no option can break a premise.
"""

from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from retrench.engines.search import tuning
from retrench.solvers.kernel import structure
from retrench.solvers.kernel.miter import Miter
from retrench.solvers.kernel.network import Ints, ints
from retrench.solvers.logic import TRUE
from retrench.solvers.sat.prover import is_refuted
from retrench.support.deadline import Deadline

_SHARED, _DOWNSTREAM = -1, 0


class Block(NamedTuple):
    faults: list[int]
    outlets: Sequence[int] = ()
    """The nodes through which its errors leave. Only a replica has them."""
    is_harmless: bool = False
    """Whether it is proved that no set of its faults is a cut set."""

    def within(self, faults: Collection[int]) -> "Block":
        return self._replace(faults=[fault for fault in self.faults if fault in faults])


class Replicas:
    def __init__(self, miter: Miter, deadline: Deadline, dependent: Collection[int] = ()) -> None:
        """The `dependent` faults count as shared, and blocks are sought without them. One bridge would join two."""
        every = list(miter.leaves)
        self.has_dependent = any(fault in dependent for fault in every)
        if self.has_dependent:
            miter = miter.restricted(fault for fault in every if fault not in dependent)
        self._miter = miter
        self._deadline = deadline
        self._labels = _labels(miter)
        faults: dict[int, list[int]] = {_SHARED: [], _DOWNSTREAM: []}
        faults[_SHARED] += (fault for fault in every if fault not in miter.leaves)
        for fault, leaf in miter.leaves.items():
            faults.setdefault(self._labels[leaf], []).append(fault)
        self.shared = Block(faults.pop(_SHARED))
        """The logic that feeds several replicas."""
        self.rest = Block(faults.pop(_DOWNSTREAM))
        """Checkers, voters and all else. In a design with no redundancy, that is everything."""
        outlets = structure.outlets(miter, self._labels)
        blocks = [Block(own, outlets.get(label, ())) for label, own in faults.items()]
        self.blocks = [block._replace(is_harmless=self.are_harmless([block])) for block in blocks]

    @cached_property
    def signatures(self) -> dict[int, tuple[int, int]]:
        """Equal for a fault of one replica and the same fault of another. The first part allows for slips nearby."""
        return structure.signatures(self._miter, self._miter.healthy, self._labels)

    def are_harmless(self, blocks: Sequence[Block]) -> bool:
        """Whether the event cannot hold even if their outlets, faulty and fault-free, may take any values."""
        size = self._miter.network.size
        root, ends = self._with({fault: fault for block in blocks for fault in block.faults}, blocks)
        return self._is_refuted(root, ends, size)

    def are_symmetric(self, one: Sequence[Block], other: Sequence[Block]) -> bool:
        """Whether the event is the same function of the faults of some blocks as of those of others, place by place.

        Equal nodes are shared, so true copies leave the solver only their checker.
        """
        network, size = self._miter.network, self._miter.network.size
        names = [fault for block in one for fault in block.faults]
        others = [fault for block in other for fault in block.faults]
        first, first_ends = self._with(dict(zip(names, names, strict=True)), one)
        second, second_ends = self._with(dict(zip(others, names, strict=True)), other)
        return self._is_refuted(network.xor(first, second), first_ends + second_ends, size)

    def aligned(self, block: Block, model: Block) -> Block | None:
        """With its faults in the order of their likes in the model, if each has one."""
        if len(block.faults) != len(model.faults):
            return None
        ours, theirs = (sorted(each.faults, key=self.signatures.__getitem__) for each in (block, model))
        if any(self.signatures[a][0] != self.signatures[b][0] for a, b in zip(ours, theirs, strict=True)):
            return None
        like = dict(zip(theirs, ours, strict=True))
        return block._replace(faults=[like[fault] for fault in model.faults])

    def _with(self, causes: Mapping[int, int], blocks: Iterable[Block]) -> tuple[int, list[int]]:
        """The root where only these faults can be present, and the outlets there and with no fault."""
        miter, outlets = self._miter, [node for block in blocks for node in block.outlets]
        literals = {miter.leaves[fault]: miter.leaves[cause] for fault, cause in causes.items()}
        root, *faulty = miter.healthy.substituted(literals, outlets)
        return root, faulty + [miter.healthy.of(node) for node in outlets]

    def _is_refuted(self, root: int, ends: Sequence[int], size: int) -> bool:
        network = self._miter.network
        try:
            self._deadline.tick()
            return is_refuted(network, root, ends, tuning.BLOCK_CONFLICTS, self._deadline)
        finally:
            network.truncate(size)


def _labels(miter: Miter) -> Ints:
    """For each node, its replica. Large pieces go first, so that small redundancies within them do not split them."""
    healthy = miter.healthy
    piece, checkers = structure.pieces(miter, healthy)
    sizes = Counter(piece[leaf] for leaf in miter.leaves.values())
    labels = ints(miter.size + 1)

    def smaller(checker: tuple[int, int, int]) -> int:
        return min(sizes[piece[checker[1]]], sizes[piece[checker[2]]])

    checkers = [each for each in checkers if piece[each[1]] != piece[each[2]]]
    varying = [each for each in checkers if abs(healthy.of(each[1])) != TRUE]
    held, nodes = Counter(piece[node] for node, _, _ in varying), Counter(piece)
    voters = {own for own, count in held.items() if count * tuning.NODES_A_CHECKER >= nodes[own]}
    among_replicas = [(node, a, b) for node, a, b in checkers if not (piece[a] in voters or piece[b] in voters)]
    large = max(1, tuning.LARGE_PIECE * max(sizes.values(), default=0))
    structure.label_cones(miter, [each for each in among_replicas if smaller(each) >= large], piece, labels)
    # Redundancy within a replica can cut the last gates of an output off from it.
    origin = structure.origins(miter, labels)
    structure.label_cones(miter, [(n, a, b) for n, a, b in varying if 0 < origin[a] != origin[b] > 0], origin, labels)
    among_replicas = [each for each in among_replicas if abs(healthy.of(each[1])) != TRUE]
    small = [each for each in among_replicas if smaller(each) and not any(labels[node] for node in each)]
    structure.label_cones(miter, small, _coloured(small, piece, sizes), labels)
    return labels


def _coloured(checkers: Sequence[tuple[int, int, int]], piece: Ints, sizes: Mapping[int, int]) -> Ints:
    """Joins small pieces into a few blocks, in none of which two meet at a checker."""
    rivals: dict[int, set[int]] = {}
    for _, a, b in checkers:
        rivals.setdefault(piece[a], set()).add(piece[b])
        rivals.setdefault(piece[b], set()).add(piece[a])
    colours: list[int] = []
    colour: dict[int, int] = {}
    for own in sorted(each for each in rivals if sizes[each] < tuning.SMALL_BLOCK):
        taken = {colour.get(each) for each in rivals[own]}
        colour[own] = next((each for each in colours if each not in taken), own)
        if colour[own] == own:
            colours.append(own)
    return array("i", map(colour.get, piece, piece)) if colour else piece
