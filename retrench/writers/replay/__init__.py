"""`explain -o FILE.sv`: a testbench that repeats the run on the user's own sources."""

import shlex
from collections.abc import Iterator

from retrench.model.circuit.references import VerilogSource
from retrench.results.answers import Explanation
from retrench.results.replay import Replay
from retrench.support.errors import InputError
from retrench.writers.export import in_full
from retrench.writers.export.verilog import comment
from retrench.writers.provenance import relative, saved_name
from retrench.writers.replay.bench import Bench
from retrench.writers.replay.stepped import MODULE
from retrench.writers.replay.targets import OWN_CELLS, NetlistTarget, NotInSource, SourceTarget, Target
from retrench.writers.wording import braced


def testbench(explanation: Explanation, on_netlist: bool = False) -> tuple[bytes, tuple[str, ...]]:
    """`on_netlist`, it leaves the sources aside even where it could use them."""
    if explanation._replay is None:
        raise InputError("only an explanation from `Query.explain` can be written as a testbench")
    run = explanation._replay(explanation)
    notices, source = list[str](), None
    target: Target
    try:
        if on_netlist:
            raise NotInSource("the file's name ends in .v")
        if isinstance(run.source, str):
            raise NotInSource(run.source)
        target = SourceTarget(run.circuit, run.source)
        bench = Bench(run, target)
        if run.obstacle:
            raise NotInSource(run.obstacle)
        source = run.source
        notices += _about_source(run, source, bench)
    except NotInSource as cause:
        notices.append(f"notice: {cause}, so the testbench runs the netlist of `export`, which it holds")
        target = NetlistTarget(run)
        bench = Bench(run, target)
    head = [
        "This testbench runs the design with and without the faults, and ends in $fatal unless the event occurs.",
        f"Event: {explanation.tle}",
        f"Faults: {braced(explanation.cut)}",
        "",
        *_commands(source, saved_name() or "replay.sv"),
        "",
        *in_full(explanation.basis),
        *notices,
    ]
    lines = [*comment(head), "", *bench.lines(), "", *target.definitions()]
    return ("\n".join(lines).rstrip() + "\n").encode(), tuple(notices)


def _about_source(run: Replay, source: VerilogSource, bench: Bench) -> Iterator[str]:
    yield from run.doubts
    if source.cells:
        yield (
            "notice: the testbench holds models of the library cells, made from their Liberty functions; "
            f"-D{OWN_CELLS} leaves them out" + ", but it sets the storage in them" * bool(run.circuit.registers)
        )
    if bench.computes_signals:
        yield (
            "notice: the event reads signals that have no net in the source, such as the data of a flip-flop that is "
            "cut; the testbench computes those from the nearest nets, by the gates of `export`"
        )


def _commands(source: VerilogSource | None, name: str) -> Iterator[str]:
    """The testbench comes last, since a parameter may name something in a package."""
    icarus = ["iverilog", "-g2012", "-s", MODULE, "-o", "replay.vvp"]
    verilator = ["verilator", "--binary", "--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-BLKANDNBLK"]
    # With its DFG optimisation, Verilator 5.006 lets some logic read past a force.
    verilator += [
        "-Wno-MULTIDRIVEN",
        "-Wno-ENUMVALUE",
        "-fno-dfg",
        "--x-assign",
        "0",
        "--x-initial",
        "0",
        "--top-module",
        MODULE,
    ]
    if source:
        shared = [f"-D{each}" for each in ("SYNTHESIS", *source.defines)]
        shared += (f"-I{relative(each)}" for each in source.include)
        icarus += ["-gno-assertions", "-grelative-include", *shared]
        verilator += ["--relative-includes", *shared]
        if source.is_2005:
            icarus[1] = "-g2005"
            verilator += ["--default-language", "1364-2005", "+1800-2017ext+sv"]
        for command, option in ((icarus, "-l"), (verilator, "-v")):
            command += (word for each in source.library_files for word in (option, _operand(relative(each))))
            command += (_operand(relative(each)) for each in source.files)
    yield "Run one of these in the folder of this file."
    yield f"With Icarus: {shlex.join([*icarus, _operand(name)])} && vvp -n replay.vvp"
    yield f"With Verilator: {shlex.join([*verilator, _operand(name)])} && obj_dir/V{MODULE}"


def _operand(path: str) -> str:
    return "./" * path.startswith(("-", "+")) + path
