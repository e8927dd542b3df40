"""Tries the arguments, the cheapest first, each on the faults that the earlier ones left."""

import heapq
import itertools
from collections.abc import Collection, Iterable, Iterator

from retrench.engines.proofs import budgets
from retrench.engines.proofs.blocks import Block, confinement
from retrench.engines.proofs.claim import Claim, Verdict
from retrench.engines.proofs.grounds import Grounds
from retrench.engines.proofs.model_checking import model_checker
from retrench.engines.proofs.partitions import partitioned
from retrench.engines.proofs.product import product
from retrench.engines.proofs.regions import Origin, Region, Regions
from retrench.engines.proofs.singles import confined
from retrench.engines.proofs.windows import Windows
from retrench.engines.search.resources import Resources
from retrench.model.problem import CONFINED_ERRORS, FREE_OUTPUTS, NO_PATH, PARTITION, Argument
from retrench.solvers.system import System


class Prover:
    """It keeps what it has proved, also when it is stopped."""

    def __init__(self, system: System, resources: Resources) -> None:
        self.arguments: list[Argument] = []
        self.harmless: set[int] = set()
        """The faults that never cause the event alone."""
        self.unpaired: set[int] = set()
        """Those that never do with one harmless fault either."""
        self.needs_fault = False
        """Whether it is proved that the fault-free design never meets the event."""
        self.latency = system.latency
        self._system = system
        self._grounds = Grounds(system, resources.deadline)
        self._resources = resources
        self._deadline = resources.deadline
        self._failed: set[tuple[Windows, frozenset[int], frozenset[int]]] = set()
        self._blocks: list[Block] = []
        self._tried: set[tuple[Windows, int]] = set()
        self._tried_within: set[int] = set()
        self._partitioned: dict[int, set[int]] = {}
        self._harmless_latches: dict[Windows, dict[frozenset[int], None]] = {}

    def clear_blocks(self, faults: Collection[int]) -> None:
        """The quick part of the proof for single faults. It needs no cut sets to be known."""
        try:
            self._by_blocks(self._grounds.by_structure, faults)
            self._within_blocks(faults)
        finally:
            self._by_no_path(faults)

    def clear_parts(self, faults: Collection[int]) -> None:
        """The next quickest. It is slowed by each of the faults that is a cut set."""
        self._by_partition(self._left(faults), tries=1)

    def settle(self, claim: Claim, is_short: bool = False) -> Verdict:
        """A short try leaves out the arguments that may take long. For order 1, no cut set may be among the faults."""
        if claim.order == 0 and (self.needs_fault or self._is_harmless(self._grounds.by_structure, (), ()) is not None):
            return Verdict(is_proved=True)
        if claim.order == 1:
            return self._settle_singles(claim.faults, is_short)
        claim = claim._replace(faults=[fault for fault in claim.faults if fault in self._system.faults])
        if claim.faults and self._as_one_block(claim):
            return Verdict(is_proved=True)
        if claim.order and not is_short:
            with model_checker(product(self._system, claim), None, self._deadline) as checker:
                covered = self._by_partition(claim)
                if not covered:
                    return self._credited(checker.verdict(), checker.method, claim)
            others = sorted(set(claim.faults).difference(covered))
            if not others:
                return Verdict(is_proved=True)
            claim = claim._replace(needed=others)
        return self._by_model_checking(claim, is_short)

    def settle_pairs(self, faults: Collection[int]) -> Verdict:
        """That none of these harmless faults is in a cut set with another. Only the harmless ones can be partners."""
        sites, todo = self._system.faults, sorted(set(faults) - self.unpaired)
        self._note(NO_PATH, 2, [fault for fault in todo if fault not in sites])
        self.unpaired.update(fault for fault in todo if fault not in sites)
        todo = [fault for fault in todo if fault in sites]
        cleared = [(block, self._confined_beside(block, todo)) for block in self._blocks if todo]
        for place, fault in enumerate(todo):
            self._report("pairs", len(todo) - place)
            left = self.harmless.difference(self.unpaired, *(block.faults for block, each in cleared if fault in each))
            partners = sorted(
                each for each in left if each in sites and sites[each].component != sites[fault].component
            )
            verdict, method = Verdict(is_proved=True), CONFINED_ERRORS
            if partners:
                verdict, method = self._model_checked(Claim(partners, 1, given=fault), None)
            if not verdict.is_proved:
                return verdict
            self.unpaired.add(fault)
            self._note(method, 2, [fault])
        return Verdict(is_proved=True)

    def _confined_beside(self, block: Block, faults: Collection[int]) -> frozenset[int]:
        self._report("pairs", len(faults))
        others = [fault for fault in faults if fault not in block.faults]
        return block.faults.union(confined(block, others, self._resources) if others else ())

    def _settle_singles(self, faults: Collection[int], is_short: bool) -> Verdict:
        self.clear_blocks(faults)
        if not is_short:
            self.clear_parts(faults)
            self._by_partition(self._left(faults))
            for windows in self._all_windows(faults):
                self._by_blocks(windows, faults)
                self._one_by_one(windows, self._left(faults).faults)
        verdict = Verdict(is_proved=True)
        if self._left(faults).faults or not self.needs_fault:
            verdict = self._by_model_checking(self._left(faults), is_short)
        self._by_no_path(faults)
        return verdict

    def _by_no_path(self, faults: Iterable[int]) -> None:
        if self.needs_fault:
            self._note(NO_PATH, 1, [fault for fault in faults if fault not in self._system.faults])

    def _left(self, faults: Iterable[int]) -> Claim:
        return Claim([each for each in faults if each not in self.harmless and each in self._system.faults], 1)

    def _all_windows(self, faults: Collection[int]) -> Iterator[Windows]:
        if self._left(faults).faults:
            yield self._grounds.by_structure
        if self._left(faults).faults and self._grounds.by_function:
            yield self._grounds.by_function

    def _by_blocks(self, windows: Windows, faults: Iterable[int]) -> None:
        regions = Regions(windows.system, windows.invariants, self._deadline)
        whole = regions.whole([each for each in faults if each in self._system.faults and each not in self.harmless])
        numbers = itertools.count()
        queue = [(0, next(numbers), whole)]
        for _ in range(budgets.REGIONS):
            if not queue or windows.built > budgets.REGION_NODES:
                break
            region = heapq.heappop(queue)[-1]
            region = region._replace(faults=[fault for fault in region.faults if fault not in self.harmless])
            if not region.faults:
                continue
            self._report("blocks", len(whole.faults) - len(self.harmless.intersection(whole.faults)))
            is_tried = region.origin is not Origin.WHOLE
            if is_tried and (latches := self._is_harmless(windows, region.latches, region.faults)) is not None:
                self._blocks.append(Block(windows, latches, frozenset(region.faults)))
                self._note(FREE_OUTPUTS, 1, region.faults, windows)
                continue
            for inner in regions.within(region):
                heapq.heappush(queue, (-len(inner.faults), next(numbers), inner))

    def _within_blocks(self, faults: Iterable[int]) -> None:
        """A dependent fault is part of no block, but its errors may stay within one, as those of adjacent upsets do."""
        left = [fault for fault in self._left(faults).faults if self._system.faults[fault].is_dependent]
        left = [fault for fault in left if fault not in self._tried_within]
        self._tried_within.update(left)
        for block in sorted(self._blocks, key=lambda each: -len(each.latches))[: budgets.CONFINEMENTS]:
            if left := [fault for fault in left if fault not in self.harmless]:
                self._report("dependent faults", len(left))
                proved = confined(Block(block.windows, block.latches), left, self._resources)
                self._note(CONFINED_ERRORS, 1, proved, block.windows)

    def _as_one_block(self, claim: Claim) -> bool:
        """It starts from no latch, and takes those that the faults spoil."""
        if self._is_harmless(self._grounds.by_structure, (), claim.faults) is None:
            return False
        self._note(FREE_OUTPUTS, claim.order, claim.faults, self._grounds.by_structure)
        return True

    def _is_harmless(self, windows: Windows, latches: Iterable[int], faults: Iterable[int]) -> frozenset[int] | None:
        attempt = (windows, frozenset(latches), frozenset(faults))
        found = None if attempt in self._failed else confinement(*attempt, self._deadline)
        if found is None:
            self._failed.add(attempt)
        else:
            self.needs_fault = True
            self._harmless_latches.setdefault(windows, {})[found] = None
        return found

    def _one_by_one(self, windows: Windows, faults: Collection[int]) -> None:
        if not faults or windows.built > budgets.REGION_NODES:
            return
        regions = Regions(windows.system, windows.invariants, self._deadline)
        for region in (Region([], []), *regions.within(regions.whole(faults))):
            self._is_harmless(windows, region.latches, ())
        confinements = sorted(self._harmless_latches.get(windows, ()), key=len)
        for latches in dict.fromkeys(confinements[:1] + confinements[::-1][: budgets.CONFINEMENTS]):
            if left := [fault for fault in faults if fault not in self.harmless]:
                self._report("single faults", len(left))
                self._note(CONFINED_ERRORS, 1, confined(Block(windows, latches), left, self._resources), windows)

    def _by_partition(self, claim: Claim, tries: int | None = None) -> set[int]:
        """The faults that it covers at the claim's order. Each kind of window gets one try for each order."""
        order = claim.order or 0
        covered = self._partitioned.setdefault(order, set())
        for windows in self._grounds.for_partition(claim.faults, order)[:tries]:
            if not covered.issuperset(claim.faults) and (windows, order) not in self._tried:
                self._tried.add((windows, order))
                self._report("partition induction", len(claim.faults))
                proved = partitioned(windows, claim, self._deadline)
                self.needs_fault |= proved is not None
                if proved and (order == 1 or len(proved) > len(covered)):
                    covered = self._partitioned[order] = set(proved)
                    self._note(PARTITION, order, proved, windows)
        return covered

    def _by_model_checking(self, claim: Claim, is_short: bool) -> Verdict:
        self._report("model checking", len(claim.faults))
        return self._credited(*self._model_checked(claim, budgets.SHORT_TRY if is_short else None), claim)

    def _model_checked(self, claim: Claim, effort: budgets.Effort | None) -> tuple[Verdict, str]:
        with model_checker(product(self._system, claim), effort, self._deadline) as checker:
            return checker.verdict(), checker.method

    def _credited(self, verdict: Verdict, method: str, claim: Claim) -> Verdict:
        if verdict.is_proved:
            self.needs_fault |= not claim.needed
            self._note(method, claim.order, claim.needed or claim.faults)
        return verdict

    def _note(self, method: str, order: int | None, faults: Iterable[int], windows: Windows | None = None) -> None:
        if new := [fault for fault in faults if order != 1 or fault not in self.harmless]:
            self.arguments.append(Argument(method, order, new, windows.invariants.delay if windows else 0))
            self.harmless.update(new if order == 1 else ())

    def _report(self, title: str, count: int) -> None:
        self._deadline.stage = f"any length: {title}, {count:,} faults to go"
