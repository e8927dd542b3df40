"""The probability of an AltaRica model is never below that of its runs."""

import json
import math
import random
from pathlib import Path

import pytest
from conftest import TIMES
from reference import markov

import retrench
from retrench.lowering.gts import explore


def exponential(chance):
    return ("exponential", chance.choice((0.01, 0.1, 1, 5)))


def any_delay(chance):
    others = [("Weibull", 30, 0.3), ("Weibull", 1, 2), ("Dirac", 0.15), ("uniform", 0.05, 0.3), ("constant", 0.1)]
    return chance.choice([("exponential", 10), *others])


def sound_model(save, chance, text, *options):
    while True:
        model = markov.draw(chance, *options)
        design = retrench.load(save("m.alt", text(model)))
        try:
            if design.query().cut_sets().counts.keys() - {0}:
                return model, design
        except retrench.InputError as error:
            assert "fire for ever" in str(error)


@pytest.mark.parametrize("seed", range(80 * TIMES))
def test_never_below_the_markov_chain(save, monkeypatch, seed):
    if seed % 4 == 3:
        monkeypatch.setattr(explore, "QUICK_STEPS", 0)
    options = (markov.as_arc, exponential, [1]) if seed % 2 else (markov.as_v3, exponential)
    model, design = sound_model(save, random.Random(seed), *options)
    for visible in ((), "timed,chance", "immediate"):
        query = design.query(visible=visible)
        for time in (0.1, 30):
            assert query.probability(time).upper >= markov.solve(model, time) * (1 - 1e-6) - 1e-12


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_never_below_a_simulation(save, seed):
    chance, runs = random.Random(seed), 500
    model, design = sound_model(save, chance, markov.as_v3, any_delay)
    mean = runs * design.query().probability(1).upper
    assert sum(markov.simulate(model, 1, chance) for _ in range(runs)) <= mean + 5 * math.sqrt(mean) + 3


def valve(demand="exponential(0.01)", more="", calm="asked := false;"):
    return f"""block Plant
  Boolean asked, shut, stuck (init = false);
  event demand (delay = {demand});
  event calm (delay = exponential(1));
  event close (delay = 0, expectation = 0.999);
  event jam (delay = 0, expectation = 0.001);
  demand: not asked -> {{ asked := true; shut := false; }}
  calm: asked -> {{ {calm} }}
  close: asked and not shut and not stuck -> shut := true;
  jam: asked and not shut and not stuck -> stuck := true;
  observer Boolean burst = stuck;
  {more}
end"""


def probability(save, text, time=1000, **options):
    return retrench.load(save("m.alt", text)).query(**options).probability(time)


@pytest.mark.parametrize("engine", ["auto", "structured", "flat"])
def test_a_demand_that_comes_again(save, engine):
    result = retrench.load(save("m.alt", valve())).query().probability(1000, engine=engine)
    assert (result.method, result.limited_by) == ("bounds", ("repeated demands",))
    assert (result.bounded, result.importance_method, result.stopped) == (
        {"jam": "repeated demands"},
        "upper bound",
        None,
    )
    assert (result.lower, result.upper) == (0, pytest.approx(-math.expm1(-10) * (1 - 0.999**11)))


def test_a_demand_that_comes_once_stays_exact(save):
    result = probability(save, valve(calm="skip;"))
    assert (result.method, result.probability) == ("exact", pytest.approx(-math.expm1(-10) * 0.001))


@pytest.mark.parametrize(
    ("delay", "present", "demands"),
    [
        ("Dirac(100)", 1, 10),
        ("uniform(250, 500)", 1, 4),
        ("Weibull(500, 2)", -math.expm1(-4), 5),
        ("Weibull(500, 0.5)", None, 1001),  # Only `calm` paces these.
        ("constant(0.5)", None, 1001),
    ],
)
def test_demands_with_other_delays(save, delay, present, demands):
    result = probability(save, valve(delay))
    jam = next(each.probability for each in result.importance if each.fault == "jam")
    assert jam == pytest.approx(1 - 0.999**demands, rel=3e-3)
    assert present is None or result.upper == pytest.approx(present * jam)


def test_several_different_demands(save):
    second = "Boolean tried (init = false); event drill (delay = exponential(1));"
    text = valve(calm="skip;", more=second + "drill: shut and not tried -> { tried := true; shut := false; }")
    assert probability(save, text, 1e5).upper == pytest.approx(1 - 0.999**2)


def test_a_retry_loop_gives_the_chance_of_the_whole_loop(save):
    retry = "event retry (delay = 0, expectation = 9); retry: asked and not shut and not stuck -> shut := false;"
    assert probability(save, valve(calm="skip;", more=retry), 1e5).upper == pytest.approx(0.001)


def test_failure_data_from_the_user_is_for_one_demand(save):
    rates = save("r.csv", "fault,rate,probability\njam,,0.002\ndemand,0.1,\n")
    assert probability(save, valve(), rates=rates).upper == pytest.approx(1 - 0.998**101)


