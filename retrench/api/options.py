"""Every option, declared once. The command line and query files are built from this table.

The API's signatures stay explicit, and a test holds them to it.
"""

from collections.abc import Container, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from retrench.api.dispatch import ENGINES
from retrench.api.query import LISTED, ONE_YEAR
from retrench.engines.resolution.minimise import RULES
from retrench.model.circuit.faults import FAULT_MODELS
from retrench.results.fmeda import LIFETIME
from retrench.results.metrics import TARGETS
from retrench.support.errors import InputError


class Kind(Enum):
    FLAG = auto()
    TEXT = auto()
    PATH = auto()
    """In a query file, relative to that file."""
    COUNT = auto()
    COUNT_OR_ALL = auto()
    LEVEL = auto()
    """0, 1 or any."""
    ANY_OR_ZERO = auto()
    FAULT_MODELS = auto()
    NUMBER = auto()
    PROBABILITY = auto()
    REASONS = auto()
    """A table from globs to words."""


LOAD, QUERY = "load", "query"
"""The calls that take an option as it is: `load`, and `Design.query`."""


class Option(NamedTuple):
    key: str
    """As a query file spells it. The command line has `--` in front, and dashes for the underscores."""
    kind: Kind
    commands: tuple[str, ...]
    help: str
    metavar: str | None = None
    call: str = ""
    """LOAD or QUERY. The commands see to the other options themselves."""
    keyword: str = ""
    """Its name in that call, if that is not the key."""
    repeats: bool = False
    by_name: bool = False
    """It repeats only as NAME:VALUE. A value with no name replaces an earlier one, with a warning."""
    choices: tuple[str, ...] = ()
    default: Any = None
    defaults: tuple[tuple[str, Any], ...] = ()
    """The commands that give `load` another default, each with that."""
    required: bool = False
    short: str = ""
    in_files: bool = True


SEARCHING = ("tree", "cuts", "compare", "explain", "prob")
ASKING = (*SEARCHING, "sequences")
_DIAGNOSE, _DEPENDENCE, _VERIFY = ("diagnose",), ("dependence",), ("verify",)
_FAILING = (*ASKING, "info", "fmeda", *_DIAGNOSE, *_DEPENDENCE)
READING = (*_FAILING, "export")
EVERY = (*READING, "lists", "run", "diff", *_VERIFY)
_SIMULATING = ("cuts", "tree", "prob", "explain", "fmeda")
_SEARCHING = (*_SIMULATING, *_DEPENDENCE)
_WEIGHING = ("tree", "prob")
_FMEDA, _TAGGED = ("fmeda",), (*ASKING, "info")
_OVER_INPUTS, _WITH_RATES = (*SEARCHING, *_FMEDA, *_DEPENDENCE), (*_WEIGHING, *_FMEDA, *_DIAGNOSE)
_FLAG, _TEXT, _PATH, _COUNT, _NUMBER = Kind.FLAG, Kind.TEXT, Kind.PATH, Kind.COUNT, Kind.NUMBER

