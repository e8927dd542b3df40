"""Query files: read, expand into jobs, run in worker processes, and save each result."""

import os
from collections.abc import Callable

from retrench.results.answers import Run


def run(
    file: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """Answer a file of queries, on `jobs` local processes or on a Dask cluster.

    Results that the folder `cache` holds are reused, unless `fresh`. `progress` gets the numbers done and in all.
    """
    from retrench.batch.runner import run_file

    folder = None if cache is None else os.fspath(cache)
    return run_file(os.fspath(file), jobs, scheduler, folder, fresh, progress or (lambda *_: None))
