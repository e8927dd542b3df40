"""For gates: trims the witness of each term to the inputs that matter, and finds out which groups' guesses hold.

Every cut set of a term gets a lane in one simulation, so what is kept is true of all its cut paths.
"""

import functools
import itertools
import operator
from collections.abc import Iterable, Mapping, Sequence

from retrench.analyses.faulttree.buses import Bus
from retrench.analyses.faulttree.causes import lanes as simulation
from retrench.analyses.faulttree.causes.cause import PAGE_LEVELS
from retrench.analyses.faulttree.causes.errors import terms_of
from retrench.analyses.faulttree.causes.lanes import Bench, Lanes, batches
from retrench.analyses.faulttree.causes.terms import Span, Term, check_guesses
from retrench.engines.resolution.nodes import Triple, Values
from retrench.model.sets.family import Product

_OPEN = 4
_CODES = bytes.maketrans(b"01234567", bytes(range(8)))
_SHARED_INPUTS, _SHARED_BY = 16, 64
"""So many inputs, on which so many terms agree, are said once above them. Other vectors stay at the leaves."""


class GateEvidence:
    def __init__(self, bench: Bench, products: Iterable[tuple[int, Product]]) -> None:
        self._bench, self._signals = bench, bench.problem.circuit.signals
        self.terms = terms_of(bench, products)
        self._sites: dict[int, Values] = {}
        self._triples = [((signal, 0, 0), (signal, 1, 1)) for signal in bench.inputs]
        self._vector = functools.cache(self._vector_of)
        self._given = functools.cache(self._part_of_vector)
        self._shown = functools.cache(self._by_prominence)

    def values(self, terms: Sequence[Term], spans: Sequence[Span]) -> list[Values]:
        errors: list[Values] = []
        needed: list[bytes] = []
        for start, end in batches(self._bench, terms):
            within = [
                Span(group, max(first, start) - start, min(last, end) - start, level)
                for group, first, last, level in spans
                if first < end and last > start
            ]
            if terms[start].size > simulation.LANES:
                check_guesses(terms[start:end], within)
                self._sites.update((rank, ()) for factor in terms[start].factors for rank in factor)
                errors.append(())
                needed.append(b"\1" * len(self._triples))
            else:
                reader = self._simulate(terms[start:end], within)
                lasts = [edge - 1 for edge in reader.lanes.edges[1:]]
                errors += map(self._errors, terms[start:end], itertools.repeat(reader), lasts)
                needed += map(reader.needed, lasts)
        self._share_inputs(terms, spans, needed)
        return [
            own + self._given(term.witness, inputs) for term, own, inputs in zip(terms, errors, needed, strict=True)
        ]

    def sites(self, terms: Sequence[Term]) -> Mapping[int, Values]:
        """Those that are the same on all the paths that have the fault."""
        return self._sites

    def _simulate(self, terms: Sequence[Term], spans: Sequence[Span]) -> "_Reader":
        lanes = Lanes(self._bench, terms)
        runs = lanes.runs
        for rank, own in lanes.of_rank.items():
            runs.require(site := self._bench.sites[rank], own)
            actual, nominal = runs.actual[site] & own, runs.nominal[site] & own
            is_stated = actual in (0, own) and nominal in (0, own) and not self._signals[site].internal
            values = ((site, int(actual > 0), int(nominal > 0)),) if is_stated else ()
            self._sites[rank] = values if self._sites.get(rank, values) == values else ()
        for group, start, end, _ in spans:
            if group.claims or group.guess:
                own = lanes.between(start, end)
                for claim in group.claims:
                    _keep_wrong(lanes, claim.signals, own)
                if group.guess and not _keep_wrong(lanes, group.guess.signals, own):
                    group.guess = None
        return _Reader(lanes, self._bench.inputs)

    def _errors(self, term: Term, reader: "_Reader", lane: int) -> Values:
        """Those that its trimmed inputs still settle, and the rest of a bus if they settle all of it."""
        signals, buses = self._shown(term.wrong)
        values = [reader.triple(signal, code) for signal in signals if (code := reader.column(signal)[lane]) < _OPEN]
        for bus in buses:
            values += reader.word(bus, lane)
        if len(term.factors) == 1 and not self._signals[site := self._bench.sites[term.factors[0][0]]].internal:
            values.append(reader.triple(site, reader.column(site)[lane]))
        return tuple(dict.fromkeys(values))

    def _share_inputs(self, terms: Sequence[Term], spans: Sequence[Span], needed: list[bytes]) -> None:
        """In a long series of blocks, the terms of one block agree on the inputs of all the others."""
        width = len(self._triples)
        for group, start, end, level in reversed(spans) if width > _SHARED_BY else ():
            if level <= PAGE_LEVELS or end - start < _SHARED_BY:
                continue
            witnesses = dict.fromkeys(term.witness for term in terms[start:end])
            patterns = [int.from_bytes(self._bench.patterns[each]) for each in witnesses]
            differing = functools.reduce(operator.or_, patterns) ^ functools.reduce(operator.and_, patterns)
            needs = list(map(int.from_bytes, needed[start:end]))
            shared = functools.reduce(operator.or_, needs) & ~differing
            if sum([(each & shared).bit_count() for each in needs]) >= _SHARED_INPUTS * len(needs):
                group.given = self._given(terms[start].witness, shared.to_bytes(width))
                needed[start:end] = [(each & ~shared).to_bytes(width) for each in needs]

    def _vector_of(self, witness: int) -> list[Triple]:
        return list(map(operator.getitem, self._triples, self._bench.patterns[witness]))

    def _part_of_vector(self, witness: int, needed: bytes) -> Values:
        return tuple(itertools.compress(self._vector(witness), needed))

    def _by_prominence(self, wrong: frozenset[int]) -> tuple[list[int], list[Bus]]:
        places = self._bench.places
        signals = sorted(wrong, key=places.prominence)
        return signals, list(
            {places.buses[s][0].name: places.buses[s][0] for s in signals if s in places.buses}.values()
        )


