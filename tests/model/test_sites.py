"""Black boxes, and faults on primary inputs and on pins."""

import itertools
import random

import pytest
from reference.brute_force import all_cut_sets
from reference.random_models import Part, gate_model, word_model

import retrench

TRIPLE = """module t(input a, b, output y); wire [2:0] c; copy u[2:0] (a, b, c); vote voter(c, y); endmodule
module copy(input a, b, output y); nand g(n, a, b); not h(y, n); endmodule
module vote(input [2:0] c, output y); and (p, c[0], c[1]), (q, c[0], c[2]), (r, c[1], c[2]); or (y, p, q, r);
endmodule"""


def test_black_boxes_in_a_triplicated_design(save):
    design = retrench.load(save("m.v", TRIPLE), black_box=["u[?]", "voter"])
    pairs = [(f"u[{a}].fail", f"u[{b}].fail") for a, b in itertools.combinations(range(3), 2)]
    assert list(design.query("wrong()").cut_sets()) == [("voter.fail",), *pairs]
    assert "$" not in retrench.to_text(design.query("wrong()").tree())
    with pytest.raises(retrench.InputError, match="unknown signal"):
        design.query("wrong(voter.p)")
    with pytest.raises(retrench.InputError, match="matches no block; did you mean 'voter'"):
        retrench.load("m.v", black_box="votr")


@pytest.mark.parametrize("seed", range(30))
def test_a_black_box_gives_any_wrong_output(save, seed):
    """The last part but one becomes a block of its own, and the brute force gives it the mode `fail`."""
    chance = random.Random(seed)
    model = word_model(chance, nondeterministic=False) if seed % 2 else gate_model(chance)
    for part in model.parts:
        part.block = ""
    box = model.parts[-2]
    box.block = "box"
    design = retrench.load(save("m.rnet", model.rnet()), black_box="box")
    values = set(itertools.product(*(range(1 << model.widths[signal]) for signal in box.outputs)))
    box.name, box.block, box.modes = "box", "", {"fail": lambda *inputs: values - box.nominal(*inputs)}
    found = design.query(model.tle, faults=model.faults, minimal=False, max_order=2).cut_sets()
    assert set(map(frozenset, found)) == {cut for cut in all_cut_sets(model) if len(cut) <= 2}


@pytest.mark.parametrize("seed", range(10))
def test_pin_faults(save, seed):
    model = gate_model(random.Random(seed))
    model.faults, gate = "sa0", model.parts[-1]
    design = retrench.load(save("m.bench", model.bench()), pin_faults=True)
    stuck = {"sa0": lambda *_: {(0,)}}
    pins = [
        Part(f"{gate.name}.in{k}", "BUF", [net], [f"p{k}"], lambda x: {(x,)}, stuck)
        for k, net in enumerate(gate.inputs)
    ]
    for part in model.parts:
        part.modes = stuck if part is gate else {}
    gate.inputs, model.parts[-1:] = [pin.outputs[0] for pin in pins], [*pins, gate]
    found = design.query(model.tle, faults="sa0", only=gate.name, minimal=False).cut_sets()
    assert set(map(frozenset, found)) == all_cut_sets(model)


def test_input_faults(cli, save):
    model = save("m.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(b)\ny = AND(a, b)")
    assert cli("cuts", model, "--input-faults", "--tle", "a && !b && wrong()").out.endswith("{b.sa1}\n{y.sa1}\n")
