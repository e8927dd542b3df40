"""The command line's grammar."""

import argparse
from typing import Any, NamedTuple

from retrench.api.options import GROUPS, OPTIONS, Kind, Option
from retrench.readers import READERS
from retrench.results.answers import Comparison, Explanation, FailureLists, Info, Probability, Run, Sequences, Tree
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Fmeda
from retrench.support.errors import given_twice
from retrench.version import VERSION
from retrench.writers import endings_for


class Command(NamedTuple):
    result: type | str
    """For a `Standalone` result, the name of its module."""
    summary: str
    example: str
    first_options: tuple[str, ...]
    """The keys of those that `-h` shows."""
    files: tuple[tuple[str, str], ...] = ()
    """What it takes in place of a model's files: a word for each, and its help."""


_ALU = "circuits/lockstep_alu.v --tle 'wrong(result) && !alarm'"
_DESIGN = ("file_list", "top", "lib")
_SEARCH = (*_DESIGN, "tle", "max_order", "cycles", "time_limit", "output")
COMMANDS = {
    "tree": Command(Tree, "the fault tree of a top level event", f"{_ALU} --max-order 2 -o report.html", _SEARCH),
    "cuts": Command(CutSets, "the minimal cut sets of a top level event", f"{_ALU} --max-order 1", (*_SEARCH, "count")),
    "compare": Command(Comparison, "the fault tree and `cuts` against the flat engine", "circuits/fred.rnet", _SEARCH),
    "explain": Command(
        Explanation,
        "an input vector, and the path from some faults to the event",
        f"{_ALU} --cut 'driver[0].sa1'",
        (*_DESIGN, "tle", "cut", "cycles", "output"),
    ),
    "prob": Command(
        Probability,
        "the probability of the event, and the importance of each fault",
        f"{_ALU} --max-order 2 --fit 5 --time 8760",
        (*_DESIGN, "tle", "max_order", "time", "fit", "rates", "output"),
    ),
    "fmeda": Command(
        Fmeda,
        "a class for every fault, and the metrics of ISO 26262",
        "circuits/lockstep_alu.v --hazard 'wrong(result)' --alarm alarm --fit 0.5 -o fmeda.xlsx",
        (*_DESIGN, "hazard", "alarm", "cycles", "fit", "rates", "output"),
    ),
    "sequences": Command(
        Sequences,
        "the minimal sequences of events in an AltaRica model",
        "circuits/spare_pumps.alt --max-length 3",
        ("top", "tle", "max_length", "time_limit", "output"),
    ),
    "lists": Command(
        FailureLists,
        "the failure lists of an information flow diagram",
        "circuits/reactor.ifd --block Store1",
        ("block", "count", "output"),
        (("MODEL", "an .ifd file"),),
    ),
    "info": Command(
        Info,
        "ports, blocks, faults and the parse tree; for AltaRica, the parts",
        "circuits/network.alt --reachable",
        (*_DESIGN, "reachable", "verbose"),
    ),
    "run": Command(
        Run,
        "many queries from a file, with requirements to meet",
        "circuits/requirements.toml -o junit.xml",
        ("jobs", "fresh", "output"),
        (("QUERIES.toml", "the query file"),),
    ),
    "dependence": Command(
        "dependence",
        "what redundant blocks share, and which of that can defeat them",
        f"{_ALU} --independent alu_main --independent alu_shadow",
        (*_DESIGN, "independent", "tle", "cycles", "output"),
    ),
    "diagnose": Command(
        "diagnoses",
        "the faults that explain the log of a failing part",
        "circuits/voted_carry.bench --stimulus circuits/voted_carry_log.csv",
        (*_DESIGN, "stimulus", "faults", "max_order", "output"),
    ),
    "verify": Command(
        "verification",
        "check a saved result afresh, with a checker of its own",
        "result.json",
        ("time_limit", "obligations", "output"),
        (("RESULT.json", "as -o saves it"),),
    ),
    "diff": Command(
        "difference",
        "what got better and what got worse between two results",
        "old.json new.json -o changes.html",
        ("count", "output"),
        (("OLD.json", "the earlier result"), ("NEW.json", "the later one")),
    ),
    "export": Command(
        "export",
        "the gates that are analysed, as Verilog, BLIF or AIGER",
        "circuits/lockstep_alu.v -o gates.v",
        (*_DESIGN, "output"),
    ),
}
_STYLE: dict[str, Any] = {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
_EXITS = """exit codes:
  0  answered
  1  a requirement or a check failed, a result got worse, or the faults are not a cut set
  2  bad input
  3  stopped early, or undecided"""


class _KeepLast(argparse.Action):
    """An option that takes one value. Being given two different ones adds to the `warnings`."""

    def __call__(self, _: argparse.ArgumentParser, options: argparse.Namespace, value: Any, *__: Any) -> None:
        self.note(options, value)
        setattr(options, self.dest, value)

    def note(self, options: argparse.Namespace, value: Any) -> None:
        if self.dest in options.given and options.given[self.dest] != value:
            warning = given_twice(self.option_strings[-1], options.given[self.dest], value)
            options.warnings = (*options.warnings, warning)
        options.given = options.given | {self.dest: value}


class _AppendByName(_KeepLast):
    """An option that takes one value for each name, and one with no name."""

    def __call__(self, _: argparse.ArgumentParser, options: argparse.Namespace, value: Any, *__: Any) -> None:
        if ":" not in value:
            self.note(options, value)
        setattr(options, self.dest, [*getattr(options, self.dest), value])


class _ShortHelp(argparse.Action):
    """Prints the help of a parser that has only the first options of the command in `const`."""

    def __call__(self, command: argparse.ArgumentParser, *_: Any) -> None:
        name, about = self.const, COMMANDS[self.const]
        epilog = f"`retrench {name} --help` shows all options."
        short = argparse.ArgumentParser(
            usage=command.usage, description=command.description, epilog=epilog, add_help=False, **_STYLE
        )
        _add_files(name, short)
        options = {option.key: option for option in OPTIONS if name in option.commands}
        for key in about.first_options:
            short.add_argument(*_flags(options[key]), **_settings(options[key], about.result))
        short.print_help()
        command.exit()


def parser(first: str | None = None) -> argparse.ArgumentParser:
    """Given the `first` word of the command line, only that command gets its options, which saves imports."""
    description = "Which combinations of faults can cause a hazard in a design, and how."
    hint = "`retrench COMMAND -h` gives an example and the main options; --help gives all."
    top = argparse.ArgumentParser(prog="retrench", description=description, epilog=f"{hint}\n\n{_EXITS}", **_STYLE)
    top.add_argument("--version", action="version", version=f"retrench {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, about in COMMANDS.items():
        description = f"{about.summary}\n\nexample:\n  retrench {name} {about.example}"
        files = " ".join(word for word, _ in about.files) or "MODEL..."
        usage = f"retrench {name} {files} [options]"
        command = commands.add_parser(
            name, help=about.summary, description=description, usage=usage, epilog=_EXITS, add_help=False, **_STYLE
        )
        if first not in (None, name):
            continue
        command.set_defaults(given={}, warnings=())
        command.add_argument(
            "-h", action=_ShortHelp, nargs=0, const=name, default=argparse.SUPPRESS, help="show the main options"
        )
        command.add_argument("--help", action="help", help="show all options")
        _add_files(name, command)
        for title, options in GROUPS.items():
            group = command.add_argument_group(title)
            for option in (each for each in options if name in each.commands):
                group.add_argument(*_flags(option), **_settings(option, about.result))
    return top


def _flags(option: Option) -> list[str]:
    long = "--" + option.key.replace("_", "-")
    return [option.short, long] if option.short else [long]


def _add_files(name: str, command: argparse.ArgumentParser) -> None:
    for word, text in COMMANDS[name].files:
        command.add_argument("model", action="append", metavar=word, help=text)
    if not COMMANDS[name].files:
        command.add_argument("model", nargs="*", metavar="MODEL", help=f"files that end in {', '.join(READERS)}")


def _settings(option: Option, result: type | str) -> dict[str, Any]:
    text = option.help.replace("{endings}", ", ".join(endings_for(result))) + "; repeatable" * option.repeats
    if option.kind is Kind.FLAG:
        return {"action": "store_true", "help": text}
    count = int if option.call else _count  # The API checks the range of its own arguments.
    types = {Kind.COUNT: count, Kind.COUNT_OR_ALL: _count_or_all, Kind.NUMBER: float}
    return {
        "action": _AppendByName if option.by_name else "append" if option.repeats else _KeepLast,
        "default": [] if option.repeats else option.default,
        "type": types.get(option.kind, str),
        "choices": option.choices or None,
        "required": option.required,
        "metavar": option.metavar,
        "help": text,
    }


def _count_or_all(word: str) -> int | str:
    return word if word == "all" else _count(word)


def _count(word: str) -> int:
    if not (word.isascii() and word.isdigit()):
        raise argparse.ArgumentTypeError(f"'{word}' is not a whole number from 0 up")
    return int(word)