class _Reader:
    """Sums up the lanes of each term in its last one."""

    def __init__(self, lanes: Lanes, inputs: Sequence[int]) -> None:
        self.lanes = lanes
        given = lanes.runs.needed_inputs()
        self._settled = lanes.runs.settled(given)
        self._needed = b"".join([lanes.spelt(lanes.in_any(given[signal])) for signal in inputs])
        self.triple = functools.cache(lambda signal, code: (signal, code & 1, code >> 1))
        self._columns: dict[int, bytes] = {}
        self._words: dict[str, bytes] = {}
        self._triples: dict[tuple[str, bytes], Values] = {}

    def needed(self, lane: int) -> bytes:
        """By input."""
        return self._needed[lane :: self.lanes.count]

    def word(self, bus: Bus, lane: int) -> Values:
        """All the bits of a bus, or none."""
        if bus.name not in self._words:
            self._words[bus.name] = b"".join(map(self.column, bus.bits))
        key = (bus.name, codes := self._words[bus.name][lane :: self.lanes.count])
        if key not in self._triples:
            self._triples[key] = tuple(map(self.triple, bus.bits, codes)) if max(codes) < _OPEN else ()
        return self._triples[key]

    def column(self, signal: int) -> bytes:
        """For each lane: the value, plus twice the fault-free value, plus `_OPEN` if they cannot be stated."""
        if signal not in self._columns:
            lanes = self.lanes
            actual, nominal = lanes.runs.actual.get(signal, 0), lanes.runs.nominal.get(signal, 0)
            varying = lanes.in_any(actual) ^ lanes.in_all(actual)
            unsettled = lanes.in_any(lanes.all ^ self._settled.get(signal, 0)) | varying
            # Read as hexadecimal, binary digits lie four bits apart, so that they add up with no carry.
            low, high, top = (int(f"{each:b}", 16) for each in (actual, nominal, unsettled))
            digits = f"{low + 2 * high + _OPEN * top:0{lanes.count}x}"
            self._columns[signal] = digits.encode()[::-1].translate(_CODES)
        return self._columns[signal]


def _keep_wrong(lanes: Lanes, signals: Sequence[int], own: int) -> bool:
    """If one of the signals is wrong in each of the lanes, see that it stays so."""
    shares = []
    for signal in filter(lanes.runs.actual.__contains__, signals):
        if share := own & lanes.wrong(signal):
            shares.append((signal, share))
            own ^= share
    for signal, share in () if own else shares:
        lanes.runs.require(signal, share)
    return not own