def test_demands_that_nothing_paces(save):
    text = valve().replace("(delay = exponential(0.01))", "").replace("(delay = exponential(1))", "")
    assert probability(save, text, visible="immediate").upper == 1


def test_two_failures_that_share_their_demands(save):
    """Both are likelier after many demands, so their chances at the mean number would be too small a product."""
    asked, delays = (0, True, 1), {"t": ("exponential", 1)}
    moves = [markov.Move("t", ((0, True, 0),), {0: 1})]
    for stage in (1, 2):
        delays |= {f"ok{stage}": ("immediate", 1), f"ko{stage}": ("immediate", 0.001)}
        moves.append(markov.Move(f"ok{stage}", (asked,), {0: (stage + 1) % 3}))
        moves.append(markov.Move(f"ko{stage}", (asked,), {0: (stage + 1) % 3, stage: 1}))
        asked = (0, True, 2)
    model = markov.Model(3, delays, moves, ((1, True, 1), (2, True, 1)))
    for time in (0.01, 1, 100):
        assert 1 <= probability(save, markov.as_v3(model), time).upper / markov.solve(model, time) < 5


def test_a_weibull_delay_that_starts_afresh(save):
    text = """block B
      Boolean on (init = true); Boolean ok (init = true);
      event fail (delay = Weibull(1e6, SHAPE)); event toggle (delay = 10);
      fail: on and ok -> ok := false; toggle: true -> on := not on;
    end"""
    young = probability(save, text.replace("SHAPE", "0.5"), tle="!ok")
    assert young.limited_by == ("restarted delays",)
    assert -math.expm1(-50 * math.sqrt(1e-5)) <= young.upper < 0.3
    assert probability(save, text.replace("SHAPE", "2"), tle="!ok").method == "exact"
    assert probability(save, text.replace("SHAPE", "0.5").replace("on and ", ""), tle="!ok").method == "exact"


def test_an_event_with_two_transitions_has_two_clocks(save):
    text = """block B
      Boolean a, b (init = false); event hit (delay = exponential(1e-4));
      hit: not a -> a := true; hit: GUARD -> b := true;
    end"""
    result = probability(save, text.replace("GUARD", "not b"), tle="a || b")
    assert (result.limited_by, result.upper) == (("simultaneous transitions",), pytest.approx(-math.expm1(-0.2)))
    assert probability(save, text.replace("GUARD", "a"), tle="a || b").method == "exact"


VECTOR = """node Unit
  state ok : bool; init ok := true; event fail; trans ok |- fail -> ok := false;
  extern law <event fail> = exponential(1e-6);
edon
node Main
  sub a, b : Unit; event shock : common; trans true |- shock -> ;
  sync <shock, a.fail, b.fail>;
  extern law <event shock> = exponential(1e-4);
edon"""


def test_events_of_one_vector_are_not_independent(save):
    result = probability(save, VECTOR, tle="!a.ok && !b.ok")
    assert (result.limited_by, result.upper) == (("synchronised events",), pytest.approx(-math.expm1(-0.1)))
    alone = probability(save, VECTOR, tle="!a.ok && !b.ok", visible="common")
    assert (alone.method, alone.upper) == ("exact", result.upper)


def test_a_race_between_vectors(save):
    text = """node Valve state s : [0, 2]; init s := 0; event close, jam;
      trans s = 0 |- close -> s := 1; s = 0 |- jam -> s := 2;
      extern law {<event close>, <event jam>} = Dirac(0); edon
    node Main sub v : Valve; event good, bad; trans true |- good, bad -> ;
      sync <good, v.close>; <bad, v.jam>; extern law {<event good>, <event bad>} = Dirac(0); edon"""
    result = probability(save, text, tle="v.s == 2")
    assert (result.method, result.probability) == ("exact", 0.5)


def test_a_priority_that_is_not_modelled_is_no_even_race(save):
    text = """node Main state s : [0, 2]; init s := 0; event close, jam;
      trans s = 0 |- close -> s := 1; s = 0 |- jam -> s := 2;
      extern law {<event close>, <event jam>} = Dirac(0); priority <event jam> = 1; edon"""
    assert probability(save, text, tle="s == 2").upper == 1


def test_requirements_and_files_carry_the_bound(cli, save):
    save("m.alt", valve())
    for ceiling, status in ((0.002, "undecided"), (0.02, "pass")):
        save("q.toml", f'model = "m.alt"\n[[query]]\ntime = 1000\nmax_probability = {ceiling}')
        (answer,) = json.loads(cli("run", "q.toml", "--json").out)["queries"]
        assert (answer["status"], "repeated demands" in answer["detail"]) == (status, True)
    upper = json.loads(cli("prob", "m.alt", "--time", "1000", "--json").out)["upper"]
    assert "the laws of jam are upper bounds" in cli("tree", "m.alt", "-o", "out.xml").err
    assert retrench.load("out.xml").query().probability(1000).probability == pytest.approx(upper)
    assert cli("prob", "m.alt", "-o", "out.csv", "-o", "out.html").code == 0
    assert "probability, at most" in Path("out.csv").read_text()
    assert "Only an upper bound is known for jam" in Path("out.html").read_text()
