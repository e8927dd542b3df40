"""The design's own assertions, as users name them in queries."""

import json
import pickle

import pytest
from conftest import NEEDS_YOSYS, cuts

import retrench

pytestmark = NEEDS_YOSYS

SCOPES = """
interface link; logic v; modport sink(input v); endinterface
module watcher(input clk, input seen); bound_A: assert property (@(posedge clk) !seen); endmodule
module leaf #(parameter ON = 0) (input clk, a, link.sink in, output y);
  wire never;
  and g(never, a, 1'b0);
  buf b(y, a);
  same_A: assert property (@(posedge clk) y == a);
  link_A: assert property (@(posedge clk) in.v == a);
endmodule
module top(input clk, rst_n, input [1:0] d, output [1:0] y, output logic q, output logic [1:0] z);
  typedef struct packed {logic high; logic low;} pair_t;
  default clocking tick @(posedge clk); endclocking
  default disable iff (!rst_n);
  link wires();
  buf feed(wires.v, d[0]);
  for (genvar n = 0; n < 2; n++) begin : lane
    leaf u(clk, d[n], wires, y[n]);
    through_A: assert property (y[n] == d[n]);
  end
  bind leaf watcher w(.clk, .seen(never));
  always_ff @(posedge clk or negedge rst_n) if (!rst_n) q <= 0; else q <= d[0];
  sequence twice(x); x ##1 x; endsequence
  property follows(x, r); twice(x) |-> r; endproperty
  named_A: assert property (follows(d[0], q));
  loads_A: assert property (@(tick) d[0] |=> q);
  resets_A: assert property (disable iff (0) !rst_n |=> !q);
  disabled_A: assert property (rst_n);
  deep_A: assert property (!top.lane[1].u.never);
  pair_t pair;
  assign pair = y;
  field_A: assert final (pair.high == d[1]);
  assert final (y[0] == d[0]);
  steady_M: assume property ($stable(d));
  low_M: assume property (disable iff (0) !d[0]);
  always_comb begin : each
    for (int n = 0; n < 2; n++) begin
      z[n] = !d[n];
      if (d[0]) inverse_A: assert (z[n] != d[n]);
    end
  end
  logic t;
  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) t = 0;
    else begin
      t = d[0] ^ d[1];
      if (clk) blocking_A: assert (t == ^d);
      if (d[1]) inferred_A: assert property (d[0] |=> q);
    end
endmodule
module unused; endmodule
bind unused watcher w(0, 0);
checker equal(x, y, logic c); checked_A: assert property (@(posedge c) x == y); endchecker
bind top equal pair_0(y[0], d[0], clk);
bind top watcher outer(clk, y[1] && !d[1]);
"""
IN_TIME = {"cycles": 3, "reset": "!rst_n", "max_order": 1}


def loaded(tmp_path_factory, text, **options):
    file = tmp_path_factory.mktemp("assertions") / "m.sv"
    file.write_text(text)
    return retrench.load(file, top="top", **options)


@pytest.fixture(scope="module")
def scopes(tmp_path_factory):
    return loaded(tmp_path_factory, SCOPES)


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ("lane[1].u.same_A", ["lane[1].u.b.sa0", "lane[1].u.b.sa1"]),
        ("lane[0].through_A", ["lane[0].u.b.sa0", "lane[0].u.b.sa1"]),
        ("lane[0].u.link_A", ["feed.sa0", "feed.sa1"]),
        ("lane[0].u.w.bound_A", ["lane[0].u.g.sa1"]),
        ('"lane*.bound_A"', ["lane[0].u.g.sa1", "lane[1].u.g.sa1"]),
        ("checked_A", ["lane[0].u.b.sa0", "lane[0].u.b.sa1"]),
        ("outer.bound_A && y[1] && !d[1] && wrong(y)", ["lane[1].u.b.sa1"]),
        ("deep_A", ["lane[1].u.g.sa1"]),
        ("field_A && d[1]", ["lane[1].u.b.sa0"]),
        ("assert$33", ["lane[0].u.b.sa0", "lane[0].u.b.sa1"]),
        ("inverse_A", ["z[0].sa1", "z[1].sa0", "z[1].sa1"]),
        ("wrong(y) && !lane[0].through_A && rst_n", ["lane[1].u.b.sa0", "lane[1].u.b.sa1"]),
        ("disabled_A", []),
    ],
)
def test_a_label_is_the_event_that_it_fails(scopes, event, expected):
    assert cuts(scopes, event, max_order=1) == cuts(scopes, event, **IN_TIME) == expected


@pytest.mark.parametrize("label", ["named_A", "loads_A", "inferred_A"])
def test_properties_over_cycles(scopes, label):
    assert cuts(scopes, label, **IN_TIME) == cuts(scopes, label, **IN_TIME | {"cycles": "all"}) == ["q.sa0"]
    assert cuts(scopes, label, **IN_TIME | {"cycles": 1}) == []
    with pytest.raises(retrench.InputError, match=f"'{label}' speaks of other cycles, so it needs --cycles"):
        scopes.query(label)


