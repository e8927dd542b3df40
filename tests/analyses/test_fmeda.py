"""The classes against brute force, their witnesses, the arithmetic, and what a stop leaves."""

import functools
import itertools
import json
import operator
import random
from pathlib import Path

import pytest
from conftest import TIMES
from reference.brute_force import input_vectors, runs
from reference.fault_classes import Redundant, classes, in_some_run
from reference.random_models import gate_model, word_model
from reference.state_pairs import random_machine
from reference.tunings import tune

import retrench
from retrench.engines.search.search import Search
from retrench.results.metrics import Metrics, bounds
from retrench.support.deadline import Deadline
from retrench.writers.fmeda.wording import stated

ALU = ("circuits/lockstep_alu.v", "--hazard", "wrong(result)", "--alarm", "alarm")
GATED = """INPUT(a)\nINPUT(test)\nOUTPUT(y)\nOUTPUT(alarm)
p = NOT(a)\nq = NOT(a)\ny = BUFF(p)\nd = XOR(y, q)\nalarm = OR(d, test)"""
LIBRARY = """library (l) {
  cell (inv) { area : 2; pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; } }
  cell (half) { area : 12.0; pin (A, B) { direction : input; }
    pin (S) { direction : output; function : "A ^ B"; } pin (C) { direction : output; function : "A & B"; } }
  cell (odd) { pin (A) { direction : input; } pin (Y) { direction : output; function : "A"; } } }"""
MAPPED = """module m(input a, b, output s, c, t); wire n;
  inv u(.A(a), .Y(n)); half h(.A(n), .B(b), .S(s), .C(c)); odd o(.A(b), .Y(t)); endmodule"""


@pytest.fixture(params=["as it is", "by proof"])
def tuning(request, monkeypatch):
    """On small circuits simulation finds every witness, and one group holds every fault. "by proof" undoes both."""
    if request.param == "by proof":
        tune(monkeypatch, "by proof")
        tune(monkeypatch, "in small tasks")


def kinds(result):
    return {row.fault: row.kind for row in result.faults}


def witnesses(result):
    return [each for row in result.faults for each in (row.witness, row.alarm_witness) if each]


