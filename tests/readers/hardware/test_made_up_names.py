"""A name that a reader makes up gives way to the user's, and only where the two would meet."""

import json

import pytest
from conftest import NEEDS_YOSYS, ROUTES, never, singles

import retrench

PROCESS = "always @(posedge clk or posedge s or posedge r) if (r) q <= 0; else if (s) q <= 1; else q <= d;"
PORTS = "input clk, s, r, d, output reg q, output y"


def sites(design, **options):
    return {name.removesuffix(".flip") for name in singles(design, **options)}


@NEEDS_YOSYS
def test_a_net_beside_a_process_with_two_asynchronous_controls(save):
    text = f"module t({PORTS}); wire load$1 = ~d; assign y = load$1 & s; {PROCESS} endmodule"
    design = retrench.load(save("m.v", text))
    assert never(design, "load$1 == d || r && q || s && !r && !q")
    assert {"load$1", "load$1_"} <= sites(design)


@NEEDS_YOSYS
def test_the_net_of_a_process_hides_none_of_an_outer_scope(save):
    text = f"module t({PORTS}); wire load$1 = ~d; if (1) begin : g assign y = load$1; {PROCESS} end endmodule"
    assert never(retrench.load(save("m.v", text)), "y == d")


@NEEDS_YOSYS
@pytest.mark.parametrize(
    ("body", "kept"),
    [
        (f"inner u(.load$1(d), .o(y)); {PROCESS}", "load$1"),
        (f"if (1) begin : g wire load$1 = ~d; assign y = ~load$1; end {PROCESS}", "load$1"),
        (f"wire load$1 = ~d; assign y = ~load$1; if (1) begin : g {PROCESS} end", "g.load$1"),
    ],
)
def test_the_net_of_a_process_keeps_its_name_where_it_meets_no_other(save, body, kept):
    text = f"module t({PORTS}); {body} endmodule module inner(input load$1, output o); assign o = ~load$1; endmodule"
    assert kept in sites(retrench.load(save("m.v", text), top="t"))


@NEEDS_YOSYS
@pytest.mark.parametrize("name", ["repeat$1", "repeated$1"])
def test_the_counters_of_a_repeat(save, name):
    text = f"""module t(input [3:0] {name}, output reg [3:0] y);
    always @* begin y = 0; repeat (3) y += {name}; end endmodule"""
    assert never(retrench.load(save("m.sv", text)), f"y != (3 * {name} & 15)")


@NEEDS_YOSYS
@pytest.mark.parametrize(("header", "net"), [("y", "wire port$0 = a & b; assign y = port$0;"), (".port$0(y)", "")])
def test_a_port_with_no_name(save, header, net):
    text = f"""module t(input [1:0] x, output y); inner u(x, y); endmodule
    module inner({{a, b}}, {header}); input a, b; output y; {net or "assign y = a & b;"} endmodule"""
    assert never(retrench.load(save("m.v", text)), "y != (x == 3)")


@NEEDS_YOSYS
@pytest.mark.parametrize(
    "name",
    [
        "retrench_top",
        "retrench_inner",
        "retrench_unknown",
        "retrench_primitive_0",
        "retrench_primitive_not_2",
        "retrench_escaped_61_",
        "m$retrench_top",
    ],
)
def test_modules_and_instances_with_the_names_that_yosys_is_given(save, name):
    text = f"""module t(input a, b, output y, z, w, v);
      {name} {name}(a, b, y); not (z, a); gates \\odd+name (a, w); reg late = a; assign v = late;
    endmodule
    module {name}(input a, b, output y); assign y = a & b; endmodule
    module gates(input a, output y); not {name}(y, a); endmodule"""
    design = retrench.load(save("m.sv", text))
    assert never(design, "y != (a && b) || z == a || w == a")
    assert sites(design) == {f"{name}.y", "z", f"odd+name.{name}"}


