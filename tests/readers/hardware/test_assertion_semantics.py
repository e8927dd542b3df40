"""What an assertion means, against Icarus Verilog and against a reading of each attempt by itself."""

import random
import re
import subprocess

import pytest
from conftest import NEEDS_YOSYS, TIMES, never, program
from reference.random_assertions import PORTS, WIDTHS, expression, random_property, random_trace

import retrench
from retrench.model.event import top_event
from retrench.model.expr.terms import Terms

pytestmark = NEEDS_YOSYS

PROCEDURAL = """
function automatic logic signed [4:0] clip(logic signed [4:0] x, logic signed [4:0] most);
  if (x > most) return most;
  return x;
endfunction
function automatic integer lowest(input [3:0] x);
  for (int n = 0; n < 4; n++) if (x[n]) return n;
  return -1;
endfunction
function [3:0] mixed(input [3:0] x, input [2:0] at);
  integer n;
  reg [3:0] y;
  begin
    if (at[0]) y = x; else y = ~x;
    for (n = 0; n < 4; n = n + 1) mixed[n] = y[3 - n];
    mixed[at] = 1;
    mixed += 3;
  end
endfunction
always @* begin
  p0: assert (clip(s, t) < 1) else fails[0] = 1;
  p1: assert (lowest(a) < t) else fails[1] = 1;
  p2: assert (mixed(a, b) > 7) else fails[2] = 1;
  if (c) begin if (a > 3) p3: assert (b[0]) else fails[3] = 1; end
  else if (a[b]) p4: assert (s < 0) else fails[4] = 1;
  else p5: assert (t) else fails[5] = 1;
  casez (a)
    4'b1??0, 4'b0001: p6: assert (c) else fails[6] = 1;
    4'b?1??: p7: assert (c) else fails[7] = 1;
    default: p8: assert (c) else fails[8] = 1;
  endcase
  case (t) -1: p9: assert (c) else fails[9] = 1; endcase
  for (int n = 0; n < 3; n++) if (b[n]) p10: assert (m[n] != n) else fails[10] = 1;
  p11: assert ($countones(u) > 2 || $onehot(a) || !$onehot0(b)) else fails[11] = 1;
end
"""


def bits_of(circuit, values):
    found = {}
    for name, value in values.items():
        bus = circuit.buses.get(name) or {0: circuit.names[name]}
        for place, index in enumerate(sorted(bus, reverse=name in circuit.vocabulary.ascending)):
            found[bus[index]] = value >> place & 1
    return found


def agrees_with_icarus(save, chance, body, count):
    """Assertion `p<n>` sets `fails[n]`."""
    ports = ", ".join(f"input {kind} {name}" for name, kind in PORTS.items())
    save("m.sv", f"module m_({ports}); logic [{count - 1}:0] fails; {body} endmodule")
    vectors = [{name: chance.getrandbits(width) for name, width in WIDTHS.items()} for _ in range(60)]
    applied = ("".join(f"{name} = {value}; " for name, value in each.items()) for each in vectors)
    steps = "".join(f'{each} fails = 0; check; $display("%b", fails);\n' for each in applied)
    declared = "".join(f"{kind} {name}; " for name, kind in PORTS.items())
    task = re.sub(r"p\d+:", "", body).replace("always @*", "task check;") + " endtask"  # Icarus takes no label.
    save(
        "bench.sv", f"module bench; {declared} logic [{count - 1}:0] fails; {task} initial begin {steps} end endmodule"
    )
    subprocess.run([program("iverilog"), "-g2012", "-gstrict-expr-width", "-o", "bench", "bench.sv"], check=True)
    rows = subprocess.run([program("vvp"), "bench"], check=True, capture_output=True, text=True).stdout.split()
    circuit = retrench.load("m.sv")._model.circuit
    assert len(rows) == len(vectors)
    for number in range(count):
        event = top_event(circuit, f"p{number}").expression
        own = [event.evaluate(bits_of(circuit, each)) for each in vectors]
        assert own == [int(row[-1 - number]) for row in rows], circuit.vocabulary.assertions.named(f"p{number}", "")


@pytest.mark.parametrize("seed", range(TIMES))
def test_widths_signs_and_unknowns_are_those_of_icarus(save, seed):
    chance = random.Random(seed)
    claims = [f"{expression(chance, 3)} {chance.choice(['<', '==', '&'])} {expression(chance, 1)}" for _ in range(70)]
    body = "".join(f"p{n}: assert ({claim}) else fails[{n}] = 1;\n" for n, claim in enumerate(claims))
    agrees_with_icarus(save, chance, f"always @* begin {body} end", len(claims))


