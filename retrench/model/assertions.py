"""The assertions that a design brings with it, as events can use them."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from retrench.model.expr.terms import Expression
from retrench.support.errors import InputError, Source
from retrench.support.globs import is_glob, matching

if TYPE_CHECKING:
    from retrench.model.circuit.model import Circuit

ASSERT, ASSUME, COVER = "assert", "assume", "cover"
TICK = -1
"""The variable of a monitor that is 1 in the cycles in which its clock rises. Those below it are its flip-flops."""

ABOUT_ASSERTIONS = re.compile(r": notice: the design has [\d,]+ assertions? \(.*\) that the query does not use")
_SHOWN = 4


class Assertion(NamedTuple):
    """One statement, in one instance."""

    label: str
    """With its instances and blocks in front."""
    kind: str
    source: Source
    text: str
    is_simulation_only: bool = False
    """`SYNTHESIS` or a `translate_off` hides it."""

    def refusal(self, cause: str) -> InputError:
        return InputError(f"the {self.kind} '{self.label}' {cause}", self.source)


class FlipFlop(NamedTuple):
    variable: int
    next: Expression
    """It may read this flip-flop, and earlier ones."""
    initial: int


class Monitor(NamedTuple):
    """Logic that watches an assertion. It cannot fail. Its variables from 0 up are signals."""

    fails: Expression
    flip_flops: tuple[FlipFlop, ...] = ()
    clock: int | None = None
    """The signal on whose rising edge it samples. With none, it holds at all times."""
    clock_inputs: frozenset[int] = frozenset()
    """The inputs of the design whose rising edge that signal can pass on."""
    is_gated: bool = False
    """Whether logic lies between those and its clock. Only then does it read TICK."""


class Assertions(ABC):
    """Those of one design, by label."""

    visible: Mapping[str, Assertion]
    """Those of the text that the gates were made from."""
    remark = ""
    """Why `every` may lack some."""

    @abstractmethod
    def every(self) -> Mapping[str, Assertion]:
        """Also those that only a simulator sees. The first call may read the design again."""

    @abstractmethod
    def monitor(self, assertion: Assertion, circuit: "Circuit", is_assumed: bool) -> Monitor:
        """Raises if its form is not supported. One that `is_assumed` demands nothing of the time before a run."""

    def named(self, name: str, kind: str) -> list[Assertion]:
        """The one with this label, which may lack its scopes, or all of this kind that a glob matches."""
        if name in self.visible:
            return [self.visible[name]]
        found = _named(self.every(), name, kind)
        if found[1:] and not is_glob(name):
            some = ", ".join(each.label for each in found[:_SHOWN]) + ", ..." * (len(found) > _SHOWN)
            raise InputError(
                f"{len(found):,} assertions have the label '{name}' ({some}); give one in full, or all as \"*.{name}\""
            )
        return found

    def unused(self, names: Iterable[tuple[str, str]]) -> list[str]:
        """The notice on those that none of these names stands for. Each comes with the kind that a glob would match."""
        used = {each.label for name, kind in names for each in _named(self.visible, name, kind)}
        left = [each for label, each in self.visible.items() if label not in used]
        return [unused_notice(left)] if left else []


def _named(assertions: Mapping[str, Assertion], name: str, kind: str) -> list[Assertion]:
    if name in assertions:
        return [assertions[name]]
    if is_glob(name):
        return [assertions[label] for label in matching(name, assertions) if assertions[label].kind == kind]
    return [each for label, each in assertions.items() if label.endswith(f".{name}")]


def unused_notice(assertions: Collection[Assertion]) -> str:
    counts, first = Counter(each.kind for each in assertions), min(each.source for each in assertions)
    return (
        f"{first}: notice: the design has {counted_assertions(counts)} that the query does not use; "
        "a label can be an event, or be given to --assume, and `retrench info` lists them"
    )


def counted_assertions(counts: Mapping[str, int]) -> str:
    """`counts` has the number of each kind."""
    total, kinds = sum(counts.values()), ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))
    return f"{total:,} assertion{'s' * (total > 1)} ({kinds})"