@pytest.mark.parametrize("seed", range(24 * TIMES))
def test_redundant_circuits_against_truth_tables(save, tuning, seed):
    chance = random.Random(seed)
    circuit, modes = Redundant(chance), chance.choice([["sa0", "sa1"], ["sa0", "sa1"], ["flip"], ["sa1", "flip"]])
    alarm, assume = chance.choice(["alarm", "alarm", None]), chance.choice([(), (), "i1 || i2"])
    good = circuit.tables([])
    inner = chance.choice(list(circuit.gates))
    assume = assume and chance.choice([assume, f"{inner} || i1"])
    allowed = functools.reduce(operator.or_, map(good.get, assume.split(" || "))) if assume else -1
    hazard = 'wrong("out*")' + (condition := chance.choice(["", "", f" && {inner}", f" && !nominal({inner})"]))
    only = chance.sample(list(circuit.gates), len(circuit.gates) * 2 // 3) if seed % 3 == 0 else ()

    def events(faults):
        bad = circuit.tables(faults)
        harm = functools.reduce(operator.or_, (bad[each] ^ good[each] for each in circuit.outputs)) & allowed
        harm &= -1 if not condition else ~good[inner] if "nominal" in condition else bad[inner]
        return harm, harm & ~bad.get(alarm, 0), bad.get(alarm, 0) & ~good.get(alarm, 0) & allowed

    faults = list(itertools.product(only or circuit.gates, modes))
    expected = classes(faults, *(lambda faults, n=n: events(faults)[n] for n in range(3)))
    design = retrench.load(save("m.bench", circuit.bench()))
    result = design.fmeda(hazard, alarm=alarm, faults=",".join(modes), assume=assume, only=only)
    assert kinds(result) == expected
    for witness in witnesses(result):
        row = sum(witness.inputs.get(name, 0) << place for place, name in enumerate(circuit.inputs))
        event = 2 if witness.tle.startswith("alarm") else witness.tle == result.unnoticed
        assert events([name.split(".") for name in witness.cut])[event] >> row & 1
    assert all(bool(row.witness) == (row.kind != "safe") for row in result.faults)


@pytest.mark.parametrize("seed", range(30 * TIMES))
def test_any_events_and_words_against_brute_force(tmp_path, tuning, seed):
    chance = random.Random(seed)
    model = gate_model(chance, blocks=True) if seed % 3 == 0 else word_model(chance, nondeterministic=seed % 3 == 1)
    signal, vectors = chance.choice([each for part in model.parts for each in part.outputs]), input_vectors(model, {})
    alarm, up = chance.choice(
        [(f"wrong({signal})", lambda a, n: a[signal] != n[signal]), (signal, lambda a, _: a[signal])]
    )

    def can(event):
        def under(faults):
            names = {".".join(fault) for fault in faults}
            return any(event(*pair) for vector in vectors for pair in runs(model, vector, names))

        return under

    design = retrench.load(model.save(tmp_path))
    if can(model.event)([]):
        with pytest.raises(retrench.InputError, match=r"no fault at all.*--assume"):
            design.fmeda(model.tle, alarm=alarm, faults=model.faults)
        return
    faults = [(part.full_name, mode) for part in model.parts for mode in part.modes]
    events = model.event, lambda a, n: model.event(a, n) and not up(a, n), lambda a, n: up(a, n) and not up(n, n)
    result = design.fmeda(model.tle, alarm=alarm, faults=model.faults)
    assert kinds(result) == classes(faults, *map(can, events))
    for witness in witnesses(result)[:2]:
        assert design.query(witness.tle, faults=model.faults).explain(witness.cut).minimal


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_clocked_designs_against_every_run(save, tuning, seed):
    chance = random.Random(seed)
    machine, modes = random_machine(chance), chance.choice([["sa0", "sa1"], ["sa1", "upset"], ["glitch"]])
    cycles, start = chance.randint(2, 3), chance.choice([0, 1, "any"])
    latency = chance.choice([None, *range(cycles)])
    cycles -= latency or 0
    lengths = (cycles, *[cycles + (latency or 0)] * 2)

    def unnoticed(run):
        if latency is None:
            return run[-1][0] and not run[-1][1]
        return len(run) > latency and run[-1 - latency][0] and not any(z for _, z, _ in run)

    events = (lambda run: run[-1][0], unnoticed, lambda run: run[-1][1] and not run[-1][2])
    can = (
        functools.partial(in_some_run, machine, cycles=length, start=start, holds=event)
        for event, length in zip(events, lengths, strict=True)
    )
    design, options = retrench.load(save("m.bench", machine.bench())), {"cycles": cycles, "start": start}
    result = design.fmeda("wrong(y)", alarm="z", faults=",".join(modes), latency=latency, **options)
    within_the_bound = {fault: kind.replace("unobserved", "safe") for fault, kind in kinds(result).items()}
    assert within_the_bound == classes(machine.faults(modes), *can)
    for witness in witnesses(result)[-3:]:
        query = design.query(witness.tle, faults=",".join(modes), cycles=witness.cycles, start=start)
        assert query.explain(witness.cut).minimal


def test_a_witness_says_when_an_upset_strikes(save):
    design = retrench.load(save("m.bench", "INPUT(d)\nOUTPUT(y)\np = DFF(d)\nq = DFF(p)\ny = DFF(q)"))
    result = design.fmeda("wrong(y) && past(1, 3)", faults="upset", cycles=4, start=0)
    assert [row.witness.strikes for row in result.faults] == [{"p.upset": 1}, {"q.upset": 2}, {"y.upset": 3}]
    burst = save("f.toml", '[[fault]]\nname = "burst"\ncauses = ["q.upset"]')
    (row,) = retrench.load("m.bench", fault_file=burst).fmeda(result.hazard, only="burst", cycles=4, start=0).faults
    assert (row.witness.strikes, [name for name in row.witness.inputs if "burst" in name]) == ({"burst": 2}, [])


def test_an_alarm_that_is_up_early_in_every_run_earns_nothing(save):
    model = "INPUT(d)\nOUTPUT(y)\nOUTPUT(fresh)\np = DFF(d)\ny = DFF(p)\n"
    model += "n = NOT(d)\none = OR(d, n)\nold = DFF(one)\nfresh = NOT(old)"
    ask = functools.partial(retrench.load(save("m.bench", model)).fmeda, "wrong(y)", cycles=2, latency=1, start=0)
    masked = ask(alarm="fresh", fit=1)
    assert ("up early in every run" in masked.notices[0], masked.asil) == (True, None)


def test_the_published_example():
    """A Chalmers thesis of 2023."""
    rates = {"single-point": 2.9055, "residual": 4, "latent": 7.4, "detected": 76.372}
    rates["safe"] = 127 - sum(rates.values())
    worst, best = bounds((([kind], rate) for kind, rate in rates.items()), 100_000)
    assert worst == best
    assert [stated(*each) for each in worst._asdict().items()] == ["94.56 %", "93.84 %", "6.962 FIT"]
    assert worst.asil() == "B"


def test_targets_at_their_edges():
    assert bounds([(["single-point"], 0.1)] * 3 + [(["safe"], 0.1)] * 27, None)[0].level("spfm") == "B"
    assert [Metrics(1, 1, pmhf).asil() for pmhf in (9.99, 10, 100, None)] == ["D", "C", None, None]
    assert [stated("spfm", each) for each in (0.98996, 0.99, 0.999999)] == ["98.996 %", "99.00 %", "99.9999 %"]
    assert bounds([(["residual"], 1)], None)[0] == (0, None, None)


@pytest.mark.parametrize("seed", range(2 * TIMES))
def test_a_stop_at_any_point_leaves_true_bounds(save, monkeypatch, seed):
    design = retrench.load(save("m.bench", Redundant(random.Random(seed)).bench()))
    ask = functools.partial(design.fmeda, 'wrong("out*")', alarm="alarm", fit=900)
    whole, left, sizes = ask(), [0], set()

    def tick(_):
        left[0] -= 1
        if left[0] < 0:
            raise retrench.Stopped("time limit")

    monkeypatch.setattr(Deadline, "tick", tick)
    for ticks in itertools.count(0, 3):
        left[0] = ticks
        if not (part := ask()).stopped:
            break
        sizes.add(part.classes["undecided"])
        assert all(row.kind in early.possible for row, early in zip(whole.faults, part.faults, strict=True))
        assert part.worst.spfm <= whole.spfm <= part.best.spfm
        assert part.worst.lfm <= whole.lfm <= part.best.lfm
        assert part.worst.pmhf >= whole.pmhf >= part.best.pmhf
    assert len(sizes) > 1
    assert kinds(part) == kinds(whole)


def test_the_time_limit_and_ctrl_c(cli, monkeypatch):
    outcome = cli("fmeda", *ALU, "--time-limit", "0", "--json")
    document = json.loads(outcome.out)
    assert (outcome.code, document["spfm"], document["bounds"]["spfm"], document["asil"]) == (3, 0, [0, 1], None)
    assert document["classes"]["undecided"] == len(document["faults"])

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Search, "partnered", interrupt)
    outcome = cli("fmeda", *ALU)
    assert outcome.code == 3
    assert "STOPPED EARLY (interrupted)" in outcome.out
    assert "12 single-point" in outcome.out