def test_functions_and_enclosing_conditions_are_those_of_icarus(save):
    agrees_with_icarus(save, random.Random(0), PROCEDURAL, 12)


def failing_cycles(design, label, trace, **options):
    """With a reset, the trace starts in its cycle."""
    cycles = len(trace) - ("reset" in options)
    runs, terms = design.query(label, cycles=cycles, **options)._timeline.runs, Terms()
    rows = [bits_of(runs.problem.circuit, row) for row in trace]
    conditions = runs.conditions(
        terms, cycles, lambda signal, cycle, _: terms.constant(rows[cycle - runs.first][signal])
    )
    return {cycle for cycle, (_, event) in enumerate(conditions, -runs.first) if terms[event].low}


@pytest.mark.parametrize("seed", range(TIMES))
def test_a_property_fails_when_one_of_its_attempts_does(save, seed):
    chance = random.Random(seed)
    claims = [random_property(chance) for _ in range(60)]
    body = "".join(f"p{n}: assert property (@(posedge clk) {claim});\n" for n, claim in enumerate(claims))
    design = retrench.load(save("m.sv", f"module m(input clk, x, y, r, go, input [1:0] v);\n{body} endmodule"))
    seen = 0
    for number, claim in enumerate(claims):
        trace = [row | {"go": 0} for row in random_trace(chance, 16)]
        seen += bool(expected := claim.failures(trace))
        if number % 2:
            assert failing_cycles(design, f"p{number}", trace) == expected, str(claim)
        else:
            assert failing_cycles(design, f"p{number}", trace, reset="go") == expected - {0}, str(claim)
    assert seen > 20


TYPES = """
package kinds;
  typedef enum logic [1:0] {IDLE, BUSY = 2, DONE} state_t;
  typedef struct packed {logic [1:0] tag; state_t state; logic signed [2:0] level;} entry_t;
  typedef union packed {entry_t entry; logic [6:0] raw;} view_t;
  localparam logic [3:0] UP [0:3] = '{1, 2, 4, 9}, DOWN [3:0] = '{1, 2, 4, 9};
  function automatic logic [3:0] counted(logic [6:0] x);
    logic [3:0] total = 0;
    foreach (x[n]) begin
      if (n == 5) continue;
      if (x[n] && n < 2) break;
      total += x[n];
    end
    return total;
  endfunction
endpackage
interface link; logic [3:0] v; modport sink(input v); endinterface
module top import kinds::*; (input clk, input entry_t [1:0] e, input view_t w, input [1:0] i, link.sink port);
  logic [3:0] slot [4], spread [1:2][2];
  always_ff @(posedge clk) slot[i] <= port.v;
  assign spread = '{'{e[0][3:0], e[1][3:0]}, '{w.raw[3:0], port.v}};
  wire [3:0] \\odd.name  = ~port.v;
  let doubled(x) = x + x;
"""
FORMS = [
    *("e[i[0]].level", "e[1].state == BUSY", "w.entry.tag", "state_t'(i) != e[0].state", "UP[i]", "DOWN[i]", "slot[i]"),
    *("spread[i[0] + 1][i[1]]", "spread[2][0][i]", "port.v[i]", "\\odd.name ", "doubled(e[0].level)", "counted(w)"),
    *("e[0].level inside {-1, [1:2]}", "i inside {2'b1?}", "4'(e[0].level) >> 1", "$bits(e) - $clog2(5) + i", "2 ** i"),
    *("entry_t'{level: 3'(i), tag: 1, state: DONE}", "i[0] -> i[1]", "i[0] <-> i[1]", "signed'(i) < 0", "'1 ^ i"),
]


def test_types_and_names_are_read_as_yosys_reads_them(save):
    checks = (f"wire [7:0] y{n} = ({e}); p{n}: assert final (y{n} == 8'({e}));\n" for n, e in enumerate(FORMS))
    design = retrench.load(save("m.sv", f"{TYPES}{''.join(checks)} endmodule"), top="top")
    assert [form for n, form in enumerate(FORMS) if not never(design, f"p{n}")] == []
    assert not any(never(design, f"y{n} != 0") for n in range(len(FORMS)))
