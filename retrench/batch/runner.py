"""Runs a query file."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from retrench.api.provenance import of_design
from retrench.batch.answer import Answer, unanswered
from retrench.batch.jobs import Job, expand
from retrench.batch.origin import attached
from retrench.batch.pools import locally, on_cluster
from retrench.batch.query_file import read_queries
from retrench.batch.saved import FOLDER, Saved, make_folder
from retrench.results.answers import Interrupted, QueryResult, Run
from retrench.support.crew import cores
from retrench.support.deadline import INTERRUPTED
from retrench.support.errors import InputError
from retrench.support.text import recording
from retrench.writers.files import write_whole


def run_file(
    file: str,
    jobs: int | None,
    scheduler: str | None,
    cache: str | None,
    fresh: bool,
    progress: Callable[[int, int], None],
    summaries: Sequence[str] = (),
) -> Run:
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError("--jobs must be at least 1, and does not go with --scheduler")
    with recording() as read:
        items, models, notices = expand(read_queries(file), summaries)
    provenance = of_design([file], {}, read).asking("run")
    del read
    saved = Saved(Path(cache) if cache else Path(file).parent / FOLDER)
    items = [(not fresh and isinstance(each, Job) and saved.find(each)) or each for each in items]
    todo = {place: each for place, each in enumerate(items) if isinstance(each, Job)}
    places, missing, done = list(todo), list(todo.values()), len(items) - len(todo)
    answers = on_cluster(missing, models, scheduler) if scheduler else locally(missing, models, jobs or cores())

    def result() -> Run:
        left = "undecided", f"stopped early ({INTERRUPTED})", INTERRUPTED
        queries = (unanswered(each, *left).result if isinstance(each, Job) else each for each in items)
        return Run(file=file, queries=tuple(queries), notices=tuple(dict.fromkeys(notices)), provenance=provenance)

    try:
        with closing(answers):
            for index, answer in answers:
                written = _written(answer)
                items[places[index]] = attached(written, answer.origin)
                try:
                    if written is answer.result:
                        saved.keep(missing[index], answer)
                except InputError as error:
                    notices += (f"notice: results are not saved for a rerun: {error.message}",)
                progress(done := done + 1, len(items))
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    return result()


def _written(answer: Answer) -> QueryResult:
    try:
        for file, data in answer.outputs.items():
            make_folder(Path(file).parent)
            write_whole(file, data)
    except InputError as error:
        found = answer.result
        status = "fail" if found.status == "fail" else "refused"
        return replace(found, status=status, detail=f"{found.detail}; {error}", outputs=())
    return answer.result
