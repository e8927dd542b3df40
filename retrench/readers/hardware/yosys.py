"""Runs Yosys in a process of its own, since it ends its process on an error.

Every command is fixed. A user's text reaches Yosys only as the content of a file.
"""

import importlib.util
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from retrench.support.errors import InputError, Source

_PROGRAM = """
import sys
from pyosys import libyosys
design = libyosys.Design()
for command in sys.argv[1:]:
    libyosys.run_pass(command, design)
"""
_LOWER = (
    "proc_clean",
    "tribuf",
    "proc_rmdead",
    "proc_prune",
    "proc_init",
    "proc_mux",
    "proc_clean",
    "techmap",
    "write_json out.json",
)
"""Maps each operator to gates on its own. Add no pass that merges or removes logic: redundancy is the subject."""

_ERROR = re.compile(r"^(?:(\S+): )?(?:error|ERROR): (.*)", re.MULTILINE)


def run_yosys(files: Mapping[str, str], read: list[str], locate: Callable[[str], Source]) -> dict[str, Any]:
    """The design, in gates. `locate` turns a place in `files`, or an empty string, into one in the user's files."""
    if importlib.util.find_spec("pyosys") is None:
        raise InputError("this needs Yosys: install pyosys, or give a gate-level netlist", locate(""))
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_bytes(text.encode(errors="replace"))
        command = [sys.executable, "-c", _PROGRAM, " ".join(read), *_LOWER]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        if done.returncode or not Path(folder, "out.json").exists():
            found = _ERROR.search(done.stdout.decode(errors="replace"))
            message = found[2] if found else f"it ended with code {done.returncode}"
            raise InputError(f"Yosys cannot turn this into gates: {message}", locate(found[1] or "" if found else ""))
        design: dict[str, Any] = json.loads(Path(folder, "out.json").read_bytes())
        return design
