"""What queries return. Everything here is in the user's own names."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from retrench.model.sets.zdd import Zdd
from retrench.results.basis import Basis
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Fmeda
from retrench.results.provenance import Provenance
from retrench.results.standalone import Standalone
from retrench.support.deadline import TIME_LIMIT
from retrench.support.errors import InputError

if TYPE_CHECKING:
    from retrench.results.replay import Replay

Value: TypeAlias = int | str
"""A signal's value: a number, or the label of an enumeration."""


@dataclass(frozen=True, slots=True, kw_only=True)
class TreeNode:
    id: int
    type: str
    """TLE, AND, OR, ASG, IE, BF or GOAS; in a resolution tree, also OAS."""
    lines: tuple[str, ...]
    """The label, line by line. It may be shortened, and then says so; `values` is always whole."""
    children: tuple[int, ...]
    values: Mapping[str, Value]
    nominal: Mapping[str, Value]
    """The fault-free values of those signals in `values` that differ from them."""
    fault: str | None
    block: str
    """The innermost block that holds all the faults below; empty for the design as a whole."""
    counts: Mapping[int, int] = field(default_factory=dict)
    """For an event with several cut sets below it, their number by order."""
    share: float | None = None
    """Their part of the sum of all the cut sets' probabilities, where the faults have rates."""
    blocks: tuple[str, ...] = ()
    """The faults of every cut path below lie in these blocks or components, and touch each."""
    wrong: tuple[str, ...] = ()
    """On every cut path below, each of these signals or buses differs from its fault-free value."""
    source: str | None = None
    """The statement that the label quotes, as `file:line`."""
    _silent: bool = field(default=False, repr=False)
    """The label only puts what is below into words, so a drawing leaves it out."""

    @property
    def cut_sets(self) -> int | None:
        return sum(self.counts.values()) or None

    @property
    def label(self) -> str:
        return "; ".join(self.lines)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tree:
    """A fault tree or a resolution tree. Equal subtrees are stored once, and a node's id is its index in `nodes`."""

    nodes: tuple[TreeNode, ...] = field(repr=False)
    resolution: bool
    cut_sets: CutSets
    pruned: Mapping[str, int]
    """The number of branches that each of M.1 to M.4 dropped."""
    time: float | None = None
    """The mission time of the nodes' shares, in hours; None if there are none, or no law depends on it."""
    _count: Callable[[Iterable[int]], int] = field(repr=False)
    """The number of cut sets that lie below any of some nodes."""
    _draw: Callable[["Tree"], str] = field(repr=False)

    def _repr_svg_(self) -> str:
        """A notebook shows this."""
        return self._draw(self)

    @property
    def root(self) -> TreeNode:
        return self.nodes[0]

    @property
    def edges(self) -> int:
        return sum(len(node.children) for node in self.nodes)

    @cached_property
    def identifiers(self) -> Sequence[str]:
        """For each node, what every output calls it: `TLE`, `G4`, `E12`, or the name of a fault.

        An event and a gate that it has to itself are one, as in Open-PSA. So are a fault and an event that only
        restates it. The number is the id of the first node of the two.
        """
        nodes = self.nodes
        names = [node.fault or f"E{node.id}" for node in nodes]
        above: dict[int, list[int]] = {node.id: [] for node in nodes if node.type in ("AND", "OR")}
        for node in nodes:
            for child in node.children:
                if child in above:
                    above[child].append(node.id)
            if node._silent and nodes[node.children[0]].fault:
                names[node.id] = names[node.children[0]]
        top = {0, *(each for each in self.root.children if nodes[each]._silent)}
        for gate, users in above.items():
            if len(users) == 1 and users[0] not in above:
                names[gate] = names[users[0]] = "TLE" if users[0] in top else f"G{users[0]}"
            else:
                names[gate] = f"G{gate}"
        names[0] = "TLE"
        return names


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """The cut sets read off a fault tree, and those that `cuts` lists, against those of the flat engine."""

    tree: Tree
    flat: CutSets
    tree_seconds: float
    flat_seconds: float
    compared_to_order: int
    only_in_tree: tuple[tuple[str, ...], ...]
    only_in_flat: tuple[tuple[str, ...], ...]
    """The tree lacks these."""
    cuts: CutSets
    """What `cut_sets` gives. It takes shortcuts that the tree does not."""
    cuts_seconds: float
    only_in_cuts: tuple[tuple[str, ...], ...]
    missing_from_cuts: tuple[tuple[str, ...], ...]
    steps: int | None = None
    """Those of Expand, with all the rules on. None if there were too many to measure, or no time was left."""
    saved: Mapping[str, int] = field(default_factory=dict)
    """For each of M.1 to M.4, how many more steps it takes with only that rule off."""
    saved_at_least: tuple[str, ...] = ()
    """The rules without which Expand was given up on."""
    measured_to_order: int | None = None
    """The order bound of those runs, if any."""

    @property
    def agree(self) -> bool:
        return not (self.only_in_tree or self.only_in_flat or self.only_in_cuts or self.missing_from_cuts)

    @property
    def stopped(self) -> str | None:
        return self.tree.cut_sets.stopped or self.cuts.stopped or self.flat.stopped


