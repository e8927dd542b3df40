"""FMEDA requirements in query files, and accepted faults."""

import json
from pathlib import Path

import pytest

import retrench
from retrench.batch.answer import answer
from retrench.batch.jobs import expand
from retrench.batch.query_file import read_queries

MODEL = """INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(alarm)
p = AND(a, b)\nq = AND(a, b)\ny = BUFF(p)\nd = XOR(p, q)\nalarm = BUFF(d)"""
"""Of 10 faults, y's 2 are single-point, and 2 of the other 8 are latent."""
TOP = 'model = "m.bench"\nhazard = "wrong(y)"\nalarm = "alarm"\n'


@pytest.fixture
def judged(save):
    """Answers a query in this process."""

    def judge(keys):
        design = retrench.load(save("m.bench", MODEL))
        (job,) = expand(read_queries(save("q.toml", f"{TOP}[[query]]\n{keys}"))).items
        return answer(design, job).result

    return judge


@pytest.mark.parametrize(
    ("keys", "status", "detail"),
    [
        ("", "answered", "SPFM 80.00 %, LFM 75.00 %"),
        ("min_spfm = 0.8\nmin_lfm = 0.75", "pass", "SPFM 80.00 % meets 80 %; LFM 75.00 % meets 75 %"),
        ("min_spfm = 0.81", "fail", "SPFM 80.00 % misses 81 %; because of y.sa0, y.sa1"),
        ("min_lfm = 0.8", "fail", "because of alarm.sa0, d.sa0"),
        ("fit = 5\nlifetime = 0\nmax_pmhf = 10", "pass", "PMHF 10 FIT meets 10 FIT"),
        ("fit = 5\nmax_pmhf = 10", "fail", "PMHF 10.02 FIT misses 10 FIT"),
        ("max_pmhf = 10", "refused", "the PMHF needs rates"),
        ('asil = "B"', "fail", "misses 90 % for ASIL B"),
        ('asil = "B"\naccept = { y = "ours" }', "refused", "the PMHF for ASIL B needs rates"),
        ('asil = "C"\nfit = 1\naccept = { y = "ours" }', "pass", "with the 2 accepted faults, SPFM 80.00 %"),
        ('min_spfm = 1\naccept = { "y.sa0" = "ours" }', "fail", "because of y.sa1;"),
        ("min_spfm = 0.5\ntime_limit = 0", "undecided", "SPFM 0.00 % to 100.00 % may miss 50 %"),
        ("min_spfm = 0\ntime_limit = 0", "undecided", "stopped early"),
        ('min_spfm = 0.5\nalarm = "!alarm"', "refused", "the alarm is always up"),
        ('min_spfm = 0.5\nhazard = "wrong(a)"', "refused", "contradicts itself"),
        ('tle = "wrong(y) && !alarm"\nrequire_order = 2\naccept = { y = "ours" }', "pass", "without an accepted fault"),
        (
            'tle = "wrong(y) && !alarm"\nrequire_order = 2\naccept = { "y.sa0" = "ours" }',
            "fail",
            "1 cut set of order 1",
        ),
    ],
)
def test_verdicts(judged, keys, status, detail):
    result = judged(keys)
    assert result.status == status
    assert detail in result.detail


def test_reasons_are_repeated_and_idle_acceptances_reported(cli, save):
    save("m.bench", MODEL)
    accept = '[query.accept]\n"y.*" = "read back by software"\n"p.*" = "old"\nnothing = "gone"'
    save("q.toml", f'{TOP}[[query]]\nmin_spfm = 1\noutput = ["t.csv", "t.html", "t.xlsx", "t.json"]\n{accept}')
    first, again = cli("run", "q.toml", "-j", "1"), cli("run", "q.toml", "--json", "-o", "junit.xml")
    assert (first.code, again.code, "reused" in again.err) == (0, 0, True)
    assert "accepted 'y.*', 2 faults: read back by software" in first.out
    assert "the acceptance 'p.*' (old) matches no fault that needs one" in first.out
    assert "the acceptance 'nothing' (gone) matches no fault\n" in first.out
    assert json.loads(again.out)["queries"][0]["fmeda"]["spfm"] == 0.8
    assert all("read back by software" in Path(each).read_text() for each in ("t.csv", "t.html", "t.json", "junit.xml"))


