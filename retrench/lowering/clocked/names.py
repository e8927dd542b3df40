"""The names of an unrolled circuit's signals, and how a label says them."""

import re

from retrench.model.circuit.model import BUS_BIT

_WHEN = re.compile(r"@(\d+|reset)((?:\[[-\d:]+\]|\.\w+)*)")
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
    label = _WHEN.sub(lambda at: f"{at[2]} in {'the reset cycle' if at[1] == 'reset' else f'cycle {at[1]}'}", label)
    return _ACTS.sub(lambda acts: f" in cycle {int(acts[1], 0)}", label)
