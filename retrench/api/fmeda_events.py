"""The events of an FMEDA as queries. One that several goals need is posed once, and searched once."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from weakref import WeakValueDictionary

from retrench.analyses.fmeda.classify import Event
from retrench.api.query import Query
from retrench.engines.proofs.prover import Prover
from retrench.engines.search.resources import Resources
from retrench.engines.search.search import Search
from retrench.lowering.clocked.frames import Machine
from retrench.lowering.clocked.system import system_of
from retrench.model.event import given_by
from retrench.solvers.target import target_of
from retrench.support.deadline import SIZE_LIMIT
from retrench.support.errors import InputError, Stopped


class Posed:
    def __init__(self, pose: Callable[..., Query], resources: Resources) -> None:
        self.resources = resources
        self._pose = pose
        self._queries: dict[tuple[str, int | str | None], Query] = {}
        self._events = WeakValueDictionary[tuple[Query, int | None], Event]()
        """One for shorter runs goes once no goal needs it."""
        self._provers: dict[Machine, Prover] = {}
        self._needs_no_fault: dict[tuple[Query, int | None], bool] = {}

    def query(self, tle: str, option: str, cycles: int | str | None, **failure_data: object) -> Query:
        """An error in the event names the option that it came from."""
        if failure_data or (tle, cycles) not in self._queries:
            remaining = max(0.0, self.resources.deadline.remaining())
            with given_by(option):
                self._queries[tle, cycles] = self._pose(tle, cycles=cycles, time_limit=remaining, **failure_data)
        return self._queries[tle, cycles]

    def event(self, query: Query, length: int | None) -> Event:
        """A query about runs of any length needs the `length` of those to search."""
        if event := self._events.get((query, length)):
            return event
        if timeline := query._timeline:
            if length is not None:
                if not timeline.machine.fits(length):
                    raise Stopped(SIZE_LIMIT)
                timeline.lengthen(length, self.resources.deadline)
            target = timeline.target
            event = Event(query._problem, lambda _: target, self.resources)
        else:
            event = Event(query._problem, query._dispatch.target, self.resources)
        self._events[query, length] = event
        return event

    def needs_no_fault(self, query: Query, length: int | None) -> bool:
        """Whether the fault-free design can meet the event."""
        if (query, length) not in self._needs_no_fault:
            if query._timeline:
                search = self.event(query, length).search
            else:
                search = Search(target_of(replace(query._problem, faults=()), self.resources.deadline), self.resources)
            self._needs_no_fault[query, length] = search.exactly() is not None
        return self._needs_no_fault[query, length]

    def machine(self, query: Query | None) -> Machine | None:
        """None if the design cannot be followed over time."""
        if query and not query._timeline:
            with suppress(InputError):  # The clocks may not be plain.
                query = self.query(query._problem.event.text, "--hazard", 1)
        return query._timeline.machine if query and query._timeline else None

    def prover(self, machine: Machine) -> Prover:
        if machine not in self._provers:
            self._provers[machine] = Prover(system_of(machine), self.resources)
        return self._provers[machine]