def test_progress_counts_the_faults(save, monkeypatch):
    monkeypatch.setattr("retrench.support.deadline._REPORT_EVERY", 0)
    monkeypatch.setattr("retrench.support.deadline.time.monotonic", lambda: 0)
    seen = []
    retrench.load(save("m.bench", GATED)).fmeda("wrong(y)", alarm="alarm", progress=seen.append)
    assert any(each.stage.endswith("of 10 faults to go") for each in seen)


def test_events_that_need_no_fault_point_to_assume(cli, save):
    ask = ("fmeda", save("m.bench", GATED), "--hazard")
    assert "the alarm can be up with no fault" in (warned := cli(*ask, "wrong(y)", "--alarm", "alarm")).err
    assert (warned.code, "--assume" in warned.err) == (0, True)
    assert cli(*ask, "wrong(y)", "--alarm", "alarm", "--assume", "!test").err == ""
    assert (
        "The figures say nothing about the design: the alarm is always up" in cli(*ask, "wrong(y)", "--alarm", "!d").out
    )
    assert ((refused := cli(*ask, "y")).code, "--assume" in refused.err) == (2, True)
    assert cli(*ask, "y", "--assume", "a").code == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--alarm", "alarn"), "--alarm:1: unknown signal 'alarn'"),
        (("--alarm", "d) || (a"), "--alarm:1: "),
        (("--hazard", "wrong(y"), "--hazard:1: "),
        (("--latency", "1"), "--latency needs --cycles"),
        (("--lifetime", "-1"), "the lifetime must be"),
        (("--fit", "0"), "the rates add up to 0 FIT"),
        (("--fit-per-area", "1"), "needs cells with an area"),
        (("--rates", "some.csv"), "m.bench:6: 'q.sa0' has no failure rate (nor have 7 more)"),
        (("--fit", "1", "--rates", "odds.csv"), "'p.sa0' has no constant failure rate"),
    ],
)
def test_bad_input(cli, save, options, message):
    save("some.csv", "fault,FIT\np,1")
    save("odds.csv", "fault,probability\np,0.1")
    outcome = cli("fmeda", save("m.bench", GATED), "--hazard", "wrong(y)", *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_other_kinds_of_model(cli):
    assert "AltaRica" in cli("fmeda", "circuits/network.alt", "--hazard", "P1failed").err
    design = retrench.load("circuits/reactor.ifd")
    singles = {name for (name,) in design.query("dangerous", max_order=1).cut_sets()}
    assert {row.fault for row in design.fmeda("dangerous", fit=1).faults if row.kind == "single-point"} == singles


def test_rates_by_area(save):
    files, lib = save("m.v", MAPPED), save("l.lib", LIBRARY)

    def rates(design, **options):
        return {row.fault: row.rate for row in design.fmeda("wrong()", fit_per_area=3, faults="flip", **options).faults}

    design = retrench.load(files, lib=lib)
    assert rates(design, fit=7) == {"u.flip": 6, "h.S.flip": 18, "h.C.flip": 18, "o.flip": 7}
    assert rates(design, rates=save("r.csv", "fault,FIT\no,1\nh.S,2"))["h.C.flip"] == 36
    assert sum(rates(retrench.load(files, lib=lib, pin_faults=True), fit=0).values()) == 3 * (2 + 12)
    with pytest.raises(retrench.InputError, match=r"'o\.flip' has no failure rate"):
        rates(design)


def test_a_row_of_rates_may_name_a_net(save):
    design = retrench.load(
        save("m.v", "module m(input a, output y); wire n, g2; not g1(g2, a), h(n, g2), k(y, n); endmodule")
    )
    file = save("r.csv", "fault,FIT\n*,1\nn,2\ny.sa1,3\ng*,4")
    assert [row.rate for row in design.fmeda("wrong()", rates=file).faults] == [4, 4, 2, 2, 1, 3]
    Path(file).write_text("fault,FIT\ny.sa2,3")
    with pytest.raises(retrench.InputError, match="matches no fault or component"):
        design.fmeda("wrong()", rates=file)


def test_events_that_exclude_each_other_are_no_pair(save):
    model = "hardware h { S fit 9; D fit 9; } SRC A { S: d(h, S); D: d(h, D); } final A;"
    design = retrench.load(save("m.ifd", model))
    assert design.fmeda("A.S && A.D").classes["safe"] == 2
