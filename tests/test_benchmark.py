import subprocess
import sys

from conftest import ROOT


def test_the_benchmark_tabulates_a_folder():
    command = [sys.executable, ROOT / "benchmarks" / "engines.py", ROOT / "circuits", "--only", "*.bench"]
    table = subprocess.check_output([*command, "--max-order", "2", "--earlier", ROOT], text=True)
    header, _, row = (line.strip("| ").split(" | ") for line in table.splitlines())
    cells = dict(zip(header, row, strict=True))
    assert (cells["Cut sets"], cells["Agree"]) == ("101", "yes")
    assert float(cells["Flat"]) > 0 < float(cells["Earlier"])
