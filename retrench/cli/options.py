"""The command line's grammar."""

import argparse
from typing import Any, NamedTuple

from retrench.api.query import ENGINES, LISTED, ONE_YEAR
from retrench.engines.resolution.minimise import RULES
from retrench.model.circuit.faults import FAULT_MODELS
from retrench.readers import READERS
from retrench.results.answers import Comparison, Explanation, FailureLists, Info, Probability, Run, Sequences, Tree
from retrench.results.cut_sets import CutSets
from retrench.version import VERSION
from retrench.writers import endings_for


class Command(NamedTuple):
    result: type
    summary: str
    example: str


_ALU = "circuits/lockstep_alu.v --tle 'wrong(result) && !alarm'"
COMMANDS = {
    "tree": Command(Tree, "the fault tree of a top level event", f"{_ALU} --max-order 2 -o report.html"),
    "cuts": Command(CutSets, "the minimal cut sets of a top level event", f"{_ALU} --max-order 1"),
    "compare": Command(Comparison, "the fault tree against the flat engine's list", "circuits/fred.rnet"),
    "explain": Command(
        Explanation, "an input vector, and the path from some faults to the event", f"{_ALU} --cut 'driver[0].sa1'"
    ),
    "prob": Command(
        Probability,
        "the probability of the event, and the importance of each fault",
        f"{_ALU} --max-order 2 --fit 5 --time 8760",
    ),
    "sequences": Command(
        Sequences, "the minimal sequences of events in an AltaRica model", "circuits/spare_pumps.alt --max-length 3"
    ),
    "lists": Command(
        FailureLists, "the failure lists of an information flow diagram", "circuits/reactor.ifd --block Store1"
    ),
    "info": Command(
        Info, "ports, blocks, faults and the parse tree; for AltaRica, the parts", "circuits/network.alt --reachable"
    ),
    "run": Command(
        Run, "many queries from a file, with requirements to meet", "circuits/requirements.toml -o junit.xml"
    ),
}
_EXITS = """exit codes:
  0  answered
  1  a requirement failed, the engines disagree, or the faults are not a cut set
  2  bad input
  3  stopped early, or undecided"""


def parser() -> argparse.ArgumentParser:
    description = "Which combinations of faults can cause a hazard in a design, and how."
    epilog = f"`retrench COMMAND --help` gives the options and an example.\n\n{_EXITS}"
    style: dict[str, Any] = {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
    top = argparse.ArgumentParser(prog="retrench", description=description, epilog=epilog, **style)
    top.add_argument("--version", action="version", version=f"retrench {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (_, summary, example) in COMMANDS.items():
        description = f"{summary}\n\nexample:\n  retrench {name} {example}"
        files = {"run": "QUERIES.toml", "lists": "MODEL"}.get(name, "MODEL...")
        usage = f"retrench {name} {files} [options]"
        command = commands.add_parser(name, help=summary, description=description, usage=usage, epilog=_EXITS, **style)
        if name == "run":
            _run_options(command)
        elif name == "lists":
            command.add_argument("model", nargs=1, metavar="MODEL", help="an .ifd file")
        else:
            _model_options(command)
        if name not in ("info", "lists", "run"):
            _query_options(name, command)
        _own_options(name, command)
    return top


def _run_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="QUERIES.toml", help="the query file")
    add("-j", "--jobs", type=_count, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--cache", metavar="DIR", help="where finished queries are saved (default: .retrench beside the file)")
    add("--fresh", action="store_true", help="reuse no saved result")


def _model_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("model").add_argument
    add("model", nargs="+", metavar="MODEL", help=f"files that end in {', '.join(READERS)}")
    add("--top", metavar="NAME", help="the block to analyse, if several could be the top")
    add("--lib", action="append", default=[], metavar="FILE", help="a Liberty cell library; repeatable")
    add("-I", "--include", action="append", default=[], metavar="DIR", help="a folder for `include; repeatable")
    add("-D", "--define", action="append", default=[], metavar="NAME[=VALUE]", help="a Verilog macro; repeatable")
    add("--black-box", action="append", default=[], metavar="GLOB", help="blocks that fail as a whole; repeatable")
    add("--input-faults", action="store_true", help="primary inputs can fail too")
    add("--pin-faults", action="store_true", help="the input pins of gates and cells can fail too")
    add("--faults", choices=FAULT_MODELS, default="stuck-at", help="the fault modes of gates (default: stuck-at)")
    add("--only", action="append", default=[], metavar="GLOB", help="only these components fail; repeatable")
    add("--except", action="append", default=[], metavar="GLOB", dest="exclude", help="these do not; repeatable")
    add("--visible", action="append", default=[], metavar="TAGS", help="AltaRica: only events with these tags count")
    add("--disabled", action="append", default=[], metavar="TAGS", help="AltaRica: events with these tags never fire")


def _query_options(name: str, command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("query").add_argument
    add("--tle", metavar="EXPR", help="the top level event, such as 'wrong(y) && !alarm', or the name of one")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds, with the orders that are complete")
    if name == "sequences":
        add("--max-length", type=_count, required=True, metavar="K", help="only sequences of at most K visible events")
        command.set_defaults(max_order=None, all=False, without=[])
        return
    add("--max-order", type=int, metavar="K", help="only cut sets of at most K faults (default: no bound)")
    add("--all", action="store_true", help="every cut set, not only the minimal ones")
    add("--without", action="append", default=[], choices=RULES, help="switch a rule off, for study; repeatable")


def _own_options(name: str, command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    endings = ", ".join(endings_for(COMMANDS[name].result))
    add("-o", "--output", action="append", default=[], metavar="FILE", help=f"save as {endings}; repeatable")
    add("--json", action="store_true", help="print JSON")
    if name == "tree":
        add("--resolution", action="store_true", help="the resolution tree, before RTtoFT")
        add("--depth", type=_count, metavar="N", help="print and draw only N levels of gates")
    elif name == "cuts":
        add("--count", action="store_true", help="count the cut sets without listing them")
    elif name == "prob":
        text = f"list the N likeliest cut sets, or all (default: {LISTED})"
        add("--list", type=lambda word: None if word == "all" else _count(word), default=LISTED, metavar="N", help=text)
    elif name == "lists":
        add("--block", metavar="NAME", help="the lists of this block (default: the final one)")
        add("--count", action="store_true", help="count the scenarios without listing them")
    elif name == "info":
        add("--reachable", action="store_true", help="AltaRica: count the reachable states and transitions")
        add("--tle", metavar="EXPR", help="AltaRica: show what is left of the model for this event")
    elif name == "explain":
        add("--cut", action="append", required=True, metavar="F,G", help="the faults; repeatable")
    if name in ("cuts", "prob"):
        add("--engine", choices=ENGINES, default="auto", help="auto: structured if inputs are free, else bdd")
    if name in ("tree", "prob"):
        add = command.add_argument_group(
            "probability" + " (for -o FILE.html and FILE.xml)" * (name == "tree")
        ).add_argument
        add("--time", type=float, metavar="T", help=f"the mission time in hours (default: {ONE_YEAR:g})")
        add("--fit", type=float, metavar="N", help="the rate of every fault, in failures per 1e9 hours")
        add("--rates", metavar="FILE.csv", help="rows of a glob and its FIT, rate or probability")


def _count(word: str) -> int:
    if not (word.isascii() and word.isdigit()):
        raise argparse.ArgumentTypeError(f"'{word}' is not a whole number from 0 up")
    return int(word)
