"""Every parser of ours, on damaged input: an answer or a located error, never a traceback or a hang."""

import random
import re
import signal

import pytest
from conftest import ROOT, TIMES
from reference import netlist_writers
from reference.random_models import gate_model

import retrench
from retrench.batch.jobs import expand
from retrench.batch.query_file import read_queries

ODD = [
    "",
    "0",
    "-1",
    "99999999999999999999",
    "1e999",
    "\0",
    "é",
    "²",
    "\\",
    '"',
    "'",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "\n",
    ";",
]
TOKEN = re.compile(r"\w+|\s+|.", re.DOTALL)


def mutated(text, chance):
    """Mostly whole words are swapped for others of the text, which gets past the grammar to what lies behind it."""
    tokens = TOKEN.findall(text)
    words = [place for place, token in enumerate(tokens) if token[0].isalnum()]
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        place, other, kind = chance.randrange(len(tokens)), chance.randrange(len(tokens)), chance.random()
        if kind < 0.5:
            tokens[chance.choice(words)] = tokens[chance.choice(words)]
        elif kind < 0.65:
            tokens[chance.choice(words)] = chance.choice(ODD)
        elif kind < 0.85:
            tokens[place] = chance.choice([tokens[other], *ODD])
        elif kind < 0.9:
            tokens[place] += "".join(tokens[other : other + 20])
        else:
            span = slice(place, place + chance.choice([8, len(tokens)]))
            tokens[span] = [""] * len(tokens[span])
    return "".join(tokens)


def example(name):
    return re.sub(r"/\*.*?\*/|<!--.*?-->|(#|//)[^\n]*", "", (ROOT / "circuits" / name).read_text(), flags=re.DOTALL)


def analyse(*files, **options):
    design = retrench.load(*files, **options)
    info = design.info()
    retrench.to_json(info)
    if info.parts is not None:
        retrench.to_text(design.info(reachable=True))
    if files[0].endswith(".ifd"):
        retrench.to_text(design.failure_lists(), count_only=True)
    if tle := next(iter(info.events), "wrong()" if info.outputs else "!supply" * ("supply" in (info.variables or ()))):
        query = design.query(tle, max_order=1, time_limit=2, fit=None if files[0].endswith(".xml") else 1)
        retrench.to_text(query.probability() if info.events and files[0][-4:] != "rnet" else query.cut_sets())


def netlist(writer):
    chance = random.Random(3)
    return writer(gate_model(chance), chance)


def cases():
    for name in (
        "voted_carry.bench",
        "parity_datapath.rnet",
        "cooling.xml",
        "network.alt",
        "spare_pumps.alt",
        "cold_spare.alt",
        "reactor.ifd",
    ):
        yield name, example(name), analyse
    for writer in (netlist_writers.blif, netlist_writers.yosys_json, netlist_writers.structural):
        yield from ((name, text, analyse) for name, text in netlist(writer).items())
    yield "m.aag", "aag 4 2 1 1 1\n2\n4\n6 8 0\n9\n8 2 6\ni0 a\nl0 q\no0 y\n", analyse
    yield "m.lib", LIBRARY, lambda file: analyse("cells.v", lib=file)
    yield "m.altarica", DATA_FLOW, analyse
    yield "oo.alt", HIERARCHY, analyse
    yield (
        "requirements.toml",
        example("requirements.toml").replace("lockstep_alu.v", "circuits/fred.rnet"),
        lambda file: expand(read_queries(file)),
    )
    rates = 'Title\nfault;FIT;probability\n*;1,5;\n"F1.*";;2 %\nF2;1.000,25;\n'
    yield "r.csv", rates, lambda file: retrench.load("circuits/fred.rnet").query(rates=file)
    tle = 'wrong(P1, "c*") && {J1[1:0], 2\'b01} << J2[0] > -nominal(P2) * 0x3 ? not min(c1, 2) == ~c2 : ^c3 or J1 = 1'
    yield "--tle", tle, lambda text: retrench.load("circuits/fred.rnet").query(text)


LIBRARY = """library (l) { cell (MUX) { pin (A, B, S) { direction : input; }
  pin (Y) { direction : output; function : "(A S') + (B & S)"; } }
  cell (FF) { ff (IQ, IQN) { next_state : "D"; clocked_on : "C"; } pin (D) { direction : input; }
  pin (C) { direction : input; } pin (Q) { direction : output; function : "IQ"; } } }"""
CELLS = (
    "module m(input a, b, c, output y); wire w; MUX u(.A(a), .B(b), .S(c), .Y(w)); FF f(.D(w), .C(c), .Q(y)); endmodule"
)
DATA_FLOW = """const N = 2; domain Q = {good, lost};
node R flow i : Q : in; o : Q : out; state s : Q; n : [0, N][2]; init s := good, n[0] := 0; n[1] := N - 2;
  event fail : bad; see < {up[2], down}; trans s = good |- fail -> s := lost; o = lost & n[0] = 0 |- see -> n[0] := 1;
  true |- up[0], down -> n[1] := (n[1] + 1) mod 3 |- up[1] -> n[1] := n[1] / 2;
  assert if s = lost then o = lost else o = i; n[1] = 2 => (n[0] < 2);
  extern parameter r = 1e-3; law <event fail> = exponential(r); law <event see> = Dirac(0); edon
node M sub r : R[N]; event both; trans true |- both -> ;
  sync <both, r[0].fail?, r[1].fail?> >= 1 max; assert r[0].i = good;
  r[1].i = case { r[0].o = lost : lost, else good };
  extern predicate x = <term (r[1].o = lost)>; edon"""
HIERARCHY = """domain L {LOW, HIGH} operator L f(Integer n, Boolean b) if n > 1 or b then HIGH else LOW end
class U parameter Real r = 1e-3; Integer n (init = 0); event e (delay = Weibull(1 / r, 2)),
  g (delay = 0, expectation = 2);
  transition e: n < 2 -> n := n + 1; g: n == 2 -> n := 3; end
block M U p (r = 2e-3); block a extends U (n.init = 1); embeds main.p as q; L l (reset = LOW);
  assertion switch { case q.n == 0: l := f(n, false); default: l := f(#(n > 0, owner.p.n > 0), true); } end
  clones a as b (r = 1); event s; transition s: !a.e & ?b.e | !p.e; hide p.e;
  observer Boolean x = a.l == HIGH and b.l != LOW; end"""
CASES = {name: (text, use) for name, text, use in cases()}


@pytest.mark.parametrize("name", CASES)
def test_damaged_input(save, name):
    (text, use), chance, answered = CASES[name], random.Random(name), 0
    save("cells.v", CELLS)

    def hang(*_):
        pytest.fail(f"no answer in 30 s for:\n{damaged}")

    before = signal.signal(signal.SIGALRM, hang)
    try:
        for number in range(60 * TIMES):
            damaged = mutated(text, chance) if number else text
            signal.alarm(30)
            try:
                use(damaged if name == "--tle" else save(name, damaged))
                answered += 1
            except retrench.InputError as error:
                assert number, error
                assert error.source is not None, f"{error}\n{damaged}"
            except retrench.Stopped:
                pass
            except Exception as error:
                error.add_note(damaged)
                raise
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)
    assert 0 < answered < 60 * TIMES


def test_a_liberty_output_that_is_also_a_state_variable(save):
    renamed = retrench.load(save("cells.v", CELLS), lib=save("m.lib", LIBRARY.replace("IQN", "Q")))
    assert renamed.info().faults == retrench.load("cells.v", lib=save("m.lib", LIBRARY)).info().faults