def test_for_each_fills_in_the_hazard(save):
    save("m.bench", MODEL)
    jobs = expand(read_queries(save("q.toml", f'{TOP}[[query]]\nfor_each = "?"\nhazard = "wrong({{signal}})"'))).items
    assert 'wrong("y")' in [job.options["hazard"] for job in jobs]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[query]]\ntle = "y"\nmin_spfm = 0.9', "q.toml:4: min_spfm needs a hazard"),
        ('min_lfm = 0.9\n[[query]]\ntle = "y"', "q.toml:2: min_lfm applies to no query"),
        ('[[query]]\nhazard = "y"\nrequire_order = 2', "q.toml:4: require_order does not go with a hazard"),
        ('[[query]]\nhazard = "y"\ntle = "y"', "tle does not go with a hazard"),
        ('[[query]]\ncommand = "fmeda"', "needs a hazard"),
        ('[[query]]\nhazard = "y"\nmin_spfm = 99', "min_spfm must be a number from 0 to 1"),
        ('[[query]]\nhazard = "y"\nasil = "A"', "asil must be one of B, C, D"),
        ('[[query]]\nhazard = "y"\naccept = { y = " " }', "gives each glob a reason"),
        ('[[query]]\nhazard = "y"\naccept = ["y"]', "gives each glob a reason"),
        ('[[query]]\ntle = "y"\naccept = { y = "ours" }', "accept needs a hazard or a require_order"),
    ],
)
def test_a_requirement_is_never_ignored(cli, save, text, message):
    outcome = cli("run", save("q.toml", f'model = "m.bench"\n{text}'))
    assert outcome.code == 2
    assert message in outcome.err


GOALS = 'hazard = { data = "wrong(y)", copy = "wrong(q)" }\n'
"""No fault is single-point for the copy, and 2 of its 8 related ones are latent."""


@pytest.mark.parametrize(
    ("keys", "status", "detail"),
    [
        ("", "answered", "data: SPFM 80.00 %, LFM 75.00 %; copy: SPFM 100.00 %, LFM 75.00 %"),
        ("min_spfm = { data = 0.8, copy = 1 }", "pass", "LFM 75.00 %); copy: meets SPFM 100 % (SPFM 100.00 %"),
        ("min_spfm = { copy = 1 }", "pass", "data: has no target (SPFM 80.00 %, LFM 75.00 %); copy: meets"),
        ("min_spfm = 0.9", "fail", "data: SPFM 80.00 % misses 90 %, because of y.sa0, y.sa1; without"),
        ('fit = 1\nasil = { copy = "B" }\nmin_spfm = { data = 0 }', "pass", "copy: meets ASIL B (SPFM"),
        ('fit = 1\nasil = { copy = "C" }', "fail", "copy: LFM 75.00 % misses 80 % for ASIL C, because of alarm.sa0"),
        ('min_spfm = 1\naccept = { y = "ours" }', "pass", "with the 2 accepted faults, SPFM 80.00 %"),
        ("min_spfm = { copy = 0 }\ntime_limit = 0", "undecided", "stopped early"),
    ],
)
def test_each_goal_has_its_own_target(judged, keys, status, detail):
    result = judged(GOALS + keys)
    assert (result.status, [each["name"] for each in result.fmeda["goals"]]) == (status, ["data", "copy"])
    assert detail in result.detail


def test_each_goal_has_its_own_latency(save):
    design = retrench.load(save("m.bench", MODEL.replace("alarm = BUFF", "alarm = DFF")))
    goals = '[query.hazard]\nnow = "wrong(p)"\nsoon = "wrong(p)"\n[query.latency]\nsoon = 1'
    queries = read_queries(save("q.toml", f'{TOP}[[query]]\ncycles = 2\nstart = 0\nonly = "p"\n{goals}'))
    result = answer(design, *expand(queries).items).result
    assert [each["spfm"] for each in result.fmeda["goals"]] == [0, 1]
    assert result.name == "now, soon"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'[[query]]\n{GOALS}asil = {{ dat = "B" }}', "q.toml:4: no hazard has the name 'dat'; did you mean 'data'"),
        (f"latency = {{ late = 1 }}\n[[query]]\n{GOALS}", "q.toml:2: no hazard has the name 'late'"),
        (f'[[query]]\n{GOALS}\n[query.asil]\ndata = "A"', "q.toml:5: asil must be one of B, C, D, or a table"),
        (f"[[query]]\n{GOALS}min_spfm = {{}}", "min_spfm must be"),
        (f"[[query]]\n{GOALS}latency = [1]", "latency must be a whole number"),
        ('[[query]]\nhazard = ["g: y", "g: p"]', "q.toml:3: two hazards have the name 'g'"),
        ('[[query]]\nhazard = { "a:b" = "y" }', "q.toml:3: 'a:b' cannot name the hazard"),
        ("[[query]]\nhazard = []", "q.toml:3: hazard must have at least one"),
        ("[[query]]\nhazard = { g = 1 }", "hazard must be text in quotes"),
    ],
)
def test_a_goal_is_never_ignored(save, text, message):
    with pytest.raises(retrench.InputError) as refused:
        read_queries(save("q.toml", f'model = "m.bench"\n{text}'))
    assert message in str(refused.value)
