"""Logic that a reader must neither drop nor invent."""

import hashlib
import json

import pytest
from conftest import NEEDS_YOSYS, ROUTES, cuts, never, singles

import retrench

AND2 = """library (l) { cell (AND2) { pin (A, B) { direction : input; }
  pin (Y) { direction : output; function : "A B"; } } }"""
OFF, ON = "synopsys translate_off", "synopsys translate_on"


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        (f"/* {OFF} */ GATE /* {ON} */", False),
        (f"/* // {OFF} */\nGATE\n/* // {ON} */", True),
        (f'parameter S = "// {OFF}";\nGATE', True),
        (f"`ifdef A\n// {OFF}\n`endif\nGATE", True),
        (f"`ifdef A\n`else\n// {OFF}\n`endif\nGATE\n// {ON}", False),
        (f"// {OFF}\n`ifdef A\n// {ON}\n`endif\nGATE\n// {ON}", False),
        (f"// {OFF}\n`define A\n`undefined nonsense\n// {ON}\n`ifndef A\nGATE\n`endif", True),
        (f"`define M \\\n /* {OFF} */ \\\n GATE \\\n /* {ON} */\n`M", False),
        ("// pragma synthesis_off\nGATE\n// pragma synthesis_on", False),
        ('`define FILE "in.vh"\n`include `FILE', False),
    ],
)
def test_pragmas(save, text, kept):
    save("in.vh", f"// {OFF}\nnot g(y, a);\n// {ON}".encode("utf-16"))
    module = f"module t(input a, output y, z);\n{text.replace('GATE', 'not g(y, a);')}\nnot h(z, a); endmodule"
    design = retrench.load(save("m.v", module))
    assert singles(design) == ["g.flip"] * kept + ["h.flip"]
    assert design.query("wrong()").explain("h.sa0").path[0].source == f"m.v:{text.count(chr(10)) + 3}"


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("statement", "overlap", "miss"),
    [
        ("case (1'b1) p: y = a; q: y = a; endcase", False, False),
        ("unique case (1'b1) p: y = a; q: y = b; endcase", True, True),
        ("unique case (1'b1) p: y = 1; q: y = 1; endcase", True, True),
        ("unique0 case (1'b1) p: y = a; q: y = b; endcase", True, False),
        ("priority case (1'b1) p: y = a; q: y = b; endcase", False, True),
        ("unique casez ({p, q}) 2'b1?: y = a; 2'b?1: y = b; default: y = 0; endcase", True, False),
        ("unique case ({p, q}) inside 2'b10, 2'b11: y = a; 2'b01: y = b; endcase", False, True),
        ("case (1'b1) /* synthesis full_case */ p: y = a; q: y = b; endcase", False, True),
        ("case (1'b1) // synopsys full_case parallel_case\n p: y = a; q: y = b; endcase", True, True),
        ("unique if (p) y = a; else if (q) y = b; else y = 0;", True, False),
        ("priority if (p) y = a; else if (q) y = b;", False, True),
    ],
)
def test_broken_promises_give_any_value(save, statement, overlap, miss):
    text = f"module t(input p, q, a, b, output logic y); always_comb begin y = 0; {statement} end endmodule"
    design = retrench.load(save("m.sv", text))
    assert never(design, "a && b && p != q && !y")
    assert never(design, "a && b && p && q && !y") != overlap
    assert never(design, "a && b && !p && !q && y") != miss
    assert not never(design, "a && b && !p && !q && !y")


@NEEDS_YOSYS
def test_a_fully_covered_case_gets_no_notice(save):
    text = """module t(input [1:0] k, input a, b, output logic y, z, l);
      always_comb unique case (k) 0: y = a; 1: y = b; 2, 3: y = 0; endcase
      always_comb casez (k) 2'b1?: z = a; 2'b?1: z = b; 0: z = 1; endcase
      always_latch if (a) l = b; endmodule"""
    assert [each for each in retrench.load(save("m.sv", text)).notices if "flip-flop" not in each] == []


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("formula", "undefined", "defined"),
    [
        ("a / b", "b == 0", "b == 1 && y != a"),
        ("a % b", "b == 0", "b == 1 && y != 0"),
        ("{a === 2'bx1, a !== 2'bz0}", "1", "0"),
        ("a[b +: 2]", "b == 2", "b == 0 && y != a || b == 1 && y[0] != a[1]"),
        ("$signed(a) ** $signed(b)", "b == 3", "b == 1 && y != a"),
    ],
)
def test_undefined_results_may_be_anything(save, formula, undefined, defined):
    design = retrench.load(save("m.sv", f"module t(input [1:0] a, b, output [1:0] y); assign y = {formula}; endmodule"))
    assert not any(never(design, f"a == 0 && {undefined} && y == {value}") for value in range(4))
    assert never(design, defined)