@NEEDS_YOSYS
@pytest.mark.parametrize(
    "other", ["wire and$1_1 = ~d; assign z = ~and$1_1;", "wire n; not and$1_1(n, d); assign z = ~n;"]
)
def test_a_gate_with_the_name_of_a_generated_one(save, other):
    text = f"module t(input a, b, c, d, output y, z); assign y = a & b | c;\n{other} endmodule"
    design = retrench.load(save("m.v", text))
    assert sites(design, tle="wrong(y)") == {"and$1_1_", "y"}
    assert sites(design, tle="wrong(z)") == {"and$1_1", "z"}


@NEEDS_YOSYS
def test_a_register_with_the_name_of_a_generated_gate(save):
    text = """module t(input clk, a, b, c, output y, z); assign y = a & b | c;
    reg and$1_1; always @(posedge clk) and$1_1 <= a; assign z = ~and$1_1; endmodule"""
    query = retrench.load(save("m.v", text)).query("wrong()", faults="upset,flip", max_order=1, cycles=2)
    assert {("and$1_1.upset",), ("and$1_1.flip",), ("and$1_1_.flip",)} <= set(query.cut_sets())


@NEEDS_YOSYS
def test_an_input_takes_the_name_of_a_generated_gate_only_if_it_can_fail(save):
    file = save("m.v", "module t(input a, b, and$1_1, output y); assign y = a & b | and$1_1; endmodule")
    assert sites(retrench.load(file)) == {"and$1_1", "y"}
    assert sites(retrench.load(file, input_faults=True)) == {"a", "b", "and$1_1", "and$1_1_", "y"}


@NEEDS_YOSYS
def test_a_black_box_with_the_name_of_a_generated_gate(save):
    text = """module t(input a, b, c, output y, z); assign y = a & b | c; inner and$1_1(a, z); endmodule
    module inner(input a, output y); assign y = ~a; endmodule"""
    assert sites(retrench.load(save("m.v", text), black_box="and$1_1"), tle="wrong(y)") == {"and$1_1_", "y"}


@NEEDS_YOSYS
@pytest.mark.parametrize("name", ["undefined$1_1", "u.undefined$1_1"])
def test_a_net_with_the_name_of_an_x(save, name):
    text = f"""module inner(input s, output y); assign y = s ? 1'bx : 1'b0; endmodule \
    module t(input s, \\{name} , output y, z); assign y = s ? 1'bx : 1'b0; inner u(s, z); endmodule"""
    design = retrench.load(save("m.v", text))
    assert not never(design, f's && y != "{name}" && z != "{name}"')


@ROUTES
def test_a_port_with_the_name_of_an_unknown_state(save, rtl):
    text = f"""module t(input a, output y); wire n; not g(n, a); inner u(n, y); {rtl} endmodule
    module inner(input undefined$state, output y); endmodule"""
    assert sites(retrench.load(save("m.v", text))) == {"g"}


def test_a_net_that_is_declared_after_the_x_of_its_name(save):
    text = ".model t\n.inputs a\n.outputs y z\n.subckt $lut A=a Y=y\n.param LUT xx\n"
    text += ".names a undefined$4_1\n0 1\n.names undefined$4_1 z\n0 1\n.end\n"
    design = retrench.load(save("m.blif", text))
    assert never(design, "z != a")
    assert not never(design, "y == a")


def test_a_module_with_the_name_of_a_guard(save):
    def module(name, kind):
        ports = {"A": {"direction": "input", "bits": [2]}, "Y": {"direction": "output", "bits": [3]}}
        return {"ports": ports, "cells": {name: {"type": kind, "connections": {"A": [2], "Y": [3]}}}}

    modules = {"t": module("u", "retrench_guard"), "retrench_guard": module("g", "$_NOT_")}
    assert sites(retrench.load(save("m.json", json.dumps({"modules": modules})))) == {"u.g"}


def test_a_macro_with_the_name_of_a_probe(save):
    text = """`define retrench_pragma_0_0
    module t(input a, output y, z); not g(y, a);
    `ifndef A
    // synopsys translate_off
    `endif
    not hidden(z, a);
    // synopsys translate_on
    endmodule"""
    assert sites(retrench.load(save("m.v", text))) == {"g"}