@dataclass(frozen=True, kw_only=True)
class PathStep:
    """A component on the way from the faults to the event, with its outputs."""

    component: str
    source: str
    fault: str | None
    values: Mapping[str, Value]
    nominal: Mapping[str, Value]
    """The fault-free values of the outputs that differ from them."""
    cycle: int | None = None
    """For a clocked design. The reset cycle is -1."""
    outputs: tuple[str, ...] = ()
    """In the words of the source: the outputs that differ from fault-free, or else all of them."""


@dataclass(frozen=True, kw_only=True)
class Wave:
    """A signal or a bus in each cycle of a run, before the clock rises."""

    name: str
    role: str
    """"clock", "input", "fault", "register", "signal" or "event". A fault is 1 while it acts."""
    width: int
    values: tuple[int, ...]
    nominal: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Explanation:
    tle: str
    cut: tuple[str, ...]
    is_cut_set: bool
    smaller: tuple[str, ...] | None
    """A minimal cut set among fewer of these faults, if there is one."""
    inputs: Mapping[str, Value]
    """An input that is left out may have any value."""
    path: tuple[PathStep, ...]
    """In data-flow order."""
    given: tuple[str, ...] = ()
    """The inputs in words, with buses as numbers."""
    effects: tuple[str, ...] = ()
    """Likewise, the signals of the event that differ from fault-free."""
    cycles: int | str | None = None
    """For a clocked design, the length of the runs that were asked about."""
    waves: tuple[Wave, ...] = ()
    """A shortest run, which ends in the cycle of the event."""
    first_cycle: int = 0
    """That of the waves: -1 with a reset."""
    basis: Basis = field(default_factory=Basis, repr=False)
    _replay: "Callable[[Explanation], Replay] | None" = field(default=None, repr=False, compare=False)

    @property
    def minimal(self) -> bool:
        return self.is_cut_set and self.smaller is None


@dataclass(frozen=True, kw_only=True)
class PartInfo:
    """An independent part of an AltaRica model. The counts are None unless they were asked for."""

    variables: tuple[str, ...]
    events: tuple[str, ...]
    states: int | None
    transitions: int | None


@dataclass(frozen=True, kw_only=True)
class Info:
    name: str
    inputs: Mapping[str, str]
    """The type of each input."""
    outputs: Mapping[str, str]
    components: int
    blocks: Mapping[str, int]
    """The number of components in each block, those of its inner blocks included."""
    faults: tuple[str, ...]
    events: Mapping[str, str]
    parse_tree: tuple[tuple[str, str], ...]
    """Equations such as ("K0", "(F1 | F2) ; A1"), outermost first."""
    variables: Mapping[str, str] | None = None
    """This and the rest are for AltaRica, where `components` and `blocks` count variables."""
    parts: tuple[PartInfo, ...] | None = None
    sizes: Mapping[str, Mapping[str, int]] | None = None
    """Of the "model", and as "reduced" for an event."""
    states: int | None = None
    transitions: int | None = None
    assertions: tuple[Mapping[str, object], ...] = ()
    """Each has `label`, `kind`, `source`, `text`, `simulation_only` and `refused`: why it cannot be used, or None."""
    notices: tuple[str, ...] = ()
    provenance: Provenance | None = field(default=None, repr=False, compare=False)
    _block_levels: Mapping[str, int] = field(default_factory=dict, repr=False, compare=False)
    _part_levels: Sequence[int] = field(default=(), repr=False, compare=False)
    """How deep each equation of the parse tree lies, from 1."""


@dataclass(frozen=True, kw_only=True)
class RankedCut:
    faults: tuple[str, ...]
    probability: float
    share: float
    """Its part of the sum over all the known cut sets."""