@ROUTES
@pytest.mark.parametrize(
    "driver", ["buf (strong0, highz1) g(y, a);", "assign (highz0, weak1) y = a;", "wire (highz1, pull0) w = a;"]
)
def test_open_drains_are_refused(cli, save, rtl, driver):
    code, _, err = cli("info", save("m.v", f"module t(input a, output y); {rtl}\n{driver} endmodule"))
    assert (code, err[:20]) == (2, "m.v:2: an open-drain")


@ROUTES
@pytest.mark.parametrize("attribute", ["", "(* blackbox *)"])
def test_a_stub_gives_way_to_its_cell_and_is_otherwise_unknown(save, rtl, attribute):
    text = f"""{attribute} module AND2 (Y, A, B); input A, B; output Y; endmodule
      module t(input a, b, output y); not g(n, a); AND2 u (y, n, b); {rtl} endmodule"""
    assert singles(retrench.load(save("m.v", text), lib=save("c.lib", AND2))) == ["g.flip", "u.flip"]
    alone = retrench.load("m.v")
    assert singles(alone, "wrong(y)") == ["g.flip"]
    assert "warning: the logic of 'AND2' is not known" in alone.notices[0]


def test_stubs_in_blif(save):
    text = (
        ".model t\n.inputs a b\n.outputs y\n.subckt AND2 A=a B=b Y=y\n.end\n.model AND2\n.inputs A B\n.outputs Y\n.end"
    )
    assert singles(retrench.load(save("m.blif", text), lib=save("c.lib", AND2))) == ["AND2_0.flip"]
    assert cuts(retrench.load("m.blif", black_box="AND2_0")) == ["AND2_0.fail"]


def test_yosys_json_must_be_elaborated(cli, save):
    ports = {"a": {"direction": "input", "bits": [2]}, "y": {"direction": "output", "bits": [3]}}
    inner = {"ports": ports, "parameter_default_values": {"ON": "1"}}
    inner["cells"] = {"g": {"type": "$_NOT_", "connections": {"A": [2], "Y": [3]}}}

    def design(value):
        cell = {"type": "inner", "parameters": {"ON": value}, "connections": {"a": [2], "y": [3]}}
        return save("m.json", json.dumps({"modules": {"inner": inner, "t": {"ports": ports, "cells": {"u": cell}}}}))

    assert singles(retrench.load(design("1"))) == ["u.g.flip"]
    assert cli("info", design("0")).err.endswith("sets the parameter ON; run Yosys's `hierarchy` before `write_json`\n")


@ROUTES
@pytest.mark.parametrize("event", ["p != q", "!ok", "through != a"])
def test_each_output_of_a_black_box_fails_by_itself(save, rtl, event):
    text = f"""module box(input a, b, output p, q, ok, through); and g(p, a, b);
      assign q = p, ok = 1, through = a; endmodule
      module t(input a, b, output p, q, ok, through, other); box u(.*); not h(other, a); {rtl} endmodule"""
    design = retrench.load(save("m.sv", text), black_box="u")
    assert cuts(design, event) == ["u.fail"]
    assert cuts(design, "wrong(other)", faults="flip") == ["h.flip"]
    assert never(design, "u.p != p || u.through != through")


@NEEDS_YOSYS
@pytest.mark.parametrize("operator", ["*", "/", "**"])
def test_an_operator_past_the_limit_is_refused_before_it_is_expanded(cli, save, operator):
    text = f"module t(input [2047:0] a, b, output [4095:0] y);\nassign y = a {operator} b; endmodule"
    code, _, err = cli("info", save("m.v", text))
    assert (code, err[:34], "past the limit of 5,000,000" in err) == (2, "m.v:2: the design would take about", True)


@NEEDS_YOSYS
def test_generated_fault_names_are_those_of_the_first_release(save):
    """These are what commit ca24c2f gives. Each of the events singles out some gates by what they do."""
    text = """module t(input [2:0] a, b, input s, p, clk, output [2:0] q, output logic y, r); assign q = ~(a / b);
      always_comb unique case (1'b1) s: y = a[b +: 2] == 1 ^ p; p: y = a < b; endcase
      always @(posedge clk or posedge s) if (s) r <= 0; else r <= ~y; endmodule"""
    design = retrench.load(save("m.sv", text))
    events = ["a == 5 && b == 2 && wrong(q)", "a == 2 && b == 1 && s && !p && wrong(y)"]
    found = [[cut for cut in cuts(design, each, max_order=1) if cut.startswith(("and", "xor"))] for each in events]
    digests = [hashlib.sha256(" ".join(each).encode()).hexdigest()[:8] for each in (design.info().faults, *found)]
    assert digests == ["5aad817f", "9bd77819", "2f12f625"]
