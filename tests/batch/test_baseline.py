from pathlib import Path

import pytest

import retrench
from retrench.batch.answer import answer
from retrench.batch.jobs import Job, expand
from retrench.batch.query_file import read_queries
from retrench.support.errors import InputError

OLD = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ng = NOT(a)\nspare = NOT(b)\ny = BUFF(g)"
WORSE = OLD.replace("BUFF(g)", "AND(g, spare)")
BETTER = OLD.replace("BUFF(g)", "NOT(a)")
LESS_SAFE_LOGIC = OLD.replace("spare = NOT(b)\n", "")
SETS, FMEDA = 'tle = "wrong(y)"', 'hazard = "wrong(y)"'


@pytest.fixture
def run(save):
    design = retrench.load(save("m.bench", OLD))
    retrench.write(design.query("wrong(y)").cut_sets(), "cuts.json")
    retrench.write(design.query("wrong(y)", fit=1).probability(), "prob.json")
    retrench.write(design.fmeda("wrong(y)"), "fmeda.json")

    def result(text, baseline, *keys):
        lines = [f'model = "{save("m.bench", text)}"', "[[query]]", f'baseline = "{baseline}.json"', *keys]
        (job,) = expand(read_queries(save("q.toml", "\n".join(lines)))).items
        return answer(retrench.load("m.bench"), job).result if isinstance(job, Job) else job

    return result


@pytest.mark.parametrize(
    ("text", "baseline", "keys", "status", "said"),
    [
        (OLD, "cuts", [SETS], "pass", "no worse than the baseline cuts.json; 4 cut sets"),
        (BETTER, "cuts", [SETS, "require_order = 2"], "pass", "which excuses this: 2 cut sets of order 1"),
        (WORSE, "cuts", [SETS, "require_order = 2"], "fail", "2 new cut sets contain none of the old"),
        (WORSE, "cuts", [SETS, "require_order = 2", 'accept = { spare = "tested" }'], "pass", "no worse"),
        (OLD, "cuts", [SETS, "max_order = 0"], "undecided", "covers only order 0"),
        (OLD, "cuts", [SETS, 'only = "g"'], "undecided", "the questions differ"),
        (OLD, "prob", [SETS, "fit = 1", "max_probability = 1e-9"], "pass", "which excuses this"),
        (OLD, "prob", [SETS, "fit = 2", "max_probability = 1"], "fail", "the probability rose"),
        (OLD, "cuts", [SETS, "fit = 1", "max_probability = 1e-9"], "fail", "does not excuse the probability"),
        (OLD, "fmeda", [FMEDA, "min_spfm = 0.9"], "pass", "which excuses this: SPFM"),
        (WORSE, "fmeda", [FMEDA], "fail", "such as spare.sa0: safe -> single-point"),
        (LESS_SAFE_LOGIC, "fmeda", [FMEDA], "pass", "no worse"),
        (LESS_SAFE_LOGIC, "fmeda", [FMEDA, "min_spfm = 0.9"], "fail", "does not excuse the SPFM"),
        (OLD, "fmeda", [SETS], "refused", "an FMEDA cannot be compared"),
        (OLD, "absent", [SETS], "refused", "absent.json: cannot read the file"),
    ],
)
def test_a_query_fails_only_on_what_got_worse(run, text, baseline, keys, status, said):
    result = run(text, baseline, *keys)
    assert (result.status, said in result.detail) == (status, True), result.detail


@pytest.mark.parametrize(("baseline", "key"), [("cuts", SETS), ("fmeda", FMEDA)])
def test_the_offender_is_a_new_one(run, baseline, key):
    result = run(WORSE, baseline, key, "require_order = 2" if baseline == "cuts" else "min_spfm = 1")
    assert (result.cut_set, result.inputs["a"], result.inputs["b"]) == (("spare.sa0",), 0, 0)


def test_a_baseline_is_an_input(run, cli):
    with pytest.raises(InputError, match="is an input"):
        run(OLD, "cuts", SETS, 'output = "cuts.json"')
    run(WORSE, "cuts", SETS)
    assert cli("run", "q.toml", "-j", "1").code == 1
    Path("cuts.json").write_text(cli("cuts", "m.bench", "--tle", "wrong(y)", "--json").out)
    assert cli("run", "q.toml", "-j", "1").code == 0