@dataclass(frozen=True, kw_only=True)
class Importance:
    """A ratio is `math.inf` where only its denominator is 0, and None where it has no value."""

    fault: str
    probability: float
    birnbaum: float
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Probability:
    time: float | None
    """The mission time in hours; None if no law depends on it."""
    lower: float
    upper: float
    limited_by: tuple[str, ...]
    """Why the figure is not exact: "order bound", "size limit", "time limit", "interrupted", or one of `bounded`."""
    bounded: Mapping[str, str] = field(default_factory=dict)
    """The faults whose own probability is only an upper bound, each with the reason, such as "repeated demands"."""
    meaning: str
    """"event" if the faults alone settle it; else "cut set present"."""
    rare_event_sum: float | None
    """None if the cut sets were not sought."""
    ranked: tuple[RankedCut, ...] = field(repr=False)
    """The likeliest cut sets, the likeliest first."""
    importance: tuple[Importance, ...] = field(repr=False)
    importance_method: str
    """"exact"; "known cut sets" if larger ones are left out; "rare event" from their sum; or "upper bound"."""
    curve: tuple[tuple[float, float, float], ...] = field(repr=False)
    """(time, lower, upper), from 0 to the mission time."""
    cut_sets: CutSets
    _present: Mapping[str, float] = field(repr=False)

    @property
    def probability(self) -> float:
        """The exact figure, or else the upper bound."""
        return self.upper

    @property
    def method(self) -> str:
        return "bounds" if self.limited_by else "exact"

    @property
    def stopped(self) -> str | None:
        return self.cut_sets.stopped or next((each for each in self.limited_by if each == TIME_LIMIT), None)


@dataclass(frozen=True, kw_only=True)
class Sequences:
    """The minimal sequences of visible events, by length and then by name. Events in one step read `<a, b>`."""

    tle: str
    max_length: int
    complete_to_length: int
    stopped: str | None
    sequences: tuple[tuple[str, ...], ...]
    basis: Basis = field(default_factory=Basis, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureLists:
    """The lists of one block of an information flow diagram."""

    block: str
    notices: tuple[str, ...] = ()
    provenance: Provenance | None = field(default=None, repr=False, compare=False)
    _lists: Mapping[str, Zdd] = field(repr=False)
    _symbols: Mapping[int, str] = field(repr=False)

    @property
    def counts(self) -> Mapping[str, int]:
        """The length of the list for each of "D", "S" and "I". Counting builds no list."""
        return {state: sets.total() for state, sets in self._lists.items()}

    def scenarios(self, state: str) -> Iterator[tuple[str, ...]]:
        """Each is a sorted tuple of symbols such as `d(mem,0)`; by length, and then by name."""
        if state not in self._lists:
            raise InputError(f"the state must be D, S or I, not {state!r}")
        sets = self._lists[state]
        return (each for order in sets.orders() for each in sets.by_name(order, self._symbols.__getitem__))


@dataclass(frozen=True, kw_only=True)
class QueryResult:
    """One query of a query file."""

    name: str
    tle: str | None
    status: str
    """"pass" or "fail" for a requirement, "answered" with none; else "undecided", "refused" or "crashed"."""
    detail: str
    stopped: str | None = None
    counts: Mapping[int, int] = field(default_factory=dict)
    complete_to_order: int = -1
    complete: bool = False
    lower: float | None = None
    upper: float | None = None
    cut_set: tuple[str, ...] | None = None
    """One that breaks the requirement."""
    inputs: Mapping[str, Value] | None = None
    outputs: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    fmeda: Mapping[str, object] | None = None
    """For an FMEDA: its "classes", "spfm", "lfm", "pmhf" and "asil", with no fault accepted."""
    basis: Basis | None = None
    """None if there is no answer."""
    seconds: float = field(default=0.0, compare=False)
    reused: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Run:
    file: str
    queries: tuple[QueryResult, ...]
    notices: tuple[str, ...]
    provenance: Provenance | None = field(default=None, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return all(query.status in ("pass", "answered") for query in self.queries)


Stoppable: TypeAlias = CutSets | Tree | Comparison | Probability | Sequences | Run | Fmeda | Standalone
Result: TypeAlias = Stoppable | FailureLists | Explanation | Info


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` holds the orders that were complete."""

    def __init__(self, result: Stoppable) -> None:
        super().__init__()
        self.result = result
