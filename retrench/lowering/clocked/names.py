"""The names of an unrolled circuit's signals, and how a label says them."""

import re

from retrench.model.circuit.model import BUS_BIT

_WHEN = re.compile(r"([^\s,]+)@(\d+|reset)([^\s,]*)")
_EQUATION = re.compile(r"((?:[^\s,]+@[^\s,]+ = )+)([^\s,@]+)(?=[\s,]|$)")
_EQUATIONS = re.compile(f"{_EQUATION.pattern}(?:, {_EQUATION.pattern})*")
_ACTS = re.compile(r"\.cycle = (0x[0-9a-f]+|\d+)\b(?!')")


def in_cycle(name: str, cycle: int) -> str:
    """The index of a bit stays last, so that a bus is still one: `q@4[1]`."""
    bit, when = BUS_BIT.fullmatch(name), "reset" if cycle < 0 else cycle
    return f"{bit[1]}@{when}[{bit[2]}]" if bit else f"{name}@{when}"


def time_bits(fault: str, cycles: int) -> list[str]:
    """The inputs that spell the cycle in which a transient fault acts."""
    width = (cycles - 1).bit_length()
    return [f"{fault}.cycle[{bit}]" for bit in range(width)] if width > 1 else [f"{fault}.cycle"] * width


def in_words(label: str) -> str:
    """`en@1 = 0, en@2 = 0` reads `en = 0 in cycles 1 and 2`."""
    label = _EQUATIONS.sub(lambda found: _gathered(found[0]), label)
    label = _WHEN.sub(lambda at: f"{at[1]}{at[3]} in {_cycles([at[2]])}", label)
    return _ACTS.sub(lambda acts: f" in cycle {int(acts[1], 0)}", label)


def _gathered(equations: str) -> str:
    cycles: dict[str, list[str]] = {}
    for names, value in _EQUATION.findall(equations):
        for name, when, select in _WHEN.findall(names):
            cycles.setdefault(f"{name}{select} = {value}", []).append(when)
    return ", ".join(f"{statement} in {_cycles(when)}" for statement, when in cycles.items())


def _cycles(names: list[str]) -> str:
    numbers = sorted(int(each) for each in names if each != "reset")
    is_run = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    listed = f"{numbers[0]} to {numbers[-1]}" if is_run else " and ".join(map(str, numbers))
    counted = [f"cycle{'s' * (len(numbers) > 1)} {listed}"] if numbers else []
    return " and ".join(["the reset cycle"] * ("reset" in names) + counted)
