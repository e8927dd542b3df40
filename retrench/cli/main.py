"""The `retrench` command: a thin layer on the API."""

import argparse
import io
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import retrench
from retrench.api.design import Design, load
from retrench.api.options import QUERY, arguments_for, load_arguments, own_arguments
from retrench.api.query import ONE_YEAR, Query
from retrench.cli.options import COMMANDS, parser
from retrench.cli.terminal import Notices, ProgressLine, replace_closed_streams, show, tell
from retrench.results.answers import (
    Comparison,
    Explanation,
    FailureLists,
    Info,
    Interrupted,
    Probability,
    Result,
    Run,
    Tree,
)
from retrench.results.cut_sets import CutSets
from retrench.results.fmeda import Fmeda
from retrench.results.standalone import Standalone
from retrench.support.crew import cores
from retrench.support.deadline import Deadline, in_all
from retrench.support.errors import InputError, RetrenchError, Stopped
from retrench.support.text import recording
from retrench.writers import check_target, to_json, write
from retrench.writers.basis import basis_behind
from retrench.writers.files import require_no_input
from retrench.writers.text import opening_lines, text_lines

ANSWERED, FAILED, BAD_INPUT, STOPPED = range(4)
_BROKEN_PIPE = 141


def command() -> int:
    """`main`, with care for the streams of a real process."""
    deaf = replace_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            code = main(deaf=deaf)
        except SystemExit as ended:  # After --help, or a mistake in the options.
            code = int(ended.code or 0)
        sys.stdout.flush()
    except BrokenPipeError:
        code = _BROKEN_PIPE
    except OSError as error:
        tell(f"cannot write the output: {error.strerror}")
        code = BAD_INPUT
    return code


def main(arguments: Sequence[str] | None = None, deaf: bool = False) -> int:
    """`deaf` says that there is no stdout."""
    words = sys.argv[1:] if arguments is None else arguments
    options = parser(words[0] if words else "").parse_args(words)
    limit, notices = getattr(options, "time_limit", None), Notices(options.verbose)
    try:
        notices.tell(options.warnings)
        if deaf and not options.output:
            raise InputError("cannot write the output: stdout is closed, and there is no -o")
        for file in options.output:
            check_target(file, COMMANDS[options.command].result)
        with in_all(limit if limit and limit > 0 else None):
            try:
                result, probability = _answer(options, notices)
            except Interrupted as interrupted:
                result, probability = interrupted.result, None
            notices.tell(basis_behind(result).notices)
            with _counts_of_any_length():
                _deliver(result, probability, options)
        return _exit_code(result)
    except Stopped as reason:
        tell(f"stopped early ({reason}), with no answer")
    except KeyboardInterrupt:
        tell("stopped early (interrupted), with no answer")
    except MemoryError:
        tell("stopped early (out of memory), with no answer; try --max-order, --only or --count")
    except RetrenchError as error:
        tell(str(error))
        return BAD_INPUT
    return STOPPED


def _answer(options: argparse.Namespace, notices: Notices) -> tuple[Result, Probability | None]:
    """The result, and for the report of a tree, its probability."""
    if options.command == "run":
        return _batch(options), None
    if options.command in ("verify", "diff"):
        return _of_results(options), None
    if options.command == "export" and not (options.output or options.json):
        raise InputError("give the file to write with -o; its ending gives the format")
    design = _design(options)
    if options.command == "lists":
        return design.failure_lists(options.block), None
    if options.command == "export":
        return retrench.export(design), None
    given = vars(options)
    events = [given.get("tle"), *given.get("hazard", ()), *given.get("alarm", ())]
    notices.tell(design._notices_for(given.get("cycles") or given.get("stimulus"), events, given.get("assume", ())))
    asking = arguments_for(QUERY, vars(options))
    if options.command == "info":
        with Deadline(asking.pop("time_limit") or None).enforced():
            return design.info(reachable=options.reachable, **asking), None
    if asking.get("jobs", 1) is None and not options.scheduler:
        asking["jobs"] = cores()
    with closing(ProgressLine()) as line:
        if options.command in ("fmeda", "diagnose", "dependence"):
            answer = Design.fmeda if options.command == "fmeda" else getattr(retrench, options.command)
            return answer(design, progress=line.if_seen(), **own_arguments(options.command, given | asking)), None
        query = design.query(minimal=not getattr(options, "all", False), progress=line.if_seen(), **asking)
        notices.tell(query.notices)
        return _tree(query, options) if options.command == "tree" else (_ask(query, options), None)


def _design(options: argparse.Namespace) -> Design:
    limit, given = getattr(options, "time_limit", None), vars(options)
    arguments = load_arguments(options.command, given, options.given)
    with closing(ProgressLine()) as line, recording() as files:
        # With a limit of 0, the answer still says what was asked and that no order is complete.
        design = load(
            *options.model, time_limit=limit if limit and limit > 0 else None, progress=line.if_seen(), **arguments
        )
    lists = [each[1:] for key in ("only", "except") for each in given.get(key, ()) if each.startswith("@")]
    require_no_input(options.output, [*files, *lists, given.get("rates") or "", given.get("stimulus") or ""])
    return Design(design._model, options.warnings, design._provenance)


