"""Campaigns against a plain simulation of each fault, and against Icarus Verilog."""

import json
import random
from collections import Counter

import pytest
from conftest import NEEDS_YOSYS, TIMES, program
from reference.icarus import run_bench
from reference.recorded_runs import Run, as_csv, random_rows
from reference.state_pairs import EVENTS, random_machine

import retrench
from retrench.engines.campaign import campaign
from retrench.model.sampling import sampled_strikes

MODES = {
    "stuck-at": ["sa0", "sa1"],
    "upset": ["upset"],
    "glitch": ["glitch"],
    "sa1,upset": ["sa1", "upset"],
    "stuck-at,flip": ["sa0", "sa1", "flip"],
    "flip,glitch": ["flip", "glitch"],
}
HAZARDS = {
    "wrong(y)": lambda bad, good: bad["y"] != good["y"],
    "wrong(p) && b": lambda bad, good: bad["p"] != good["p"] and bad["b"],
}
ALARMS = {
    "z": lambda bad, _: bad["z"],
    "wrong(z)": lambda bad, good: bad["z"] != good["z"],
    "wrong(r) && a": lambda bad, good: bad["r"] != good["r"] and bad["a"],
}
WORST_FIRST = ["unnoticed", "detected", "silent"]


def recorded(save, chance, cycles):
    run = Run(random_machine(chance), random_rows(chance, cycles), chance.getrandbits(1))
    design = retrench.load(save("m.bench", run.machine.bench()))
    return run, design, {"stimulus": save("run.csv", as_csv(run.rows)), "start": run.start}


def narrow(monkeypatch, chance):
    """Several groups of lanes, and several shares. Or else the real sizes."""
    if chance.random() < 0.5:
        monkeypatch.setattr(campaign, "WIDTH", 1)
        monkeypatch.setattr(campaign, "MOST_TRIALS", chance.choice([5, 100]))


def cut_paths(tree, node):
    """The faults of each, and the signals that it claims to be wrong."""
    below = [cut_paths(tree, tree.nodes[child]) for child in node.children]
    paths = [(frozenset([node.fault] if node.fault else []), frozenset())] if node.type != "TLE" and not below else []
    if node.type == "AND":
        paths = below[0]
        for others in below[1:]:
            paths = [(faults | more, wrong | also) for faults, wrong in paths for more, also in others]
    else:
        paths += [path for each in below for path in each]
    return [(faults, wrong.union(node.wrong)) for faults, wrong in paths]


@pytest.mark.parametrize("seed", range(36 * TIMES))
def test_cut_sets_against_a_plain_simulation(save, monkeypatch, seed):
    chance = random.Random(seed)
    faults, event = list(MODES)[seed % len(MODES)], chance.choice(list(EVENTS))
    order = chance.choice([1, 2, 2, 3] if faults == "stuck-at" else [1, 2])
    is_costly = order > 1 and ("upset" in faults or "glitch" in faults)
    run, design, options = recorded(save, chance, chance.choice([3, 7] if is_costly else [1, 20, 64, 65, 140]))
    narrow(monkeypatch, chance)
    query, expected = (
        design.query(event, faults=faults, max_order=order, **options),
        run.minimal_cut_sets(MODES[faults], order, event),
    )
    tree = query.tree()
    assert (set(map(frozenset, tree.cut_sets)), tree.cut_sets.complete_to_order) == (expected, order)
    paths = cut_paths(tree, tree.root)
    assert Counter(cut for cut, _ in paths) == Counter(expected)
    for cut, wrong in paths[::3]:
        named = [tuple(name.split(".")) for name in sorted(cut)]
        witness = tree.cut_sets._recorded.witness([tree.cut_sets._names.index(name) for name in sorted(cut)])
        cycle, struck = witness.firsts[0], dict(zip(witness.sources, witness.strikes, strict=True))
        strikes = [None if struck[each] < 0 else struck[each] for each in witness.trial]
        assert cycle == run.earliest(named, event) == run.first_cycle(named, strikes, event)
        values = list(run.values(named, strikes))[cycle]
        assert all(values[signal] != run.good[cycle][signal] for signal in wrong)
    for cut in list(tree.cut_sets)[-2:]:
        assert query.explain(cut).minimal


