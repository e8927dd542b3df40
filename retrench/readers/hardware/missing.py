"""Instances of a cell or module that nothing defines."""

from collections.abc import Iterable, Mapping

from retrench.model.assertions import counted_assertions
from retrench.readers.hardware.supplies import supply_level
from retrench.support.errors import InputError, Source, nearest


def is_filler(connected: Iterable[str]) -> bool:
    """With only these pins connected, it is a tap, a filler or a decoupling cell."""
    return all(supply_level(pin) is not None for pin in connected)


def skipped_fillers(kinds: Mapping[str, Source]) -> list[str]:
    names = ", ".join(sorted(kinds))
    return (
        [f"{min(kinds.values())}: notice: cells with no definition and no signal pin are skipped: {names}"]
        if kinds
        else []
    )


def no_definition(missing: Mapping[str, Source], known: Iterable[str]) -> InputError:
    (first, source), *others = sorted(missing.items(), key=lambda each: each[1])
    way = "give its file, or its library with --lib"
    message = f"'{first}' has no definition: {way}{nearest(first, (each for each in known if each not in missing))}"
    message += "".join(f"; nor has '{kind}' ({place})" for kind, place in others)
    return InputError(message, source)


def unused_assertions(counts: Mapping[str, int], first: Source) -> str:
    """`counts` has the number of each kind: assert, assume and cover."""
    return (
        f"{first}: notice: the design has {counted_assertions(counts)}, which no query can use in this format; "
        "give the Verilog instead, or state them as the event and with --assume"
    )