def _of_results(options: argparse.Namespace) -> Standalone:
    require_no_input(options.output, options.model)
    if options.command == "diff":
        return retrench.diff(*options.model)
    with closing(ProgressLine()) as line, recording() as files:
        result = retrench.verify(*options.model, progress=line.if_seen(), **own_arguments("verify", vars(options)))
    require_no_input(options.output, files)
    return result


def _batch(options: argparse.Namespace) -> Run:
    from retrench.batch.runner import run_file

    with closing(ProgressLine()) as line:
        progress = line.queries if line.if_seen() else lambda *_: None
        result = run_file(
            options.model[0], options.jobs, options.scheduler, options.cache, options.fresh, progress, options.output
        )
    if reused := sum(query.reused for query in result.queries):
        tell(f"notice: {reused:,} of {len(result.queries):,} results are reused from an earlier run; --fresh runs all")
    return result


def _tree(query: Query, options: argparse.Namespace) -> tuple[Tree, Probability | None]:
    endings = {Path(file).suffix.lower() for file in options.output}
    asked = any(each is not None for each in (options.time, options.fit, options.fit_per_area, options.rates))
    time = ONE_YEAR if options.time is None else options.time
    wanted = ".html" in endings and (asked or (query._has_laws() and not options.all and not options.without))
    if wanted:
        query._require_quantifiable(time)
    tree = query.tree(resolution=options.resolution, time=time, engine=options.engine)
    if asked and tree.cut_sets.total and not wanted and all(node.share is None for node in tree.nodes):
        tell("notice: the tree shows no shares of probability; they need minimal cut sets, and a rate for every fault")
    try:
        return tree, query.probability(time, tree=tree) if wanted else None
    except Stopped as reason:
        tell(f"notice: the report has no probabilities ({reason})")
        return tree, None


def _ask(query: Query, options: argparse.Namespace) -> Result:
    if options.command == "prob":
        time = ONE_YEAR if options.time is None else options.time
        listed = None if options.list == "all" else options.list
        return query.probability(time, engine=options.engine, listed=listed, cut_sets=not options.no_cut_sets)
    if options.command == "sequences":
        return query.sequences(options.max_length)
    if options.command == "cuts":
        return query.cut_sets(engine=options.engine)
    if options.command == "compare":
        return query.compare()
    return query.explain([name for text in options.cut for name in _fault_names(text)])


def _fault_names(text: str) -> list[str]:
    """Takes `F,G` and `{F, G}`, as `cuts` prints it. A comma within a name is written `\\,`."""
    text = text.strip()
    names = re.split(r"(?<!\\),", text[1:-1] if text[:1] + text[-1:] == "{}" else text)
    return [name.strip().replace("\\,", ",") for name in names if name.strip()]


@contextmanager
def _counts_of_any_length() -> Iterator[None]:
    """Python refuses to print more than 4,300 digits, and 15,000 components have more states than that."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _deliver(result: Result, probability: Probability | None, options: argparse.Namespace) -> None:
    count_only, depth = getattr(options, "count", False), getattr(options, "depth", None)
    for file in options.output:
        for notice in write(result, file, count_only=count_only, depth=depth, probability=probability):
            tell(f"{file}: {notice}")
    if options.json:
        sys.stdout.write(to_json(result, count_only=count_only))
    elif isinstance(result, Tree) and sys.stdout.isatty() and depth is None and not options.output:
        show(opening_lines(result), whole=not result.resolution)
    else:
        kept = not (options.output or sys.stdout.isatty())  # A terminal has shown the notices, and a file has them.
        lines = text_lines(result, count_only or bool(options.output), depth, not options.verbose, notices=kept)
        show(lines, whole=isinstance(result, Run | Info | Fmeda | Standalone))
    if (stopped := _stopped(result)) and not isinstance(result, Standalone):  # That says itself what is left open.
        left = "the answer holds only the orders that are complete"
        apart = ", and a partial one apart" if isinstance(result, CutSets) and result.partial else ""
        tell(f"stopped early ({stopped}): {'the figures are bounds' if isinstance(result, Fmeda) else left}{apart}")


def _stopped(result: Result) -> str | None:
    if isinstance(result, Tree):
        return result.cut_sets.stopped
    return None if isinstance(result, Run | Info | Explanation | FailureLists) else result.stopped


def _exit_code(result: Result) -> int:
    if isinstance(result, Run):
        found = {query.status for query in result.queries}
        return (
            ANSWERED if result.passed else FAILED if "fail" in found else BAD_INPUT if "refused" in found else STOPPED
        )
    if (isinstance(result, Comparison) and not result.agree) or (
        isinstance(result, Explanation) and not result.is_cut_set
    ):
        return FAILED
    if isinstance(result, Standalone) and result.failed:
        return FAILED
    return STOPPED if _stopped(result) else ANSWERED