def test_two_upsets_may_strike_in_different_blocks(save):
    """`p` counts only up to cycle 3, and `q` only after cycle 90."""
    gates = "p = DFF(p)\nq = DFF(q)\nm = DFF(k)\ns = AND(p, a)\nk = OR(s, m)\ny = AND(m, q, b)"
    design = retrench.load(save("m.bench", f"INPUT(a)\nINPUT(b)\nOUTPUT(y)\n{gates}"))
    rows = [(cycle == 3, cycle == 150) for cycle in range(151)]
    stimulus = save("run.csv", as_csv([(int(a), int(b)) for a, b in rows]))
    event = "y && past(!q, 60)"
    found = design.query(event, faults="upset", max_order=2, stimulus=stimulus).cut_sets()
    assert list(found) == [("m.upset", "q.upset"), ("p.upset", "q.upset")]


@pytest.mark.parametrize("seed", range(30 * TIMES))
def test_outcomes_against_a_plain_simulation(save, monkeypatch, seed):
    chance = random.Random(seed)
    faults, alarms = list(MODES)[seed % len(MODES)], chance.sample(list(ALARMS), chance.randint(0, 2))
    latencies = {
        hazard: chance.choice([None, 0, 1, 3]) for hazard in chance.sample(list(HAZARDS), chance.randint(1, 2))
    }
    cycles = chance.choice([2, 30, 70] if "glitch" in faults else [2, 30, 70, 135])
    run, design, options = recorded(save, chance, cycles)
    narrow(monkeypatch, chance)
    strikes, goals = chance.choice([None, None, 5]), {f"g{n}": hazard for n, hazard in enumerate(latencies)}
    latency = {name: latencies[hazard] for name, hazard in goals.items() if latencies[hazard] is not None}
    result = design.fmeda(goals, alarm=alarms, latency=latency, faults=faults, strikes=strikes, **options)

    def alarm(bad, good):
        return any(ALARMS[each](bad, good) for each in alarms)

    for table, hazard in zip(result.goals.values() or [result], latencies, strict=True):
        to_alarm = Counter()
        for row in table.faults:
            times = (
                (sampled_strikes(row.fault, cycles, strikes) if strikes else range(cycles)) if row.transient else [None]
            )
            fault = tuple(row.fault.split("."))
            tried = [run.injection(fault, each, HAZARDS[hazard], alarm, latencies[hazard]) for each in times]
            outcomes, harms, raised = zip(*tried, strict=True)
            firsts = (min((each for each in own if each is not None), default=None) for own in (harms, raised))
            assert (row.outcome, row.hazard_cycle, row.alarm_cycle) == (min(outcomes, key=WORST_FIRST.index), *firsts)
            assert +Counter(row.strikes) == (Counter(outcomes) if row.transient else Counter())
            assert row.kind != "safe" or (set(harms), set(raised)) == ({None}, {None})
            to_alarm.update(cycle - (time or 0) for time, cycle in zip(times, raised, strict=True) if cycle is not None)
        assert table.campaign.to_alarm == to_alarm


STORAGE = """
always @(posedge clk) q0 <= {};
always @(posedge clk) early <= {};
always @(negedge clk) q1 <= early;
always @(posedge gated) q2 <= {};
always @(posedge clk or posedge clear) if (clear) q3 <= 0; else q3 <= {};
always @* if (!clk) open <= {};
always @* if (clk) q4 <= open;
"""
HELD = ["q0", "q1", "q2", "q3", "q4", "early", "open"]


def random_verilog(chance):
    """With no race, since the inputs alone decide the gated clock and the reset. `y` moves on both edges."""
    nets, gates = ["a", "b", "c", *HELD[:5]], []
    for net in (f"n{number}" for number in range(12)):
        kind, (one, other) = chance.choice(["and", "or", "xor", "nand", "xnor"]), chance.sample(nets, 2)
        gates.append(f"wire {net}; {kind} ({net}, {one}, {other});")
        nets.append(net)
    lines = [
        f"module m(input clk, a, b, c, output [1:0] y); reg {', '.join(HELD)}; wire enable, gated, clear;",
        "or (enable, a, b); and (gated, clk, enable); nor (clear, a, b, c);",
        *gates,
        STORAGE.format(*chance.choices(nets[8:], k=5)),
        "xor (y[0], n10, q0, q1); xor (y[1], n11, q0, q1); endmodule",
    ]
    return "\n".join(lines), ["gated", "enable", "clear", *nets[8:]]


def in_icarus(text, rows, faults, folder):
    """With no fault and then with each: `y` in each cycle, while the clock is low and while it is high."""
    cycle = '{{a, b, c}} = 3\'b{}; #1 $write(" %b", y); clk = 1; #1 $write(":%b", y); clk = 0; #1'
    start = f"{{a, b, c}} = 3'b{rows[0]}; #1 {' '.join(f'dut.{each} = 0;' for each in HELD[:-1])} #1"
    bench = [
        "module bench; reg clk = 0, a, b, c; wire [1:0] y; m dut(clk, a, b, c, y);",
        f'task run; begin {start} $write("row"); {" ".join(map(cycle.format, rows))} $display; end endtask',
        "initial begin run;",
        *(f"force dut.{net} = {value}; run; release dut.{net};" for net, value in faults),
        "end endmodule",
    ]
    return run_bench("\n".join([text, *bench]), folder)


@NEEDS_YOSYS
@pytest.mark.parametrize("seed", range(3 * TIMES))
def test_the_first_wrong_output_against_icarus(save, tmp_path, seed):
    program("iverilog")
    chance = random.Random(seed)
    text, sites = random_verilog(chance)
    rows = [f"{chance.getrandbits(3):03b}" for _ in range(70)]
    faults = [(net, value) for net in sites for value in (0, 1)]
    good, *bad = in_icarus(text, rows, faults, tmp_path)
    table = "a,b,c,y\n" + "".join(f"{','.join(row)},{int(y[:2], 2)}\n" for row, y in zip(rows, good, strict=True))
    design = retrench.load(save("m.v", text), undefined=0)
    result = design.fmeda("wrong(y)", stimulus=save("run.csv", table), clock="clk", only=sites)
    assert result.basis.mismatch is None
    assert {row.fault: row.hazard_cycle for row in result.faults} == {
        f"{net}.sa{value}": next((cycle for cycle, y in enumerate(own) if y != good[cycle]), None)
        for (net, value), own in zip(faults, bad, strict=True)
    }


def test_any_crew_gives_the_same(cli, save, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(campaign, "SHARED_CYCLES", 0)
    _, _, options = recorded(save, random.Random(5), 70)
    given = ("m.bench", "--stimulus", options["stimulus"], "--faults", "stuck-at,upset", "--json")
    local = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "host": "127.0.0.1"}
    local |= {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(protocol="tcp", **local) as cluster:
        for asked in (
            ("tree", *given, "--tle", "wrong()"),
            ("fmeda", *given, "--hazard", "wrong(y)", "--alarm", "wrong(z)"),
        ):
            alone, tasks = cli(*asked, "--jobs", "1"), cluster.scheduler.n_tasks
            assert json.loads(alone.out)["cycles"] == 70
            assert cli(*asked, "--jobs", "3") == alone
            assert cli(*asked, "--scheduler", cluster.scheduler_address)[:2] == alone[:2]
            assert cluster.scheduler.n_tasks > tasks
