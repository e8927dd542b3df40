"""Several goals and alarms in one FMEDA, against brute force."""

import csv
import functools
import itertools
import json
import random
from pathlib import Path

import pytest
from conftest import TIMES
from reference.fault_classes import Redundant, classes, in_some_run
from reference.state_pairs import causes, random_machine
from reference.tunings import tune

import retrench
from retrench.api.goals import named
from retrench.support.deadline import Deadline

WORST_FIRST = ["single-point", "residual", "latent", "detected", "safe"]
PAIRS = """INPUT(a)\nINPUT(b)\nOUTPUT(x)\nOUTPUT(y)\nOUTPUT(ex)\nOUTPUT(ey)
s = NOT(a)\ns2 = NOT(a)\nx = AND(s, b)\nx2 = AND(s2, b)\ny = OR(s, b)\ny2 = OR(s2, b)
ex = XOR(x, x2)\ney = XOR(y, y2)"""
"""s reaches both goals and both alarms. Each other gate belongs to one."""

GOALS, ALARMS = {"left": "wrong(x)", "right": "wrong(y)"}, {"check x": "ex", "check y": "ey"}


def kinds(result):
    return {row.fault: row.kind.replace("unobserved", "safe") for row in result.faults}


def check(result, expected, raises):
    """`expected` has the classes for each goal. `raises` says for a goal and an alarm whether a fault does."""
    assert {name: kinds(goal) for name, goal in result.goals.items()} == expected
    worst = {fault: min((own[fault] for own in expected.values()), key=WORST_FIRST.index) for fault in kinds(result)}
    assert kinds(result) == worst
    for name, goal in result.goals.items():
        names = [each.name for each in goal.mechanisms]
        dangerous = [fault for fault, kind in sorted(expected[name].items()) if kind != "safe"]
        raised = {f: [alarm for alarm in names if raises(name, alarm, [tuple(f.split("."))])] for f in dangerous}
        for each in goal.mechanisms:
            own = {
                kind: [f for f in dangerous if each.name in raised[f] and expected[name][f] == kind]
                for kind in WORST_FIRST
            }
            assert (list(each.catches), list(each.partly)) == (own["detected"], own["residual"])
            assert list(each.alone) == [fault for fault in own["detected"] if raised[fault] == [each.name]]
        for ours, theirs in ((result.worst, goal.worst), (result._judged_worst, goal._judged_worst)):
            assert (ours.spfm or 0) <= (theirs.spfm or 0)
            assert (ours.lfm or 0) <= (theirs.lfm or 0)


@pytest.mark.parametrize("seed", range(30 * TIMES))
def test_redundant_circuits_against_truth_tables(save, monkeypatch, seed):
    chance = random.Random(seed)
    if seed % 2:
        tune(monkeypatch, "by proof")
        tune(monkeypatch, "in small tasks")
    circuit, modes = Redundant(chance), chance.choice([["sa0", "sa1"], ["flip"]])
    good, tables = circuit.tables([]), functools.cache(circuit.tables)
    nets = {"one": circuit.outputs[0], "two": circuit.outputs[1], "inner": chance.choice(list(circuit.gates))}
    alarms = [net for net in circuit.gates if net.startswith("cmp")] + chance.choice([[], ["alarm"], ["ag0"]])

    def up(values):
        return functools.reduce(int.__or__, map(values.get, alarms))

    def of_goal(net):
        def harms(faults):
            return tables(tuple(faults))[net] ^ good[net]

        return classes(
            list(itertools.product(circuit.gates, modes)),
            harms,
            lambda faults: harms(faults) & ~up(tables(tuple(faults))),
            lambda faults: up(tables(tuple(faults))) & ~up(good),
        )

    design = retrench.load(save("m.bench", circuit.bench()))
    result = design.fmeda({name: f"wrong({net})" for name, net in nets.items()}, alarm=alarms, faults=",".join(modes))
    expected = {name: of_goal(net) for name, net in nets.items()}
    check(result, expected, lambda _, alarm, faults: tables(tuple(faults))[alarm] & ~up(good))
    for name, goal in result.goals.items():
        for witness in (row.witness for row in goal.faults if row.witness):
            row = sum(witness.inputs.get(each, 0) << place for place, each in enumerate(circuit.inputs))
            bad = circuit.tables([fault.split(".") for fault in witness.cut])
            assert (bad[nets[name]] ^ good[nets[name]]) >> row & 1
            assert witness.tle != goal.unnoticed or not up(bad) >> row & 1


