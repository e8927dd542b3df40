"""Finished queries on disk, one file each, named by all that the result depends on."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from retrench.batch.answer import Answer
from retrench.batch.jobs import Job, digest_of
from retrench.batch.origin import attached
from retrench.results.answers import QueryResult
from retrench.results.basis import Basis
from retrench.support.errors import InputError, Source
from retrench.writers.files import write_whole

FOLDER = ".retrench"


class Saved:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find(self, job: Job) -> QueryResult | None:
        """A file that is missing or damaged, or whose outputs have changed, only means that the query runs again."""
        try:
            record = json.loads(self._file(job).read_bytes())
            fields, outputs, origin = record["result"], record["outputs"], record["origin"]
            if record["digest"] != digest_of(json.dumps([fields, outputs, origin]).encode()):
                return None
            if any(digest_of(Path(file).read_bytes()) != digest for file, digest in outputs.items()):
                return None
        except (OSError, ValueError, LookupError, TypeError):
            return None
        fields = _with_tuples(fields)
        fields["counts"] = {int(order): count for order, count in fields["counts"].items()}
        if basis := fields["basis"]:
            fields["basis"] = Basis(**_with_tuples(basis))
        return attached(replace(QueryResult(**fields), name=job.name, reused=True), origin)

    def keep(self, job: Job, answer: Answer) -> None:
        """Only a query that ran to its end is kept, since the others may fare better next time."""
        if answer.result.stopped or answer.result.status in ("refused", "crashed"):
            return
        if not self._folder.is_dir():
            make_folder(self._folder)
            write_whole(str(self._folder / ".gitignore"), b"*\n")
        fields, outputs = asdict(answer.result), {file: digest_of(data) for file, data in answer.outputs.items()}
        digest = digest_of(json.dumps([fields, outputs, answer.origin]).encode())
        record = {"result": fields, "outputs": outputs, "origin": answer.origin, "digest": digest}
        write_whole(str(self._file(job)), json.dumps(record).encode())

    def _file(self, job: Job) -> Path:
        return self._folder / f"{job.key}.json"


def _with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in fields.items()}


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", Source(str(folder))) from None