def test_every_engine_sees_an_attempt_from_the_reset_cycle(scopes):
    query = scopes.query("resets_A", **IN_TIME | {"cycles": 1})
    assert list(query.cut_sets()) == [("q.sa1",)] and query.compare().agree
    assert cuts(scopes, "resets_A", **IN_TIME | {"cycles": "all"}) == ["q.sa1"]


def test_a_clocked_process_sees_what_it_has_just_assigned(scopes):
    assert cuts(scopes, "blocking_A", **IN_TIME) == cuts(scopes, "wrong(t.next)", **IN_TIME) != []


def test_an_assume_applies_only_when_it_is_named(scopes):
    assert cuts(scopes, "wrong(q)", **IN_TIME) == ["q.sa0", "q.sa1"]
    assert cuts(scopes, "wrong(q)", assume="low_M", **IN_TIME) == ["q.sa1"]
    assert cuts(scopes, "wrong(y[0])", assume="low_M", max_order=1) == ["lane[0].u.b.sa1"]
    with pytest.raises(retrench.InputError, match="already says that the assertion holds"):
        scopes.query("wrong(q)", assume="!low_M")


def test_an_assume_demands_nothing_of_the_time_before_the_run(scopes):
    assert cuts(scopes, "d == 3 && rst_n", assume="steady_M", cycles=2, max_order=0) == [""]
    assert cuts(scopes, "past(d) == 3 && d == 2 && rst_n", assume="steady_M", cycles=2, max_order=0) == []


def test_a_label_of_several_instances_is_not_guessed(scopes):
    with pytest.raises(retrench.InputError, match=r"2 assertions have the label 'same_A' \(lane\[0\].u.same_A, "):
        scopes.query("same_A")
    with pytest.raises(retrench.InputError, match="did you mean 'named_A'"):
        scopes.query("nmaed_A")


def test_another_process_can_use_them(scopes):
    assert cuts(pickle.loads(pickle.dumps(scopes)), "deep_A", max_order=1) == ["lane[1].u.g.sa1"]


REFUSED = {
    "assert property (@(posedge clk) a |-> ##[1:3] b)": "uses the range `##[1:3]`",
    "assert property (@(posedge clk) a[*2] |-> b)": "uses the repetition in 'a[*2]'",
    "assert property (@(posedge clk) (a ##1 b)[*2])": "uses the repetition in",
    "assert property (@(posedge clk) a |-> s_eventually b)": "uses `s_eventually`",
    "assert property (@(posedge clk) (a until b))": "uses `until`",
    "assert property (@(posedge clk) a throughout (b ##1 b))": "uses `throughout`",
    "assert property (@(posedge clk) (a |-> b) or b)": "uses `or`",
    "assert property (@(posedge clk) not (a |-> b))": "uses `|->` under `not`",
    "assert property (@(posedge clk) if (a) b)": "uses `if` in a property",
    "assert property (@(posedge clk) first_match(a ##1 b))": "uses `first_match`",
    "assert property (@(posedge clk) a ##1 @(posedge b) a)": "uses several clocks",
    "assert property (@(posedge clk) kept)": "uses a local variable",
    "assert property (@(posedge clk) a ##1001 b)": "spans 1,001 clock ticks, and the limit is 1,000",
    "assert property (@(posedge clk) $time > 3)": "uses `$time`",
    "assert property (@(posedge clk) $realtime > 1.5)": "uses `$realtime`",
    "assert property (@(posedge clk) floating)": "reads 'floating', which has no net",
    "assert property (@(negedge clk) a)": "is clocked by '@(negedge clk)', and only a plain `posedge`",
    "assert property (@(posedge clk iff b) a)": "is clocked by '@(posedge clk iff b)'",
    "assert property (a)": "has no clock",
    "cover property (@(posedge clk) a)": "cannot fail",
    "initial begin %s: assert (a); end": "lies in a block of `initial`",
    "always_comb begin y = a; %s: assert (y); y = b; end": "reads 'y' before its process last assigns it",
    "always_comb assert (a) else %s: assert (b);": "lies in the action of another assertion",
}


def test_other_forms_are_refused_by_name_and_only_when_asked_for(tmp_path_factory):
    lines = [each % f"r{n}" if "%s" in each else f"r{n}: {each};" for n, each in enumerate(REFUSED)]
    head = "module top(input clk, a, b, output logic y); wire floating;"
    head += "property kept; logic v; (a, v = b) |=> v; endproperty"
    design = loaded(tmp_path_factory, "\n".join([head, *lines, "endmodule"]))
    for number, cause in enumerate(REFUSED.values()):
        with pytest.raises(retrench.InputError) as caught:
            design.query(f"r{number}", cycles=2)
        assert f"'r{number}' {cause}" in caught.value.message and caught.value.source.line == number + 2


CLOCKS = """
module top(input clk, other, en, d, output logic q, slow, p);
  logic open;
  always_latch if (!clk) open = en;
  wire gated, inverse;
  and gate(gated, clk, open);
  not turn(inverse, clk);
  always_ff @(posedge gated) q <= d;
  always_ff @(posedge clk) slow <= !slow;
  always_ff @(posedge clk) p <= d;
  gated_A: assert property (@(posedge gated) d |=> q);
  past_A: assert property (@(posedge gated) q == $past(d));
  enabled_A: assert property (@(posedge clk) q == $past(d, 1, en));
  free_A: assert property (@(posedge clk) d |=> q);
  other_A: assert property (@(posedge other) p);
  slow_A: assert property (@(posedge slow) p);
  inverse_A: assert property (@(posedge inverse) p);
endmodule
"""


def test_an_assertion_ticks_with_its_own_clock(tmp_path_factory):
    design, options = loaded(tmp_path_factory, CLOCKS), {"cycles": 4, "start": 0, "clock": "clk", "max_order": 1}
    assert cuts(design, "free_A", **options) == [""]
    assert cuts(design, "gated_A", **options) == cuts(design, "gated_A", **options | {"cycles": "all"}) == ["q.sa0"]
    assert cuts(design, "gated_A && past(!en)", **options) == ["q.sa0"]
    assert cuts(design, "past_A", **options) == ["q.sa0", "q.sa1"]
    assert {"gate.sa0", "open.sa1"} < {*cuts(design, "enabled_A", **options)}
    for name in ("other", "slow", "inverse"):
        with pytest.raises(retrench.InputError, match=f"is sampled on '{name}', which is not a clock of this run"):
            design.query(f"{name}_A", **options)
    assert cuts(design, "other_A", **options | {"clock": ["clk", "other"]}) == [""]


HIDDEN = """
module top(input clk, a, b, output y);
  xor g(y, a, b);
  seen_A: assert final (y || a == b);
`ifndef SYNTHESIS
  wire differ = a != b;
  logic late;
  always_ff @(posedge clk) late <= a;
  helped_A: assert property (@(posedge clk) y |-> differ);
  late_A: assert property (@(posedge clk) late);
`endif
  // synopsys translate_off
  equal_M: assume final (a == b);
  // synopsys translate_on
  both_M: assume final (a && b);
endmodule
"""


def test_those_that_synthesis_does_not_see(save):
    design = retrench.load(save("m.sv", HIDDEN))
    assert cuts(design, "helped_A") == cuts(design, "wrong()", assume="equal_M") == ["g.sa1"]
    with pytest.raises(retrench.InputError, match="reads 'late', which only a simulator sees"):
        design.query("late_A")
    with pytest.raises(retrench.InputError, match=r"cannot be elaborated: n\.sv:6: unknown macro"):
        retrench.load(save("n.sv", HIDDEN.replace("a != b", "a != b `MORE"))).query("helped_A")
    copy = pickle.loads(pickle.dumps(design))
    save("m.sv", HIDDEN.replace("a != b", "a"))
    with pytest.raises(retrench.InputError, match=r"m\.sv: the file has changed since the design was read"):
        copy.query("helped_A")


def test_info_lists_them_and_they_add_no_fault(cli, save):
    document = json.loads(cli("info", save("m.sv", HIDDEN), "--json").out)
    assert document["faults"] == ["g.sa0", "g.sa1"]
    assert [(each["label"], each["simulation_only"], bool(each["refused"])) for each in document["assertions"]] == [
        ("seen_A", False, False),
        ("helped_A", True, False),
        ("late_A", True, True),
        ("equal_M", True, False),
        ("both_M", False, False),
    ]
    assert "  assert helped_A (m.sv:9): @(posedge clk) y |-> differ\n" in cli("info", "m.sv").out


@pytest.mark.parametrize(
    ("arguments", "count"),
    [
        (["cuts", "--tle", "wrong()"], "2 assertions (1 assert, 1 assume)"),
        (["cuts", "--tle", "seen_A"], "1 assertion (1 assume)"),
        (["fmeda", "--hazard", "wrong()", "--alarm", "seen_A"], "1 assertion (1 assume)"),
        (["cuts", "--tle", '"*"', "--assume", "both_M"], None),
    ],
)
def test_one_notice_counts_those_that_the_query_does_not_use(cli, save, arguments, count):
    text = HIDDEN.replace("late_A: assert", "late_A: cover")
    outcome = cli(arguments[0], save("m.sv", text), *arguments[1:], "--json")
    for notices in (outcome.err.splitlines(), json.loads(outcome.out)["notices"]):
        assert [count in each for each in notices if "assert" in each] == [True] * bool(count)


def test_on_a_recorded_run(save):
    """The gated clock stands still in cycles 1 and 2, so the attempt of cycle 0 ends in cycle 3."""
    design = retrench.load(save("m.sv", CLOCKS), top="top")
    run = {"stimulus": save("run.csv", "other,en,d\n0,1,1\n0,0,0\n0,0,0\n0,1,0\n"), "clock": "clk", "max_order": 1}
    assert cuts(design, "gated_A", **run) == ["q.sa0"]
    assert cuts(design, "gated_A", cycles=3, **run) == []
    assert cuts(design, "free_A", **run) == cuts(design, "past(d) && !q", **run) != []
