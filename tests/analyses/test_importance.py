"""Importance against exact rational arithmetic, over many orders of magnitude."""

import random
from fractions import Fraction

import pytest
from conftest import TIMES
from reference.brute_force import assert_importance, weighted_states

import retrench


def tree(formula, chances):
    data = "".join(f'<define-basic-event name="{n}"><float value="{p!r}"/></define-basic-event>' for n, p in chances)
    return f'<opsa-mef><define-gate name="top">{formula}</define-gate>{data}</opsa-mef>'


def exactly(components, holds):
    """Each component maps its modes to their probabilities."""
    return weighted_states([{name: Fraction(p) for name, p in modes.items()} for modes in components], holds)


def assert_exact(result, states):
    assert_importance(result, states, relative=1e-9, absolute=0)


@pytest.mark.parametrize("small", [1e-6, 1e-30, 1e-70])
@pytest.mark.parametrize("order", ["{0}{1}", "{1}{0}"])
def test_symmetric_events_beside_a_likely_one(save, small, order):
    four = "<and>" + "".join(f'<event name="{name}"/>' for name in "abcd") + "</and>"
    formula = "<or>" + order.format(four, '<and><event name="y"/><event name="z"/></and>') + "</or>"
    text = tree(formula, [*((name, small) for name in "abcd"), ("y", 0.3), ("z", 0.7)])
    found = {each.fault: each.birnbaum for each in retrench.load(save("m.xml", text)).query().probability().importance}
    assert [found[name] for name in "abcd"] == pytest.approx([0.79 * small**3] * 4, rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(30 * TIMES))
def test_random_trees(save, seed):
    chance = random.Random(seed)
    chances = {f"e{n}": chance.uniform(0.1, 1) * chance.choice((1, 1, 1e-9, 1e-20)) for n in range(7)}
    terms = [{n: seed % 2 == 0 or chance.random() < 0.7 for n in chance.sample(list(chances), 3)} for _ in range(5)]
    literals = ('<not><event name="{}"/></not>', '<event name="{}"/>')
    formula = "".join(f"<and>{''.join(literals[b].format(n) for n, b in term.items())}</and>" for term in terms)
    result = retrench.load(save("m.xml", tree(f"<or>{formula}</or>", chances.items()))).query().probability()

    def holds(faults):
        return any(all((name in faults) == wanted for name, wanted in term.items()) for term in terms)

    assert_exact(result, list(exactly([{name: value} for name, value in chances.items()], holds)))


@pytest.mark.parametrize("seed", range(5 * TIMES))
def test_modes_that_exclude_each_other(save, seed):
    chance = random.Random(seed)
    netlist = "INPUT(x)\nOUTPUT(y)\na=BUF(x)\nb=BUF(x)\nc=BUF(x)\nd=AND(a,b,c)\ny=OR(d,b)"
    modes = [{f"{n}.sa{v}": chance.choice((0.25, 1e-12, 1e-25)) for v in (0, 1)} for n in "abcdy"]
    rates = "fault,probability\n" + "".join(f"{name},{value}\n" for each in modes for name, value in each.items())
    result = retrench.load(save("m.bench", netlist)).query("wrong()", rates=save("r.csv", rates)).probability()
    cuts = list(map(set, result.cut_sets))
    assert_exact(result, list(exactly(modes, lambda faults: any(cut <= faults for cut in cuts))))
