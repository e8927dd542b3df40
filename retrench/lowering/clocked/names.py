"""The names of an unrolled circuit's signals, and how a label says them."""

import re
from collections.abc import Iterable, Mapping

from retrench.model.circuit.model import BUS_BIT

_LISTED = 4
"""The most cycles in a list of those in which a fault may strike."""

_SELECT = r"(?:\[(?:[^\s\]]|(?<=,) )*\]|[.$]\w+)*"
_TIMED = rf"[^\s,]+@(?:\d+|reset){_SELECT}"
_WHEN = re.compile(rf"([^\s,]+)@(\d+|reset)({_SELECT})(?=[\s,;:)}}]|$)")
_EQUATION = re.compile(rf"((?:{_TIMED} = )+)([^\s,;)@]+)(?=[\s,;)]|$)")
_EQUATIONS = f"(?P<equations>{_EQUATION.pattern}(?:, {_EQUATION.pattern})*)"
_ARE_WRONG = f"(?P<names>{_TIMED}(?:(?:, | and ){_TIMED})*) (?P<verb>is|are) wrong(?=$|[,;])"
_RANGE = f"(?P<one>one of )?(?P<first>{_TIMED}) (?P<join>(?(one)(?:to|and)|to)) (?P<last>{_TIMED})(?P<wrong> is wrong)?"
_PHRASE = re.compile(f"{_EQUATIONS}|{_RANGE}|{_ARE_WRONG}|{_WHEN.pattern}")
_TIME_BIT = re.compile(r"(?:(.+\.(?:upset|glitch))|(.+)\.strike)\.cycle(?:\[(\d+)\])?")
_STORED = ".stored"


def in_cycle(name: str, cycle: int) -> str:
    """The index of a bit stays last, so that a bus is still one: `q@4[1]`."""
    bit, when = BUS_BIT.fullmatch(name), "reset" if cycle < 0 else cycle
    return f"{bit[1]}@{when}[{bit[2]}]" if bit else f"{name}@{when}"


def name_and_cycle(name: str) -> tuple[str, str]:
    """`q[1]` and `in cycle 4`, for `q@4[1]`. The second is empty for a name with no cycle."""
    at = _WHEN.fullmatch(name)
    return (at[1] + at[3], f"in {_cycles([at[2]])}") if at else (name, "")


def at_the_start(name: str) -> tuple[str, str]:
    """The same for an input, which may be what a register holds at first."""
    name, when = name_and_cycle(name)
    return (name.removesuffix(_STORED), "at the start") if when and name.endswith(_STORED) else (name, when)


def time_bits(fault: str, cycles: int) -> list[str]:
    """The inputs that spell the cycle in which a transient fault acts."""
    width = (cycles - 1).bit_length()
    name = f"{fault}.cycle" if fault.endswith((".upset", ".glitch")) else f"{fault}.strike.cycle"
    return [f"{name}[{bit}]" for bit in range(width)] if width > 1 else [name] * width


def time_bit(name: str) -> tuple[str, int] | None:
    """For one of those, the fault and the place of the bit."""
    found = _TIME_BIT.fullmatch(name)
    return (found[1] or found[2], int(found[3] or 0)) if found else None


def strike_cycles(values: Mapping[str, object], cycles: int) -> dict[str, list[int]]:
    """The cycles that the time bits among some values leave to each fault, from the first strike on."""
    bits: dict[str, dict[int, object]] = {}
    for name, value in values.items():
        if bit := time_bit(name):
            bits.setdefault(bit[0], {})[bit[1]] = value
    times = [(_spelt(known, cycles), fault) for fault, known in bits.items()]
    return {fault: when for when, fault in sorted(times)}


def strike(fault: str, when: list[int], cycles: int) -> str:
    if not when:
        return f"{fault} strikes in no cycle"
    if len(when) == cycles > 1:
        return f"{fault} strikes in any cycle"
    if len(when) > 2 and when[-1] - when[0] == len(when) - 1:
        return f"{fault} strikes in any of cycles {when[0]} to {when[-1]}"
    listed = [*map(str, when[: _LISTED - 1]), f"{len(when) - _LISTED + 1:,} others"] if when[_LISTED:] else when
    return f"{fault} strikes in cycle {_listed(map(str, listed), 'or')}"


def _spelt(bits: Mapping[int, object], cycles: int) -> list[int]:
    numbers = [0]
    for place in range((cycles - 1).bit_length()):
        numbers = [each | bit << place for bit in (0, 1) if bits.get(place, bit) == bit for each in numbers]
    return [each for each in numbers if each < cycles]


def in_words(label: str) -> str:
    """`en@1 = 0, en@2 = 0` reads `en = 0 in cycles 1 and 2`."""

    def worded(found: re.Match[str]) -> str:
        if found["equations"]:
            return _gathered(found[0], label.startswith("given "))
        if found["join"]:
            return _range(found)
        return _wrong(found["names"], found["verb"]) if found["verb"] else " ".join(name_and_cycle(found[0]))

    return _PHRASE.sub(worded, label) if "@" in label else label


def _gathered(equations: str, are_inputs: bool) -> str:
    """Statements of the same cycles are said together, and inputs in the order of time."""
    cycles: dict[str, list[str]] = {}
    by_time: dict[tuple[float, str], list[str]] = {}
    for names, value in _EQUATION.findall(equations):
        for name, when, select in _WHEN.findall(names):
            if are_inputs and name.endswith(_STORED):
                by_time.setdefault((-2, "at the start"), []).append(f"{name.removesuffix(_STORED)}{select} = {value}")
            else:
                cycles.setdefault(f"{name}{select} = {value}", []).append(when)
    for statement, times in cycles.items():
        first = min(-1 if each == "reset" else int(each) for each in times)
        by_time.setdefault((first, f"in {_cycles(times)}"), []).append(statement)
    order = sorted(by_time) if are_inputs else by_time
    return ", ".join(f"{_listed(by_time[each], 'and')} {each[1]}" for each in order)


def _wrong(listed: str, verb: str) -> str:
    signals = [name_and_cycle(each[0]) for each in _WHEN.finditer(listed)]
    names, times = zip(*signals, strict=True)
    if len(set(times)) == 1:
        return f"{_listed(names, 'and')} {verb} wrong {times[0]}"
    return f"{_listed(map(' '.join, signals), 'and')} {verb} wrong"


def _range(found: re.Match[str]) -> str:
    """`one of q@0 to q@7 is wrong` reads `q is wrong in one of cycles 0 to 7`."""
    (first, start), (last, end) = name_and_cycle(found["first"]), name_and_cycle(found["last"])
    one, join, wrong = found["one"] or "", found["join"], found["wrong"] or ""
    if start == end:
        return f"{one}{first} {join} {last}{wrong} {start}"
    if first == last and "reset" not in start + end:
        return f"{first}{wrong} in {one}cycles {start.split()[-1]} {join} {end.split()[-1]}"
    return f"{one}{first} {start} {join} {last} {end}{wrong}"


def _cycles(names: list[str]) -> str:
    numbers = sorted(int(each) for each in names if each != "reset")
    is_run = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    listed = f"{numbers[0]} to {numbers[-1]}" if is_run else " and ".join(map(str, numbers))
    counted = [f"cycle{'s' * (len(numbers) > 1)} {listed}"] if numbers else []
    return " and ".join(["the reset cycle"] * ("reset" in names) + counted)


def _listed(items: Iterable[str], word: str) -> str:
    *most, last = items
    return f"{', '.join(most)} {word} {last}" if most else last
