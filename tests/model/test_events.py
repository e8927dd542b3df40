"""The event language, through both the SAT and the Z3 translation."""

import itertools

import pytest

import retrench

BITS = "\n".join(f"INPUT({name}[{bit}])" for name in "ab" for bit in range(3)) + "\nOUTPUT(a[0])"
WORDS = "block T { input a, b: bits(3); output y: bit; y = a[0]; }"

VALUES = {
    "a + b * 2": lambda a, b: a + b * 2,
    "a - b - 1": lambda a, b: a - b - 1,
    "(a - b) * (b - 3)": lambda a, b: (a - b) * (b - 3),
    "a << b >> 1": lambda a, b: a << b >> 1,
    "a - 5 >> b": lambda a, b: a - 5 >> b,
    "a | b & 5 ^ 3": lambda a, b: a | ((b & 5) ^ 3),
    "a & 1 == 1": lambda a, b: a & 1,
    "~a": lambda a, b: 7 - a,
    "a ~^ b": lambda a, b: 7 - (a ^ b),
    "-a < -b": lambda a, b: a > b,
    "a >= b != a <= 2": lambda a, b: (a >= b) != (a <= 2),
    "not a = 3 and b or a > 6": lambda a, b: bool((a != 3 and b) or a > 6),
    "!a == 0 || !b": lambda a, b: bool(a or not b),
    "a[2:1] + b[0]": lambda a, b: (a >> 1) + (b & 1),
    "{a[0], b, 2'b10}": lambda a, b: (a & 1) << 5 | b << 2 | 2,
    "&a + ^b + |a": lambda a, b: (a == 7) + b.bit_count() % 2 + (a > 0),
    "a > b ? 0x1f : min(a, 4'd2)": lambda a, b: 31 if a > b else min(a, 2),
    "nominal(max(a, b))": max,
}


@pytest.mark.parametrize(("name", "text"), [("m.bench", BITS), ("m.rnet", WORDS)], ids=["sat", "z3"])
@pytest.mark.parametrize("expression", VALUES)
def test_operators(save, name, text, expression):
    design = retrench.load(save(name, text))
    table = " || ".join(
        f"a == {a} && b == {b} && ({expression}) + 0 != {int(VALUES[expression](a, b))}"
        for a, b in itertools.product(range(8), (0, 1, 3, 6))
    )
    assert design.query(table).cut_sets().total == 0
    assert design.query(table.replace(" + 0 != ", " + 0 == ")).cut_sets().total == 1


@pytest.mark.parametrize(
    ("tle", "faulty"),
    [
        ('wrong("22")', {"22"}),
        ('wrong("out_*")', {"out_a", "out_b"}),
        ("wrong(op, out_a)", {"op[0]", "op[1]", "out_a"}),
    ],
)
def test_wrong_takes_names_globs_and_buses(save, tle, faulty):
    gates = "".join(f"{name} = NOT(x)\n" for name in ("22", "out_a", "out_b", "op[0]", "op[1]"))
    cut_sets = retrench.load(save("m.bench", "INPUT(x)\n" + gates)).query(tle, faults="flip").cut_sets()
    assert {name.removesuffix(".flip") for (name,) in cut_sets} == faulty


def test_enumerations(save):
    text = """enum State { off, on, unknown }
    component Relay { input a: State; output y: State; nominal { y = a; } fault lost { choose y where y != on; } }
    block T { input a: State; output y: State; r: Relay(a) -> y; }"""
    design = retrench.load(save("m.rnet", text))
    assert design.query("wrong() && y == on").cut_sets().total == 0
    assert design.query("y != on && y != off && y != unknown").cut_sets().total == 0
    assert design.query("a == on && y == State.off").tree().nodes[1].label == "y = off, nominally on; given a = on"


@pytest.mark.parametrize(
    ("tle", "message"),
    [
        ("alarn == 0", "--tle:1: unknown signal 'alarn'; did you mean 'alarm'?"),
        ("alarm &&", "--tle:1: the text ends too soon; expected a name, a number or '('"),
        ("(alarm x", "--tle:1: unexpected 'x' at column 8; expected ')' or an operator"),
        ("alarm == 2", "--tle:1: width mismatch: 2 does not fit the 1-bit 'alarm'"),
        ("22 == 1", '--tle:1: 22 is a number here; write "22" in double quotes to name the signal'),
        ('wrong("z*")', "--tle:1: 'z*' matches no signal"),
        ('"alarm', "--tle:1: the quote is not closed at column 1"),
        ("alarm << 99999", "--tle:1: a result would need more than 4096 bits"),
    ],
)
def test_errors(cli, save, tle, message):
    model = save("m.bench", "INPUT(x)\nOUTPUT(alarm)\n22 = NOT(x)\nalarm = NOT(22)")
    assert cli("cuts", model, "--tle", tle) == (2, "", message + "\n")


def test_deep_nesting_needs_no_recursion(save):
    design = retrench.load(save("m.bench", "INPUT(x)\nOUTPUT(y)\ny = NOT(x)"))
    assert design.query("!(" * 3000 + "wrong(y)" + ")" * 3000).cut_sets().total == 2
