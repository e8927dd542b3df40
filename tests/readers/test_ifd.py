"""Information flow diagrams against the literal substitution of the paper's section 3.4."""

import itertools
import random

import pytest
from conftest import TIMES
from reference.brute_force import minimal, weighted_states

import retrench

HARDWARE = {"x": {"S": 0.1, "D": 0.2, "I": 0.05}, "y": {"S": 0.3, "D": 0.1}, "z": {"S": 0.02, "D": 0.4, "I": 0.1}}
SYMBOLS = [("bf(e)", "e", "flip"), ("tf(t)", "t", "miss")] + [
    (f"d({name},{mode})", name, mode) for name, modes in HARDWARE.items() for mode in ["0", "0", *modes]
]


def product(a, b):
    joined = (u | v for u, v in itertools.product(a, b))
    return {word for word in joined if len({resource for _, resource, _ in word}) == len(word)}


def random_diagram(chance):
    """Its text, and the lists of its last block. Every resource is shared."""
    lines = [
        f"hardware {name} {{ {' '.join(f'{m} probability {p};' for m, p in modes.items())} }}"
        for name, modes in HARDWARE.items()
    ]
    lines += ["bitflip e { probability 0.25; }", "test t { probability 0.5; }"]
    lists = {}
    for number in range(6):
        kind = chance.choice(["ST", "ST", "WD", "DEC"]) if number > 1 else "SRC"
        before, own, body = chance.choice(list(lists)[-2:] or [None]), {state: set() for state in "SDI"}, []
        for state in chance.choices("SDI", k=6):
            if kind == "DEC":
                tests = [(chance.choice(list(lists)), chance.choice("SDI")) for _ in range(3)]
                a, b, c = (lists[block][each] for block, each in tests)
                own[state] |= product(a | b, c)
                body.append("{}: ({} or {}) and {};".format(state, *map(" = ".join, tests)))
                continue
            init = chance.choice({"SRC": [None], "ST": [None, "S", "D"], "WD": [None, "I"]}[kind])
            symbols, words = (
                chance.sample(SYMBOLS, chance.randint(1, 2)),
                lists[before][init] if init else {frozenset()},
            )
            for symbol in symbols:
                words = product(words, {frozenset([symbol])})
            own[state] |= words
            first, *rest = [f"init({init})"] * bool(init) + [symbol[0] for symbol in symbols]
            automaton = f"start -> q{len(body)}: {first}; q{len(body)} -> {state}{':' * bool(rest)} {' '.join(rest)};"
            body.append(chance.choice([automaton, f"{state}: {first} {' '.join(rest)};"]))
        lists[f"B{number}"] = own
        lines.append(f"{kind} B{number} {f'from {before}' * (kind in ('ST', 'WD'))} {{ {' '.join(body)} }}")
    return "\n".join([*lines, "final B5;"]), lists["B5"]


@pytest.mark.parametrize("seed", range(30 * TIMES))
def test_random_diagrams(save, seed):
    text, lists = random_diagram(random.Random(seed))
    design = retrench.load(save("m.ifd", text))
    for state, words in lists.items():
        wanted = sorted((tuple(sorted(symbol for symbol, _, _ in word)) for word in words), key=lambda w: (len(w), w))
        assert list(design.failure_lists().scenarios(state)) == wanted
    groups = [{f"{name}.{m}": p for m, p in modes.items()} for name, modes in HARDWARE.items()]
    for event, state in (("dangerous", "D"), ("spurious", "S")):

        def holds(faults, words=lists[state]):
            modes = dict(fault.split(".") for fault in faults)
            return any(all(modes.get(resource, "0") == mode for _, resource, mode in word) for word in words)

        states, query = weighted_states([*groups, {"e.flip": 0.25}, {"t.miss": 0.5}], holds), design.query(event)
        assert query.probability().probability == pytest.approx(sum(weight for _, weight, true in states if true))
        for found in (query.cut_sets(), query.tree().cut_sets):
            assert set(map(frozenset, found)) == minimal({faults for faults, _, true in states if true})


def test_the_reactor(cli):
    out = cli("lists", "circuits/reactor.ifd", "--block", "Store1").out
    assert "  bf(m1) d(bus,0) d(head1,D) d(in1,0) d(mem1,0)\n" in out.partition("L_S(Store1):")[2]
    design = retrench.load("circuits/reactor.ifd")
    assert design.query("dangerous").cut_sets().of_order(1) == [("bus.D",), ("cu.D",)]
    assert ("head1.I",) in design.query("spurious").cut_sets().of_order(1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ST B from A { S: d(hed, S); }", "unknown resource 'hed'; did you mean 'head'?"),
        ("ST B from C { }", "unknown block 'C'"),
        ("ST B { }", "takes a `from`"),
        ("ST B from A { S: init(I); }", "can only begin with init(S) or init(D)"),
        ("ST B from A { S: bf(head); }", "'head' is a hardware resource"),
        ("ST B from A { X: init(S); }", "expected the state S, D or I"),
        ("ST B from A { start -> a; a -> b; b -> a; }", "has a cycle"),
        ("ST B from A { strat -> S; }", "no edge leads to 'strat'"),
        ("ST B from A { start -> s; }", "no edge leaves 's'"),
        ("ST B from B { S: init(S); }", "cycle"),
        ("hardware m { S fit 1; } SRC B { D: d(m, D); }", "'m' has no mode D"),
        ("SRC head { }", "already taken"),
        ("final A;", "one `final BLOCK;`"),
    ],
)
def test_refusals(cli, save, text, message):
    outcome = cli("info", save("m.ifd", f"hardware head; SRC A {{ S: d(head, S); }} final A;\n{text}"))
    assert (outcome.code, outcome.err[:9]) == (2, "m.ifd:2: ")
    assert message in outcome.err