# fmt: off
GROUPS: dict[str, tuple[Option, ...]] = {
    "model": (
        Option("file_list", _PATH, READING, "a list of Verilog files and options, as simulators take it", "FILE", LOAD,
               repeats=True, short="-f"),
        Option("top", _TEXT, READING, "the block to analyse, if several could be the top", "NAME", LOAD),
        Option("lib", _PATH, READING, "a Liberty cell library", "FILE", LOAD, repeats=True),
        Option("include", _PATH, READING, "a folder for `include", "DIR", LOAD, repeats=True, short="-I"),
        Option("define", _TEXT, READING, "a Verilog macro", "NAME[=VALUE]", LOAD, repeats=True, short="-D"),
        Option("parameter", _TEXT, READING, "a parameter of the top module", "NAME=VALUE", LOAD, repeats=True,
               short="-G"),
        Option("undefined", Kind.ANY_OR_ZERO, READING,
               "the value of an x or an undriven net (default: any, or 0 with --stimulus)", "any|0", LOAD,
               default="any", defaults=(("diagnose", "0"),)),
        Option("block", _TEXT, READING, "put these components into a block", "NAME=GLOB", LOAD, repeats=True),
        Option("black_box", _TEXT, READING, "blocks that fail as a whole", "GLOB", LOAD, repeats=True),
        Option("input_faults", _FLAG, READING, "primary inputs can fail too", call=LOAD),
        Option("pin_faults", _FLAG, READING, "the input pins of gates and cells can fail too", call=LOAD),
        Option("fault_file", _PATH, _FAILING, "faults of your own, such as bridges and common causes", "FILE.toml",
               LOAD, repeats=True),
        Option("faults", Kind.FAULT_MODELS, tuple(each for each in _FAILING if each not in _DIAGNOSE),
               f"some of {', '.join(FAULT_MODELS)} (default: stuck-at)", "A,B", QUERY, default="stuck-at"),
        Option("faults", _TEXT, _DIAGNOSE, f"any, or some of {', '.join(FAULT_MODELS)} (default: stuck-at)", "A,B",
               default="stuck-at", in_files=False),
        Option("only", _TEXT, _FAILING, "only these components or faults; @FILE lists them", "GLOB|@FILE", QUERY,
               repeats=True),
        Option("except", _TEXT, _FAILING, "these do not", "GLOB|@FILE", QUERY, keyword="exclude", repeats=True),
        Option("visible", _TEXT, _TAGGED, "AltaRica: only events with these tags count", "TAGS", QUERY, repeats=True),
        Option("disabled", _TEXT, _TAGGED, "AltaRica: events with these tags never fire", "TAGS", QUERY, repeats=True),
    ),
    "query": (
        Option("hazard", _TEXT, _FMEDA, "what must not happen, such as 'wrong(y)'", "[NAME:]EXPR", repeats=True,
               required=True),
        Option("alarm", _TEXT, _FMEDA, "what tells that something is wrong (default: nothing does)", "[NAME:]EXPR",
               repeats=True),
        Option("time_limit", _NUMBER, _FMEDA, "stop after S seconds, with bounds on the figures", "S", in_files=False),
        Option("tle", _TEXT, ASKING, "the top level event, such as 'wrong(y) && !alarm', or the name of one", "EXPR",
               QUERY),
        Option("tle", _TEXT, ("info",), "AltaRica: show what is left of the model for this event", "EXPR",
               in_files=False),
        Option("independent", _TEXT, _DEPENDENCE, "one of the blocks that should not fail together", "BLOCK",
               repeats=True, required=True, in_files=False),
        Option("tle", _TEXT, _DEPENDENCE, "the event for which to find the single points of failure", "EXPR",
               in_files=False),
        Option("assume", _TEXT, _OVER_INPUTS, "only inputs and stored values for which this holds with no fault",
               "EXPR", QUERY, repeats=True),
        Option("time_limit", _NUMBER, ("info", "export", *_VERIFY, *_DEPENDENCE, *_DIAGNOSE), "stop after S seconds",
               "S", in_files=False),
        Option("time_limit", _NUMBER, ASKING, "stop after S seconds, with the orders that are complete", "S", QUERY),
        Option("max_length", _COUNT, ("sequences",), "only sequences of at most K visible events", "K", required=True),
        Option("max_order", _COUNT, SEARCHING, "only cut sets of at most K faults (default: no bound)", "K", QUERY),
        Option("max_order", _COUNT, _DIAGNOSE, "only diagnoses of at most K faults", "K", in_files=False),
        Option("obligations", _PATH, _VERIFY, "save what was proved in this folder, for other checkers", "DIR",
               in_files=False),
        Option("all", _FLAG, SEARCHING, "every cut set, not only the minimal ones"),
        Option("without", _TEXT, SEARCHING, "switch a rule off, for study", call=QUERY, repeats=True,
               choices=tuple(RULES), in_files=False),
        Option("engine", _TEXT, ("tree", "cuts", "prob"), "auto: structured if inputs are free, else the faster",
               choices=ENGINES, default="auto"),
        Option("cut", _TEXT, ("explain",), "the faults", "F,G", repeats=True, required=True, in_files=False),
        Option("reachable", _FLAG, ("info",), "AltaRica: count the reachable states and transitions", in_files=False),
        Option("block", _TEXT, ("lists",), "the lists of this block (default: the final one)", "NAME", in_files=False),
    ),
    "clocked designs": (
        Option("cycles", Kind.COUNT_OR_ALL, _OVER_INPUTS,
               "runs of N cycles, or of any length (default: cut flip-flops)", "N|all", QUERY),
        Option("start", Kind.LEVEL, _OVER_INPUTS, "what storage with no initial value holds at first (default: any)",
               "0|1|any", QUERY),
        Option("reset", _TEXT, _OVER_INPUTS, "holds in one extra cycle before cycle 0, and in no other", "EXPR",
               QUERY),
        Option("clock", _TEXT, (*_OVER_INPUTS, *_DIAGNOSE), "an input that ticks once a cycle", "NAME", QUERY,
               repeats=True),
        Option("cycles", _COUNT, _DIAGNOSE, "only the first N cycles of the log", "N", in_files=False),
        Option("start", Kind.LEVEL, _DIAGNOSE, "what storage with no initial value holds at first (default: 0)",
               "0|1|any", in_files=False),
        Option("latency", _TEXT, _FMEDA, "the alarm may come up to K cycles after the hazard", "[NAME:]K",
               repeats=True, by_name=True),
    ),
    "a recorded run": (
        Option("stimulus", _PATH, _SEARCHING, "take the inputs from this run, and simulate the faults",
               "FILE.csv|vcd|fst", QUERY),
        Option("stimulus", _PATH, _DIAGNOSE, "the log, with the inputs and the outputs that were seen",
               "FILE.csv|vcd|fst", required=True, in_files=False),
        Option("scope", _TEXT, (*_SEARCHING, *_DIAGNOSE), "the design's instance in the waveform", "PATH", QUERY),
        Option("strikes", _COUNT, _SIMULATING, "try each transient fault in a sample of N cycles (default: in all)",
               "N", QUERY),
        Option("prove_silent", _FLAG, _FMEDA, "send the silent faults on to the search and the proofs"),
    ),
    "probability": (
        Option("time", _NUMBER, _WEIGHING, f"the mission time in hours (default: {ONE_YEAR:g})", "T"),
        Option("fit", _NUMBER, _WITH_RATES, "the rate of every fault, in failures per 1e9 hours", "N", QUERY),
        Option("fit_per_area", _NUMBER, _WITH_RATES, "FIT for each unit of a cell's Liberty area", "N", QUERY),
        Option("rates", _PATH, _WITH_RATES, "rows of a glob and its FIT, rate or probability", "FILE.csv|xlsx", QUERY),
        Option("lifetime", _NUMBER, _FMEDA, f"in hours, for the PMHF (default: {LIFETIME:,.0f})", "T"),
    ),
    "running": (
        Option("jobs", _COUNT, ("run",), "local processes (default: one for each core)", "N", short="-j",
               in_files=False),
        Option("scheduler", _TEXT, ("run",), "run on this Dask cluster instead", "ADDRESS", in_files=False),
        Option("jobs", _COUNT, _SEARCHING, "processes for the search (default: one for each core)", "N", QUERY,
               short="-j", in_files=False),
        Option("scheduler", _TEXT, _SEARCHING, "share the search on this Dask cluster instead", "ADDRESS", QUERY,
               in_files=False),
        Option("cache", _PATH, ("run",), "where finished queries are saved (default: .retrench beside the file)",
               "DIR", in_files=False),
        Option("fresh", _FLAG, ("run",), "reuse no saved result", in_files=False),
    ),
    "output": (
        Option("output", _PATH, EVERY, "save as {endings}", "FILE", repeats=True, short="-o"),
        Option("json", _FLAG, EVERY, "print JSON", in_files=False),
        Option("verbose", _FLAG, EVERY, "give every notice, and all of `info`", in_files=False),
        Option("depth", _COUNT, ("info",), "show N levels of blocks and of the parse tree", "N", in_files=False),
        Option("resolution", _FLAG, ("tree",), "the resolution tree, before RTtoFT", in_files=False),
        Option("depth", _COUNT, ("tree",), "print and draw only N levels of gates", "N"),
        Option("count", _FLAG, ("cuts", "lists", "diff", *_DIAGNOSE), "count them without listing them",
               in_files=False),
        Option("list", Kind.COUNT_OR_ALL, ("prob",), f"list the N likeliest cut sets, or all (default: {LISTED})", "N",
               default=LISTED, in_files=False),
        Option("no_cut_sets", _FLAG, ("prob",), "do not count or rank the cut sets, if the figure can do without",
               in_files=False),
    ),
    "query files": (
        Option("model", _PATH, (), "the files of the design", repeats=True),
        Option("name", _TEXT, (), "the name of the query"),
        Option("command", _TEXT, (), "what the outputs hold", choices=("cuts", "tree", "prob", "sequences", "fmeda")),
        Option("for_each", _TEXT, (), "repeat the query for each signal that this glob matches"),
        Option("require_order", _COUNT, (), "fail if a cut set is smaller than this"),
        Option("max_probability", Kind.PROBABILITY, (), "fail if the probability is above this"),
        Option("min_spfm", Kind.PROBABILITY, (), "fail if the single-point fault metric is below this"),
        Option("min_lfm", Kind.PROBABILITY, (), "fail if the latent fault metric is below this"),
        Option("max_pmhf", _NUMBER, (), "fail if the PMHF is above so many FIT"),
        Option("asil", _TEXT, (), "fail unless the three figures meet the targets of this level",
               choices=tuple(TARGETS)),
        Option("accept", Kind.REASONS, (), "known faults that the requirements do not count, each glob with a reason"),
        Option("baseline", _PATH, (), "fail only on what is worse than in this result"),
    ),
}
# fmt: on
OPTIONS = tuple(option for group in GROUPS.values() for option in group)


def keys_for(call: str) -> list[str]:
    return [option.key for option in OPTIONS if option.call == call]


def arguments_for(call: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of a call, from values by key."""
    taken = (option for option in OPTIONS if option.call == call and option.key in values)
    arguments = {option.keyword or option.key: values[option.key] for option in taken}
    if call == LOAD and values.get("stimulus") is not None and str(arguments.setdefault("undefined", "0")) != "0":
        raise InputError("a recorded run has one value for each x, so --undefined any does not go with --stimulus")
    return arguments


def load_arguments(command: str, values: Mapping[str, Any], given: Container[str]) -> dict[str, Any]:
    """Those of `load` for a command. `given` tells a value that the user chose from an option's default."""
    chosen = {}
    for option in (each for each in OPTIONS if command in each.commands and each.call):
        if option.default is None or option.key in given:
            chosen[option.key] = values[option.key]
        elif command in dict(option.defaults):
            chosen[option.key] = dict(option.defaults)[command]
    return arguments_for(LOAD, chosen)


def own_arguments(command: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of the one function that answers a command."""
    own = (each for each in OPTIONS if command in each.commands and each.call != LOAD and each not in GROUPS["output"])
    return {each.keyword or each.key: values[each.key] for each in own if each.key in values}
