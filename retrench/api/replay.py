"""The run of an explanation, with the sources on which a simulator can repeat it."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from retrench.analyses.replay import in_one_cycle, over_time
from retrench.analyses.replay_doubts import judge_source
from retrench.api.export import of_bits
from retrench.api.models import CircuitModel, Lowered
from retrench.model.circuit.model import Circuit
from retrench.model.circuit.references import VerilogSource
from retrench.model.problem import Problem
from retrench.readers import READERS, resolved
from retrench.readers.options import ReadOptions
from retrench.results.answers import Explanation
from retrench.results.provenance import Provenance
from retrench.results.replay import Replay
from retrench.support.errors import InputError, Source
from retrench.support.text import digests, plain_path, recording

if TYPE_CHECKING:
    from retrench.lowering.clocked.runs import Runs


def replay(found: Explanation, lowered: Lowered, problem: Problem, runs: "Runs | None") -> Replay:
    """The last three are those of the query. Without `runs`, storage is cut."""
    circuit = of_bits(CircuitModel(lowered.circuit).hardware(), "a testbench")
    if not found.is_cut_set:
        raise InputError("there is no run to write as a testbench: these faults are no cut set")
    faults = [each for each in lowered.faults if each.name in found.cut]
    run = over_time(found, runs, faults) if runs else in_one_cycle(found, circuit, faults, problem.event.expression)
    source = _source(found.basis.provenance or Provenance(), circuit)
    if isinstance(source, str):
        return replace(run, source=source)
    obstacle, doubts = judge_source(run, runs)
    return replace(run, source=source, obstacle=obstacle, doubts=doubts)


def _source(provenance: Provenance, circuit: Circuit) -> VerilogSource | str:
    def texts(key: str) -> list[str]:
        return [os.fspath(each) for each in provenance.options.get(key, ())]

    options = ReadOptions(
        top=provenance.options.get("top"),
        libraries=texts("lib"),
        include=texts("include"),
        defines=texts("define"),
        parameters=texts("parameter"),
        black_boxes=texts("black_box"),
        is_two_state=circuit.is_two_state,
    )
    with recording() as read:
        files, options = resolved(texts("model"), options, texts("file_list"), [])
        if not files or READERS.get(plain_path(files[0]).suffix.lower()) != READERS[".v"]:
            return "the source is not Verilog"

        from retrench.readers.hardware.verilog.references import verilog_source

        source = verilog_source(files, options, circuit)
    for file, digest in Provenance().asking("", digests(read)).files.items():
        if provenance.files.get(file, digest) != digest:
            raise InputError("the file has changed since the design was read; load it again", Source(str(file)))
    return source