@pytest.mark.parametrize("seed", range(6 * TIMES))
def test_a_latency_for_each_goal_against_every_run(save, seed):
    chance = random.Random(seed)
    machine, modes = random_machine(chance), chance.choice([["sa0", "sa1"], ["sa1", "upset"], ["glitch"]])
    latencies, start = dict(zip("yi", chance.sample([None, 0, 1], 2), strict=True)), chance.choice([0, 1])

    def can(net, holds, later):
        def watch(bad, good):
            raised = {name: bad[name] and not (good["z"] or good["j"]) for name in "zj"}
            return bad[net] != good[net], bad["z"] or bad["j"], raised["z"], raised["j"]

        cycles = 2 + later * (latencies[net] or 0)
        return functools.partial(in_some_run, machine, cycles=cycles, start=start, holds=holds, watch=watch)

    def of_goal(net):
        def unnoticed(run):
            if latencies[net] is None:
                return run[-1][0] and not run[-1][1]
            return len(run) > latencies[net] and run[-1 - latencies[net]][0] and not any(each[1] for each in run)

        harms, raises = can(net, lambda run: run[-1][0], False), can(net, lambda run: any(run[-1][2:]), True)
        return classes(machine.faults(modes), harms, can(net, unnoticed, True), raises)

    result = retrench.load(save("m.bench", machine.bench())).fmeda(
        [f"{net}: wrong({net})" for net in latencies],
        alarm=["z", "j"],
        latency=[f"{net}: {cycles}" for net, cycles in latencies.items() if cycles is not None],
        **{"faults": ",".join(modes), "cycles": 2, "start": start},
    )
    expected = {net: of_goal(net) for net in latencies}
    check(result, expected, lambda net, alarm, faults: can(net, lambda run: run[-1][2 + (alarm == "j")], True)(faults))


@pytest.mark.parametrize("seed", range(4 * TIMES))
def test_runs_of_any_length_against_all_pairs_of_states(save, seed):
    chance = random.Random(seed)
    machine, modes = random_machine(chance), chance.choice([["sa0", "sa1"], ["sa1", "upset"]])

    def can(event):
        return lambda faults: causes(machine, faults, lambda *at: (event(*at[:2]), ()), "all", 0, None, None)

    def raising(alarms):
        return can(lambda bad, good: any(map(bad.get, alarms)) and not (good["z"] or good["j"]))

    def of_goal(net):
        unnoticed = can(lambda bad, good: bad[net] != good[net] and not (bad["z"] or bad["j"]))
        return classes(machine.faults(modes), can(lambda bad, good: bad[net] != good[net]), unnoticed, raising("zj"))

    design, goals = retrench.load(save("m.bench", machine.bench())), {"y": "wrong(y)", "i": "wrong(i)"}
    result = design.fmeda(goals, alarm=["z", "j"], faults=",".join(modes), cycles="all", start=0)
    assert (result.stopped, result.is_bounded) == (None, False)
    check(result, {net: of_goal(net) for net in goals}, lambda _, alarm, faults: raising(alarm)(faults))


def test_an_alarm_that_comes_late_is_credited_in_runs_of_any_length(save):
    chain = "".join(f"\nd{n + 1} = DFF(d{n})" for n in range(9))
    design = retrench.load(save("m.bench", f"{PAIRS}\nd0 = BUF(ex){chain}\nOUTPUT(d9)"))
    short, endless = (
        design.fmeda("wrong(x)", alarm=["ex", "d9"], only="x", cycles=cycles, start=0) for cycles in (2, "all")
    )
    assert [len(each.alone) for each in short.mechanisms] == [2, 0]
    assert [(len(each.catches), len(each.alone)) for each in endless.mechanisms] == [(2, 0), (2, 0)]


def test_pooling_hides_nothing(save):
    design = retrench.load(save("m.bench", PAIRS))
    result = design.fmeda({"both": "wrong(x) && wrong(y)", "one": "wrong(x)"}, only=["x", "y", "ey"])
    assert (result.classes["latent"], result.classes["safe"], result.lfm) == (2, 2, pytest.approx(1 / 3))
    narrow = design.fmeda({"near": "wrong(x)", "bare": "wrong(y2)"}, only=["x", "y2", "ey"])
    assert (narrow.spfm, narrow.parts["related"][0].spfm) == (pytest.approx(1 / 3), 0)


def test_a_stop_at_any_point_leaves_true_bounds(save, monkeypatch):
    ask = functools.partial(retrench.load(save("m.bench", PAIRS)).fmeda, GOALS, alarm=ALARMS, fit=900)
    whole, left, only_alarms_open = ask(), [0], False

    def tick(_):
        left[0] -= 1
        if left[0] < 0:
            raise retrench.Stopped("time limit")

    monkeypatch.setattr(Deadline, "tick", tick)
    for ticks in itertools.count(0, 2):
        left[0] = ticks
        if not (part := ask()).stopped:
            break
        only_alarms_open |= not part.is_bounded
        for late, early in zip(whole._tables, part._tables, strict=True):
            assert all(row.kind in other.possible for row, other in zip(late.faults, early.faults, strict=True))
            assert early.worst.spfm <= late.spfm <= early.best.spfm
            assert early.worst.pmhf >= late.pmhf >= early.best.pmhf
    assert (only_alarms_open, part.mechanisms) == (True, whole.mechanisms)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("SG-1 no torque: a ? b : c", "SG-1 no torque"),
        ("g:x[3:0] == 1", "g"),
        *((text, text) for text in ("a ? b : c", "x[3:0]", '"a:b"', "pkg::IDLE == s", "s inside {[1:2]}", "a?b:c")),
    ],
)
def test_a_colon_in_an_expression_makes_no_name(text, name):
    assert named(text, "hazard") == {name: text if name == text else text.partition(":")[2].strip()}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hazard": ["g: wrong(x)", "g: wrong(y)"]}, "two hazards have the name 'g'"),
        ({"hazard": "g: "}, "the hazard 'g' has no expression"),
        ({"hazard": {"g?": "wrong(x)"}}, "'g?' cannot name the hazard"),
        ({"hazard": []}, "give the hazard with --hazard"),
        ({"hazard": ["wrong(x)", 3]}, "each hazard must be text"),
        ({"hazard": [f"g{n}: wrong(x)" for n in range(129)]}, "up to 128 hazards"),
        ({"hazard": GOALS | {"loose": "x"}}, "the hazard 'loose' can happen with no fault"),
        ({"alarm": ["ex", "ez"]}, "--alarm:1: unknown signal 'ez'"),
        ({"alarm": ["ex", "ey) || (a"]}, "--alarm:1: "),
        ({"latency": {"lefty": 1}, "cycles": 2}, "no hazard has the name 'lefty'; did you mean 'left'"),
        ({"latency": ["left: 1", "left: 2"], "cycles": 2}, "'left' has two latencies"),
        ({"latency": "left: soon", "cycles": 2}, "a whole number of cycles"),
        ({"latency": {"left": 0}}, "--latency needs --cycles"),
    ],
)
def test_bad_input(save, options, message):
    with pytest.raises(retrench.InputError) as refused:
        retrench.load(save("m.bench", PAIRS)).fmeda(**{"hazard": GOALS} | options)
    assert message in str(refused.value)


def test_notices_name_their_goal_and_their_alarm(save):
    design = retrench.load(save("m.bench", PAIRS + "\nOUTPUT(dead)\ndead = XOR(x, x)"))
    result = design.fmeda(GOALS | {"far": "wrong(dead)"}, alarm=["ex", "stuck: dead"], exclude="dead")
    assert [each[:35] for each in result.notices if "never up" in each] == ["warning: the alarm 'stuck' is never"]
    assert [each[-20:] for each in result.notices if "every fault is safe" in each] == ["(for the goal 'far')"]


def test_every_form_has_each_goal_and_each_mechanism(save):
    result = retrench.load(save("m.bench", PAIRS)).fmeda(GOALS, alarm=ALARMS, fit=0.5)
    for ending in ("txt", "json", "csv"):
        retrench.write(result, f"r.{ending}")
    document, text = json.loads(Path("r.json").read_text()), " ".join(Path("r.txt").read_text().split())
    assert [(each["name"], each["lfm"]) for each in document["goals"]] == [(n, g.lfm) for n, g in result.goals.items()]
    assert [(each["catches"], each["alone"]) for each in document["mechanisms"]] == [(8, 4), (8, 4)]
    assert "check x (all) 8 (4 FIT) 4 (2 FIT) 0" in text
    row = next(row for row in document["faults"] if row["fault"] == "ey.sa0")
    assert (row["goal"], {name: each["class"] for name, each in row["goals"].items()}) == (
        "right",
        {"left": "safe", "right": "latent"},
    )
    rows = {row["fault"]: row for row in csv.DictReader(Path("r.csv").read_text().splitlines())}
    assert (rows["ey.sa0"]["class for left"], rows["s.sa0"]["raises"]) == ("safe", "check x; check y")
    assert all(words in rows["ex.sa0"]["basis"] for words in ("Goal: left, SPFM: 100.00 %", "SHA-256"))


def test_a_beta_factor_needs_rates(save):
    supply = save("f.toml", '[[common_cause]]\nname = "supply"\ncopies = ["a_*", "b_*"]\nbeta = 0.1')
    model = save("m.bench", "INPUT(d)\nOUTPUT(a_y)\nOUTPUT(e)\na_y = NOT(d)\nb_y = NOT(d)\ne = XOR(a_y, b_y)")
    ask = functools.partial(retrench.load(model, fault_file=supply).fmeda, ["wrong(a_y)", "wrong(b_y)"], alarm="e")
    assert ["no beta factor" in each for each in ask().notices] == [True]
    assert (ask(fit=1).notices, ask(fit=1).spfm) == ((), pytest.approx(1 - 0.2 / 5.8))
