"""Numbers with no range, and the immediate events that compete."""

import json
import math

import pytest

import retrench
from retrench.lowering.gts import explore


def workshop(units, crews, kind="Integer", step=1):
    lines = [f"block Shop {kind} idle (init = {crews * step}); Integer repairs (init = 0);"]
    for n in range(units):
        lines += [
            f"Boolean down{n}, served{n} (init = false);",
            f"event fail{n}, mend{n} (delay = exponential(0.001)); event serve{n} (delay = 0);",
            f"fail{n}: not down{n} -> down{n} := true;",
            f"serve{n}: down{n} and not served{n} and idle > 0 -> {{ served{n} := true; idle := idle - {step}; }}",
            f"mend{n}: served{n} -> {{ down{n} := false; served{n} := false; idle := idle + {step}; COUNT }}",
        ]
    return "\n".join([*lines, "end"])


@pytest.mark.parametrize(("kind", "step"), [("Integer", 1), ("Integer", 100), ("Real", 0.5)])
def test_a_counter_that_stays_bounded_beyond_what_was_listed(save, monkeypatch, kind, step):
    monkeypatch.setattr(explore, "MOST_STEPS", 2000)
    design = retrench.load(save("m.alt", workshop(9, 6, kind, step).replace("COUNT", "")))
    states = sum(math.comb(9, down) * math.comb(down, min(down, 6)) for down in range(10))
    assert design.info(reachable=True).states == states
    assert design.query("down0 && !served0", visible="timed").cut_sets().counts == {7: math.comb(8, 6)}


def test_a_counter_that_nothing_reads_is_dropped(cli, save, monkeypatch):
    monkeypatch.setattr(explore, "MOST_STEPS", 2000)
    design = retrench.load(save("m.alt", workshop(2, 1).replace("COUNT", "repairs := repairs + 1;")))
    assert list(design.query("down0 && !served0", visible="timed").cut_sets()) == [("fail0", "fail1")]
    outcome = cli("cuts", "m.alt", "--tle", "repairs > 3")
    assert (outcome.code, "m.alt:1: the part that couples repairs" in outcome.err) == (2, True)


RELAYS = """block B
  Boolean cut, a, b, tried, stuck (init = false);
  event fail (delay = exponential(1e-4)); event ra, rb, trip (delay = 0); event stick (delay = 0, expectation = 0.01);
  fail: not cut -> cut := true;
  ra: cut and not a -> a := true;
  rb: cut and not b -> b := true;
  trip: a and b and not tried -> tried := true;
  stick: a and b and not tried -> { tried := true; stuck := true; }
  observer Boolean lost = stuck;
end"""


@pytest.mark.parametrize("quick", [0, explore.QUICK_STEPS])
def test_only_events_that_can_lose_are_chance(save, monkeypatch, quick):
    monkeypatch.setattr(explore, "QUICK_STEPS", quick)
    design = retrench.load(save("m.alt", RELAYS))
    query = design.query(visible="timed,chance")
    assert (list(query.cut_sets()), query.notices) == ([("fail", "stick")], ())
    assert query.sequences(3).sequences == (("fail", "stick"),)
    assert design.info(visible="chance").faults == ("stick", "trip")
    assert design.query(disabled="chance").cut_sets().total == 0


def test_notices_recommend_chance(cli, save):
    save("m.alt", RELAYS)
    assert "--visible timed,chance keeps only those that compete" in cli("cuts", "m.alt").err
    assert "such as 'stick', are left out" in cli("cuts", "m.alt", "--visible", "timed").err
    save("q.toml", 'model = "m.alt"\n[[query]]\nrequire_order = 2')
    assert '"timed,chance"' in json.loads(cli("run", "q.toml", "--json").out)["queries"][0]["detail"]


def test_a_declared_tag_and_an_integer_constant(save):
    text = """const most : integer = 2;
    node Main state n : [0, most]; init n := 0; event up : chance; trans true |- up -> n := n + 1; edon"""
    assert list(retrench.load(save("m.alt", text)).query("n == 2", visible="chance").cut_sets()) == [("up",)]
