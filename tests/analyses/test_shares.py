"""The probabilities behind a tree's shares."""

import subprocess
import sys
from pathlib import Path

import pytest

import retrench
from retrench.analyses.faulttree.build import _of_constant_rates
from retrench.analyses.probability.chances import Chances

CIRCUITS = Path(__file__).parents[2] / "circuits"


@pytest.mark.parametrize("time", [1, 8760, 1e9])
def test_constant_rates_give_what_the_general_laws_do(save, time):
    rates = save("r.csv", "fault,fit\n*.sa0,5\n*.sa1,70\n")
    problem = retrench.load(CIRCUITS / "lockstep_alu.v").query("wrong(result)", rates=rates)._problem
    expected = {fault: series[-1] for fault, series in Chances(problem, problem.relevant, [time]).present.items()}
    assert _of_constant_rates(problem, time) == pytest.approx(expected, rel=1e-12)


def test_a_small_tree_imports_no_numpy():
    code = "import sys, retrench; retrench.load(sys.argv[1]).query().tree(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, CIRCUITS / "fred.rnet"], check=False).returncode == 0
