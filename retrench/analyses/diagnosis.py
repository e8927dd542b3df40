"""From the sets that explain a log to ranked groups in the user's names, and the test to apply next."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from retrench.engines.diagnosis import tuning
from retrench.engines.diagnosis.distinguish import Rows, indistinguishable, next_test
from retrench.engines.diagnosis.search import Faults, Search
from retrench.lowering.device import Bit, Suspects, input_bits, output_bits
from retrench.model.circuit.model import Circuit, bus_bit
from retrench.model.circuit.variables import Variables
from retrench.model.problem import Reach
from retrench.model.stimulus import Stimulus
from retrench.results.basis import Basis
from retrench.results.diagnoses import Diagnoses, DiagnosisGroup, LogRow, Names, NextTest, Response
from retrench.solvers.device import Device
from retrench.support.deadline import INTERRUPTED, Deadline
from retrench.support.errors import InputError, Stopped

Product = tuple[Names, ...]

_SEARCH_SHARE = 0.9
"""Of a time limit. The rest is for the groups and the next test."""


class Diagnosis:
    def __init__(self, suspects: Suspects, device: Device, log: Stimulus, hours: float) -> None:
        """A fault weighs its probability after so many `hours`."""
        self._circuit, self._faults = suspects.circuit, suspects.faults
        self._device, self._log, self._hours = device, log, hours
        self._weights: dict[int, float | None] = {}

    def answer(self, max_order: int | None, basis: Basis, deadline: Deadline) -> Diagnoses:
        share = deadline.share(_SEARCH_SHARE)
        search = Search(self._device, self._log, share)
        share.count = lambda: sum(math.prod(map(len, self._product(each))) for each in search.found)
        reach = search.run(max_order)
        groups = self._ranked([[each] for each in search.found if len(each) <= reach.order])
        partial = self._ranked([[each] for each in search.found if len(each) > reach.order])
        notices, test, stopped = list[str](), None, reach.stopped
        if groups[1:] and stopped != INTERRUPTED:
            try:
                with deadline.enforced():
                    groups = self._merged(groups, deadline)
                    test = self._next_test([group[0] for group in groups[: tuning.LEADERS]], deadline)
            except (Stopped, KeyboardInterrupt) as reason:
                stopped = stopped if str(reason) else INTERRUPTED
                notices.append(f"notice: the comparison of the diagnoses ended early ({str(reason) or INTERRUPTED})")
        unrated = [self._faults[fault].name for fault in self._involved(search) if self._weight(fault) is None]
        if unrated and any(fault.law for fault in self._faults):
            notices.append(f"warning: '{unrated[0]}' has no rate, so the diagnoses that have such a fault rank last")
        result = Diagnoses(
            basis=replace(basis, notices=(*basis.notices, *notices)),
            stopped=stopped,
            max_order=max_order,
            complete_to_order=max(reach.order, max_order or 0) if reach.whole else reach.order,
            complete=reach.whole,
            cycles=self._log.cycles,
            groups=self._named(groups, not unrated),
            partial=self._named(partial, False),
            sources={
                self._faults[fault].name: str(self._circuit.components[self._faults[fault].component].source)
                for fault in self._involved(search)
            },
            next_test=test,
        )
        return self._with_rows(result, search, reach)

    def _with_rows(self, result: Diagnoses, search: Search, reach: Reach) -> Diagnoses:
        if search.first_failure:
            row, columns = search.first_failure
            wrong = dict.fromkeys(_name(self._circuit, self._log.outputs[column]) for column in columns)
            result = replace(result, first_failure=self._row(row), wrong_outputs=tuple(wrong))
        if reach.order in search.furthest and not result.groups and (reach.order or not reach.stopped):
            row, faults = search.furthest[reach.order]
            nearest = tuple(sorted(part[0] for part in self._product(faults)))
            result = replace(result, first_unmet=self._row(row), nearest=nearest)
        return result

    def _row(self, row: int) -> LogRow:
        return LogRow(cycle=row, place=self._log.place(row))

    def _involved(self, search: Search) -> list[int]:
        suspects = set(itertools.chain(*search.found))
        members = (fault for each in suspects for fault in self._device.suspects[each].members)
        return sorted(members, key=lambda fault: self._faults[fault].name)

    def _weight(self, fault: int) -> float | None:
        if fault not in self._weights:
            name, law = self._faults[fault].name, self._faults[fault].law
            try:
                self._weights[fault] = None if law is None else law.at(self._hours)
            except (ArithmeticError, ValueError) as error:
                raise InputError(f"the law of '{name}' has no value at {self._hours:g} h: {error}") from None
        return self._weights[fault]

    def _likelihood(self, group: Sequence[Faults]) -> float:
        """A fault with no rate weighs nothing."""
        suspects = self._device.suspects
        return math.fsum(
            math.prod(math.fsum(self._weight(fault) or 0 for fault in suspects[each].members) for each in faults)
            for faults in group
        )

    def _product(self, faults: Faults) -> Product:
        parts = (self._device.suspects[each].members for each in faults)
        return tuple(sorted(tuple(sorted(self._faults[fault].name for fault in part)) for part in parts))

    def _ranked(self, groups: Sequence[list[Faults]]) -> list[list[Faults]]:
        def rank(group: Sequence[Faults]) -> tuple[int, float, Product]:
            return len(group[0]), -float(f"{self._likelihood(group):.9e}"), self._product(group[0])

        return sorted((sorted(group, key=lambda each: rank([each])) for group in groups), key=rank)

    def _merged(self, singles: Sequence[list[Faults]], deadline: Deadline) -> list[list[Faults]]:
        groups = dict(enumerate(map(list, singles)))
        for kept, other in indistinguishable(self._device, [each[0] for each in singles[: tuning.GROUPED]], deadline):
            groups[kept] += groups.pop(other)
        return self._ranked(list(groups.values()))

    def _named(self, groups: Sequence[Sequence[Faults]], are_rated: bool) -> tuple[DiagnosisGroup, ...]:
        likelihoods = list(map(self._likelihood, groups))
        whole = math.fsum(likelihoods) if are_rated and groups and groups[0][0] else 0
        return tuple(
            DiagnosisGroup(products=_joined(map(self._product, group)), share=likelihood / whole if whole else None)
            for group, likelihood in zip(groups, likelihoods, strict=True)
        )

    def _next_test(self, leaders: Sequence[Faults], deadline: Deadline) -> NextTest | None:
        test = next_test(self._device, self._log, leaders, deadline) if leaders[1:] else None
        if test is None:
            return None
        outputs = output_bits(self._circuit, self._log)
        responses = (
            Response(
                group=place,
                outputs=self._vectors(outputs, rows),
                rules_out=tuple(other for own, other in test.rules_out if own == place),
            )
            for place, rows in test.responses.items()
        )
        return NextTest(inputs=self._vectors(input_bits(self._log), test.inputs), responses=tuple(responses))

    def _vectors(self, bits: Sequence[Bit], rows: Rows) -> tuple[Mapping[str, int | str], ...]:
        """Under names that a log may have as its heading."""
        circuit, vectors = self._circuit, []
        for row in rows:
            values = dict.fromkeys((signal for signal, _ in bits), 0)
            for (signal, place), bit in zip(bits, row, strict=True):
                values[signal] |= bit << place
            vectors.append(_by_port(circuit, values))
        return tuple(vectors)


def _joined(products: Iterable[Product]) -> tuple[Product, ...]:
    """The same sets in fewer products: those that differ in one part become one."""
    done, pending = set[Product](), list(products)
    by_rest: dict[Product, Product] = {}
    while pending:
        product = pending.pop()
        rests = [product[:place] + product[place + 1 :] for place in range(len(product))]
        rest = next((each for each in rests if by_rest.get(each) in done), None)
        if rest is not None:
            done.remove(by_rest[rest])
            differing = set(product + by_rest[rest]).difference(rest)
            pending.append(tuple(sorted((*rest, tuple(sorted(itertools.chain(*differing)))))))
        else:
            done.add(product)
            by_rest.update(dict.fromkeys(rests, product))
    return tuple(sorted(done))


def _name(circuit: Circuit, signal: int) -> str:
    return Variables(circuit).spelled(circuit.signals[signal].name)


def _by_port(circuit: Circuit, values: Mapping[int, int]) -> dict[str, int | str]:
    """The bits of a whole bus make one number."""
    variables, found = Variables(circuit), dict[str, int | str]()
    own = {circuit.signals[signal].name: value for signal, value in values.items()}
    for signal, value in values.items():
        name = circuit.signals[signal].name
        bus = (bus_bit(name) or ("",))[0]
        if bus in found:
            continue
        whole = variables.plain(bus) if bus and bus not in circuit.names else None
        bits = [own.get(f"{bus}[{index}]") for index in whole.shape.indices] if whole else [None]
        if None in bits:
            found[variables.spelled(name)] = circuit.signals[signal].show(value)
        else:
            found[bus] = sum((bit or 0) << place for place, bit in enumerate(bits))
    return found
