"""Random SystemVerilog expressions and properties, and what a property means on a trace, attempt by attempt."""

from typing import NamedTuple

PORTS = {
    "a": "logic [3:0]",
    "b": "logic [2:0]",
    "c": "logic",
    "s": "logic signed [3:0]",
    "t": "logic signed [1:0]",
    "u": "logic [1:5]",
    "m": "logic [2:0][1:0]",
}
WIDTHS = {"a": 4, "b": 3, "c": 1, "s": 4, "t": 2, "u": 5, "m": 6}
_LEAVES = [
    *PORTS,
    *("a[b]", "a[t]", "u[b]", "m[b]", "m[1]", "u[2:4]", "s[3:1]", "a[b +: 2]", "a[b -: 2]", "u[b +: 2]", "u[b -: 2]"),
    *("3", "-2", "2'd3", "3'sb101", "5'd17", "3'b1x0", "1'b1"),
]
_BINARY = [
    *("+", "-", "*", "/", "%", "&", "|", "^", "~^", "&&", "||", "==", "!=", "===", "!=="),
    *("<", "<=", ">", ">=", "<<", ">>", ">>>", "<<<"),
]


def expression(chance, depth):
    if not depth:
        return chance.choice(_LEAVES)
    a, b, c = (expression(chance, chance.randrange(depth)) for _ in range(3))
    sized = chance.choice(list(PORTS))
    return chance.choice(
        [
            *[f"({a} {chance.choice(_BINARY)} {b})"] * 12,
            *[f"({chance.choice(['-', '~', '!', '&', '|', '^', '~&', '~|', '~^'])}({a}))"] * 3,
            f"({a} ? {b} : {c})",
            f"$signed({a})",
            f"$unsigned({a})",
            f"{{{sized}, {chance.choice(list(PORTS))} + c}}",
            f"{{2{{{sized}}}}}",
            f"({sized} ==? 3'b1x0)",
        ]
    )


class Property(NamedTuple):
    """A sequence is a list of a delay and a condition."""

    antecedent: list
    delay: int
    consequent: list
    is_negated: bool
    is_disabled: bool

    def __str__(self):
        def sequence(steps):
            return " ".join(f"##{delay} {text}" if n or delay else text for n, (delay, text) in enumerate(steps))

        head = f"{sequence(self.antecedent)} {'|=>' if self.delay else '|->'} " if self.antecedent else ""
        return (
            "disable iff (r) " * self.is_disabled + head + "not " * self.is_negated + f"({sequence(self.consequent)})"
        )

    def failures(self, trace):
        """The cycles in which an attempt fails."""
        found = set()
        for start in range(len(trace)):
            verdict, end = _match(self.antecedent, trace, start)
            if verdict:
                verdict, end = _match(self.consequent, trace, end + (self.delay if self.antecedent else 0))
                is_dropped = self.is_disabled and any(row["r"] for row in trace[start : end + 1])
                if verdict is self.is_negated and not is_dropped:
                    found.add(end)
        return found


def _match(steps, trace, cycle):
    for delay, text in steps:
        cycle += delay
        if cycle >= len(trace):
            return None, cycle
        if not _CONDITIONS[text](lambda name, ago=0, now=cycle: trace[now - ago][name] if ago <= now else 0):
            return False, cycle
    return True, cycle


_CONDITIONS = {
    "x": lambda at: at("x"),
    "!y": lambda at: not at("y"),
    "(x || y)": lambda at: at("x") or at("y"),
    "(v != 1)": lambda at: at("v") != 1,
    "$past(y)": lambda at: at("y", 1),
    "($past(v, 2) <= v)": lambda at: at("v", 2) <= at("v"),
    "($past($past(x)) || y)": lambda at: at("x", 2) or at("y"),
    "$stable(v)": lambda at: at("v") == at("v", 1),
    "$changed(v)": lambda at: at("v") != at("v", 1),
    "$rose(v)": lambda at: at("v") & 1 and not at("v", 1) & 1,
    "!$fell(x)": lambda at: at("x") or not at("x", 1),
}


def random_property(chance):
    def sequence(lengths):
        return [(chance.choice([0, 0, 1, 1, 2]), chance.choice([*_CONDITIONS])) for _ in range(chance.choice(lengths))]

    return Property(
        sequence([0, 1, 1, 2]),
        chance.randrange(2),
        sequence([1, 1, 2, 3]),
        chance.random() < 0.2,
        chance.random() < 0.5,
    )


def random_trace(chance, length):
    return [
        {"x": chance.randrange(2), "y": chance.randrange(2), "v": chance.randrange(4), "r": int(chance.random() < 0.15)}
        for _ in range(length)
    ]
