"""Whether two designs are one to Yosys, which reads each by itself, and to ABC, which compares them. No retrench."""

import importlib.util
import subprocess
import sys
from pathlib import Path

_YOSYS = "import sys; from pyosys import libyosys; [libyosys.run_pass(each) for each in sys.argv[1:]]"
_READERS = {".v": "read_verilog -sv", ".sv": "read_verilog -sv", ".blif": "read_blif", ".aag": "read_aiger"}
_READERS[".aig"] = _READERS[".aag"]


def _lowered(read, name, by_phase):
    """An x is 0, and so is storage with no initial value. `by_phase`, a step is any change of the inputs."""
    clocks = "clk2fflogic" if by_phase else "async2sync; dffunmap"
    steps = f"{read}; hierarchy -auto-top; proc -norom; flatten; memory_collect; memory_map; setundef -zero -undriven"
    steps += f"; opt_clean; techmap; setundef -zero -init; {clocks}; techmap; setundef -zero -undriven -init"
    steps += f"; aigmap; opt_clean; splitnets -ports; write_aiger -zinit -symbols {name}.aig; design -reset"
    return [each.strip() for each in steps.split(";")]


def are_equivalent(source, others, folder, by_phase=False, read=None):
    """For each of the other files. Their ports are matched by name."""
    files = [source, *others]
    reads = [f"{_READERS[Path(each).suffix]} {each}" for each in files]
    reads[0] = read or reads[0]
    steps = [step for place, each in enumerate(reads) for step in _lowered(each, f"side{place}", by_phase)]
    _run([sys.executable, "-c", _YOSYS, *steps], folder)
    is_clocked = (Path(folder) / "side0.aig").read_bytes().split()[3] != b"0"
    abc = Path(importlib.util.find_spec("pyosys").origin).with_name("yosys-abc")
    verdicts = []
    for place in range(1, len(files)):
        said = _run([abc, "-c", f"{'dsec' if is_clocked else 'cec'} side0.aig side{place}.aig"], folder)
        assert "are equivalent" in said or "NOT EQUIVALENT" in said, said
        verdicts.append("are equivalent" in said)
    return verdicts


def _run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout
