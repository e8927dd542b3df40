"""Queries under a stimulus."""

import gzip
import json
from pathlib import Path

import pytest

import retrench
from retrench.batch.answer import answer
from retrench.batch.jobs import expand
from retrench.batch.query_file import read_queries

MODEL = "INPUT(a)\nOUTPUT(y)\nOUTPUT(alarm)\ny = DFF(a)\nq = DFF(a)\nalarm = XOR(y, q)"
RUN = "a,y\n1,0\n0,1\n1,0\n1,1\n0,1\n"
CUTS, FMEDA = 'tle = "wrong(y) && !alarm"\n', 'hazard = "wrong(y)"\nalarm = "alarm"\n'


@pytest.mark.parametrize(
    ("keys", "run", "status", "detail"),
    [
        (CUTS + "require_order = 2", RUN, "pass", "no cut set below order 2"),
        (CUTS + 'require_order = 3\noutput = "r.txt"', RUN, "fail", "cut sets of order 2"),
        (CUTS + "require_order = 2", RUN + "0,1", "refused", "the recorded run is not this design's"),
        (CUTS, RUN + "0,1", "answered", "0 cut sets"),
        (CUTS + 'require_order = 2\nfaults = "upset"\nstrikes = 2', RUN, "undecided", "sampled strikes"),
        (FMEDA + "min_spfm = 0.8", RUN, "pass", "on the run of "),
        (FMEDA + "min_spfm = 0.9", RUN, "undecided", "may miss 90 %"),
        (FMEDA + "min_spfm = 1\nprove_silent = true", RUN, "pass", "SPFM 100.00 % meets"),
        (FMEDA + "min_spfm = 0", RUN + "0,1", "refused", "the recorded run is not this design's"),
        (FMEDA + 'min_spfm = 1\nfaults = "upset"', RUN, "pass", "SPFM 100.00 % meets"),
        (FMEDA + 'min_spfm = 0\nfaults = "upset"\nstrikes = 2', RUN, "undecided", "only a sample"),
    ],
)
def test_verdicts(save, keys, run, status, detail):
    design = retrench.load(save("m.bench", MODEL), undefined=0)
    save("run.csv", run)
    queries = read_queries(save("q.toml", f'model = "m.bench"\nstimulus = "run.csv"\n[[query]]\n{keys}'))
    result = answer(design, *expand(queries).items).result
    assert (result.status, detail in result.detail) == (status, True), result.detail


def test_a_changed_stimulus_is_simulated_again(save):
    Path("case").mkdir()
    save("case/m.bench", MODEL)
    goals = 'hazard = { y = "wrong(y)", q = "wrong(q)" }\nalarm = ["alarm", "wrong(q)"]\nlatency = { q = 1 }\n'
    outputs = 'output = ["r.json", "r.xlsx", "r.csv", "r.txt", "r.html"]'
    file = save("case/q.toml", f'model = "m.bench"\n[[query]]\nstimulus = "run.csv.gz"\n{goals}{outputs}')
    seen = []
    for run in (RUN, RUN, "a\n0\n0\n"):
        Path("case/run.csv.gz").write_bytes(gzip.compress(run.encode(), mtime=0))
        (query,) = retrench.run(file, jobs=1).queries
        seen.append((query.reused, query.fmeda["outcomes"]["silent"]))
    assert seen == [(False, 1), (True, 1), (False, 3)]
    row = next(row for row in json.loads(Path("case/r.json").read_text())["faults"] if row["fault"] == "y.sa1")
    assert [(each["outcome"], each["hazard_cycle"]) for each in row["goals"].values()] == [
        ("detected", 0),
        ("detected", None),
    ]
    assert "outcome for q" in Path("case/r.csv").read_text()


def test_a_stimulus_that_changes_during_the_run_is_refused(save):
    design = retrench.load(save("m.bench", MODEL))
    save("run.csv", RUN)
    (job,) = expand(read_queries(save("q.toml", f'model = "m.bench"\n[[query]]\nstimulus = "run.csv"\n{CUTS}'))).items
    save("run.csv", "a\n0\n")
    assert "has changed during the run" in answer(design, job).result.detail
